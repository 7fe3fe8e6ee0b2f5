"""Copies an algorithm's state, in memory or as JSON with arrays.

Arrays that share memory, as after `best = X[0]`, must still share it in the copy. A change to one
of them shows in both, so a resumed run would otherwise differ from an uninterrupted one.
"""

import copy
from collections import defaultdict
from typing import Any

import numpy as np

from vrstudy._util.archives import Arrays

_CONTAINERS: dict[str, Any] = {"list": list, "tuple": tuple, "dict": dict}


def copied(state: Any) -> Any:
    """Like `copy.deepcopy`, but arrays that share memory also share it in the copy."""
    memo: dict[int, Any] = {}
    plain_copy, sharing = copy.deepcopy(state, memo), defaultdict(list)
    for part in memo.get(id(memo), ()):  # deepcopy lists all the originals under this key.
        if type(part) is np.ndarray and part.size and part.dtype.kind not in "OV":
            sharing[id(_owner(part))].append(part)
    views: dict[int, Any] = {}
    for arrays in (arrays for arrays in sharing.values() if len(arrays) > 1):
        memory = _owner(arrays[0]).ravel("K").copy()
        views |= {id(each): _view(memory, _layout(each)) for each in arrays}
    return copy.deepcopy(state, views) if views else plain_copy


def as_json(state: Any, arrays: Arrays) -> Any:
    """Return `state` as JSON, with its arrays put into `arrays`. Other types raise a TypeError."""
    seen: dict[int, int] = {}

    def stored(array: Any) -> str:
        key = next((key for key, it in arrays.items() if it is array), f"state{len(arrays)}")
        arrays[key] = array
        return key

    def tree(thing: Any) -> Any:
        kind = type(thing)
        if thing is None or kind in (bool, int, float, str):
            return thing
        if id(thing) in seen:
            return {"same": seen[id(thing)]}
        if kind in (list, dict, np.ndarray):
            seen[id(thing)] = len(seen)
        if kind in _CONTAINERS.values():
            parts = [part for item in thing.items() for part in item] if kind is dict else thing
            return {kind.__name__: [tree(part) for part in parts]}
        if not (kind is np.ndarray or isinstance(thing, np.generic)) or thing.dtype.hasobject:
            raise TypeError(f"a {kind.__name__}" + " of objects" * (kind is np.ndarray))
        is_view = kind is np.ndarray and _owner(thing) is not thing
        if is_view and thing.size and not thing.dtype.names:
            return {"view": [stored(_owner(thing)), _layout(thing)]}
        return {"array" if kind is np.ndarray else "scalar": stored(thing)}

    return tree(state)


def from_json(state: Any, arrays: Arrays) -> Any:
    seen: list[Any] = []

    def built(tree: Any) -> Any:
        if not isinstance(tree, dict):
            return tree
        ((kind, content),) = tree.items()
        if kind == "tuple":
            return tuple(map(built, content))
        if kind in ("same", "scalar"):
            return seen[content] if kind == "same" else arrays[content][()]
        if kind in ("array", "view"):
            array = arrays[content] if kind == "array" else _view(arrays[content[0]], content[1])
            seen.append(array)
            return array
        seen.append(container := _CONTAINERS[kind]())
        parts = [built(part) for part in content]
        if kind == "dict":
            container.update(zip(parts[::2], parts[1::2], strict=True))
        else:
            container.extend(parts)
        return container

    return built(state)


def _owner(array: np.ndarray) -> np.ndarray:
    """Return the array that owns the memory of which `array` is a view."""
    while type(base := array.base) is np.ndarray and (
        base.flags.c_contiguous or base.flags.f_contiguous
    ):
        array = base
    return array


def _layout(array: np.ndarray) -> list[Any]:
    offset = array.ctypes.data - _owner(array).ctypes.data
    return [array.shape, array.dtype.str, offset, array.strides]


def _view(memory: np.ndarray, layout: list[Any]) -> np.ndarray:
    shape, dtype, offset, strides = layout
    return np.ndarray(shape, dtype, memory.ravel("K"), offset, strides)
