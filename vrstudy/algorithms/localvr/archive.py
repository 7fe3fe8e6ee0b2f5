"""Keeps the best designs so far, some of which the population gave up to explore."""

import dataclasses
from collections.abc import Callable

import numpy as np

from vrstudy._util.checks import Indices
from vrstudy.algorithms.localvr.plateaus import Plateaus
from vrstudy.algorithms.localvr.pool import Pool

PLENTY = 5  # With so many optimal designs for each place of the result, single ones do not matter.
_MOST_EXTRA = 2000  # Nor may there be more beyond its places, since their selection takes memory.


@dataclasses.dataclass
class Archive:
    """It holds the k `best` designs, and all the `optimal` ones until there are `PLENTY`.

    `survivors(pool, k, t)` gives the rows of k designs. The result holds at most `places` designs.
    """

    survivors: Callable[[Pool, int, float], Indices]
    plateaus: Plateaus
    k: int
    places: int
    best: Pool
    optimal: Pool
    keeps_optimal = True
    _noted = -1  # the `number` of the latest design that `note` has seen

    def strictest(self, pool: Pool, k: int) -> Pool:
        """Select as at the end of a run."""
        pool = self.plateaus.thinned(pool, k)
        return pool.take(self.survivors(pool, k, 1.0))

    def note(self, pool: Pool) -> None:
        if not self.keeps_optimal:
            return
        self.optimal = self.optimal.join(pool.where(pool.number > self._noted)).optimal()
        self._noted = max(self._noted, pool.number.max())
        most = min(PLENTY * self.places, self.places + _MOST_EXTRA)
        if len(self.optimal.X) > most:
            self.optimal = self.optimal.distinct()  # Copies come once no new design is left.
            self.keeps_optimal = len(self.optimal.X) <= most

    def update(self, pool: Pool) -> None:
        self.best = self.strictest(pool.union(self.best), self.k)

    def result(self, pool: Pool) -> Pool:
        """Return the best designs by rising rate, and then the other optimal ones if they fit."""
        best = self.strictest(pool.union(self.best), self.k)
        if not self.keeps_optimal:
            return best
        optimal = best.union(self.optimal).union(pool).optimal().distinct()
        both = best.union(optimal)
        if len(optimal.X) > self.places:
            return self.strictest(both, self.places)
        dominated = np.flatnonzero(~np.isin(both.number, optimal.number))
        return both.without(dominated[self.places - len(optimal.X) :])
