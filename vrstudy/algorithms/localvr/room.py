"""Local-VR's d: the room around each point. And the removal of the largest r = v / d.

A point's crowding is a sum of inverse powers of its distances, so only near points count. Its
room turns that sum back into a distance: roughly, that to its nearest neighbours.
"""

from math import sqrt

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy._util.jit import kernel
from vrstudy.algorithms.localvr.geometry import squares_from
from vrstudy.kernels.distances import Space, mean_distances, squared_distances_from

X_WEIGHT = 4.0  # of decision space against objective space, in d squared
F_CAP = 10.0  # an outlier in objective space earns at most this many typical rooms


@kernel
def _crowd(space: Space, G: Floats, i: int, sign: float, crowding: Floats, squares: Floats) -> None:
    """Add (+1) or take back (-1) point i's share in the others' crowding, in both spaces."""
    size = len(squares)
    squares_from(space, i, squares)
    # The floor keeps a duplicate's share finite, and small enough to take back.
    floor = 1e-7 * (1 if space.tabulated else len(space.columns))
    for j in range(size):
        crowding[0, j] += sign / (squares[j] + floor) ** 2
    squared_distances_from(G, i, size, squares)
    squares[i] = np.inf
    for j in range(size):
        crowding[1, j] += sign / (squares[j] + 1e-12)


@kernel
def _rooms(crowding: Floats, i: int, eq2: Floats) -> tuple[float, float]:
    in_x = eq2[i] + 1e-12 if len(eq2) else 1 / sqrt(sqrt(max(crowding[0, i], 1e-12)))
    return in_x, 1 / sqrt(max(crowding[1, i], 1e-12))


@kernel
def _d(rooms: tuple[float, float], typical: tuple[float, float]) -> float:
    """Room in either space makes d large."""
    return sqrt(X_WEIGHT * (rooms[0] / typical[0]) ** 2 + min(rooms[1] / typical[1], F_CAP) ** 2)


@kernel
def thin_out(space: Space, G: Floats, v: Floats, safe: Indices, k: int, local: bool) -> Floats:
    """The rates of the k points left after removing the largest, one at a time; -1 for the rest.

    The `safe` ones get the rate 0. Unless `local`, Eq. 2 stands for the room in decision space.
    """
    size = len(v)
    crowding, squares = np.zeros((2, size)), np.empty(size)
    eq2 = v[:0] if local else mean_distances(space)
    for i in range(size):
        _crowd(space, G, i, 1.0, crowding, squares)
    in_x = in_f = weight = 0.0  # the typical room is a mean in which good points weigh most
    for i in range(size):
        rooms = _rooms(crowding, i, eq2)
        in_x, in_f, weight = in_x + rooms[0] / v[i], in_f + rooms[1] / v[i], weight + 1 / v[i]
    typical, v = (in_x / weight, in_f / weight), v.copy()
    for i in safe:
        v[i] = 0.0

    r, left = np.empty(size), size
    for i in range(size):
        r[i] = v[i] / _d(_rooms(crowding, i, eq2), typical)
    while left > k:  # removals only lower rates, so only the largest needs bringing up to date
        i, largest = 0, -1.0
        for j in range(size):
            if r[j] > largest:
                i, largest = j, r[j]
        r[i] = v[i] / _d(_rooms(crowding, i, eq2), typical)
        if not r[i] < 0.999 * largest:
            r[i], left = -1.0, left - 1
            _crowd(space, G, i, -1.0, crowding, squares)
    for i in range(size):
        if r[i] >= 0:
            r[i] = v[i] / _d(_rooms(crowding, i, eq2), typical)
    return r
