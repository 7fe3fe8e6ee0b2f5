"""Checks the arguments of `Problem` that are lists: bounds, names, `integer` and `maximize`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrstudy._util.checks import Floats, InputError
from vrstudy._util.labels import Unnamed, by_name
from vrstudy.problems.kinds import checked_bounds
from vrstudy.problems.options import LARGEST_WHOLE, as_python


def labels(names: Sequence[str] | None, what: str) -> list[str] | None:
    if names is None:
        return None
    texts = [str(name) for name in names]
    if isinstance(names, str) or len(set(texts)) < len(texts):
        raise InputError(f"{what} must be a list of distinct names")
    return texts


def box(lower: ArrayLike, upper: ArrayLike) -> tuple[Floats, Floats]:
    try:
        low, up = np.array(lower, dtype=float), np.array(upper, dtype=float)
    except (TypeError, ValueError):
        raise InputError("the bounds must be lists or arrays of numbers") from None
    if low.ndim and up.ndim and low.shape != up.shape:
        raise InputError(f"the bounds differ in length: {low.size} lower, {up.size} upper")
    low, up = (np.array(bound, ndmin=1) for bound in np.broadcast_arrays(low, up))
    if low.ndim != 1 or low.size == 0:
        raise InputError("the bounds must be flat lists with one number for each variable")
    for i in range(len(low)):
        checked_bounds(f"x{i + 1}", low.item(i), up.item(i))
    return low, up


def maximised(maximize: Any, names: list[str] | None) -> bool | list[bool]:
    """Turn the argument `maximize` into one flag for all objectives, or a flag for each."""
    given = np.asarray(by_name(maximize, names or Unnamed(), "maximize"))
    if given.dtype.kind == "U" and set(given.flat) <= set(names or ()):
        return [name in set(given.flat) for name in names or ()]
    if given.dtype != bool or given.ndim > 1:
        raise InputError(
            "maximize must be True, False, one of them for each objective, or a list of names "
            f"from objective_names, not {maximize!r}"
        )
    flags: bool | list[bool] = given.tolist()
    return flags


def integer_positions(integer: Any, n_var: int, names: list[str] | None) -> list[int]:
    """The positions that `integer` means. It holds positions, names, or a True or False each."""
    if integer is None or isinstance(integer, bool | np.bool_):
        return list(range(n_var)) if integer else []
    if not np.iterable(integer):
        raise InputError(f"integer must be True, or a list such as [0, 2], not {integer!r}")
    integer = by_name(integer, names or Unnamed("x", n_var), "integer")
    items = [integer] if isinstance(integer, str) else list(map(as_python, integer))
    if set(map(type, items)) == {bool}:
        if len(items) != n_var:
            raise InputError(f"integer needs a True or False for each of {n_var} variables")
        return np.flatnonzero(items).tolist()

    position_of = {name: i for i, name in enumerate(names or ())} | {i: i for i in range(n_var)}
    for item in items:
        if type(item) not in (int, str) or item not in position_of:
            raise InputError(
                f"integer lists {item!r}, which is neither a position from 0 to {n_var - 1} nor "
                "one of variable_names"
            )
    positions = {position_of[item] for item in items}
    if len(positions) < len(items):
        raise InputError("integer lists a variable twice; to mark each one, use True and False")
    return sorted(positions)


def whole_box(lower: Floats, upper: Floats, integer: list[int]) -> tuple[Floats, Floats]:
    """The box, with each integer variable's bounds drawn in to whole numbers."""
    low, up = lower.copy(), upper.copy()
    for i in integer:
        low[i], up[i] = np.ceil(lower[i]) + 0.0, np.floor(upper[i]) + 0.0  # never -0.0
        if max(-low[i], up[i]) > LARGEST_WHOLE:
            raise InputError(f"x{i + 1} is an integer, so its bounds must lie within ±2**53")
        if low[i] > up[i]:
            raise InputError(
                f"x{i + 1} is an integer, but no whole number lies in [{lower[i]:g}, {upper[i]:g}]"
            )
    return low, up
