"""Checks the arguments of `Problem` that are lists: bounds, names, `integer` and `maximize`."""

from collections.abc import Sequence
from math import ceil, floor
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
    """Return the lower and the upper bounds. A single number holds for every variable."""
    try:
        low, up = np.array(lower, float), np.array(upper, float)
        (count,) = low.shape or up.shape or [1]
    except (TypeError, ValueError, OverflowError):
        count = 0
    if not count or up.shape not in ((), (count,)):
        raise InputError(
            "the bounds must be flat lists with a number for each variable, and must not differ in "
            f"length, but they are {lower!r:.80} and {upper!r:.80}"
        )
    low, up = np.full(count, low), np.full(count, up)
    for i in range(count):
        checked_bounds(f"x{i + 1}", low.item(i), up.item(i))
    return low, up


def maximised(maximize: Any, names: list[str] | None) -> bool | list[bool]:
    """Turn the argument `maximize` into one flag for all objectives, or a flag for each."""
    given, known = np.asarray(by_name(maximize, names or Unnamed(), "maximize")), names or []
    if given.dtype.kind == "U" and set(given.flat) <= set(known):
        given = np.isin(known, given)
    if given.dtype != bool or given.ndim > 1:
        raise InputError(
            "maximize must be True, False, one of them for each objective, or a list of names "
            f"from objective_names, not {maximize!r}"
        )
    return given.tolist()


def integer_positions(integer: Any, n_var: int, names: list[str] | None) -> list[int]:
    """The positions that `integer` means. It holds positions, names, or a True or False each."""
    if integer is None or isinstance(integer, bool | np.bool_):
        return list(range(n_var)) if integer else []
    if not np.iterable(integer):
        raise InputError(f"integer must be True, or a list such as [0, 2], not {integer!r}")
    integer = by_name(integer, names or Unnamed("x", n_var), "integer")
    items = [integer] if isinstance(integer, str) else list(map(as_python, integer))
    if list(map(type, items)) == [bool] * n_var:
        return np.flatnonzero(items).tolist()
    position_of = {name: i for i, name in enumerate(names or ())}
    positions: list[Any] = [position_of.get(i, i) if type(i) is str else i for i in items]
    for i in positions:
        if type(i) is not int or not 0 <= i < n_var:
            raise InputError(
                f"integer lists {i!r}, which is neither a position from 0 to {n_var - 1} nor "
                f"one of variable_names; or give a True or False for each of {n_var} variables"
            )
    if len(set(positions)) < len(positions):
        raise InputError("integer lists a variable twice; to mark each one, use True and False")
    return sorted(positions)


def draw_in(lower: Floats, upper: Floats, integer: list[int]) -> None:
    """Move each integer variable's bounds inwards to whole numbers, in place."""
    for i in integer:
        low, up = ceil(lower[i]), floor(upper[i])
        if not -LARGEST_WHOLE <= low <= up <= LARGEST_WHOLE:
            raise InputError(
                f"x{i + 1} is an integer, but no whole number lies in [{lower[i]:g}, {upper[i]:g}]"
                if low > up
                else f"x{i + 1} is an integer, so its bounds must lie within ±2**53"
            )
        lower[i], upper[i] = low, up
