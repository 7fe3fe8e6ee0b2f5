"""The distance d of `plain.survivors`, and the removal of one design at a time by r = v / d."""

import heapq
from math import sqrt
from typing import NamedTuple

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy._util.jit import borrowing, inlined, kernel
from vrstudy.algorithms.localvr.twin.geometry import squares_from
from vrstudy.kernels.distances import Space


class Room(NamedTuple):
    """The constants X_WEIGHT, F_CAP, SAME and TINY."""

    weight: float
    cap: float
    same: float
    tiny: float


@kernel
def summed_distances(space: Space) -> Floats:
    total, squares = np.zeros(space.columns.shape[1]), np.empty(space.columns.shape[1])
    for i in range(len(total)):
        squares_from(space, i, squares)
        squares[i] = 0.0
        total += np.sqrt(squares)
    return total


@inlined
def _shares(space: Space, G: Space, i: int, how: Room, in_x: Floats, in_f: Floats) -> None:
    """Write how much point i crowds the first points, in decision space and in objective space."""
    squares_from(space, i, in_x)
    squares_from(G, i, in_f)
    for j in range(len(in_x)):
        in_x[j], in_f[j] = 1 / (in_x[j] + how.same) ** 2, 1 / (in_f[j] + how.tiny)


@borrowing
def _crowd(space: Space, G: Space, how: Room, crowding: Floats, shares: Floats) -> None:
    """Sum each point's crowding in both spaces. The sums run in the plain version's order."""
    in_x, in_f = shares[0], shares[1]
    for i in range(len(in_x)):
        _shares(space, G, i, how, in_x[: i + 1], in_f[: i + 1])
        x = f = 0.0
        for j in range(i):
            x, f = x + in_x[j], f + in_f[j]
        crowding[0, i], crowding[1, i] = x, f
        for j in range(i):
            crowding[0, j] += in_x[j]
            crowding[1, j] += in_f[j]


@borrowing
def _take_back(space: Space, G: Space, i: int, how: Room, crowding: Floats, shares: Floats) -> None:
    in_x, in_f = shares[0], shares[1]
    _shares(space, G, i, how, in_x, in_f)
    for j in range(len(in_x)):
        crowding[0, j] -= in_x[j]
        crowding[1, j] -= in_f[j]


@kernel
def _rooms(crowding: Floats, i: int, eq2: Floats, how: Room) -> tuple[float, float]:
    in_x = eq2[i] if len(eq2) else 1 / sqrt(sqrt(max(crowding[0, i], how.tiny)))
    return in_x, 1 / sqrt(max(crowding[1, i], how.tiny))


@kernel
def _d(rooms: tuple[float, float], typical: tuple[float, float], how: Room) -> float:
    in_x, in_f = rooms[0] / typical[0], min(rooms[1] / typical[1], how.cap)
    return sqrt(how.weight * in_x**2 + in_f**2)


@kernel
def thin_out(
    space: Space, G: Space, v: Floats, safe: Indices, k: int, eq2: Floats, how: Room
) -> Floats:
    """The rates of the k points that stay, and -1 for the rest. The `safe` ones get the rate 0."""
    size = len(v)
    crowding, shares, r = np.empty((2, size)), np.empty((2, size)), np.empty(size)
    _crowd(space, G, how, crowding, shares)
    in_x = in_f = weight = 0.0
    for i in range(size):
        rooms = _rooms(crowding, i, eq2, how)
        in_x, in_f, weight = in_x + rooms[0] / v[i], in_f + rooms[1] / v[i], weight + 1 / v[i]
    typical, v = (in_x / weight, in_f / weight), v.copy()
    for i in safe:
        v[i] = 0.0
    for i in range(size):
        r[i] = v[i] / _d(_rooms(crowding, i, eq2, how), typical, how)
    heap = [(-r[i], i) for i in range(size)]
    heapq.heapify(heap)
    # Removals only lower rates, so only the largest needs bringing up to date.
    while len(heap) > k:
        i = heap[0][1]
        before, r[i] = r[i], v[i] / _d(_rooms(crowding, i, eq2, how), typical, how)
        if r[i] < before:
            heapq.heapreplace(heap, (-r[i], i))
        else:
            heapq.heappop(heap)
            r[i] = -1.0
            _take_back(space, G, i, how, crowding, shares)
    for i in range(size):
        if r[i] >= 0:
            r[i] = v[i] / _d(_rooms(crowding, i, eq2, how), typical, how)
    return r
