"""Checks on what users pass in, each failing with one line that names the cause."""

import difflib
import numbers
import re
import sys
import warnings
from collections.abc import Iterable
from math import inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]


class InputError(ValueError):
    """Raised for a name, setting, function or file that vrstudy cannot use.

    It is a `ValueError`, and its message names the cause.
    """


class RunsFailed(RuntimeError):
    """Raised by `run_grid` if some runs raised an error.

    The message names those runs. The other runs are saved, so the next call makes only the rest.
    """


def warn(message: str) -> None:
    """Give a `RuntimeWarning` that points at the user's line which called into this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("vrstudy."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, RuntimeWarning, stacklevel=level)


def plain(name: str) -> str:
    """Strip a name of case and punctuation, so that `nsga2` equals `NSGA-II`."""
    letters = re.sub(r"[\W_]", "", name.lower())
    return letters.replace("nsgaiii", "nsga3").replace("nsgaii", "nsga2")


def match_name(name: object, known: Iterable[str], kind: str) -> str:
    """The known spelling of `name`, or an error that offers the nearest one."""
    spellings = {plain(each): each for each in known}
    key = plain(str(name))
    if key in spellings:
        return spellings[key]
    nearest = difflib.get_close_matches(key, spellings, n=1, cutoff=0.4)
    hint = f"; did you mean {spellings[nearest[0]]}?" if nearest else "."
    choices = ", ".join(list(spellings.values())[:20]) or "none"
    choices += f" and {len(spellings) - 20} more" * (len(spellings) > 20)
    raise InputError(f"unknown {kind} {name!r}{hint} Known: {choices}")


def whole_number(value: Any, what: str, minimum: int, limit: float = inf) -> int:
    """`value` as an int. 5e4 and "5e4" pass, since papermill sends numbers both ways."""
    try:
        number = value if isinstance(value, numbers.Integral) else float(value)
        valid = not isinstance(value, bool) and number == int(number) and int(number) >= minimum
    except (TypeError, ValueError, OverflowError):
        valid = False
    if not valid:
        raise InputError(f"{what} must be a whole number of at least {minimum}, not {value!r}")
    if int(number) > limit:
        raise InputError(f"{what} is limited to {limit:,}, not {int(number):,}")
    return int(number)


def finite_rows(values: ArrayLike, what: str) -> Floats:
    """`values` as a fresh, non-empty matrix of finite numbers, one point a row."""
    try:
        rows = np.array(values, dtype=float, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{what} must be rows of numbers, all of one length") from None
    if rows.size == 0:
        raise InputError(f"{what} is empty")
    if rows.ndim != 2:
        raise InputError(f"{what} must have one point a row, but its shape is {rows.shape}")
    if not np.isfinite(rows).all():
        raise InputError(f"{what} holds NaN or infinite values")
    return rows
