"""Non-dominated sorting and crowding distance (Deb et al. 2002). F holds one point a row."""

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy._util.jit import kernel
from vrstudy.kernels.values import HUGE, SHRINK


def pareto_ranks(F: Floats) -> Indices:
    """0 for the points that nothing dominates, 1 for those that only they dominate, and so on."""
    return ranks_and_orders(F)[0]


def ranks_and_orders(F: Floats) -> tuple[Indices, Indices]:
    """Each point's rank and, for each objective, the points from best to worst."""
    # numpy's stable sort takes five times as long as its default, so we put the ties in order.
    orders = F.T.copy().argsort(axis=1)
    _put_ties_in_order(F, orders)
    return _ranks(F, orders), orders


def ranks_and_crowding(F: Floats) -> tuple[Indices, Floats]:
    """Each point's rank, and its crowding distance within its front. The ends get infinity."""
    ranks, orders = ranks_and_orders(F)
    return ranks, crowding_in_fronts(F, orders, ranks)


@kernel
def split_at_last_front(ranks: Indices, k: int) -> tuple[Indices, Indices]:
    """Return the rows of the fronts before the one that fills k places, and that front's rows."""
    ends, order = np.zeros(len(ranks) + 1, np.int64), np.empty(len(ranks), np.int64)
    for rank in ranks:  # a counting sort
        ends[rank + 1] += 1
    for rank in range(len(ranks)):
        ends[rank + 1] += ends[rank]
    for i in range(len(ranks)):
        order[ends[ranks[i]]] = i
        ends[ranks[i]] += 1
    last = ranks[order[k - 1]]
    start = ends[last - 1] if last else 0
    return order[:start], order[start : ends[last]]


@kernel
def _put_ties_in_order(F: Floats, orders: Indices) -> None:
    tie, free = np.empty(len(F), np.int64), np.empty(len(F), np.int64)
    for m in range(F.shape[1]):
        order, start = orders[m], 0
        for place in range(len(F)):  # equal values are known by their first place
            start = start if F[order[place], m] == F[order[start], m] else place
            tie[order[place]], free[place] = start, place
        for i in range(len(F)):
            order[free[tie[i]]] = i
            free[tie[i]] += 1


@kernel
def _ranks(F: Floats, orders: Indices) -> Indices:
    """Non-dominated sorting. A set of points is a row of bits, so one instruction handles 64."""
    size, words = len(F), len(F) // 64 + 1
    no_worse, better = np.full((size, words), -1), np.zeros((size, words), np.int64)
    for m in range(F.shape[1]):
        order, passed, start = orders[m], np.zeros(words, np.int64), 0
        for stop in range(1, size + 1):
            if stop < size and F[order[stop], m] == F[order[start], m]:
                continue  # points of equal value are passed together
            for i in range(start, stop):
                point = order[i]
                for word in range(words):
                    better[point, word] |= passed[word]
            for i in range(start, stop):
                passed[order[i] >> 6] |= 1 << (order[i] & 63)
            for i in range(start, stop):
                point = order[i]
                for word in range(words):
                    no_worse[point, word] &= passed[word]
            start = stop

    # Peel off the points that no unranked point dominates, front by front.
    ranks, unranked, rank, left = np.full(size, -1), np.full(words, -1), 0, size
    while left:
        for i in range(size):
            if ranks[i] < 0:
                word = 0
                while word < words and not no_worse[i, word] & better[i, word] & unranked[word]:
                    word += 1
                ranks[i] = rank if word == words else -1
        for i in range(size):
            if ranks[i] == rank:
                unranked[i >> 6] ^= 1 << (i & 63)
                left -= 1
        rank += 1
    return ranks


@kernel
def crowding_in_fronts(F: Floats, orders: Indices, ranks: Indices) -> Floats:
    """`orders` holds, for each objective, the points from best to worst."""
    size = len(F)
    distances, gaps = np.zeros(size), np.empty(size)
    for m in range(F.shape[1] if size else 0):
        first, latest = np.full(size, -1), np.full(size, -1)  # for each front
        unit = SHRINK if max(-F[orders[m, 0], m], F[orders[m, -1], m]) > HUGE else 1.0
        for i in orders[m]:
            before = latest[ranks[i]]
            if before < 0:
                first[ranks[i]] = i
            else:
                gaps[i] = -F[before, m] * unit
                gaps[before] += F[i, m] * unit
            latest[ranks[i]] = i
        for i in range(size):
            low, high = first[ranks[i]], latest[ranks[i]]
            if i in (low, high):
                distances[i] = np.inf
            elif F[high, m] * unit > F[low, m] * unit:
                distances[i] += gaps[i] / (F[high, m] * unit - F[low, m] * unit)
    return distances
