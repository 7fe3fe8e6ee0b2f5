"""A fingerprint is a digest of a user's code and of most values that the code refers to.

It is only a hint of whether a problem has changed. It cannot see files or the state of other
libraries' objects, and it changes with harmless counters and caches. So it decides how many designs
are evaluated again as a check, and settles only those cases that their values leave open.
`algorithm_code.py` builds a stricter digest on it.
"""

import contextlib
import dis
import functools
import hashlib
import importlib.util
import site
import sys
import sysconfig
import types
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from vrstudy.problems import Problem

PLAIN = int | float | complex | str | bytes | np.generic | None
MOST_PARTS = 5_000_000  # This limit ends the search if an object creates new parts endlessly.
_LIBRARIES = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())
# These attributes of a Problem never affect its values, or do so only if they are set. They are
# left out so that older saved runs keep their digests, and therefore their file names.
_NEVER, _IF_SET = ("_set", "_references", "_as_built"), ("integer", "n_constraints", "version")
Contents = Callable[[Any], list[Any]]


def fingerprint(thing: Any) -> str:
    return digest(thing, contents)


def digest(thing: Any, inside: Contents, most: int = MOST_PARTS) -> str:
    """Hash all the plain values that `reachable` finds in `thing`."""
    sha = hashlib.sha256()
    for part in reachable(thing, inside, most):
        if isinstance(part, np.ndarray) and part.dtype != object:
            sha.update(repr(part.shape).encode() + part.tobytes())
        elif isinstance(part, PLAIN):
            sha.update(part if isinstance(part, bytes) else repr(part).encode())
    return sha.hexdigest()[:16]


def reachable(thing: Any, inside: Contents, most: int = MOST_PARTS) -> Iterator[Any]:
    """Yield `thing` and its parts, depth first. The function `inside` lists an object's parts.

    Each object is yielded once, but a plain value is yielded wherever it occurs.
    """
    waiting, seen = [thing], dict[int, Any]()
    for _ in range(most):
        if not waiting:
            return
        thing = waiting.pop()
        if isinstance(thing, PLAIN) or (isinstance(thing, np.ndarray) and thing.dtype != object):
            yield thing
        elif id(thing) not in seen:
            yield seen.setdefault(id(thing), thing)  # Keeping it stops its id from being reused.
            with contextlib.suppress(Exception):  # any attribute of any object may raise
                waiting += reversed(inside(thing))


def is_library(module: str | None) -> bool:
    file = getattr(sys.modules.get(module or ""), "__file__", None) or ""
    top = (module or "").split(".")[0]
    return top == "vrstudy" or top in sys.stdlib_module_names or is_installed(file)


def is_installed(file: str) -> bool:
    return file.startswith(_LIBRARIES) or "site-packages" in file or "dist-packages" in file


def contents(thing: Any) -> list[Any]:
    if isinstance(thing, list | tuple | np.ndarray):
        return [len(thing), *thing]
    if isinstance(thing, set | frozenset):  # sorted, since their order differs between processes
        return sorted(digest(member, _outside_sets, most=200) for member in thing)
    if isinstance(thing, Mapping):
        return list(thing.items())
    if isinstance(thing, functools.partial):
        return [thing.func, thing.args, thing.keywords]
    if isinstance(thing, types.MethodType):
        return [thing.__func__, thing.__self__]
    if isinstance(thing, types.CodeType):
        return [thing.co_code, thing.co_consts, thing.co_names]
    if isinstance(thing, types.ModuleType):
        return [thing.__name__] if is_library(thing.__name__) else attributes(thing)
    if isinstance(thing, property):
        return [thing.fget]
    if hasattr(thing, "__wrapped__"):
        return [thing.__wrapped__]
    if hasattr(thing, "__qualname__") and is_library(getattr(thing, "__module__", "builtins")):
        return [thing.__qualname__]
    if isinstance(thing, types.FunctionType):
        used = [thing.__globals__.get(name) for name in names_in(thing.__code__)]
        return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, used, enclosed(thing)]
    if isinstance(thing, type):
        return [thing.__bases__, attributes(thing)]
    if hasattr(thing, "to_numpy"):
        return [thing.to_numpy()]
    open_to_us = not is_library(type(thing).__module__) or type(thing) is types.SimpleNamespace
    known = open_to_us or callable(thing) or hasattr(thing, "evaluate")
    return [type(thing), attributes(thing) if known else None]


def _outside_sets(thing: Any) -> list[Any]:
    """Like `contents`, but it enters no set, since a member may refer back to its own set."""
    return [len(thing)] if isinstance(thing, set) else contents(thing)


def attributes(thing: Any) -> list[Any]:
    slots = [name for kind in type(thing).__mro__ for name in vars(kind).get("__slots__", ())]
    held = {**getattr(thing, "__dict__", {}), **{k: getattr(thing, k, None) for k in slots}}
    items = [(k, v) for k, v in held.items() if k[:2] != "__" or k == "__call__"]
    if isinstance(thing, Problem):
        return [(k, v) for k, v in items if k not in _NEVER and (k not in _IF_SET or v)]
    return items


def enclosed(function: types.FunctionType) -> list[Any]:
    values = []
    for cell in function.__closure__ or ():
        try:
            values.append(cell.cell_contents)
        except ValueError:  # it has no value yet
            values.append(None)
    return values


def names_in(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from names_in(constant)


def imports_in(code: types.CodeType, package: str | None) -> Iterator[str]:
    """The full name of all that `code` imports. Its relative imports start from `package`."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for i, step in enumerate(steps):
        if step.opname == "IMPORT_NAME":
            level, members = steps[i - 2].argval, steps[i - 1].argval  # the import's two arguments
            with contextlib.suppress(ImportError):  # A relative import fails outside a package.
                module = importlib.util.resolve_name("." * (level or 0) + step.argval, package)
                yield from (module, *(f"{module}.{member}" for member in members or ()))
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from imports_in(constant, package)
