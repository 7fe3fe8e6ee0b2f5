"""Tells whether a user's algorithm is still the same, by its code and all that the code refers to.

Unlike a problem, an algorithm cannot be tried on a few designs. So nothing may be passed over here:
where a part cannot be looked into, the algorithm counts as changed.
"""

import copyreg
import dis
import functools
import importlib.util
import itertools
import secrets
import sys
import types
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from deap import tools

import vrstudy
from vrstudy.algorithms import is_built_in
from vrstudy.algorithms.base import Algorithm
from vrstudy.algorithms.parts import loops
from vrstudy.algorithms.rivals.omni_optimizer import OMNI_OPTIMIZER
from vrstudy.engine import fingerprint
from vrstudy.engine.fingerprint import contents, digest, enclosed, is_library, reachable
from vrstudy.problems import Problem

_CONTAINERS = list | tuple | np.ndarray | Mapping | functools.partial | types.SimpleNamespace
_OPEN = _CONTAINERS | types.MethodType | types.CodeType | types.ModuleType | property | Problem


class Code(NamedTuple):
    digest: str | None  # None for one of ours
    doubt: str | None = None  # If there is one, the digest is random, so that it matches nothing.


class _Opaque(str):
    """The name of a type whose objects cannot be looked into."""


def algorithm_code(algorithm: Algorithm) -> Code:
    if is_built_in(algorithm) or algorithm == OMNI_OPTIMIZER:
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
    """`contents`, and what that leaves out. Where it leaves out nothing, the digest is the same."""
    if isinstance(thing, types.FunctionType):
        return _function(thing)
    if isinstance(thing, type):
        if _is_librarys(thing):
            return _name(thing)
        special = [
            it for name, it in vars(thing).items() if name[:2] == "__" and name != "__call__"
        ]
        return [*contents(thing), *(it for it in special if isinstance(it, types.FunctionType))]
    if isinstance(thing, set | frozenset):  # Their order differs between processes.
        plain = all(isinstance(member, fingerprint.PLAIN) for member in thing)
        return contents(thing) if plain else sorted(thing, key=fingerprint.fingerprint)
    if isinstance(thing, list | tuple):  # Without the commas, (1, 11) would read as (11, 1).
        pairs = itertools.pairwise(thing)
        run_together = any(type(a) is type(b) is int and max(a, b) > 9 for a, b in pairs)
        return [part for it in thing for part in (it, ",")] if run_together else contents(thing)
    if isinstance(thing, _OPEN):
        return contents(thing)
    if not _is_librarys(type(thing)):
        return [type(thing), fingerprint.attributes(thing)]
    if hasattr(thing, "__wrapped__"):  # such as a cached, compiled or static function
        return [thing.__wrapped__]
    # This is all that pickle would need to make it again.
    reducer = copyreg.dispatch_table.get(type(thing))
    reduced: Any = reducer(thing) if reducer else thing.__reduce_ex__(4)
    if isinstance(reduced, str):
        return [getattr(thing, "__module__", None), reduced]
    return [*reduced[:3], *(list(items or ()) for items in reduced[3:5])]


def _is_librarys(kind: type) -> bool:
    """The types of compiled functions belong to a module that Cython makes up."""
    module = str(kind.__module__)
    return is_library(module) or module.startswith("_cython")


def _function(function: types.FunctionType) -> list[Any]:
    home = function.__globals__.get("__name__")  # A decorator may have copied another `__module__`.
    if is_library(home) and "<" not in function.__code__.co_qualname:
        return _name(function)
    defaults = [function.__code__, function.__defaults__, function.__kwdefaults__]
    if is_library(home):  # It was made by a call, whose arguments it encloses.
        return [*defaults, enclosed(function)]
    used = [function.__globals__.get(name) for name in fingerprint.names_in(function.__code__)]
    return [*defaults, used, enclosed(function), *_imported_inside(function.__code__)]


def _name(thing: Any) -> list[Any]:
    """A public name of DEAP's or ours is enough. Any other may stand in several modules."""
    name, module = thing.__qualname__, thing.__module__
    public = getattr(vrstudy, name) if name in vrstudy.__all__ else None
    if module == "builtins" or any(
        thing is it for it in (public, *(getattr(m, name, None) for m in (tools, loops)))
    ):
        return [name]
    package = sys.modules.get(module.partition(".")[0])
    return [module, name, str(getattr(package, "__version__", ""))]


def _imported_inside(code: types.CodeType) -> list[bytes]:
    """The source of the user's modules that a function imports only when it is called."""
    steps = dis.get_instructions(code)
    names = [step.argval for step in steps if step.opname == "IMPORT_NAME" and step.argval]
    specs = [importlib.util.find_spec(name) for name in names if not is_library(name)]
    files = [spec.origin for spec in specs if spec and spec.has_location and spec.origin]
    return [Path(file).read_bytes() for file in files if not fingerprint.is_installed(file)]
