"""Non-dominated sorting and crowding distance (Deb et al. 2002). F holds one point a row."""

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy.kernels import fronts as twin


def pareto_ranks(F: Floats) -> Indices:
    """0 for the points that nothing dominates, 1 for those that only they dominate, and so on."""
    dominates = np.all(F[:, None] <= F, axis=2) & np.any(F[:, None] < F, axis=2)  # [i, j]: i over j
    ranks, left = np.zeros(len(F), int), np.ones(len(F), bool)
    while left.any():
        left &= (dominates & left[:, None]).any(axis=0)  # the best front of those left drops out
        ranks += left
    return ranks


def constrained_ranks(F: Floats, violations: Floats) -> Indices:
    """Return a rank for each row of the objectives F, where a lower rank is better.

    A feasible row, whose entry in `violations` is 0, gets the number of its non-dominated front,
    counted from 0. Infeasible rows rank behind all of those, in order of their violation.

    >>> F = np.array([[1.0, 1.0], [2.0, 2.0], [0.0, 0.0]])
    >>> constrained_ranks(F, np.array([0, 0, 0.5])).tolist()
    [0, 1, 4]
    """
    feasible = violations == 0
    ranks = len(F) + np.unique(violations, return_inverse=True)[1]
    ranks[feasible] = twin.pareto_ranks(F[feasible])
    return ranks


def split_at_last_front(ranks: Indices, k: int) -> tuple[Indices, Indices]:
    """Return the rows of the fronts before the one that fills k places, and that front's rows."""
    order = ranks.argsort(kind="stable")
    last = ranks[order[k - 1]]
    return order[ranks[order] < last], np.flatnonzero(ranks == last)


def crowding_distance(F: Floats) -> Floats:
    """Return NSGA-II's crowding distance for each row of F, the objectives of one front.

    For each objective, it takes the gap between a point's two neighbours as a share of the front's
    range, and it sums these gaps. The ends of the front get infinity.
    """
    distances = np.zeros(len(F))
    for f in F.T:
        order = f.argsort(kind="stable")
        distances[order[1:-1]] += (f[order[2:]] - f[order[:-2]]) / (np.ptp(f) or 1)
        distances[order[[0, -1]]] = np.inf
    return distances
