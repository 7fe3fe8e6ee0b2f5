"""The kinds of variable that `Problem(variables=...)` takes."""

import dataclasses
import re
from collections.abc import Iterable, Mapping, Set
from itertools import islice
from math import isfinite
from typing import Any

import numpy as np

from vrstudy._util.checks import InputError
from vrstudy.problems.options import LARGEST_WHOLE, Label, as_float, as_python, label_of, same_cell

MOST_OPTIONS = 10_000  # Distances give each option of an unordered choice a coordinate.


@dataclasses.dataclass
class Real:
    """A decision variable that takes any number from `lower` to `upper`.

    Use it in `Problem(variables=...)`. Set `log=True` if the bounds are positive and orders of
    magnitude apart. Every order of magnitude then gets the same share of the search. Your function
    still gets the number itself, and not its logarithm.

    Set `periodic=True` if the two bounds mean the same, as -180 and 180 degrees do. Designs near
    one bound are then neighbours of those near the other, and a family may cross from one to the
    other. Your function still gets only values within the bounds, and designs that you give must
    lie within them too.

    A description such as "from 150 through 180 to -140" says that a family crosses the bounds.
    `alternatives` measures the shorter way round, the errors of `robustness` wrap, and `plot` draws
    the family in one piece. Local-VR's children and those of your own `Method` wrap. The other
    algorithms search between the bounds, and scores in decision space ignore the period.

    >>> Real(1e-6, 1, log=True)
    Real(lower=1e-06, upper=1.0, log=True, periodic=False)
    """

    lower: float
    upper: float
    _: dataclasses.KW_ONLY
    log: bool = False
    periodic: bool = False

    def __post_init__(self) -> None:
        self.lower, self.upper = checked_bounds("a Real", self.lower, self.upper)
        self.log = _switch("log", self.log)
        if self.log and self.lower <= 0:
            raise InputError(f"log=True needs positive bounds, but lower is {self.lower:g}")
        self.periodic = _switch("periodic", self.periodic)
        if self.periodic and (self.log or self.lower == self.upper):
            raise InputError("periodic=True needs bounds that are one period apart, and log=False")


@dataclasses.dataclass
class Integer:
    """A decision variable that takes the whole numbers from `lower` to `upper`, both included.

    Use it in `Problem(variables=...)`. Your function gets the value as an int. Crossover rounds its
    result, and mutation steps by at least 1.

    >>> Integer(1, 8)
    Integer(lower=1, upper=8)
    """

    lower: int
    upper: int

    def __post_init__(self) -> None:
        checked_bounds("an Integer", self.lower, self.upper)
        if any(bound % 1 or abs(bound) > LARGEST_WHOLE for bound in (self.lower, self.upper)):
            raise InputError(
                "the bounds of an Integer must be whole numbers within ±2**53, not "
                f"{self.lower} and {self.upper}"
            )
        self.lower, self.upper = int(self.lower), int(self.upper)


class Choice:
    """A decision variable that takes one of a list of options, such as a material.

    Use it in `Problem(variables=...)`. Your function gets the option itself.

    Parameters
    ----------
    options
        The list of options. Tables and saved runs hold text, numbers, True, False and None as they
        are. They hold any other object by its name or its `repr`. An object with neither a name
        nor a `repr` of its own, such as a lambda, is refused.
    ordered
        Set it to True if the options have an order, as sizes do. The search then steps from an
        option to its neighbours in the list. Otherwise all options count as equally different: a
        child inherits the option of a parent, and mutation picks any other. The four rivals of
        Local-VR refuse a choice without order.

    Notes
    -----
    `run.to_frame()` and `run.evaluated` show the options, but `run.X` holds only floats. There, a
    number stands for itself, and so does a text such as "7". The other options are counted from 0
    in the order of the list, and skip any number that is taken.

    Examples
    --------
    >>> Choice(["steel", "tin"])
    Choice(['steel', 'tin'], ordered=False)
    """

    def __init__(self, options: Iterable[Any], *, ordered: bool = False) -> None:
        if isinstance(options, Set) and not isinstance(options, type({}.keys())):
            raise InputError("a set has no fixed order, so a seed would not repeat: give a list")
        if isinstance(options, str | bytes | Mapping) or not np.iterable(options):
            raise InputError(f"a Choice needs a list of options, not {options!r}")
        self.options = [as_python(option) for option in islice(options, MOST_OPTIONS + 1)]
        if not 1 <= len(self.options) <= MOST_OPTIONS:
            raise InputError(f"a Choice needs at least one option, and at most {MOST_OPTIONS:,}")
        self.ordered = _switch("ordered", ordered)
        self.labels = [label_of(option) for option in self.options]
        self._positions: dict[Label, int] = {}
        texts: dict[str, int] = {}
        for i, label in enumerate(self.labels):
            if label is not self.options[i] and re.search(" at 0x|<lambda>|^nan$", str(label)):
                raise InputError(
                    f"the option {label} has no lasting name for tables and saved runs: make the "
                    "options texts, and let your function look up what each stands for"
                )
            if self._positions.setdefault(label, i) < i or texts.setdefault(str(label), i) < i:
                raise InputError(
                    f"a Choice lists an option twice: a table cannot tell {label!r} from an "
                    "earlier one"
                )

    def __repr__(self) -> str:
        return f"Choice({self.labels}, ordered={self.ordered})"

    def _matches(self, value: Any, rounding: float) -> list[int]:
        """The positions of the options that `value` may mean, also after a trip through a file."""
        label = label_of(value)
        i = self._positions.get(label)
        if i is not None and isinstance(label, bool) <= isinstance(self.labels[i], bool):
            return [i]
        value = value if isinstance(value, float) else label
        return [i for i, each in enumerate(self.labels) if same_cell(value, each, rounding)]


Kind = Real | Integer | Choice


def checked_kinds(variables: Any) -> dict[str, Kind]:
    if not isinstance(variables, Mapping) or not variables:
        raise InputError(
            'variables must be a dict of one or more, such as {"length": vrstudy.Real(0, 1)}, '
            f"not {variables!r}"
        )
    for name, kind in variables.items():
        if not isinstance(name, str) or not name:
            raise InputError(f"the name of a variable must be a text, not {name!r}")
        if not isinstance(kind, Kind):
            raise InputError(f"{name} must be a vrstudy.Real, Integer or Choice, not {kind!r}")
    return {str(name): kind for name, kind in variables.items()}


def described(kind: Kind) -> dict[str, Any]:
    """Describe a kind for a run's settings. `types` tells 1 from 1.0, and an object from text."""
    if isinstance(kind, Choice):
        types = [type(option).__name__ for option in kind.options]
        return {
            "kind": "Choice",
            "options": [*kind.labels],
            "ordered": kind.ordered,
            "types": types,
        }
    fields = {"kind": "Real" if isinstance(kind, Real) else "Integer"} | vars(kind)
    if fields.get("periodic") is False:  # Saved runs are found by their settings, which lack it.
        del fields["periodic"]
    return fields


def from_description(kind: str, types: Any = None, **arguments: Any) -> Kind:
    """Rebuild a kind from the entries of `described`. Options come back as their labels."""
    return {"Real": Real, "Integer": Integer, "Choice": Choice}[kind](**arguments)


def checked_bounds(what: str, lower: Any, upper: Any) -> tuple[float, float]:
    low, up = as_float(lower), as_float(upper)
    if not isfinite(up - low) or isinstance(lower, str) or isinstance(upper, str):
        raise InputError(f"the bounds of {what} must be finite numbers, not {lower!r}, {upper!r}")
    if low > up:
        raise InputError(f"the bounds of {what} are reversed: lower {low:g} > upper {up:g}")
    return low, up


def _switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)
