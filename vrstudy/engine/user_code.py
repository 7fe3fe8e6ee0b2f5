"""Tells a user's code from a library's, and hashes it with every value that it refers to."""

import contextlib
import copyreg
import ctypes
import dis
import functools
import hashlib
import importlib.util
import os
import random
import site
import sys
import sysconfig
import types
import weakref
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from vrstudy.problems import Problem

_INSTALLED = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())
_PLAIN = (int, float, complex, bool, str, bytes, types.NoneType)
SET_DEPTH = 2  # Sets are ordered by so many levels of sets, since a member may refer to its set.
# These attributes of a Problem fill as it is used.
_CACHES = ("_front", "_references", "_as_built")
# These change by themselves: the environment, and the dictionaries in which libraries keep caches.
_VOLATILE = (type(os.environ), weakref.WeakKeyDictionary)
# The objects behind the functions of `random` and `np.random`. Each process has its own.
GLOBAL_GENERATORS = {
    id(random.random.__self__): "random:random.__self__",  # type: ignore[attr-defined]
    id(np.random.random.__self__): "numpy.random:random.__self__",  # type: ignore[attr-defined]
}


def is_library(name: Any) -> bool:
    """Whether the module of this name is Python's, ours, or one that was installed or compiled."""
    if str(name).partition(".")[0] in ("vrstudy", *sys.builtin_module_names):
        return True
    return name != "__main__" and _is_library_file(file_of(sys.modules.get(name)))


def file_of(module: Any) -> str | None:
    """A module's file. For a folder without an `__init__.py`, it is where that would be."""
    members = vars(module) if isinstance(module, types.ModuleType) else {}
    folders = (f"{folder}/__init__.py" for folder in members.get("__path__") or ())
    return members.get("__file__") or next(folders, None)


def _is_library_file(file: str | None) -> bool:
    if file is None:
        return False
    installed = file.startswith(_INSTALLED) or "site-packages" in file or "dist-packages" in file
    return installed or not file.endswith(".py")


def imported_inside(function: types.FunctionType) -> Iterator[types.ModuleType]:
    """The user's modules that the function imports when it is called. They are imported now."""
    steps = [step for step in _steps(function.__code__) if step.opname != "EXTENDED_ARG"]
    for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            with contextlib.suppress(Exception):  # The module may exist on a cluster alone.
                package = function.__globals__.get("__package__")
                name = importlib.util.resolve_name("." * level.argval + step.argval, package)
                top: Any = importlib.util.find_spec(name.partition(".")[0])
                if not (is_library(top.name) or _is_library_file(top.origin)):
                    __import__(name, fromlist=members.argval)
                    yield sys.modules[top.name]
                    yield sys.modules[name]


def digest(thing: Any, set_depth: int = SET_DEPTH) -> str:
    """A hash of `thing` and of all its parts. It ignores comments, line numbers and file names."""
    sha = hashlib.sha256()
    for part in _walk(thing, set_depth):
        if type(part) in _PLAIN:
            sha.update(ascii(part).encode() + b";")
        elif _is_plain_array(part):
            sha.update(f"{part.dtype}{part.shape}".encode() + part.tobytes())
    return sha.hexdigest()[:16]


def generators_in(thing: Any) -> list[Any]:
    """The generators that `thing` refers to, other than those of `random` and `np.random`."""
    kinds = np.random.Generator, np.random.RandomState, random.Random
    found = (part for part in _walk(thing, SET_DEPTH) if type(part) in kinds)
    return [generator for generator in found if id(generator) not in GLOBAL_GENERATORS]


def _walk(thing: Any, set_depth: int) -> Iterator[Any]:
    """Yield `thing` and its parts, with plain values that tell how they are nested."""
    waiting, seen = [thing], dict[int, Any]()
    while waiting:
        if id(thing := waiting.pop()) in seen:
            yield seen[id(thing)][0]
            continue
        yield thing
        if type(thing) not in _PLAIN and not _is_plain_array(thing):
            if type(thing) is not tuple:  # Python may or may not share equal tuples.
                seen[id(thing)] = f"object {len(seen)}", thing  # Its id must not be used again.
            parts = _parts(thing, set_depth)
            waiting += [*parts, len(parts), type(thing).__name__]


def _is_plain_array(thing: Any) -> bool:
    return issubclass(type(thing), np.ndarray | np.generic) and not thing.dtype.hasobject


def _parts(thing: Any, set_depth: int) -> list[Any]:
    if type(thing) in (list, tuple):
        return list(thing)
    if type(thing) in (dict, types.MappingProxyType):
        return list(thing.items())
    if type(thing) in (set, frozenset):  # Their order differs between processes.
        return sorted(thing, key=lambda each: digest(each, set_depth - 1)) if set_depth else []
    if isinstance(thing, types.CodeType):
        return [thing.co_varnames, *(_meaning(step, thing) for step in dis.get_instructions(thing))]
    if isinstance(thing, types.FunctionType):
        return _function_parts(thing)
    if isinstance(thing, type):
        if is_library(thing.__module__):
            return [thing.__module__, thing.__name__]
        return [thing.__bases__, _members(vars(thing))]
    if isinstance(thing, types.ModuleType):
        return [thing.__name__] if is_library(thing.__name__) else _members(vars(thing))
    return _object_parts(thing)


def _meaning(step: dis.Instruction, code: types.CodeType) -> tuple[str, Any]:
    """An instruction with its constant. The constant's position changes with a docstring."""
    if step.opcode in dis.hasconst:
        return step.opname, code.co_consts[step.arg or 0]
    return step.opname, step.argval


def _function_parts(function: types.FunctionType) -> list[Any]:
    code, home = function.__code__, function.__globals__
    cells = [cell.cell_contents for cell in function.__closure__ or () if cell != types.CellType()]
    if is_library(home.get("__name__")):  # If a library call made it, the cells hold its arguments.
        return [home.get("__name__"), code.co_qualname, cells if "<" in code.co_qualname else ()]
    defaults = function.__defaults__, function.__kwdefaults__
    return [
        code,
        _globals_used(function),
        cells,
        defaults,
        vars(function),
        *imported_inside(function),
    ]


def _globals_used(function: types.FunctionType) -> list[Any]:
    """The globals that it reads. Of a user's module, `model.PRICE` uses only that attribute."""
    values, follows = list[Any](), False
    for step in _steps(function.__code__):
        reads_module = follows and step.opname in ("LOAD_ATTR", "LOAD_METHOD")
        if reads_module:
            values[-1] = getattr(values[-1], step.argval, None)
        elif step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and not step.argval.startswith("__"):
            values.append(function.__globals__.get(step.argval))
        else:
            follows = False
            continue
        follows = type(values[-1]) is types.ModuleType and not is_library(values[-1].__name__)
    return values


def _object_parts(thing: Any) -> list[Any]:
    """What pickle would need to make the object again. A lock or an open file has no such parts."""
    if id(thing) in GLOBAL_GENERATORS or type(thing) in _VOLATILE:
        return []
    # These objects compute some of their state when it is first needed, so only their data counts.
    home = str(type(thing).__module__)
    if home.startswith("scipy.spatial._"):
        return [getattr(thing, name, None) for name in ("points", "data")]
    if home.partition(".")[0] == "pandas" and hasattr(thing, "columns"):
        return [thing.index, list(thing.items())]
    if home.partition(".")[0] == "pandas" and hasattr(thing, "to_numpy"):
        return [thing.to_numpy(), getattr(thing, "axes", None)]
    if isinstance(thing, Problem):
        return [type(thing), {name: it for name, it in vars(thing).items() if name not in _CACHES}]
    if isinstance(thing, ctypes.CDLL):
        return [thing._name]
    if isinstance(thing, property | functools.cached_property):
        return [getattr(thing, name, None) for name in ("fget", "fset", "func")]
    if isinstance(thing, types.MethodType):
        return [thing.__func__, thing.__self__]
    own = not is_library(type(thing).__module__)
    if not own and hasattr(thing, "__wrapped__") and not isinstance(thing, functools.partial):
        return [thing.__wrapped__]  # such as a cached, compiled or static function
    parts = [type(thing), object.__getstate__(thing)] if own else []
    with contextlib.suppress(Exception):
        reducer = copyreg.dispatch_table.get(type(thing))
        recipe = reducer(thing) if reducer else thing.__reduce_ex__(4)
        parts += [list(each) if isinstance(each, Iterator) else each for each in recipe]
    return parts


def _members(namespace: Mapping[str, Any]) -> list[Any]:
    """What a class or a module defines, without the entries that Python adds."""
    return sorted(item for item in namespace.items() if item[0][:2] != "__" or callable(item[1]))


def _steps(code: types.CodeType) -> Iterator[dis.Instruction]:
    """The instructions of `code`, and of the functions that are defined in it."""
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _steps(constant)
