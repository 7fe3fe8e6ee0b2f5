"""The twin of `plain.survivors`. It needs no table of all pairs, and rounds exactly as that does.

The kernels take one point a column, so that their loops over points vectorise. They are given the
constants, since numba would freeze them.
"""

import heapq
from math import sqrt
from typing import NamedTuple

import numpy as np

from vrstudy._util.checks import Floats, Indices, Mask
from vrstudy._util.jit import borrowing, inlined, kernel
from vrstudy.algorithms.localvr import constants as c
from vrstudy.algorithms.localvr import plain
from vrstudy.algorithms.localvr.geometry import scaled
from vrstudy.algorithms.localvr.workshop import Off
from vrstudy.kernels.distances import Space
from vrstudy.kernels.fronts import ranks_and_orders

_INFINITE = int(np.array(np.inf).view(np.int64))
_Cliff = tuple[float, int, float]  # its factor, its first possible place, and what a penalty adds


class _Room(NamedTuple):
    """The constants of the room d."""

    weight: float
    cap: float
    same: float
    tiny: float


def survivors(X: Floats | Space, F: Floats, k: int, t: float, slack: float, off: Off) -> Indices:
    """X may also be a table of the distances between the designs."""
    space = X if isinstance(X, Space) else Space(_columns(scaled(X)))
    ranks, orders = ranks_and_orders(F)
    front, cliff = ranks == 0, (c.CLIFF, int(c.CLIFF_FROM * len(F)), c.RULED_OUT)
    weights = 0.0 if "tilt" in off else c.TILT, c.RANK
    G, T = _objectives(_columns(F) / 2, orders, front, cliff, weights, 1 / c.TINY)
    on_front, count = G.compress(front, axis=1), plain.leader_count(k, off)
    ends = np.array(list(dict.fromkeys(on_front.argmin(axis=1)))[:count], np.int64)
    leaders = np.flatnonzero(front)[_farthest_first(on_front, ends, count)]

    lag, rivals, far = _lags(T), np.zeros(len(F), np.int64), np.zeros(len(F))
    unbeaten, beaten = np.flatnonzero(lag == 0), np.flatnonzero(lag > 0)
    near = _neighbours(space, beaten, c.NEIGHBOURS)
    rivals[beaten] = _rivals(T, beaten, near)
    extent = np.ptp(G.take(unbeaten, axis=1), axis=1, keepdims=True)
    H = G / np.where(extent > c.FLAT, extent, 1)
    far[beaten] = _least_gains(H.take(beaten, axis=1), H.take(unbeaten, axis=1)).clip(0)
    if "chords" not in off:
        beside = _neighbours(Space(G.take(unbeaten, axis=1)), np.arange(len(unbeaten)), c.CHORDS)
        lag[unbeaten] = _chord_lags(G, unbeaten, unbeaten[beside], c.FINE)
    if slack:
        backups = far[beaten] < slack
        lag[beaten[backups]] = _chord_lags(G, beaten[backups], near[backups], c.FINE)
    v = plain.value(rivals, far, lag, t, slack, off)

    eq2 = _summed_distances(space) + c.TINY if "local" in off else v[:0]
    same = c.SAME * (1 if space.tabulated else len(space.columns))
    r = _thin_out(space, Space(G), v, leaders, k, eq2, _Room(c.X_WEIGHT, c.F_CAP, same, c.TINY))
    explorers = np.flatnonzero(r > 0)
    return np.concatenate([leaders, explorers[r[explorers].argsort(kind="stable")]])


def nearest(A: Floats, rows: Indices, count: int) -> Indices:
    return _neighbours(Space(_columns(A)), rows, count)


def _columns(A: Floats) -> Floats:
    return np.ascontiguousarray(A.T)


@kernel
def _objectives(
    G: Floats,
    orders: Indices,
    front: Mask,
    cliff: _Cliff,
    weights: tuple[float, float],
    most: float,
) -> tuple[Floats, Floats]:
    """`plain.objectives`, from the halves of F, which it overwrites. It needs to sort nothing."""
    T, total, penalised = np.empty(G.shape), np.zeros(len(front)), np.zeros(len(front))
    for m in range(len(G)):
        g, order = G[m], orders[m]
        g -= g[order[0]]
        _lower_penalties(g, order, cliff, penalised)
        best, j = g[order[front[order]]], 0
        for i in order:  # This is np.interp, for values that rise.
            while j + 1 < len(best) and best[j + 1] <= g[i]:
                j += 1
            T[m, i] = rank = j / len(best)
            if j + 1 < len(best) and g[i] > best[j]:
                slope = ((j + 1) / len(best) - rank) / (best[j + 1] - best[j])
                T[m, i] = min(slope * (g[i] - best[j]) + rank, 1.0)
        unit = best[-1] if best[-1] else g[order[-1]] if g[order[-1]] else 1.0
        for i in range(len(g)):
            g[i] = _lesser(g[i] / unit, most)
            total[i] += g[i]
    for m in range(len(G)):
        for i in range(len(front)):
            T[m, i] = G[m, i] + weights[0] * total[i] + weights[1] * T[m, i] + penalised[i]
    return G, T


@kernel
def _lower_penalties(g: Floats, order: Indices, cliff: _Cliff, penalised: Floats) -> None:
    (factor, first, ruled_out), top = cliff, g[order[-1]]
    for place in range(first, len(g) - 1):
        edge = g[order[place]]
        if edge > 0 and g[order[place + 1]] > factor * edge:
            shared = top == g[order[-2]]
            for i in order[place + 1 :]:
                penalised[i] = ruled_out if shared and g[i] == top else penalised[i]
                g[i] = edge * (1 + g[i] / top)
            return


@inlined
def _squares(space: Space, i: int, out: Floats) -> None:
    """The squared distances from point i, summed in the order of the variables."""
    A, size = space.columns, len(out)
    rest = 0 if space.tabulated else (len(A) - 1) % 3 + 1  # Three a pass spare the memory.
    if rest == 0:
        for j in range(size):
            out[j] = A[i, j] ** 2
    elif rest == 1:
        x = A[0, i]
        for j in range(size):
            out[j] = (A[0, j] - x) ** 2
    elif rest == 2:
        x, y = A[0, i], A[1, i]
        for j in range(size):
            out[j] = (A[0, j] - x) ** 2 + (A[1, j] - y) ** 2
    else:
        x, y, z = A[0, i], A[1, i], A[2, i]
        for j in range(size):
            out[j] = (A[0, j] - x) ** 2 + (A[1, j] - y) ** 2 + (A[2, j] - z) ** 2
    for m in range(rest, len(A) if rest else 0, 3):
        x, y, z = A[m, i], A[m + 1, i], A[m + 2, i]
        for j in range(size):
            out[j] = out[j] + (A[m, j] - x) ** 2 + (A[m + 1, j] - y) ** 2 + (A[m + 2, j] - z) ** 2
    out[i] = np.inf


@kernel
def _neighbours(space: Space, rows: Indices, count: int) -> Indices:
    size = space.columns.shape[1]
    near, squares = np.zeros((len(rows), min(count, size - 1)), np.int64), np.empty(size)
    keys = squares.view(np.int64)  # They have the order of the squares, and vectorise better.
    for row in range(len(rows) if size > 1 else 0):
        _squares(space, rows[row], squares)
        out, found, limit = near[row], 0, min(_enough(keys, near.shape[1]) + 1, _INFINITE)
        for j in range(size):
            if keys[j] < limit:
                found = min(found + 1, len(out))
                place = found - 1
                while place > 0 and keys[out[place - 1]] > keys[j]:
                    out[place] = out[place - 1]
                    place -= 1
                out[place] = j
                if found == len(out):
                    limit = keys[out[-1]]
    return near


@inlined
def _enough(keys: Indices, count: int) -> int:
    """A value that `count` keys do not exceed: the largest of the minima of so many blocks."""
    width, largest = len(keys) // count, 0
    for start in range(count):
        block, least = keys[start * width : (start + 1) * width], _INFINITE
        for j in range(width):
            least = min(least, block[j])
        largest = max(largest, least)
    return largest


@kernel
def _farthest_first(A: Floats, ends: Indices, count: int) -> Indices:
    apart, squares = np.full(A.shape[1], np.inf), np.empty(A.shape[1])
    chosen = np.empty(count, np.int64)
    for place in range(count):
        chosen[place] = i = ends[place] if place < len(ends) else _largest(apart)
        if place >= len(ends) and apart[i] == 0:
            return chosen[:place]
        _squares(Space(A, False), i, squares)
        squares[i] = 0.0
        for j in range(len(apart)):
            apart[j] = _lesser(apart[j], squares[j])
    return chosen


@kernel
def _lesser(a: float, b: float) -> float:
    return a if a < b else b  # Unlike min, this is one instruction.


@inlined
def _largest(values: Floats) -> int:
    """The first place of the largest, which is not negative. As integers, this vectorises."""
    keys, top, place = values.view(np.int64), 0, 0
    for j in range(len(keys)):
        top = max(top, keys[j])
    while keys[place] != top:
        place += 1
    return place


@inlined
def _behind(A: Floats, B: Floats, j: int, sign: float, out: Floats) -> None:
    """For each point of A, the least of its differences from point j of B, times `sign`."""
    for m in range(0, len(A), 3):  # three objectives a pass; taking one twice does no harm
        n, o = min(m + 1, len(A) - 1), min(m + 2, len(A) - 1)
        x, y, z = B[m, j], B[n, j], B[o, j]
        for i in range(len(out)):
            two = _lesser(sign * (A[n, i] - y), sign * (A[o, i] - z))
            three = _lesser(sign * (A[m, i] - x), two)
            out[i] = _lesser(three, out[i]) if m else three


@kernel
def _lags(G: Floats) -> Floats:
    lag, gap = np.zeros(G.shape[1]), np.empty(G.shape[1])
    for j in range(len(lag)):
        if lag[j] == 0:  # Otherwise, whatever beats j sets a harder mark.
            _behind(G, G, j, 1.0, gap)
            for i in range(len(lag)):
                lag[i] = gap[i] if gap[i] > lag[i] else lag[i]
    return lag


@kernel
def _least_gains(G: Floats, front: Floats) -> Floats:
    least, gap = np.full(G.shape[1], np.inf), np.empty(G.shape[1])
    for j in range(front.shape[1]):
        _behind(G, front, j, -1.0, gap)
        for i in range(len(least)):
            least[i] = _lesser(-gap[i], least[i])
    return least


@kernel
def _rivals(G: Floats, rows: Indices, near: Indices) -> Indices:
    count = np.zeros(len(rows), np.int64)
    for row, i in enumerate(rows):
        for j in near[row]:
            worse = True
            for m in range(len(G)):
                worse &= G[m, i] > G[m, j]
            count[row] += worse
    return count


@kernel
def _chord_lags(G: Floats, rows: Indices, near: Indices, fine: float) -> Floats:
    lag = np.zeros(len(rows))
    for row, i in enumerate(rows):
        for second in range(near.shape[1]):
            for first in range(second):
                a, b, length, along, gap = near[row, first], near[row, second], 0.0, 0.0, np.inf
                for m in range(len(G)):
                    length += (G[m, b] - G[m, a]) ** 2
                    along += (G[m, b] - G[m, a]) * (G[m, i] - G[m, a])
                foot = min(max(along / length, 0.0), 1.0) if length > 0 else 0.0
                for m in range(len(G)):
                    gap = _lesser(gap, G[m, i] - G[m, a] - foot * (G[m, b] - G[m, a]))
                if gap > 0:
                    lag[row] = max(lag[row], gap * fine / (fine + foot * (1 - foot) * length))
    return lag


@kernel
def _summed_distances(space: Space) -> Floats:
    total, squares = np.zeros(space.columns.shape[1]), np.empty(space.columns.shape[1])
    for i in range(len(total)):
        _squares(space, i, squares)
        squares[i] = 0.0
        total += np.sqrt(squares)
    return total


@inlined
def _shares(space: Space, G: Space, i: int, how: _Room, in_x: Floats, in_f: Floats) -> None:
    """Point i's share in the crowding of as many points as `in_x` and `in_f` have places for."""
    _squares(space, i, in_x)
    _squares(G, i, in_f)
    for j in range(len(in_x)):
        in_x[j], in_f[j] = 1 / (in_x[j] + how.same) ** 2, 1 / (in_f[j] + how.tiny)


@borrowing
def _crowd(space: Space, G: Space, how: _Room, crowding: Floats, shares: Floats) -> None:
    """Fill a row for each space. Each pair is measured once, and each sum keeps its order."""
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
def _take_back(
    space: Space, G: Space, i: int, how: _Room, crowding: Floats, shares: Floats
) -> None:
    in_x, in_f = shares[0], shares[1]
    _shares(space, G, i, how, in_x, in_f)
    for j in range(len(in_x)):
        crowding[0, j] -= in_x[j]
        crowding[1, j] -= in_f[j]


@kernel
def _rooms(crowding: Floats, i: int, eq2: Floats, how: _Room) -> tuple[float, float]:
    in_x = eq2[i] if len(eq2) else 1 / sqrt(sqrt(max(crowding[0, i], how.tiny)))
    return in_x, 1 / sqrt(max(crowding[1, i], how.tiny))


@kernel
def _d(rooms: tuple[float, float], typical: tuple[float, float], how: _Room) -> float:
    in_x, in_f = rooms[0] / typical[0], min(rooms[1] / typical[1], how.cap)
    return sqrt(how.weight * in_x**2 + in_f**2)


@kernel
def _thin_out(
    space: Space, G: Space, v: Floats, safe: Indices, k: int, eq2: Floats, how: _Room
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
    while (
        len(heap) > k
    ):  # Removals only lower rates, so only the largest needs bringing up to date.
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
