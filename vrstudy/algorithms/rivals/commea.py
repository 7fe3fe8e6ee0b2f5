"""CoMMEA, by Li, Yao, Li, Wang, Zhang and Wang (2023, IEEE/CAA J. Automatica Sinica 10(7)).

Two populations share all their children. The `leaders` converge on the best front. The main
population keeps what is best locally, in a band behind that front which narrows to `epsilon`.
The steps are those of the authors' code.
"""

import numpy as np

from vrstudy._util.checks import Floats, Indices, Mask
from vrstudy.algorithms.method import Designs, joined
from vrstudy.algorithms.rivals.breeding import Breeding, survivors
from vrstudy.algorithms.rivals.measures import Gaps, between, dominates, spread, thinned
from vrstudy.kernels.fronts import pareto_ranks


class CoMMEA(Breeding):
    def __init__(self, epsilon: float = 0.2) -> None:
        self.epsilon = epsilon
        self._batches = 0  # The first two are the random beginnings of the two populations.

    def propose(self, count: int) -> Floats:
        if self._batches == 1:
            return self.first_designs(self.size)
        X, F, _ = self.leaders
        if self._batches == 2:
            leading, main = -weakness(dominates(F, F)), -local_weakness(self.X, self.F)
        else:
            leading = spread(X) - (weakness(dominates(F, F)) if self.progress < 0.5 else 0)
            main = np.sort(between(self.X, self.X))[:, : self.size // 2 + 1].sum(axis=1)
        few = self.breed(self.leaders, leading, self.size // 4)
        return np.r_[few, self.breed(self.members, main, self.size)]

    def accept(self, X: Floats, F: Floats, violation: Floats) -> None:
        new, self._batches = (X, F, violation), self._batches + 1
        if self._batches == 1:
            self.leaders: Designs = survivors(new, self.size, self.globally_best)
            self.members = self.leaders  # until there are others to return
        elif self._batches == 2 and self.progress < 1:
            self.members = new
        else:
            self.leaders = survivors(joined(self.leaders, new), self.size, self.globally_best)
            self.select(new, self.locally_best)

    def globally_best(self, X: Floats, F: Floats) -> Indices:
        weak = weakness(dominates(F, F))
        if len(best := np.flatnonzero(weak == 0)) >= self.size:
            return best[thinned(self.size, X[best])]
        return np.lexsort((-spread(X), weak))[: self.size]

    def locally_best(self, X: Floats, F: Floats) -> Indices:
        ranks, width = pareto_ranks(F), max(self.epsilon, -np.log2(1.5 * self.progress))
        # The paper's (1 + width) f is the same where f is positive, as it assumes.
        edge = F[ranks == 0] + width * abs(F[ranks == 0])
        band = np.flatnonzero((ranks == 0) | ~dominates(edge, F).any(axis=0))
        if len(band) < self.size:
            return np.lexsort((-spread(X), ranks))[: self.size]
        weak = local_weakness(X[band], F[band])
        if len(best := band[weak == 0]) >= self.size:
            return best[thinned(self.size, X[best], F[best])]
        return band[np.lexsort((-Gaps(X[band]).sizes, weak))[: self.size]]


def weakness(beats: Mask) -> Floats:
    """SPEA2's raw fitness: for each member, how many members its dominators dominate in all."""
    return beats.sum(axis=1) @ beats


def local_weakness(X: Floats, F: Floats) -> Floats:
    """`weakness` among neighbours only. The authors widen the radius beyond eight variables."""
    distances = between(X, X)
    reach = distances.mean() / (4 if X.shape[1] <= 8 else 2)
    return weakness(dominates(F, F) & (distances < reach))
