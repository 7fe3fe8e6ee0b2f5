"""Puts values that carry names, as pandas objects do, into the order that a problem expects."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from vrstudy._util.checks import InputError

# The names to look for. A single letter, such as "f", stands for f1, f2 and so on.
Names = Sequence[str] | str | None


def numbered(letter: str, count: int) -> list[str]:
    """The names of variables or objectives that were given none: x1, x2 and so on."""
    return [f"{letter}{i + 1}" for i in range(count)]


def labels_of(thing: Any) -> list[str]:
    """Return the labels of a DataFrame's columns, or of a Series, a dict or a named tuple."""
    if hasattr(thing, "columns"):
        labels = thing.columns
    elif hasattr(thing, "iloc"):
        labels = thing.index
    else:
        labels = thing if isinstance(thing, Mapping) else getattr(thing, "_fields", ())
    return [str(label) for label in labels]


def by_name(thing: Any, names: Names, what: str, others: bool = True) -> Any:
    """Put the labelled values of `thing`, or of each of its rows, into the order of `names`.

    If `others` is true, values with other labels follow. If a name is missing, `thing` is left as
    it is, to be read by position. But it is refused if a label then stands in the wrong place for
    the name that it matches, in any case.
    """
    if type(thing) in (list, tuple) and thing and labels_of(thing[0]):
        return [by_name(row, names, what, others) for row in thing]
    if not (labels := labels_of(thing)):
        return thing
    wanted = list(names or "f")
    if not names or isinstance(names, str):
        count = sum(bool(re.fullmatch(rf"{wanted[0]}\d+", label)) for label in labels)
        names, wanted = None, numbered(wanted[0], count)
    if not wanted or not set(wanted) <= set(labels):
        loose = [label.strip().casefold() for label in labels]
        places = [(i, name.strip().casefold()) for i, name in enumerate(wanted)]
        if names and any(name in loose and loose.index(name) != i for i, name in places):
            missing = next(name for name in wanted if name not in labels)
            raise InputError(f"{what} names its columns, but none of them is {missing}")
        return thing
    order = [labels.index(name) for name in wanted]
    order += [i for i in range(len(labels)) if others and i not in order]
    if hasattr(thing, "columns"):
        return thing.iloc[:, order] if hasattr(thing, "iloc") else thing[[labels[i] for i in order]]
    values = list(thing.values() if isinstance(thing, Mapping) else thing)
    return [values[i] for i in order]
