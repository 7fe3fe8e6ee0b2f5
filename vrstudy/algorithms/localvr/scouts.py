"""Sends out the scouts, which find the basins that the population has missed.

A scout moves only the ordered variables, and keeps the options of the design at which it starts.
Its *aim* gives each objective a share in its merit. The scouts take turns: one aims at a random mix
of the objectives, and then one at each objective alone, which finds that one's narrow valleys.
"""

from collections.abc import Iterator
from itertools import chain, cycle

import numpy as np

from vrstudy._util.checks import Floats, Mask
from vrstudy.algorithms.localvr.distances import squares
from vrstudy.algorithms.localvr.scout import SCALES, Scout, dot
from vrstudy.problems.variables import Variables

_SAMPLE = 200  # So many evaluated designs are ranked as starts. The time grows with its square.
_MOST_VARIABLES = 1000  # With more, a scout's matrix would take too much time and memory.


class Trip:
    """A scout on its way from the design `home`. It waits for the merits of its `probes`."""

    def __init__(self, home: Floats, scout: Scout, *weights: Floats) -> None:
        self.home, self.scout, self._search = home, scout, scout.search(*weights)
        self.probes, self._merits = next(self._search), list[Floats]()

    def tell(self, merits: Floats) -> None:
        """Take the merits of the first probes. With the last, the scout goes on or ends."""
        self._merits.append(merits)
        self.probes = self.probes[len(merits) :]
        if not len(self.probes):
            try:
                self.probes, self._merits = self._search.send(np.concatenate(self._merits)), []
            except StopIteration:
                return


class Scouts:
    """`X` is the first population, and `values` holds its objectives and then its violations."""

    def __init__(
        self, variables: Variables, rng: np.random.Generator, X: Floats, values: Floats
    ) -> None:
        self._variables, self._rng = variables, rng
        self.moving = moving = variables.free[~variables.unordered[variables.free]]
        self._lower, self._width = variables.lower[moving], variables.widths[moving]
        self._grain = variables.grain[moving] / self._width
        self._units = typical_differences(values)
        # The rarer the feasible designs are, the more a violation weighs.
        self._units[-1] *= ((np.count_nonzero(values[:, -1] == 0) + 1) / (len(X) + 1)) ** 2
        self._ends = np.empty((0, len(moving)))  # where the latest scouts have ended
        self._trips: list[Trip] = []
        self._asked: list[tuple[Trip, int]] = []
        self._new_trips = self._set_out(X[-_SAMPLE:], values[-_SAMPLE:])  # A user's come first.
        self._starts: Floats = X[:0]
        self._gaps: Floats  # a row for each turn, and a column for each start

    @np.errstate(all="ignore")
    def probes(self, count: int) -> Floats:
        """Return up to `count` designs to evaluate. The oldest scouts are served first."""
        self._asked = []
        if not count or not 0 < len(self.moving) <= _MOST_VARIABLES:
            return self._starts[:0]
        for trip in chain(self._trips[:], self._new_trips):
            self._asked.append((trip, min(count, len(trip.probes))))
            if (count := count - len(trip.probes)) <= 0:
                break
        X = np.repeat([trip.home for trip, _ in self._asked], [n for _, n in self._asked], axis=0)
        points = np.concatenate([trip.probes[:n] for trip, n in self._asked])
        X[:, self.moving] = self._lower + points * self._width
        return self._variables.nearest_allowed(X)

    @np.errstate(all="ignore")
    def tell(self, values: Floats) -> Mask:
        """Give the scouts the values of the probes, and mark each one's best probe."""
        start, best = 0, np.zeros(len(values), bool)
        values = values / self._units
        for trip, count in self._asked:
            merits = merits_of(values[start : start + count], trip.scout.weights)
            best[start + merits.argmin()] = True
            start += count
            trip.tell(merits)
            if not len(trip.probes) or self._is_too_late(trip.scout):
                self._trips.remove(trip)
                self._ends = np.r_[self._ends[-_SAMPLE:], [trip.scout.x]]
                self._gaps = np.minimum(self._gaps, self._gaps_to([trip]))
        return best

    def _is_too_late(self, scout: Scout) -> bool:
        """Whether it seeks one objective's best in a smooth bowl where another has ended."""
        if not scout.is_quadratic or scout.weights.all():
            return False
        return bool((np.square(self._ends - scout.x).mean(axis=1) < SCALES[1] ** 2).any())

    def _set_out(self, X: Floats, values: Floats) -> Iterator[Trip]:
        """Yield new trips. Each starts at the design that has the widest *gap* under its aim.

        A gap is the squared distance to the nearest better design, or to where a scout has been.
        A wide one is a sign of a basin of its own (nearest-better clustering, Preuss 2010). As many
        random designs compete as the worst ones, in case X holds only those of a warm start.
        """
        values, n_obj = values / self._units, values.shape[1] - 1
        self._starts = np.r_[X, self._variables.random(self._rng, len(X))]
        self._points = self._in_unit_box(self._starts).T
        table = squares(self._points[:, : len(X)], self._points)
        aims = np.r_[np.ones((1, n_obj)), np.eye(n_obj)]
        self._gaps = np.empty((len(aims), len(self._starts)))
        for turn, aim in enumerate(aims):
            merits = np.r_[merits_of(values, weights(aim)), np.full(len(X), np.inf)]
            is_better = merits[: len(X), None] < merits
            self._gaps[turn] = np.where(is_better, table, np.inf).min(axis=0)

        for turn in cycle(range(len(aims))):
            gaps = np.minimum(self._gaps[turn], self._gaps_to(self._trips))
            home = self._starts[gaps.argmax()]
            if not gaps.any():  # Every start has been used.
                home = self._variables.random(self._rng, 1)[0]
            first, second = self._rng.exponential(size=(2, n_obj))  # Each is a uniform mix.
            scout = Scout(self._in_unit_box(home), self._grain, self._snap)
            trip = Trip(home, scout, weights(aims[turn] if turn else first), weights(second))
            self._trips.append(trip)
            self._gaps[turn] = np.minimum(self._gaps[turn], self._gaps_to([trip]))
            yield trip

    def _gaps_to(self, trips: list[Trip]) -> Floats:
        """Gaps to scouts are halved. In many variables all gaps are alike, and these must tell."""
        points = np.reshape([trip.scout.x for trip in trips], (-1, len(self.moving))).T
        return squares(points, self._points).min(axis=0, initial=np.inf) / 2

    def _in_unit_box(self, X: Floats) -> Floats:
        return (X[..., self.moving] - self._lower) / self._width

    def _snap(self, points: Floats) -> Floats:
        points = np.minimum(np.maximum(points, 0), 1)
        if not self._variables.integer:
            return points
        whole = self._variables.whole[self.moving]
        return np.where(whole, np.rint(points * self._width) / self._width, points)


def weights(aim: Floats) -> Floats:
    """Those of the objectives and the violation, which count in their typical differences."""
    return np.append(aim / aim.sum(), 1)


def merits_of(values: Floats, weights: Floats) -> Floats:
    return np.fmin(dot(values, weights), np.inf)  # A failed evaluation's NaN becomes infinite.


def typical_differences(values: Floats) -> Floats:
    """For each column, the median distance of its values from their median. Zeros do not count."""
    halves = values[np.isfinite(values).all(axis=1)] / 2  # Halving avoids overflow.
    gaps = abs(halves - np.median(halves, axis=0)) if len(halves) else halves
    return np.array([np.median(gap[gap > 0]) if gap.any() else 1.0 for gap in gaps.T])
