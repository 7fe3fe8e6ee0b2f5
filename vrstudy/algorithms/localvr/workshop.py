"""What Local-VR's breeding needs: the bounds, random numbers, the scouts and the known designs."""

from collections.abc import Callable, Collection
from math import prod
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, Indices, Mask
from vrstudy._util.design_distances import one_hot
from vrstudy._util.jit import kernel
from vrstudy.algorithms.localvr import constants as c
from vrstudy.kernels.variation import other_option
from vrstudy.problems import Problem

Off = Collection[str]  # the names of the ingredients that are switched off


class Workshop:
    """The state of Local-VR's breeding. Each engine gives it four functions of its own.

    `uniforms(count)` draws numbers, and `parents(X, count, t)` gives two rows of X for each child.
    `cross(X, firsts, mates)` makes one child of each pair, by crossover and mutation.
    `nearest` is that of `geometry.py`, or its compiled twin.
    """

    def __init__(
        self,
        problem: Problem,
        off: Off,
        uniforms: Callable[[int], Floats],
        parents: Callable[[Floats, int, float], Indices],
        cross: Callable[[Floats, Indices, Indices], Floats],
        nearest: Callable[[Floats, Indices, int], Indices],
    ) -> None:
        self.off, self._uniforms = off, uniforms
        self.parents, self.cross, self.nearest = parents, cross, nearest
        self._variables = variables = problem._variables
        self.lower, self.upper = variables.lower, variables.upper
        self._option_counts, self._unordered = variables.option_counts, variables.unordered
        n_var, span = problem.n_var, self.upper - self.lower
        self.width = np.where(span > 0, span, 1.0)
        self.free = np.flatnonzero((span > 0) | (not span.any()))  # the variables that can move
        least = np.spacing(np.maximum(abs(self.lower), abs(self.upper)))
        least[variables.whole] = np.maximum(least[variables.whole], 1)
        self.grain = least / self.width  # each variable's least change, as a share of its range
        self._designs = prod((span // least + 1).tolist())

        # `axes` marks the variables being probed. `probes`, `steps` and `units` have a row a scout.
        self.ordered = self.free[~self._unordered[self.free]]  # Scouts move only these.
        if not len(self.ordered):
            self.off = {*off, "scouts"}
        self.axes = (self.ordered[: c.PROBED, None] == np.arange(n_var)).astype(float)
        self._turn = np.arange(n_var)
        self._turn[self.ordered] = np.roll(self.ordered, len(self.axes))
        self.probes, self.steps = np.empty((0, 1 + 2 * len(self.axes), n_var)), np.empty((0, n_var))
        self.units = np.empty((0, 0))  # A scout minimises the sum of objectives / units.
        # Evaluated designs are logged under a 64-bit hash. Row 0 stands for an unknown design.
        self._rows: dict[int, int] = {}
        self._claimed: set[int] = set()
        self._values, self._length = np.empty((0, 0)), 1

    def draw(self, rows: int, columns: int) -> Floats:
        return self._uniforms(rows * columns).reshape(rows, columns)

    def fit(self, X: Floats) -> Floats:
        """The nearest designs that the problem allows."""
        return self._variables.round(np.minimum(np.maximum(X, self.lower), self.upper))

    def points(self, X: Floats) -> Floats:
        """The designs for distances, in which any two options of a choice are equally far apart."""
        return one_hot(X, self._option_counts)

    def anywhere(self, count: int) -> Floats:
        """Random designs. Rounding would give the first and the last option half the chance."""
        shares = self.draw(count, len(self.lower))
        X = self.fit(self.lower + self.width * shares)
        if self._option_counts:
            X[:, self._unordered] = self._variables.uniform(shares)[:, self._unordered]
        return X

    def moved(self, X: Floats, j: Indices, shares: Floats, u: Floats) -> Floats:
        """Move variable j of each row by a share of its range. For a choice, u picks an option."""
        steps = np.zeros(X.shape)
        steps[np.arange(len(X)), j] = shares
        Y = self.fit(X + steps * self.width)
        for i, count in self._option_counts.items():
            Y[j == i, i] = other_option(X[j == i, i], count, u[j == i])
        return Y

    def settle_options(self, Y: Floats, x: Floats, A: Floats, B: Floats, shifts: Mask) -> None:
        """Give each child in Y the options of x, except that a shift turns B's into A's."""
        if self._option_counts:
            options = np.where(shifts[:, None] & (x == B), A, x)
            Y[:, self._unordered] = options[:, self._unordered]

    def turn_to_next_axes(self) -> None:
        """Go on to the next few variables that can move."""
        self.axes = self.axes.take(self._turn, axis=1)

    def claim(self, X: Floats) -> Mask:
        """Mark the rows that were neither evaluated nor claimed before, and claim them."""
        new, rows, claimed = np.ones(len(X), bool), self._rows, self._claimed
        for i, key in enumerate(_keys(X).tolist()):
            if key in rows or key in claimed:
                new[i] = False
            else:
                claimed.add(key)
        return new

    def only_new(self, X: Floats) -> Floats:
        return X[self.claim(X)]

    @property
    def has_new_designs(self) -> bool:
        return len(self._rows) + len(self._claimed) < self._designs

    def learn(self, X: Floats, F: Floats, violation: Floats) -> None:
        """Log what was evaluated."""
        if not len(self._values) or self._length > c.MEMORY:
            self._rows, self._length = {}, 1
            self._values = np.full((1, F.shape[1] + 1), np.inf)
            self.units = self.units.reshape(-1, F.shape[1])
        start, stop = self._length, self._length + len(X)
        if stop > len(self._values):
            self._values = np.pad(self._values, ((0, stop), (0, 0)))
        self._values[start:stop, :-1], self._values[start:stop, -1] = F, violation
        self._rows.update(zip(_keys(X).tolist(), range(start, stop), strict=True))
        self._length, self._claimed = stop, set()

    def probed(self) -> tuple[Floats, Floats]:
        """The objectives and the violation of each scout's probes."""
        keys = _keys(self.probes.reshape(-1, len(self.lower))).tolist()
        rows = np.array([self._rows.get(key, 0) for key in keys], np.int64)
        values = self._values[rows.reshape(self.probes.shape[:2])]
        return values[..., :-1], values[..., -1]


def not_in(X: Floats, others: Floats) -> Indices:
    """The rows of X that `others` lacks."""
    return np.flatnonzero(~np.isin(_keys(X), _keys(others)))


@np.errstate(over="ignore")  # The hash wraps around on purpose, also when it is not compiled.
def _keys(X: Floats) -> Indices:
    return _mixed(np.add(X, 0.0, order="C").view(np.uint64)).view(np.int64)  # never -0.0


@kernel
def _mixed(bits: Any) -> Any:
    """A hash of each row, by the multipliers of SplitMix64 (Steele, Lea and Flood 2014)."""
    keys = np.ones(len(bits), np.uint64)
    for j in range(bits.shape[1]):
        for i in range(len(bits)):
            z = keys[i] ^ bits[i, j]
            z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
            z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
            keys[i] = z ^ (z >> np.uint64(31))
    return keys
