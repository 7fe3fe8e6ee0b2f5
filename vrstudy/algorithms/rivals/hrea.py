"""HREA, the hierarchy ranking method of Li, Yao, Zhang, Wang and Wang (2022, IEEE TEVC 27(1)).

In the population only neighbours compete, which keeps every basin alive. An archive collects the
best front, and the fronts of distant basins that lie within `epsilon` of it. Where the paper and
its authors' code differ, we follow the code, from which the published figures came.
"""

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy.algorithms.method import Designs, joined, taken
from vrstudy.algorithms.rivals.breeding import Breeding, survivors
from vrstudy.algorithms.rivals.measures import Gaps, between, dominates, no_worse, spread, thinned
from vrstudy.kernels.fronts import pareto_ranks

NEIGHBOURHOOD = 0.2  # the authors' radius, as a share of a set's typical range


class HREA(Breeding):
    def __init__(self, epsilon: float = 0.3) -> None:
        self.epsilon = epsilon
        self.archive: Designs | None = None

    def propose(self, count: int) -> Floats:
        if self.progress >= 0.5 and self.rng.random() < 0.5:
            archive = self.result()
            return self.breed(archive, self.weights * spread(archive[0]), self.size)
        return super().propose(count)

    def accept(self, X: Floats, F: Floats, violation: Floats) -> None:
        new, t = (X, F, violation), self.progress if self.archive else 0
        self.select(new, self.locally_best)

        # The tolerance falls from 1 to epsilon over the first half of the run.
        tolerance = self.epsilon + (1 - self.epsilon) * max(0, (1 - 2 * t) / (1 + 2 * t))
        union = joined(self.archive, new) if self.archive else new
        self.archive = survivors(union, 1, lambda X, F: layers(X, F, tolerance))
        self.weights = np.ones(len(self.archive[0]))
        if len(self.weights) > self.size:
            rows, self.weights = balanced(*self.archive[:2], self.size)
            self.archive = taken(self.archive, rows)

    def result(self) -> Designs:
        assert self.archive
        return self.archive

    def locally_best(self, X: Floats, F: Floats) -> Indices:
        """Keep those that the smallest share of their neighbours beats. The older wins a tie."""
        gaps, as_good = Gaps(X), no_worse(F, F)
        near = (gaps.distances < radius(X)) | np.eye(len(X), dtype=bool)
        beats = as_good & (~as_good.T | ~np.tri(len(X), dtype=bool))
        share = (near & beats).sum(axis=0) / near.sum(axis=0)
        return np.lexsort((-gaps.sizes, share))[: self.size]


def radius(X: Floats) -> float:
    """The radius of a neighbourhood, from the geometric mean of the ranges that are not 0."""
    ranges = np.ptp(X, axis=0)
    return NEIGHBOURHOOD * np.exp(np.log(ranges[ranges > 0]).mean()) if ranges.any() else 0.0


def layers(X: Floats, F: Floats, tolerance: float) -> Indices:
    """The first front, and then front after front of the distant designs, while they are good."""
    kept, reach = pareto_ranks(F) == 0, radius(X)
    front, newest, rest = F[kept], X[kept], np.flatnonzero(~kept)
    while len(rest := rest[between(X[rest], newest).min(axis=1) >= reach]):
        best = pareto_ranks(F[rest]) == 0
        layer, rest = rest[best], rest[~best]
        # The paper's (1 - tolerance) f is the same where f is positive, as it assumes.
        good = ~dominates(front, F[layer] - tolerance * abs(F[layer])).any(axis=0)
        kept[layer[good]], newest = True, X[layer]
        if not good.all():
            break
    return np.flatnonzero(kept)


def balanced(X: Floats, F: Floats, count: int) -> tuple[Indices, Floats]:
    """`count` rows and their weights. A front below its fair share stays whole, and breeds more."""
    ranks = pareto_ranks(F)
    sizes = np.bincount(ranks)
    lack = (np.ceil(count / len(sizes)) - sizes).clip(min=0)[ranks]
    whole, pool = np.flatnonzero(lack > 0), np.flatnonzero(lack == 0)
    rows = np.r_[whole, pool[thinned(count - len(whole), X[pool])]]
    return rows, 1 + lack[rows]
