"""Decides whether a user's algorithm has changed, from its code and all that the code refers to.

A problem can be checked by evaluating a few designs again, but an algorithm cannot. So nothing may
be skipped here. If a part cannot be inspected, the algorithm counts as changed.
"""

import contextlib
import copyreg
import functools
import importlib.util
import secrets
import sys
import types
from collections.abc import Mapping
from numbers import Number
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from deap import tools

import vrstudy
from vrstudy.algorithms import is_built_in
from vrstudy.algorithms.base import Algorithm
from vrstudy.algorithms.parts import loops
from vrstudy.algorithms.rivals.omni_optimizer import OMNI_OPTIMIZER
from vrstudy.algorithms.rivals.published import Rival
from vrstudy.engine import fingerprint
from vrstudy.engine.fingerprint import contents, digest, enclosed, is_library, reachable
from vrstudy.problems import Problem

_CONTAINERS = list | tuple | np.ndarray | Mapping | functools.partial | types.SimpleNamespace
_OPEN = _CONTAINERS | types.MethodType | types.CodeType | types.ModuleType | property | Problem


class Code(NamedTuple):
    digest: str | None  # It is None for a built-in algorithm.
    # This says why the code cannot be checked. The digest is then random, and matches nothing.
    doubt: str | None = None


class _Opaque(str):
    """The name of a type whose objects cannot be inspected."""


def algorithm_code(algorithm: Algorithm) -> Code:
    if is_built_in(algorithm) or isinstance(algorithm, Rival) or algorithm == OMNI_OPTIMIZER:
        return Code(None)
    if algorithm.version is not None:
        return Code(f"version-{fingerprint.fingerprint(dict(algorithm.options))}")
    fields = {name: value for name, value in vars(algorithm).items() if name != "version"}
    parts = list(reachable(fields, _inside))
    opaque = [f"a {part}" for part in parts if isinstance(part, _Opaque)]
    opaque += ["too many values"] * (len(parts) > fingerprint.MOST_PARTS // 2)
    if not opaque:
        return Code(exact_fingerprint(fields))
    doubt = f"{algorithm.name} has changed, since it refers to {opaque[0]}: give it a version"
    return Code(secrets.token_hex(8), doubt)


def exact_fingerprint(thing: Any) -> str:
    return digest(thing, _inside)


def _inside(thing: Any) -> list[Any]:
    try:
        return _parts(thing)
    except Exception:  # Any attribute of any object may raise, and many cannot be pickled.
        return [_Opaque(type(thing).__name__)]


def _parts(thing: Any) -> list[Any]:
    """Like `contents`, but it skips nothing. The digests agree where `contents` skips nothing."""
    if isinstance(thing, types.FunctionType):
        return _function(thing)
    if isinstance(thing, type):
        if _is_library_type(thing):
            return _name(thing)
        methods = {k: it for k, it in vars(thing).items() if isinstance(it, types.FunctionType)}
        special = [it for name, it in methods.items() if name[:2] == "__" and name != "__call__"]
        return [*contents(thing), *special]
    own = [] if _is_library_type(type(thing)) else [type(thing), fingerprint.attributes(thing)]
    if isinstance(thing, set | frozenset):  # The order of a set differs between processes.
        plain = all(isinstance(member, fingerprint.PLAIN) for member in thing)
        return own + (contents(thing) if plain else sorted(thing, key=fingerprint.fingerprint))
    if isinstance(thing, list | tuple) and any(map(_run_together, thing, thing[1:])):
        return own + [part for it in thing for part in (it, ",")]
    if isinstance(thing, _OPEN):
        return own + contents(thing)
    if own or type(thing).__name__ == "_abc_data":  # `_abc_data` is only a cache.
        return own
    if isinstance(thing, functools.cached_property):
        return [thing.func]
    if hasattr(thing, "__wrapped__"):  # such as a cached, compiled or static function
        return [thing.__wrapped__]
    # This is all that pickle would need to make it again.
    reducer = copyreg.dispatch_table.get(type(thing))
    reduced: Any = reducer(thing) if reducer else thing.__reduce_ex__(4)
    if isinstance(reduced, str):
        return [getattr(thing, "__module__", None), reduced]
    return [*reduced[:3], *(list(items or ()) for items in reduced[3:5])]


def _run_together(one: Any, other: Any) -> bool:
    """Whether two numbers need a comma between them, so that (1, 11) and (11, 1) differ."""
    numbers = all(type(it) is not bool and isinstance(it, Number) for it in (one, other))
    return numbers and len(f"{one}{other}") > 2


def _is_library_type(kind: type) -> bool:
    """Cython's function types count as a library's too, although their module does not exist."""
    module = str(kind.__module__)
    return is_library(module) or module.startswith("_cython")


def _function(function: types.FunctionType) -> list[Any]:
    home = function.__globals__.get("__name__")  # A decorator may have copied another `__module__`.
    if is_library(home) and "<" not in function.__code__.co_qualname:
        return _name(function)
    defaults = [function.__code__, function.__defaults__, function.__kwdefaults__]
    if is_library(home):  # A library call made it, so its closure holds that call's arguments.
        return [*defaults, enclosed(function)]
    used = [function.__globals__.get(name) for name in fingerprint.names_in(function.__code__)]
    imported = _imported_inside(function.__code__, home, {})
    return [*defaults, used, enclosed(function), *imported.values()]


def _name(thing: Any) -> list[Any]:
    """Identify a library's object. Only public names of DEAP and vrstudy need no module."""
    name, module = thing.__qualname__, thing.__module__
    public = getattr(vrstudy, name) if name in vrstudy.__all__ else None
    if module == "builtins" or any(
        thing is it for it in (public, *(getattr(m, name, None) for m in (tools, loops)))
    ):
        return [name]
    package = sys.modules.get(module.partition(".")[0])
    return [module, name, str(getattr(package, "__version__", ""))]


def _imported_inside(
    code: types.CodeType, home: str | None, found: dict[str, bytes]
) -> dict[str, bytes]:
    """The sources of the user's modules that `code` imports as it runs, and that those import."""
    for name in fingerprint.imports_in(code, (home or "").rpartition(".")[0]):
        if name not in found and (file := _users_file(name)):
            found[name] = file.read_bytes()
            inside = f"{name}.__init__" if file.stem == "__init__" else name
            _imported_inside(compile(found[name], file, "exec"), inside, found)
    return found


def _users_file(module: str) -> Path | None:
    with contextlib.suppress(ImportError, AttributeError, ValueError):  # It may not be a module.
        top = importlib.util.find_spec(module.partition(".")[0])
        if top and not is_library(top.name) and not fingerprint.is_installed(top.origin or ""):
            spec = importlib.util.find_spec(module)
            if spec and spec.origin and spec.origin.endswith(".py"):
                return Path(spec.origin)
    return None
