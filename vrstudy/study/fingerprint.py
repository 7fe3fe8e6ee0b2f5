"""A digest of a user's problem or algorithm, so that runs of an edited one are not reused."""

import functools
import hashlib
import site
import sys
import sysconfig
import types
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from vrstudy.problems import Problem

_LIBRARIES = (sysconfig.get_path("stdlib"), *site.getsitepackages())
# A Problem's attributes that do not bear on its function's values, or not unless they are set.
# Leaving them out keeps the digests, and so the names, of runs that were saved without them.
_NEVER, _IF_SET = ("_set", "_references"), ("integer", "n_constraints", "version")


def fingerprint(thing: Any) -> str:
    """Covers the user's code and the values that it refers to, but not files that it reads."""
    digest = hashlib.sha256()
    for part in _parts(thing, {}):
        digest.update(part if isinstance(part, bytes) else repr(part).encode())
    return digest.hexdigest()[:16]


def _is_library(module: str | None) -> bool:
    file = getattr(sys.modules.get(module or ""), "__file__", None) or ""
    top = (module or "").split(".")[0]
    return top == "vrstudy" or top in sys.stdlib_module_names or file.startswith(_LIBRARIES)


def _parts(thing: Any, seen: dict[int, Any]) -> Iterator[Any]:
    if thing is None or isinstance(thing, int | float | complex | str | bytes | np.generic):
        yield thing
    elif isinstance(thing, np.ndarray) and thing.dtype != object:
        yield from (thing.shape, thing.tobytes())
    elif id(thing) not in seen:
        seen[id(thing)] = thing  # held, so that its id is not used again
        for inner in _contents(thing):
            yield from _parts(inner, seen)


def _contents(thing: Any) -> list[Any]:
    if isinstance(thing, list | tuple | np.ndarray):
        return [len(thing), *thing]
    if isinstance(thing, set | frozenset):
        return sorted(map(fingerprint, thing))
    if isinstance(thing, Mapping):
        return list(thing.items())
    if isinstance(thing, functools.partial):
        return [thing.func, thing.args, thing.keywords]
    if isinstance(thing, types.MethodType):
        return [thing.__func__, thing.__self__]
    if isinstance(thing, types.CodeType):
        return [thing.co_code, thing.co_consts, thing.co_names]
    if isinstance(thing, types.ModuleType):
        return [thing.__name__] if _is_library(thing.__name__) else _public(thing)
    if hasattr(thing, "__wrapped__"):
        return [thing.__wrapped__]
    if hasattr(thing, "__qualname__") and _is_library(getattr(thing, "__module__", "builtins")):
        return [thing.__qualname__]
    if isinstance(thing, types.FunctionType):
        used = [thing.__globals__.get(name) for name in _names(thing.__code__)]
        enclosed = [cell.cell_contents for cell in thing.__closure__ or ()]
        return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, used, enclosed]
    if isinstance(thing, type):
        return [thing.__bases__, _public(thing)]
    if hasattr(thing, "to_numpy"):
        return [thing.to_numpy()]
    ours = not _is_library(type(thing).__module__) or callable(thing) or hasattr(thing, "evaluate")
    return [type(thing), _public(thing) if ours else None]


def _public(thing: Any) -> list[Any]:
    items = [item for item in getattr(thing, "__dict__", {}).items() if item[0][:2] != "__"]
    if isinstance(thing, Problem):
        return [(k, v) for k, v in items if k not in _NEVER and (k not in _IF_SET or v)]
    return items


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)
