"""The one rule for values that may carry labels, as a dict, a Series or a DataFrame does.

What has labels is matched by them, or refused. The rest is read by position.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from vrstudy._util.checks import InputError


class Unnamed:
    """Stands in for the names of `least` or more objectives or variables that were given none.

    Our tables call those f1, f2 or x1, x2 and so on, so these labels are matched. Any others have
    no name to contradict. They are read by position, for as long as they keep their order.
    """

    def __init__(self, letter: str = "f", least: int = 2) -> None:
        self.letter, self.least = letter, least
        self.orders: dict[frozenset[str], list[str]] = {}  # the first order of each set of labels

    def __reduce__(self) -> tuple[Any, ...]:
        """Leave out what it has seen, so that a run does not change the hash of its problem."""
        return Unnamed, (self.letter, self.least)


Names = Sequence[str] | Unnamed | None  # None is for values whose order makes no difference.


def numbered(letter: str, count: int) -> list[str]:
    """The names of variables or objectives that were given none: x1, x2 and so on."""
    return [f"{letter}{i + 1}" for i in range(count)]


def labels_of(thing: Any) -> list[str]:
    """Return the labels of a table's columns, or of a Series, a dict or a named tuple."""
    return [str(label) for label, _ in labelled(thing)]


def labelled(thing: Any) -> Any:
    """The pairs of a label and its value or column. A thing without labels has none."""
    if hasattr(thing, "_asdict"):
        return thing._asdict().items()
    if hasattr(thing, "items"):
        return thing.items()
    fields = getattr(getattr(thing, "dtype", None), "names", None)  # of numpy's structured arrays
    return [(label, thing[label]) for label in fields or getattr(thing, "columns", ())]


def by_name(thing: Any, names: Names, what: str, n_others: int | None = None) -> Any:
    """List the labelled values or columns of `thing` in the order of `names`.

    Up to `n_others` values with other labels follow them. If it is None, those are left out.
    A thing without labels is returned as it is.

    >>> by_name({"limit": 0, "mass": 2, "cost": 1}, ["cost", "mass"], "the result", n_others=1)
    [1, 2, 0]
    """
    if not (labels := labels_of(thing)):
        return thing
    values = [value for _, value in labelled(thing)]
    if names is None:
        return values
    if isinstance(names, Unnamed):
        count = sum(bool(re.fullmatch(rf"{names.letter}\d+", label)) for label in labels)
        wanted = numbered(names.letter, max(count, names.least))
    else:
        wanted = list(names)

    missing = [name for name in wanted if labels.count(name) != 1]
    if not missing:
        others = [values[i] for i, label in enumerate(labels) if label not in wanted]
        if n_others is not None and len(others) > n_others:
            raise InputError(
                f"{what} has the labels {labels}, but may have only {wanted} and "
                f"n_constraints = {n_others} more"
            )
        return [values[labels.index(name)] for name in wanted] + others[: n_others or 0]

    # pandas numbers the values that were given no labels, and a number is no name.
    has_names = not isinstance(names, Unnamed) and not all(map(str.isdecimal, labels))
    if has_names or isinstance(thing, Mapping):
        raise InputError(
            f"{what} needs the label {missing[0]!r} once, but has {labels!s:.200}: make the labels "
            "agree with the Problem's objective_names or variable_names, or give a list or an array"
        )
    if isinstance(names, Unnamed) and names.orders.setdefault(frozenset(labels), labels) != labels:
        raise InputError(
            f"{what} has the labels {labels!s:.200} in another order than before: give the "
            "Problem objective_names or variable_names, so that they can be matched"
        )
    return values
