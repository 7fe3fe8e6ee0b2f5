"""Keeps the best designs so far, some of which the population gave up to explore."""

from collections.abc import Callable

import numpy as np

from vrstudy.algorithms.localvr.pool import Pool

PLENTY = 5  # With so many optimal designs for each place of the result, single ones do not matter.
_MOST_EXTRA = 2000  # Nor may there be more beyond its places, since their selection takes memory.


class Archive:
    """It holds the k `best` designs, and all the `optimal` ones until there are `PLENTY`.

    `strictest(pool, k)` selects k designs. The result holds at most `places` designs.
    """

    def __init__(
        self, empty: Pool, strictest: Callable[[Pool, int], Pool], k: int, places: int
    ) -> None:
        self.best = self.optimal = empty
        self._strictest, self._k, self._places = strictest, k, places
        self._most, self._noted = min(PLENTY * places, places + _MOST_EXTRA), -1
        self.keeps_optimal = True

    def note(self, pool: Pool) -> None:
        if not self.keeps_optimal:
            return
        self.optimal = self.optimal.join(pool.where(pool.number > self._noted)).optimal()
        self._noted = max(self._noted, pool.number.max())
        if len(self.optimal.X) > self._most:
            self.optimal = self.optimal.distinct()  # Copies come once no new design is left.
            self.keeps_optimal = len(self.optimal.X) <= self._most

    def update(self, pool: Pool) -> None:
        self.best = self._strictest(pool.union(self.best), self._k)

    def result(self, pool: Pool) -> Pool:
        """Return the best designs by rising rate, and then the other optimal ones if they fit."""
        best = self._strictest(pool.union(self.best), self._k)
        if not self.keeps_optimal:
            return best
        optimal = best.union(self.optimal).union(pool).optimal().distinct()
        both = best.union(optimal)
        if len(optimal.X) > self._places:
            return self._strictest(both, self._places)
        optimal_first = np.isin(both.number, optimal.number, invert=True).argsort(kind="stable")
        return both.take(np.sort(optimal_first[: self._places]))
