"""A simple baseline: NSGA-II, and then a well-spread choice from all that it evaluated.

It does not look for different designs while it searches. So it shows how much of an algorithm's
lead in decision space comes merely from the choice of the designs that are returned.
"""

import moocore
import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy.algorithms import nsga2
from vrstudy.algorithms.method import Designs, taken
from vrstudy.algorithms.rivals.breeding import Breeding
from vrstudy.algorithms.rivals.measures import rescaled


def non_dominated(F: Floats, violation: Floats) -> Indices:
    """The feasible rows that no other dominates. If none is feasible, the least violating one."""
    feasible = np.flatnonzero(violation == 0)
    if not len(feasible):
        return violation.argmin(axis=0, keepdims=True)
    return feasible[moocore.is_nondominated(F[feasible], keep_weakly=True)]


def well_spread(X: Floats, F: Floats, violation: Floats, count: int) -> Indices:
    """Up to `count` non-dominated rows. Each is the design farthest from those chosen before it."""
    rows = non_dominated(F, violation)
    points, gaps = X[rows], np.full(len(rows), np.inf)
    chosen = [F[rows, 0].argmin()]
    while len(chosen) < count:
        gaps = np.minimum(gaps, ((points - points[chosen[-1]]) ** 2).sum(axis=1))
        if not gaps.any():  # Only copies are left.
            break
        chosen.append(gaps.argmax())
    return rows[chosen]


class ArchiveNSGA2(Breeding):
    """Its crossover and mutation are those of the other rivals."""

    name = "NSGA-II-archive"

    def __init__(self) -> None:
        self.archive: list[Designs] = []

    def propose(self, count: int) -> Floats:
        best_first = -np.arange(len(self.X), dtype=float)
        return self.breed(self.members, best_first, self.size)

    def accept(self, X: Floats, F: Floats, violation: Floats) -> None:
        self.archive.append((X, F, violation))
        self.select((X, F, violation), self.ranked)
        if self.progress == 1:
            X, F, violation = map(np.concatenate, zip(*self.archive, strict=True))
            rows = well_spread(rescaled(X), F, violation, self.size)
            self.members = taken((X, F, violation), rows)

    def ranked(self, X: Floats, F: Floats) -> Indices:
        """NSGA-II's survivors, in the order in which they win its tournament."""
        rows, ranks, crowding = nsga2.survivors(F, X, self.size)
        return rows[np.lexsort((-crowding, ranks))]
