"""Reads a user's values as numbers, whether a function returns them or they are told or known."""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from math import isfinite, nan
from typing import Any

import numpy as np
from numpy.ma import MaskedArray

from vrstudy._util.checks import Floats, InputError
from vrstudy._util.labels import Names, by_name, labels_of

Function = Callable[[Any], Any]
MAX_OBJECTIVES = 255  # moocore, which finds the non-dominated designs, takes no more
FUNCTION, CONSTRAINT, EQUALITY = "the function", "a constraint", "an equality"
NUMBERS = frozenset((float, int, np.float64, np.float32, np.int64))
_ARRAY, _LISTS = np.ndarray, (tuple, list)
_LIMITS = (CONSTRAINT, EQUALITY)


def flat(result: Any, what: str, n_constraints: int = 0, names: Names = None) -> Sequence[float]:
    """Read the result for one design. The usual forms return early, before any slow numpy call.

    The result may come in parts, as in `return F, G`. The objectives' `names` apply to the first.
    """
    listed = result.tolist() if type(result) is _ARRAY and result.ndim else result
    if type(listed) in _LISTS and NUMBERS.issuperset(map(type, listed)):
        return listed
    if type(listed) in NUMBERS:
        return (listed,)
    if type(result) not in _LISTS:
        result = by_name(result, names, what, n_constraints)
    if isinstance(result, _LISTS):
        return list(chain(*_parts(result, flat, what, n_constraints, names)))
    values = as_numbers(result, what)
    if values.size != max(values.shape, default=1):
        raise InputError(f"{what} gave shape {values.shape}, but must give a flat list")
    return values.ravel().tolist()


def table(
    result: Any, count: int, what: str, n_constraints: int = 0, names: Names = None
) -> Floats:
    """Read the result for `count` designs at once, as a row each.

    A list holds rows. A tuple, a dict or a DataFrame holds columns, or blocks of columns.
    """
    if type(result) is _ARRAY and result.shape[:-1] == (count,) and result.dtype == float:
        return result.copy()  # the usual form
    if isinstance(result, list):
        result = stacked([flat(row, what, n_constraints, names) for row in result], what)
    if type(result) is tuple and isinstance(names, list):  # Its columns may be Series, with names.
        named = {getattr(part, "name", None) or i: part for i, part in enumerate(result)}
        if len(named) == len(result) and set(names) <= set(named):
            result = named
    # The labels of a Series do not count here, since they are those of its rows.
    if labels_of(result) and not hasattr(result, "to_frame"):
        result = tuple(by_name(result, names, what, n_constraints))
    if not (isinstance(result, tuple) and result):
        return _block(result, count, what)

    def columns(part: Any, what: str, names: Names) -> Floats:
        if labels_of(part):
            return table(part, count, what, names=names).T
        return _block(part, count, what).T

    return np.vstack(_parts(result, columns, what, n_constraints, names)).T


def _parts(
    result: Sequence[Any], read: Callable[..., Any], what: str, n_constraints: int, names: Names
) -> list[Any]:
    """Read each part of a result, as values or as columns. The last ones hold the constraints.

    The objectives are one part, as in `return F, G`, or a part each, as in `return f1, f2, G`.
    """
    parts: list[Any] = []
    n_obj = -n_constraints  # It is below 0 until the constraints have been read.
    for i in reversed(range(len(result))):
        role = CONSTRAINT if i and n_obj < 0 else what
        parts.insert(0, read(result[i], role, names=None if i else names))
        n_obj += len(parts[0])
    widths = list(map(len, parts))
    if what not in _LIMITS and len(parts) > 1 and widths[0] != n_obj and set(widths[:n_obj]) - {1}:
        raise InputError(
            f"{what} gave parts of {widths} values, but must give flat objectives, and after them "
            f"n_constraints = {n_constraints} constraint values"
        )
    return parts


def _block(part: Any, count: int, what: str) -> Floats:
    """Read one column, or several, as a matrix with a row for each design."""
    if hasattr(part, "iloc"):
        first = int(0 not in part.index)  # Rows are numbered from 0 or from 1.
        check_row_order(part, range(first, first + count), what)
    block = as_numbers(part, what)
    if block.ndim == 0 and (count == 1 or not np.isfinite(block)):  # One NaN stands for them all.
        block = block.repeat(count)
    if block.ndim not in (1, 2) or len(block) != count:
        raise InputError(
            f"{what} gave shape {block.shape}, but must give one row for each of {count} designs"
        )
    return block[:, None] if block.ndim == 1 else block


def check_row_order(rows: Any, expected: Iterable[Any], what: str) -> None:
    """Refuse a Series or a DataFrame whose index says that its rows were shuffled."""
    if set(rows.index) == set(expected) and list(rows.index) != list(expected):
        raise InputError(
            f"the rows of {what} are not in the order of their index: "
            "call sort_index() or, if they are in the order of the designs, to_numpy()"
        )


def failed(values: Sequence[Any]) -> bool:
    """One NaN or infinity stands for all the values of a design whose simulation failed."""
    return len(values) == 1 and not isfinite(values[0])


def stacked(rows: Sequence[Sequence[float]], what: str) -> Floats:
    """Make a matrix of the rows. A row that has `failed` is filled with NaN."""
    width = max(map(len, rows), default=0)
    for row in rows:
        if len(row) < width and not failed(row):
            raise InputError(
                f"{what} must give as many objectives and constraints each time, but the rows have "
                f"{len(row)} and {width} values"
            )
    filled = [row if len(row) == width else [nan] * width for row in rows]
    return np.array(filled, float).reshape(len(rows), width)


def check_count(count: int, n_obj: int | None, n_constraints: int, what: str = FUNCTION) -> None:
    """Refuse `count` values a design, unless they are the objectives and then the constraints."""
    if count - n_constraints < 2 or (n_obj and count - n_constraints != n_obj):
        raise InputError(
            f"{what} gave {count} value(s) a design, but must give {n_obj or 'two or more'} "
            f"objectives and then {n_constraints} constraint value(s), as set by n_constraints"
        )
    if count - n_constraints > MAX_OBJECTIVES:
        raise InputError(
            f"{what} gave {count} values, but objectives are limited to {MAX_OBJECTIVES}"
        )


def as_numbers(result: Any, what: str) -> Floats:
    """A fresh array of floats. A masked value is NaN, but None and text are errors."""
    try:
        values = np.array(result)
        if values.dtype.kind == "O":
            values = np.vectorize(float)(values)
    except (TypeError, ValueError):
        values = np.array(None)
    if values.dtype.kind not in "biuf":
        shown = " ".join(repr(result).split())[:80]
        raise InputError(f"{what} must give real numbers, as many each time, but gave {shown}")
    # In DEAP, True means feasible. As a number it is 1, which means violated.
    if what in _LIMITS and values.dtype == bool:
        raise InputError(
            f"{what} gave True or False, which could be read either way: give a number that is at "
            "most 0 where the design is feasible, such as 1 - x[0] for x[0] >= 1, or 0 if ok "
            "else 1; an equality must be 0 there, such as x[0] - x[1] for x[0] == x[1]"
        )
    values = values.astype(float, copy=False)
    return np.where(result.mask, np.nan, values) if isinstance(result, MaskedArray) else values
