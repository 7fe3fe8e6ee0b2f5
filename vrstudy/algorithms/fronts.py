"""Non-dominated sorting and crowding distance (Deb et al. 2002). All objectives are minimised."""

import numpy as np

from vrstudy._checks import Floats, Indices
from vrstudy._jit import kernel


@kernel
def stable_order(values: Floats) -> Indices:
    """argsort by counting smaller values: quadratic, but it vectorises and never branches."""
    order = np.empty(len(values), np.int64)
    taken = np.zeros(len(values), np.int64)
    for i in range(len(values)):
        smaller = 0
        for j in range(len(values)):
            smaller += values[j] < values[i]
        order[smaller + taken[smaller]] = i
        taken[smaller] += 1
    return order


@kernel
def _precedes(F: Floats, i: int, j: int) -> bool:
    for m in range(F.shape[1]):
        if F[i, m] != F[j, m]:
            return F[i, m] < F[j, m]
    return False


@kernel
def _lexicographic_order(F: Floats) -> Indices:
    order = stable_order(F[:, 0].copy())
    for i in range(1, len(order)):  # insertion sort settles ties in the first objective
        while i > 0 and _precedes(F, order[i], order[i - 1]):
            order[i], order[i - 1] = order[i - 1], order[i]
            i -= 1
    return order


@kernel
def pareto_ranks(F: Floats) -> Indices:
    """0 for a non-dominated point, else one more than the highest rank that dominates it."""
    size, n_obj = F.shape
    # In this order a point's dominators all come before it, and its duplicates next to it.
    order = _lexicographic_order(F)
    columns = np.empty((n_obj, size))
    ranks, above, reach = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size, np.int64)
    for i in range(size):
        for m in range(n_obj):
            columns[m, i] = F[order[i], m]
        rank = 0
        if i > 0 and not _precedes(F, order[i - 1], order[i]):
            rank = ranks[order[i - 1]]
        else:
            for j in range(i):
                reach[j] = above[j]
            for m in range(1, n_obj):
                own = columns[m, i]
                for j in range(i):
                    reach[j] *= columns[m, j] <= own
            for j in range(i):
                rank = max(rank, reach[j])
        ranks[order[i]], above[i] = rank, rank + 1
    return ranks


@kernel
def crowding_distances(F: Floats, ranks: Indices, last: int) -> Floats:
    """Crowding distance within each front up to rank `last`. A front's ends get infinity."""
    distances = np.zeros(len(F))
    front, values = np.empty(len(F), np.int64), np.empty(len(F))
    for rank in range(last + 1):
        size = 0
        for i in range(len(F)):
            front[size] = i
            size += ranks[i] == rank
        if size == 0:
            break
        for m in range(F.shape[1]):
            for i in range(size):
                values[i] = F[front[i], m]
            order = stable_order(values[:size])
            extent = values[order[-1]] - values[order[0]]
            distances[front[order[0]]] = distances[front[order[-1]]] = np.inf
            if extent > 0:
                for i in range(1, size - 1):
                    gap = values[order[i + 1]] - values[order[i - 1]]
                    distances[front[order[i]]] += gap / extent
    return distances


def split_fronts(ranks: Indices, k: int) -> tuple[Indices, Indices]:
    """The members of the fronts that fit in k whole, best first, and of the last front admitted."""
    order = ranks.argsort(kind="stable")
    start, stop = ranks[order].searchsorted(ranks[order[k - 1]] + np.arange(2))
    return order[:start], order[start:stop]
