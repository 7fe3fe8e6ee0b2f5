"""The one place that knows how variables are encoded. A design has three forms.

| Form | Who sees it | A log Real | A Choice |
|---|---|---|---|
| codes | algorithms, records and checkpoints | its log10 | its position |
| numbers | `run.X` and `pareto_set()` | its value | a number for the option: see `numbers_for` |
| values | the function and tables | its value | the option |

Any other variable is the same number in all three.
"""

import copy
import functools
from collections.abc import Mapping, Sequence
from math import log10, tau
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrstudy._util.checks import Floats, Indices
from vrstudy._util.design_distances import box_widths, one_hot
from vrstudy._util.labels import Unnamed, numbered
from vrstudy.problems.kinds import Choice, Kind, Real, described, from_description
from vrstudy.problems.options import is_number, numbers_for


class Variables:
    """The variables of a problem or of a run. `lower` and `upper` are the box of their codes.

    The masks are `whole` (integers and all choices), `unordered`, `log` and `periodic`.
    `options` holds those of each choice, by the variable's position. `kinds` is empty unless they
    came as `variables=`.

    >>> variables = Variables.of_kinds({"rate": Real(1e-6, 1, log=True), "tin": Choice(["a", "b"])})
    >>> variables.lower.tolist(), variables.design(np.array([-2.0, 1.0]))
    ([-6.0, 0.0], {'rate': 0.01, 'tin': 'b'})
    """

    def __init__(
        self,
        lower: ArrayLike,
        upper: ArrayLike,
        integer: Sequence[int] = (),
        names: Sequence[str] | None = None,
    ) -> None:
        self.lower, self.upper = np.array(lower, float), np.array(upper, float)
        self.names = list(names or numbered("x", len(self.lower)))
        self.labels = names or Unnamed("x", len(self.lower))  # what labelled designs must match
        self.whole, self.unordered, self.log, self.periodic = np.zeros((4, len(self.lower)), bool)
        self.integer = list(integer)  # the positions of the whole ones
        self.whole[self.integer] = True
        self.kinds: list[Kind] = []
        self.options: dict[int, list[Any]] = {}
        self._numbers: dict[int, Floats] = {}  # what stands for each option in `run.X`
        # 10 ** log10(v) is seldom exactly v, so a log variable remembers the user's own values.
        self._typed: dict[int, dict[float, float]] = {}

    @classmethod
    def of_kinds(cls, kinds: Mapping[str, Kind]) -> "Variables":
        lower, upper = zip(*map(_box_of_codes, kinds.values()), strict=True)
        whole = [i for i, kind in enumerate(kinds.values()) if not isinstance(kind, Real)]
        self = cls(lower, upper, whole, list(kinds))
        self.kinds = [copy.copy(kind) for kind in kinds.values()]
        for i, kind in enumerate(self.kinds):
            if isinstance(kind, Choice):
                self.options[i], self.unordered[i] = kind.options, not kind.ordered
                self._numbers[i] = np.array(numbers_for(kind.labels))
            elif isinstance(kind, Real) and kind.log:
                self.log[i] = True
                self._typed[i] = {log10(bound): bound for bound in (kind.lower, kind.upper)}
            elif isinstance(kind, Real):
                self.periodic[i] = kind.periodic
        return self

    @classmethod
    def of_settings(cls, settings: Mapping[str, Any]) -> "Variables":
        """Read the variables of a run. An option that JSON cannot hold comes back as its label."""
        names = settings["variable_names"]
        if "variables" not in settings:
            return cls(settings["lower"], settings["upper"], settings.get("integer", ()), names)
        kinds = (from_description(**entries) for entries in settings["variables"])
        variables = cls.of_kinds(dict(zip(names, kinds, strict=True)))
        return variables.remembering(settings.get("start_values", {}))

    def description(self) -> list[dict[str, Any]]:
        """Describe the variables for the entry `variables` of a run's settings."""
        return [described(kind) for kind in self.kinds]

    def is_numeric(self, i: int) -> bool:
        """Whether `run.X` holds the variable's own values, and not numbers that stand for them."""
        kind = self.kinds[i] if self.kinds else None
        return not isinstance(kind, Choice) or all(map(is_number, kind.labels))

    # From one form to another

    def value(self, i: int, code: float) -> Any:
        """The user's own value of variable i."""
        if i in self.options:
            return self.options[i][round(code)]
        if i in self._typed:
            kind: Any = self.kinds[i]
            return self._typed[i].get(code) or min(max(10.0 ** float(code), kind.lower), kind.upper)
        return round(code) if self.whole[i] else float(code)

    def design(self, codes: Floats) -> dict[str, Any]:
        """The values of one design, by name."""
        values = codes.tolist()
        for i in (*self.integer, *self._typed):
            values[i] = self.value(i, values[i])
        return dict(zip(self.names, values, strict=True))

    def columns(self, codes: Floats) -> dict[str, np.ndarray]:
        """The values of many designs, as an array for each name."""
        X = self.numbers(codes)
        return {name: self.column(i, X[:, i]) for i, name in enumerate(self.names)}

    def column(self, i: int, numbers: Floats) -> np.ndarray:
        """The values that a column of `run.X` stands for."""
        if i not in self.options:
            return numbers.astype(np.int64 if self.whole[i] else float)
        options = self.options[i]
        types = set(map(type, options))
        alike = self.is_numeric(i) and (types == {bool} or bool not in types)
        table = np.array(options) if alike else np.fromiter(options, object, len(options))
        return table[self._positions(i, numbers)]

    def numbers(self, codes: Floats) -> Floats:
        """Rows of codes in the form of `run.X`."""
        X = np.array(codes, float) if self.kinds else codes
        for i, numbers in self._numbers.items():
            X[:, i] = numbers[X[:, i].round().astype(np.int64)]
        for i in self._typed:  # numpy's powers may round differently from one array to the next.
            X[:, i] = [self.value(i, code) for code in X[:, i].tolist()]
        return X

    def of_numbers(self, X: Floats) -> Floats:
        """The codes of rows in the form of `run.X`."""
        codes = np.array(X, float) if self.kinds else X
        for i in self._numbers:
            codes[:, i] = self._positions(i, codes[:, i])
        for i in self._typed:
            logs = [log10(value) for value in codes[:, i].tolist()]
            codes[:, i] = np.clip(logs, self.lower[i], self.upper[i])
        return codes

    def bounds_of_numbers(self) -> tuple[Floats, Floats]:
        lower, upper = self.numbers(np.array([self.lower, self.upper]))
        for i, numbers in self._numbers.items():
            lower[i], upper[i] = numbers.min(), numbers.max()
        return lower, upper

    def lost_values(self, X: Floats) -> dict[str, list[float]]:
        """Those numbers in X that would not come back exactly from their codes."""
        lost = self.numbers(self.of_numbers(X)) != X
        return {self.names[i]: X[:, i].tolist() for i in self._typed if lost[:, i].any()}

    def remembering(self, values: Mapping[str, list[float]]) -> "Variables":
        """The same variables, whose codes give back these `lost_values` exactly."""
        twin = copy.copy(self)
        twin._typed = {
            i: typed | {log10(value): value for value in values.get(self.names[i], ())}
            for i, typed in self._typed.items()
        }
        return twin

    def _positions(self, i: int, numbers: Floats) -> np.ndarray:
        """For each number in a column of `run.X`, find the position of the nearest option."""
        order = self._numbers[i].argsort()
        rising = self._numbers[i][order]
        return order[np.searchsorted(rising[:-1] + np.diff(rising / 2), numbers)]

    # What algorithms do with codes

    def round(self, codes: Floats) -> Floats:
        """Give the whole variables their nearest whole codes, in place."""
        if self.integer:
            codes[..., self.integer] = codes[..., self.integer].round() + 0.0  # never -0.0
        return codes

    def nearest_allowed(self, codes: Floats) -> Floats:
        """The nearest codes that lie within the bounds, and are whole where they must be.

        A periodic variable that has passed one bound comes in again at the other.
        """
        if self.periodic.any():
            codes = np.where(self.periodic, wrapped(codes, self.lower, self.upper), codes)
        return self.round(np.minimum(np.maximum(codes, self.lower), self.upper))

    def uniform(self, shares: Floats) -> Floats:
        """Designs that are uniform in the box, from numbers that are uniform in [0, 1)."""
        # Rounding would give an integer's bounds half the chance of its other values.
        low, up = self.lower, self.upper
        whole = low + np.floor((up - low + 1) * shares)
        return np.minimum(np.where(self.whole, whole, low + (up - low) * shares), up)

    def random(self, rng: np.random.Generator, count: int) -> Floats:
        return self.uniform(rng.random((count, len(self.lower))))

    @property
    def option_counts(self) -> dict[int, int]:
        """How many options each unordered choice has, by its position."""
        return {i: len(options) for i, options in self.options.items() if self.unordered[i]}

    @functools.cached_property
    def free(self) -> Indices:
        """The positions of the variables that are not fixed by equal bounds."""
        return np.flatnonzero(self.lower < self.upper)

    @functools.cached_property
    def grain(self) -> Floats:
        """The least change that each code can make anywhere in its range."""
        least = np.spacing(np.maximum(abs(self.lower), abs(self.upper)))
        return np.where(self.whole, np.maximum(least, 1), least)

    @functools.cached_property
    def widths(self) -> Floats:
        """The divisor that gives each code a range of 1. An unordered choice is left unscaled."""
        return np.where(self.unordered, 1.0, box_widths(self.lower, self.upper))

    def differences(self, codes: Floats, other: Floats) -> Floats:
        """How far designs are apart in each variable, as a share of its range.

        Two options are 1 apart. A periodic variable takes the shorter way round.
        """
        shares = abs(codes - other) / self.widths
        shares = np.where(self.periodic, np.minimum(shares, 1 - shares), shares)
        return np.where(self.unordered, shares > 0, shares)

    def unwrapped(self, codes: Floats, among: Floats) -> Floats:
        """Shift periodic codes by whole periods, so that the designs `among` lie in one piece.

        The circle is cut open in a wide gap between them, so the codes may exceed the upper bound.

        >>> angle = Variables.of_kinds({"angle": Real(-180, 180, periodic=True)})
        >>> codes = np.array([[170.0], [-175.0]])
        >>> angle.unwrapped(codes, codes).tolist()
        [[170.0], [185.0]]
        """
        codes = codes.copy()
        for i in np.flatnonzero(self.periodic):
            rising = np.sort(among[:, i])
            gaps = np.diff(rising, prepend=rising[-1] - self.widths[i])
            # The gap at the bounds is easier to read, so another must be twice as wide to win.
            widest = gaps.argmax() if gaps.max() > 2 * gaps[0] else 0
            cut = rising[widest] - gaps[widest] / 2
            codes[:, i] -= self.widths[i] * np.floor((codes[:, i] - cut) / self.widths[i])
        return codes

    @property
    def coordinate_counts(self) -> list[int]:
        """How many columns each variable has in `coordinates`."""
        options = self.option_counts
        return [2 if periodic else options.get(i, 1) for i, periodic in enumerate(self.periodic)]

    def coordinates(self, codes: Floats) -> Floats:
        """Points for distances. Ordered variables run from 0 to 1, and two options are 1 apart.

        A periodic variable runs round a circle of length 1, which takes two columns.
        """
        columns = []
        for i, shares in enumerate(((codes - self.lower) / self.widths).T):
            if self.periodic[i]:
                columns.append(np.c_[np.cos(tau * shares), np.sin(tau * shares)] / tau)
            elif self.unordered[i]:
                columns.append(one_hot(shares[:, None], {0: len(self.options[i])}))
            else:
                columns.append(shares)
        return np.column_stack(columns)


def wrapped(values: Any, lower: Any, upper: Any) -> Floats:
    """Bring values within the bounds by whole periods. A value on a bound stays there."""
    inside = (lower <= values) & (values <= upper)
    return np.where(inside, values, lower + (values - lower) % box_widths(lower, upper))


def _box_of_codes(kind: Kind) -> tuple[float, float]:
    if isinstance(kind, Choice):
        return 0, len(kind.options) - 1
    if isinstance(kind, Real) and kind.log:
        return log10(kind.lower), log10(kind.upper)
    return kind.lower, kind.upper
