"""Pickles a user's problem or algorithm for a worker. The bytes are called a *parcel*.

The user's own modules travel by value, as they are in this process. So a worker needs no copy of
their files, and it sees what the program has changed in them. Only what pickle cannot copy, such as
a library that ctypes has loaded, is taken from the file that defines it.
"""

import functools
import importlib
import io
import marshal
import operator
import pickle
import pkgutil
import random
import sys
import threading
import types
from typing import Any

import cloudpickle
import numpy as np

from vrstudy._util.checks import InputError
from vrstudy._util.user_file import NAMESPACES, load_object, names_a_file
from vrstudy.engine.user_code import GLOBAL_GENERATORS, digest, file_of, imported_inside, is_library
from vrstudy.problems import Problem
from vrstudy.problems.pymoo_adapter import pickled_whole

_registering = threading.Lock()  # All threads share cloudpickle's list of modules to send by value.


def packed(thing: Any) -> bytes:
    with _registering:
        before = cloudpickle.list_registry_pickle_by_value()
        try:
            return _packed(thing, by_name=set())
        except Exception as error:
            cause = f"{thing.name} cannot be sent to a worker ({error})"
            raise InputError(f"{cause}: use one worker") from error
        finally:
            for name in cloudpickle.list_registry_pickle_by_value() - before:
                cloudpickle.unregister_pickle_by_value(sys.modules[name])


def unpacked(parcel: bytes) -> Any:
    load = pickle.Unpickler(io.BytesIO(parcel)).load
    thing = load()
    while isinstance(part := load(), types.ModuleType):
        sys.modules[part.__name__] = part  # An import inside a function then finds this copy.
    if isinstance(thing, Problem):
        thing._generators = part
    return thing


def _packed(thing: Any, by_name: set[int]) -> bytes:
    """If pickling fails, the innermost global at fault joins the ids of those sent `by_name`."""
    pickler = _Pickler(by_name)
    try:
        return pickler.pack(thing)
    except Exception:
        for suspect in reversed(pickler.globals_met):
            try:
                _Pickler(by_name).pack(suspect)
            except Exception:
                return _packed(thing, by_name | {id(suspect)} | pickler.relatives_of(suspect))
        raise


class _Pickler(cloudpickle.Pickler):
    def __init__(self, by_name: set[int]) -> None:
        self._buffer, self._by_name = io.BytesIO(), by_name
        super().__init__(self._buffer)
        self.globals_met: list[Any] = []
        self._imported: list[types.ModuleType] = []
        self._generators: list[Any] = []
        self._globals: dict[int, tuple[str, str, Any]] = {}  # each one's home, name and value
        self._register_modules()

    def pack(self, thing: Any) -> bytes:
        """Write `thing`, then the modules that its functions import, and last its generators."""
        self.dump(thing)
        for module in self._imported:  # The list grows as the modules are written.
            self.dump(module)
        self.dump(self._generators)
        return self._buffer.getvalue()

    def relatives_of(self, suspect: Any) -> set[int]:
        """If some of the user's code comes from its file, all must, or its classes exist twice."""
        own = {key for key, (_, _, value) in self._globals.items() if _is_own_code(value)}
        return own if id(suspect) in own else set()

    def _register_modules(self) -> None:
        namespaces = dict(NAMESPACES)
        for name, module in list(sys.modules.items()):
            own = file_of(module) and not is_library(name) and name != "__main__"
            if own and name == module.__name__:  # A module may be listed under an alias too.
                cloudpickle.register_pickle_by_value(module)
                self.globals_ref.setdefault(id(vars(module)), _Globals(name))
                namespaces[name] = vars(module) | {"": module}
        for home, namespace in namespaces.items():
            self._globals |= {id(value): (home, name, value) for name, value in namespace.items()}

    def reducer_override(self, thing: Any) -> Any:
        if id(thing) in self._by_name:
            return _from_its_file, (*self._globals[id(thing)][:2], digest(thing))
        if id(thing) in self._globals:
            self.globals_met.append(thing)
        if id(thing) in GLOBAL_GENERATORS:
            return pkgutil.resolve_name, (GLOBAL_GENERATORS[id(thing)],)
        match thing:
            case types.CodeType():  # cloudpickle would drop the file name, which errors show.
                return marshal.loads, (marshal.dumps(thing),)
            case types.ModuleType() if file_of(thing):
                if isinstance(shared := self.globals_ref.get(id(vars(thing))), _Globals):
                    return shared.recipe_for(thing)
                return importlib.import_module, (thing.__name__,)
            case types.FunctionType() if not is_library(thing.__globals__.get("__name__")):
                if modules := list(imported_inside(thing)):
                    self._imported += modules
                    self._register_modules()
            case type() if is_library(thing.__module__):
                if not is_library(thing.__module__.partition(".")[0]):
                    return NotImplemented  # A compiled part of a user's package travels by name.
            case np.random.Generator() | np.random.RandomState() | random.Random():
                self._generators.append(thing)
            case functools.cached_property():  # It holds a lock.
                return type(thing), (thing.func,), {"attrname": thing.attrname}
            case functools._lru_cache_wrapper() if not is_library(thing.__module__):
                return _cached, (thing.__wrapped__, thing.cache_parameters())
        if "pymoo" in sys.modules and (recipe := pickled_whole(thing)):
            return recipe
        return super().reducer_override(thing)


class _Globals(dict[str, Any]):
    """The globals of a module's functions. They arrive as the attributes of the module's copy.

    So `model.WIDTH = x[0]` still reaches the functions of `model`.
    """

    def __init__(self, name: str) -> None:
        self._copy = _EmptyModule(name)

    def __reduce__(self) -> Any:
        return vars, (self._copy,), None, None, iter(self.items())

    def recipe_for(self, module: types.ModuleType) -> Any:
        machinery = ("__builtins__", "__loader__", "__spec__")
        members = {name: value for name, value in vars(module).items() if name not in machinery}
        members |= {"__path__": list(module.__path__)} if "__path__" in members else {}
        return operator.getitem, ([self._copy], 0), members


class _EmptyModule(str):
    def __reduce__(self) -> Any:
        return types.ModuleType, (str(self),)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _is_own_code(thing: Any) -> bool:
    home = (
        thing.__name__
        if isinstance(thing, types.ModuleType)
        else getattr(thing, "__module__", None)
    )
    return home is not None and not is_library(home)


@functools.cache
def _from_its_file(home: str, name: str, expected: str) -> Any:
    reference = f"{home}:{name}"
    if names_a_file(home):
        thing = NAMESPACES[home][name] if home in NAMESPACES else load_object(reference, name)
    else:
        thing = pkgutil.resolve_name(reference)
    if digest(thing) != expected:
        cause = f"{reference} cannot be sent to a worker, and differs from what its file defines"
        raise InputError(f"{cause}: make the change in that file, or use one worker")
    return thing
