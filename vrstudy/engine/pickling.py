"""Pickles a user's problem or algorithm for a worker.

A worker must get the code and its values as they are in this process. Importing the user's modules
gives the most faithful copy, but it misses a change such as `model.PRICE = 2`, and needs the files.
So there are two pickles. The worker takes the one that imports the modules if that has the right
hash, and otherwise the one that holds the modules by value.

A module that travels by value holds only what the code names. What the code looks up by other
means, such as `globals()`, `__subclasses__()` or unpickling a file, may be missing or be another
object there.
"""

import contextlib
import functools
import importlib
import io
import marshal
import operator
import pickle
import pkgutil
import sys
import threading
import types
from typing import Any, NamedTuple

import cloudpickle

from vrstudy._util.checks import InputError
from vrstudy._util.user_file import load_object, reference_to
from vrstudy.engine.user_code import (
    GLOBAL_GENERATORS,
    digest,
    file_of,
    generators_in,
    imported_inside,
    is_library,
)
from vrstudy.problems import Problem, get_problem
from vrstudy.problems.pymoo_adapter import is_pymoo_problem, pickled_whole

_registering = threading.Lock()  # All threads share cloudpickle's list of modules to send by value.
Pickle = tuple[bytes, ...]  # the pickle itself, and then the memory of its arrays; empty if none


class Pickled(NamedTuple):
    name: str
    digest: str
    by_name: Pickle
    by_value: Pickle


def pickled(thing: Any) -> Pickled:
    by_name: Pickle = ()
    by_value: Pickle = ()
    with _registering:
        with contextlib.suppress(Exception), _ByValue() as pickler:
            by_value = pickler.pack(thing)
        try:
            by_name = _Pickler().pack(thing)
        except Exception as error:  # It may hold a lock, or a library that ctypes has loaded.
            if reference := reference_to(getattr(thing, "source", thing)):
                by_name = _Pickler().pack(reference)
            elif not by_value:
                cause = f"{thing.name} cannot be sent to a worker ({error})"
                raise InputError(f"{cause}: use one worker") from None
    same = {part: part for part in by_value}  # What both hold is then sent once.
    return Pickled(thing.name, digest(thing), tuple(map(same.get, by_name, by_name)), by_value)


def unpickled(sent: Pickled) -> Any:
    if _imports_suffice(sent):
        thing = _loaded(sent.by_name)
    elif sent.by_value:
        thing = _loaded(sent.by_value)
    else:
        raise InputError(
            f"{sent.name} cannot be sent to a worker, and differs from what its files define: "
            "make the change in those, or use one worker"
        )
    if isinstance(thing, Problem):
        thing._generators = generators_in(thing)
    return thing


@functools.cache
def _imports_suffice(sent: Pickled) -> bool:
    """This is decided once, before a run has changed a count or a cache in the modules."""
    try:
        return sent.by_name != sent.by_value and digest(_loaded(sent.by_name)) == sent.digest
    except Exception:  # The worker may lack a file.
        if not sent.by_value:
            raise
        return False


def _loaded(parts: Pickle) -> Any:
    load = pickle.Unpickler(io.BytesIO(parts[0]), buffers=map(bytearray, parts[1:])).load
    thing = load()
    while module := load():
        sys.modules[module.__name__] = module  # An import inside a function finds this copy.
    if isinstance(thing, str):  # a reference such as `my_file.py:problem`
        thing = load_object(thing, "problem")
    return get_problem(thing) if is_pymoo_problem(thing) else thing


class _Pickler(cloudpickle.Pickler):
    def __init__(self) -> None:
        self._buffer = io.BytesIO()
        self._arrays: list[Any] = []
        self._imported: list[Any] = []
        super().__init__(self._buffer, protocol=5, buffer_callback=self._arrays.append)

    def pack(self, thing: Any) -> Pickle:
        """Write `thing`, then any modules that its functions import, and last None."""
        self.dump(thing)
        for module in self._imported:  # The list grows as the modules are written.
            self.dump(module)
        self.dump(None)
        return self._buffer.getvalue(), *(array.raw().tobytes() for array in self._arrays)

    def reducer_override(self, thing: Any) -> Any:
        if id(thing) in GLOBAL_GENERATORS:
            return pkgutil.resolve_name, (GLOBAL_GENERATORS[id(thing)],)
        if type(thing) is types.CodeType:  # cloudpickle drops the file name, which errors show.
            return marshal.loads, (marshal.dumps(thing),)
        if "pymoo" in sys.modules and (recipe := pickled_whole(thing)):
            return recipe
        return super().reducer_override(thing)


class _ByValue(_Pickler):
    """Inside its `with` block, cloudpickle sends the user's modules by value."""

    def __enter__(self) -> "_ByValue":
        self._before = cloudpickle.list_registry_pickle_by_value()
        self._register_modules()
        return self

    def __exit__(self, *_: Any) -> None:
        for name in cloudpickle.list_registry_pickle_by_value() - self._before:
            cloudpickle.unregister_pickle_by_value(sys.modules[name])

    def _register_modules(self) -> None:
        for name, module in list(sys.modules.items()):
            own = file_of(module) and not is_library(name) and name != "__main__"
            if own and name == module.__name__:  # A module may be listed under an alias too.
                cloudpickle.register_pickle_by_value(module)
                self.globals_ref.setdefault(id(vars(module)), _Globals(name))

    def reducer_override(self, thing: Any) -> Any:
        match thing:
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
            case functools.cached_property():  # It holds a lock.
                return type(thing), (thing.func,), {"attrname": thing.attrname}
            case functools._lru_cache_wrapper() if not is_library(thing.__module__):
                return _cached, (thing.__wrapped__, thing.cache_parameters())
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
