"""Non-dominated sorting and crowding distance (Deb et al. 2002). F holds one point a row."""

import numpy as np

from vrstudy._checks import Floats, Indices


def pareto_ranks(F: Floats) -> Indices:
    """0 for the points that nothing dominates, 1 for those that only they dominate, and so on."""
    dominates = np.all(F[:, None] <= F, axis=2) & np.any(F[:, None] < F, axis=2)  # row over column
    ranks, left = np.zeros(len(F), int), np.ones(len(F), bool)
    while left.any():
        left &= (dominates & left[:, None]).any(axis=0)  # the best front of those left drops out
        ranks += left
    return ranks


def split_at_last_front(ranks: Indices, k: int) -> tuple[Indices, Indices]:
    """The members of the fronts that fit in k whole, best first, and of the last front admitted."""
    order = ranks.argsort(kind="stable")
    last = ranks[order[k - 1]]
    return order[ranks[order] < last], np.flatnonzero(ranks == last)


def crowding_distance(F: Floats) -> Floats:
    """The gaps between each point's two neighbours on its front, summed. The ends get infinity."""
    distances = np.zeros(len(F))
    for f in F.T:
        order = f.argsort(kind="stable")
        distances[order[1:-1]] += (f[order[2:]] - f[order[:-2]]) / (np.ptp(f) or 1)
        distances[order[[0, -1]]] = np.inf
    return distances
