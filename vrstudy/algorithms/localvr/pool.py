"""A pool of designs, and which of them survive."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy._util.design_distances import first_rows
from vrstudy.algorithms.localvr import selection
from vrstudy.algorithms.localvr.distances import scaled_squares
from vrstudy.algorithms.parts.adapter import feasible_rows
from vrstudy.problems.dominance import optimal_rows

EXCUSED = 0.3  # With twice as many, the population meets the equalities too slowly.


class Pool(NamedTuple):
    """Evaluated designs, one in each row. `number` counts the evaluations before each."""

    X: Floats
    F: Floats
    violation: Floats
    number: Indices

    @property
    def values(self) -> Floats:
        """A row for each design, with its objectives and then its violation."""
        return np.column_stack([self.F, self.violation])

    def take(self, rows: Any) -> "Pool":
        return Pool._make(part.take(rows, axis=0) for part in self)

    def where(self, mask: Any) -> "Pool":
        return self.take(mask.nonzero()[0])

    def without(self, rows: Any) -> "Pool":
        return self.take(np.delete(np.arange(len(self.X)), rows))

    def join(self, *others: "Pool") -> "Pool":
        return Pool._make(map(np.concatenate, zip(self, *others, strict=True)))

    def union(self, other: "Pool") -> "Pool":
        return self.join(other.where(~np.isin(other.number, self.number)))

    def optimal(self) -> "Pool":
        return self.where(optimal_rows(self.F, self.violation, False))

    def distinct(self) -> "Pool":
        return self.take(first_rows(self.X))

    def excused(self, k: int, t: float) -> "Pool":
        """Let the least violating designs compete for the k places as if they were feasible.

        The designs that meet an equality lie in a very thin shell. If they always won, the first
        few to hit it would take over. This way, the population nears the whole shell at once.
        """
        violation = self.violation
        place = min(int(k * (1 + EXCUSED * (1 - t))), len(violation) - 1)
        competes = (violation <= np.sort(violation)[place]) & (violation < np.inf)  # inf: a failure
        return self._replace(violation=np.where(competes, 0.0, violation))

    def survivors(
        self, k: int, t: float, choices: Sequence[int], slack: float, off: selection.Off
    ) -> Indices:
        """Return the k rows that stay. If too few are feasible, the least violation fills up."""

        def among(rows: Indices, k: int) -> Indices:
            in_x = scaled_squares(self.X.take(rows, axis=0), choices)
            return selection.survivors(in_x, self.F.take(rows, axis=0), k, t, slack, off)

        return feasible_rows(self.violation, k, among)
