"""MO_Ring_PSO_SCD, the particle swarm of Yue, Qu and Liang (2018, IEEE TEVC 22(5)).

A particle hears only its two neighbours on a fixed ring, so niches form. It follows the best of
its own past and the best of its neighbourhood, by crowding in both spaces. The steps are those of
the authors' code.

A list holds rows of a design, its objectives and its violation. The lists of all particles are
equally long, so they form one array, with the axes (particle, place in the list, column).
"""

import moocore
import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy.algorithms.method import Designs, Method
from vrstudy.algorithms.parts.fronts import constrained_ranks
from vrstudy.algorithms.rivals.measures import no_worse

INERTIA, PULL = 0.7298, 2.05  # the authors' values
OWN_LIST, SHARED_LIST = 5, 15  # their lengths in the authors' code


class RingPSO(Method):
    name = "MO_Ring_PSO_SCD"
    particles: Floats  # a row each
    velocity: Floats
    own: Floats  # each particle's list of its best positions
    shared: Floats  # each particle's list of the best positions in its neighbourhood

    def propose(self, count: int) -> Floats:
        x, own, shared = (self.split(rows)[0] for rows in (self.particles, self.own, self.shared))
        width, (r1, r2, inside) = self.upper - self.lower, self.rng.random((3, *x.shape))
        pull = PULL * (r1 * (own[:, 0] - x) + r2 * (shared[:, 0] - x))
        self.velocity = (INERTIA * self.velocity + pull).clip(-width / 2, width / 2)
        x = x + self.velocity
        x = np.where(x < self.lower, self.lower + inside * width / 4, x)
        return np.where(x > self.upper, self.upper - inside * width / 4, x)

    def accept(self, X: Floats, F: Floats, violation: Floats) -> None:
        rows = np.c_[X, F, violation]
        if not hasattr(self, "particles"):
            best = constrained_ranks(F, violation).argsort(kind="stable")[: self.size]
            self.particles = rows[np.sort(best)]  # all of them, unless `start` gave too many
            width = self.upper - self.lower
            self.velocity = width * (self.rng.random((self.size, len(width))) - 0.5)
            self.own = self.shared = self.particles[:, None].copy()
        else:
            self.particles[: len(rows)] = rows  # The budget may end before all have moved.
            self.own = self.ranked([self.own, self.particles[:, None]])[:, :OWN_LIST]
        heard = [np.roll(self.own, 1, axis=0), self.own, np.roll(self.own, -1, axis=0)]
        self.shared = self.ranked([*heard, self.shared])[:, :SHARED_LIST]

    def result(self) -> Designs:
        """The first front of all shared lists together. Expect many duplicates."""
        X, F, violation = self.split(np.concatenate(list(self.shared)))
        best = np.flatnonzero(violation == violation.min())
        if violation.min() == 0:
            best = best[moocore.is_nondominated(F[best], keep_weakly=True)]
            crowding = special_crowding(X[None, best], F[None, best], np.zeros((1, len(best)), int))
            best = best[(-crowding[0]).argsort(kind="stable")]
        return X[best[: self.size]], F[best[: self.size]], violation[best[: self.size]]

    def split(self, rows: Floats) -> Designs:
        n_var = len(self.lower)
        return rows[..., :n_var], rows[..., n_var:-1], rows[..., -1]

    def ranked(self, parts: list[Floats]) -> Floats:
        """Each particle's parts as one list: by front, and then the least crowded first."""
        lists = np.concatenate(parts, axis=1)
        X, F, violation = self.split(lists)
        F = np.where(violation[..., None] == 0, F, 0)  # Infeasible objectives do not count.
        ranks = fronts(F, violation)
        order = np.lexsort((-special_crowding(X, F, ranks), ranks))
        return lists[np.arange(len(lists))[:, None], order]


def fronts(F: Floats, violation: Floats) -> Indices:
    """The rank of each row within its list. The smaller violation wins, whatever the objectives."""
    as_good = no_worse(F, F)
    beats = as_good & ~as_good.swapaxes(1, 2)
    if violation.any():
        beats = beats & (violation == 0)[:, :, None] | (violation[:, :, None] < violation[:, None])
    ranks, left, counted = np.zeros(violation.shape, int), violation >= 0, beats.astype("f4")
    while left.any():
        left &= (left[:, None].astype("f4") @ counted)[:, 0] > 0  # The best of those left drop out.
        ranks += left
    return ranks


def special_crowding(X: Floats, F: Floats, ranks: Indices) -> Floats:
    """The paper's SCD. A row that stands out in one space gets the larger of its two distances."""
    front = (ranks + ranks.shape[1] * np.arange(len(ranks))[:, None]).ravel()  # over all lists
    sizes = np.bincount(front)
    last = (sizes.cumsum() - 1)[np.sort(front)]  # where each place's front ends, once sorted
    first, place = last - sizes[np.sort(front)] + 1, np.arange(len(front))
    before, after = np.maximum(place - 1, first), np.minimum(place + 1, last)

    def mean_distance(points: Floats, are_designs: bool) -> Floats:
        total = np.zeros(len(front))
        for column in np.moveaxis(points, 2, 0):
            order = np.lexsort((column, ranks)) + place[:: ranks.shape[1], None]
            order, values = order.ravel(), column.ravel()[order.ravel()]
            extent = values[last] - values[first]
            share = (values[after] - values[before]) / np.where(extent > 0, extent, 1)
            if are_designs:
                share = np.where(extent > 0, share * (1 + (after - before == 1)), 1)
            else:
                share = np.where(extent > 0, share, 1)
                share[place == last], share[place == first] = 0, 1
            total[order] += share
        return total / points.shape[2]

    a, b = mean_distance(X, True), mean_distance(F, False)
    mean_a, mean_b = (np.bincount(front, each)[front] / sizes[front] for each in (a, b))
    larger = (a > mean_a) | (b > mean_b)
    return np.where(larger, np.maximum(a, b), np.minimum(a, b)).reshape(ranks.shape)
