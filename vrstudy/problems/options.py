"""How tables show the options of a `Choice`, and how an option is recognised in a table."""

import enum
import itertools
from math import isclose, isfinite, nan
from types import NoneType
from typing import Any

import numpy as np

Label = str | bool | int | float | None  # JSON holds these faithfully.
LARGEST_WHOLE = 2**53  # Beyond it, a float skips whole numbers.
# pandas reads these texts as missing values.
_MISSING = ("", "None", "NA", "N/A", "n/a", "#N/A", "<NA>", "null", "NULL", "nan", "NaN")


def as_python(value: Any) -> Any:
    """Turn numpy's numbers and text into Python's. Dates stay, since some would become ints."""
    return value.item() if isinstance(value, np.generic) and value.dtype.kind in "biufU" else value


def as_float(value: Any) -> float:
    """The number that a value or its text means, or NaN. True and False are no numbers here."""
    try:
        return nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return nan


def label_of(option: Any) -> Label:
    """An option that JSON can hold is its own label. Any other is shown as a text."""
    option = as_python(option)
    if type(option) in (str, bool, int, NoneType) or (type(option) is float and isfinite(option)):
        return option
    if isinstance(option, enum.Enum):
        return f"{type(option).__name__}.{option.name}"
    return _text(option)


def _text(thing: Any) -> str:
    thing = as_python(thing)
    if type(thing) in (tuple, list):
        inner = ", ".join(map(_text, thing))
        return f"[{inner}]" if type(thing) is list else f"({inner}{',' * (len(thing) == 1)})"
    if isinstance(thing, set | frozenset):  # Their order differs between processes.
        return "{" + ", ".join(sorted(map(_text, thing))) + "}"
    if isinstance(name := getattr(thing, "__name__", None), str):  # a function or a class
        return name
    text = " ".join(repr(thing).split())
    name = getattr(thing, "name", None)
    return name if " at 0x" in text and isinstance(name, str) else text


def is_number(label: Label) -> bool:
    """Whether the label is a number that a float can hold exactly."""
    return isinstance(label, float) or (isinstance(label, int) and abs(label) <= LARGEST_WHOLE)


def numbers_for(labels: list[Label]) -> list[float]:
    """Return the number that stands for each option in `run.X`. No two options share one.

    A number stands for itself, and so does a text such as "7". The others are counted from 0.

    >>> numbers_for(["steel", "tin"]), numbers_for([1, "auto", None, "7"])
    ([0.0, 1.0], [1.0, 0.0, 2.0, 7.0])
    """
    owners = {float(label): i for i, label in enumerate(labels) if is_number(label)}  # type: ignore[arg-type]
    for i, cell in enumerate(map(_cell, labels)):
        if isinstance(cell, float) and abs(cell) < LARGEST_WHOLE:
            owners.setdefault(cell, i)
    own = {i: number for number, i in owners.items()}
    free = (float(number) for number in itertools.count() if number not in owners)
    return [own[i] if i in own else next(free) for i in range(len(labels))]


def same_cell(value: Any, label: Label, rounding: float) -> bool:
    """Whether a text file may have turned `label` into `value`, as it turns "07" into 7."""
    if isinstance(value, str) and isinstance(label, str):
        return value.split() == label.split()  # Files pad texts, and have several kinds of space.
    one, other = _cell(value), _cell(label)
    if isinstance(one, bool) and not isinstance(other, bool):
        return False
    if isinstance(one, float) and isinstance(other, float):
        return isclose(one, other, rel_tol=0 if type(label) is int else rounding)
    return one == other


def _cell(value: Any) -> str | bool | float | None:
    text = str(value)
    if text in _MISSING:
        return None
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    try:
        return float(text)
    except ValueError:
        return text
