"""Checks that a worker process has the same code as this process.

A function of a module travels to a worker by its name alone, and the worker imports the module
afresh. So the worker may find another copy of the file, or miss what the program has changed in
the module. An object may also drop some of its state when it is pickled. In each case the worker
would compute something other than what the user passed.
"""

import contextlib
import dis
import importlib
import inspect
import itertools
import marshal
import pkgutil
import sys
import time
import types
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, InputError
from vrstudy._util.processes import no_input
from vrstudy.algorithms.base import Algorithm
from vrstudy.engine.code_digest import code_digest
from vrstudy.engine.fingerprint import contents, digest, imports_in, is_library, reachable
from vrstudy.engine.settings import versions
from vrstudy.engine.sources import installed_digest, is_imported_by_workers
from vrstudy.problems import Problem
from vrstudy.problems.sameness import MOST_CHECKED, MOST_DOUBTS, doubts, values_at

# `ask(function, *arguments)` gives `function(thing, *arguments)` as a worker computes it, where
# `thing` is the worker's copy of the problem or the algorithm.
Ask = Callable[..., Any]
FEWEST_DESIGNS = 2  # A trial design may cost a simulation here, and another in the worker.
TRIAL_SECONDS = 1.0  # If there is doubt, further designs are tried for at most this long.
CONFIRMATIONS = 5  # A simulator that fails at random will hardly do so this often in a row.
LONG = 1000  # A list or dict with more items is read in one piece, which is much faster.
PICKLING = {"__getstate__", "__setstate__", "__reduce__", "__reduce_ex__"}
READING = ("LOAD_GLOBAL", "LOAD_ATTR", "IMPORT_FROM")  # the bytecodes that read a module's value
SAME_PACKAGES = "Install the same packages on every machine"


class OtherCode(InputError):
    """A worker would not compute what this process would."""


def check_problem(
    problem: Problem, ask: Ask, always_try: bool, strict: bool = False
) -> RuntimeWarning | None:
    """Raise `OtherCode` if a worker gets `problem` wrong. Return a warning if it might.

    A value that differs between the two copies of a module may be harmless, as a count of calls
    is. So some trial designs decide, unless `strict` is set. With `always_try` they are evaluated
    even if the modules agree. They cannot clear a changed setting, which may affect other designs.
    """
    parts = _parts(problem)
    same_values, settings = _compare_parts(problem, parts, ask)
    if packages := _other_packages(parts, ask):
        same_values, settings = False, settings + packages
    named = f" ({', '.join(settings)})" if settings else ""
    doubt = f"{problem.name} refers to values that differ in a worker{named}"
    if strict and not same_values:
        raise OtherCode(doubt)
    if same_values and not always_try:
        return None
    # A changed limit may affect only a few designs, so a doubt calls for many.
    X = problem._trial_designs(FEWEST_DESIGNS if same_values else MOST_CHECKED)
    try:
        with no_input():
            differs = _differs(problem, ask, X)
            if differs and all(np.isinf(values_at(problem, x)[0]) for x in X):
                raise InputError("it gives only NaN in this process")
    except OtherCode:
        raise
    except (Exception, SystemExit) as error:  # A simulator need not be installed here.
        if not same_values and not settings:
            cause = f"a trial to see whether that matters failed with {error!r}"
            warnings.warn(f"{doubt}, and {cause}", RuntimeWarning, stacklevel=2)
        differs = False
    if differs:
        raise OtherCode(
            f"{problem.name} gives other values in a worker{named}. It may depend on a module or "
            "a file that differs there, or lose state when it is pickled"
        )
    advice = SAME_PACKAGES if packages else "Edit the module, or pass arguments"
    return RuntimeWarning(f"{doubt}. {advice}") if settings else None


def check_algorithm(algorithm: Algorithm, ask: Ask) -> RuntimeWarning | None:
    """Raise `OtherCode` if a worker gets `algorithm` wrong. Return a warning if it might.

    An algorithm cannot be tried on a few designs, so any other value counts, unless the user
    vouches for it with a `version`.
    """
    parts = _parts(algorithm)
    same_values, _ = _compare_parts(algorithm, parts, ask)
    if not same_values and algorithm.version is None:
        raise OtherCode(
            f"{algorithm.name} refers to values that differ in a worker (if those do not "
            "matter, give the algorithm a version)"
        )
    if packages := _other_packages(parts, ask):
        doubt = f"{algorithm.name} uses code that differs in a worker ({', '.join(packages)})"
        return RuntimeWarning(f"{doubt}. {SAME_PACKAGES}")
    return None


def _compare_parts(
    thing: Problem | Algorithm, parts: list[Any], ask: Ask
) -> tuple[bool, list[str]]:
    """Whether `thing` refers to the same values in a worker, and the settings that differ there.

    Other code raises `OtherCode`.
    """
    names = list(filter(None, map(_importable_name, parts)))
    if not names and not _with_own_pickling(parts):
        return True, []
    codes_there, values_there = ask(_summary, names)
    codes, values = _summary(thing, list(codes_there))
    for name, code in codes.items():
        if code and codes_there[name] and code != codes_there[name]:
            raise OtherCode(
                f"a worker has other code for {name} than this process has. After an edit, "
                "reload the module here, or start Python again"
            )
    if values == values_there:
        return True, []
    numbers = _numbers_read(parts, {name.partition(":")[0] for name in names})
    settings = ask(_settings, list(numbers))
    return False, [
        f"{module}.{name} is {numbers[module, name]} here but {value} there"
        for (module, name), value in settings.items()
        if value != numbers[module, name]
    ]


def _numbers_read(parts: list[Any], modules: set[str]) -> dict[tuple[str, str], float]:
    """The numbers of the `modules` that the code reads and never assigns, so no count of calls."""
    codes = (part for part in parts if isinstance(part, types.CodeType))
    steps = [step for code in codes for step in dis.get_instructions(code)]
    read = {step.argval for step in steps if step.opname in READING}
    read -= {step.argval for step in steps if step.opname in ("STORE_GLOBAL", "STORE_ATTR")}
    found = {(m, name): vars(sys.modules[m]).get(name) for m in modules for name in sorted(read)}
    return {key: value for key, value in found.items() if isinstance(value, int | float)}


def _settings(_: Any, numbers: list[tuple[str, str]]) -> dict[tuple[str, str], float]:
    """A worker's values of those `numbers` that are written in their files, so no timestamp."""
    settings = {}
    for module, name in numbers:
        with contextlib.suppress(Exception):  # The module may lack the name, or have no file.
            # It may be another worker that imported the module for the earlier questions.
            home: Any = importlib.import_module(module)
            if (value := getattr(home, name)) in home.__loader__.get_code(module).co_consts:
                settings[module, name] = value
    return settings


def _parts(thing: Problem | Algorithm) -> list[Any]:
    """Every function, module and value that `thing` refers to."""
    root = thing if isinstance(thing, Problem) else list(vars(thing).values())
    return list(reachable(root, _contents))


def _contents(thing: Any) -> list[Any]:
    """Like `contents`, but it is quick on long tables, and finds what a function imports itself."""
    if imported := _imported_by(thing):
        own = [name for name in imported if name in sys.modules and is_imported_by_workers(name)]
        return [*contents(thing), *(sys.modules[name] for name in own)]
    if type(thing) in (list, tuple, dict) and len(thing) > LONG:
        with contextlib.suppress(ValueError):  # It holds more than plain data.
            return [marshal.dumps(thing, 2)]  # Later formats depend on which objects are shared.
    return contents(thing)


def _imported_by(thing: Any) -> list[str]:
    """What `thing` imports as it runs, if it is a function of the user's."""
    if isinstance(thing, types.FunctionType):
        home = thing.__globals__.get("__name__")
        if not is_library(home):
            return list(imports_in(thing.__code__, thing.__globals__.get("__package__")))
    return []


def _other_packages(parts: list[Any], ask: Ask) -> list[str]:
    """Name each installed package among the `parts` of which a worker has other files."""
    modules = [name for part in parts for name in _imported_by(part)]
    modules += [part.__name__ for part in parts if isinstance(part, types.ModuleType)]
    modules += [getattr(part, "__module__", "") for part in parts if callable(part)]
    packages = {str(module).partition(".")[0] for module in modules}
    # Every run records its `versions`, and a grid compares those.
    packages -= {*versions(), *sys.stdlib_module_names}
    here = _installed(None, sorted(packages))
    there = ask(_installed, list(here)) if here else {}
    return [f"the package {name}" for name in there if there[name] != here[name]]


def _installed(_: Any, names: list[str]) -> dict[str, str]:
    return {name: digest for name in names if (digest := installed_digest(name))}


def _with_own_pickling(parts: list[Any]) -> list[Any]:
    """The objects whose class the user has taught how to pickle. They may lose some state."""
    bases = {base for kind in set(map(type, parts)) for base in kind.__mro__}
    taught = tuple(b for b in bases if not is_library(b.__module__) and PICKLING & set(vars(b)))
    return [part for part in parts if isinstance(part, taught)]


def _importable_name(thing: Any) -> str | None:
    """The text `module:name`, if `thing` is part of a user's module and travels by that name."""
    if isinstance(thing, types.ModuleType):
        module, name = thing.__name__, ""
    elif callable(thing):
        module, name = getattr(thing, "__module__", ""), getattr(thing, "__qualname__", "")
    else:
        return None
    home = sys.modules.get(module)
    found = getattr(home, name, None) if name and isinstance(name, str) else home
    return f"{module}:{name}" if found is thing and is_imported_by_workers(module) else None


def _summary(thing: Problem | Algorithm, names: list[str]) -> tuple[dict[str, str], str]:
    """A digest of the code behind each name, and one of all the values that may differ."""
    found = {}
    for name in names:
        # If a run needs a module that is missing, its own error will name the module.
        with contextlib.suppress(ImportError, AttributeError, ValueError):
            found[name] = pkgutil.resolve_name(name)
    codes = {name: _code_digest(part) for name, part in found.items()}
    return codes, digest([*found.values(), *_with_own_pickling(_parts(thing))], _contents)


def _code_digest(thing: Any) -> str:
    """A digest of a function's code, or of a class's methods. It is empty if that says nothing."""
    home = sys.modules.get(getattr(thing, "__module__", ""))
    if not hasattr(getattr(home, "__loader__", None), "get_source"):
        return ""  # An import hook may rewrite code in this process alone, as pytest's does.
    members = vars(thing).values() if isinstance(thing, type) else [thing]
    functions = (inspect.unwrap(member) for member in members if hasattr(member, "__qualname__"))
    return code_digest([each.__code__ for each in functions if inspect.isfunction(each)])


def _differs(problem: Problem, ask: Ask, X: Floats, again: int = CONFIRMATIONS) -> bool:
    """Whether one of the designs X keeps giving other values in a worker than here."""
    # The worker goes first, so that a design which kills a process does not kill this one.
    found = itertools.islice(doubts(problem, ask(_trial_sample, X)), MOST_DOUBTS)
    suspects = (X[[doubt.row]] for doubt in found if not doubt.noise)
    return any(not again or _differs(problem, ask, design, again - 1) for design in suspects)


def _trial_sample(problem: Problem, X: Floats) -> Floats:
    """The designs X with their values. A slow problem gets only the first few."""
    rows, deadline = list[Floats](), time.monotonic() + TRIAL_SECONDS
    for x in X:
        if len(rows) < FEWEST_DESIGNS or time.monotonic() < deadline:
            rows.append(np.r_[x, values_at(problem, x)])
    width = max(map(len, rows))  # A design that failed has a single value, which is infinite.
    return np.array([np.pad(row, (0, width - len(row)), "edge") for row in rows])
