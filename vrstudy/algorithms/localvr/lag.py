"""The parts of Local-VR's v: who beats a point, and by how much. G holds a point a column."""

import numpy as np

from vrstudy._util.checks import Floats, Indices, Mask
from vrstudy._util.jit import inlined, kernel
from vrstudy.algorithms.localvr.geometry import nearest
from vrstudy.kernels.distances import squared_distances_from

CHORD_NEIGHBOURS = 4
BOW = 2.0  # how much a long chord is distrusted: a concave front lies behind its own chords


@kernel
def _lesser(a: float, b: float) -> float:
    return a if a < b else b  # unlike min, this is one instruction


@kernel
def lags(G: Floats) -> Floats:
    """What each point must gain, in all objectives at once, to be beaten by no other."""
    n_obj, size = G.shape
    lag, gap = np.zeros(size), np.empty(size)
    for j in range(size):
        if lag[j] > 0:
            continue  # whatever beats j sets a harder mark
        for m in range(0, n_obj, 3):  # three objectives a pass; taking one twice does no harm
            n, o = min(m + 1, n_obj - 1), min(m + 2, n_obj - 1)
            a, b, c = G[m, j], G[n, j], G[o, j]
            for i in range(size):
                behind = _lesser(G[m, i] - a, _lesser(G[n, i] - b, G[o, i] - c))
                gap[i] = _lesser(behind, gap[i]) if m else behind
        for i in range(size):
            lag[i] = gap[i] if gap[i] > lag[i] else lag[i]
    return lag


@kernel
def chord_lags(G: Floats, lag: Floats, tolerance: float) -> Floats:
    """The lags, raised to those behind the chords between a point's nearest unbeaten points.

    A point can be off the front by less than the spacing of its neighbours, and then none of
    them dominates it. The straight line between two of them still does.
    """
    size = G.shape[1]
    raised, squares, near = lag.copy(), np.empty(size), np.empty(CHORD_NEIGHBOURS, np.int64)
    for i in range(size):
        squared_distances_from(G, i, size, squares)
        for j in range(size):
            squares[j] = np.inf if lag[j] > 0 else squares[j]
        squares[i] = np.inf
        count = nearest(squares, near)
        raised[i] = max(raised[i], _behind_chords(G, i, near[:count], tolerance))
    return raised


@kernel
def local_lags(G: Floats, points: Indices, near: Indices, tolerance: float) -> Floats:
    """The lag of each of `points` behind the chords between its own `near` ones alone."""
    lag = np.empty(len(points))
    for row, i in enumerate(points):
        lag[row] = _behind_chords(G, i, near[row], tolerance)
    return lag


@inlined
def _behind_chords(G: Floats, i: int, near: Indices, tolerance: float) -> float:
    lag = 0.0
    for first in range(len(near)):
        for second in range(first):
            a, b, length, along = near[first], near[second], 0.0, 0.0
            for m in range(len(G)):
                length += (G[m, b] - G[m, a]) ** 2
                along += (G[m, b] - G[m, a]) * (G[m, i] - G[m, a])
            if length > 0:  # `foot` is the share of the way from a to b that is nearest to i
                foot = min(max(along / length, 0.0), 1.0)
                gap, bow = np.inf, BOW * foot * (1 - foot) * length
                for m in range(len(G)):
                    gap = min(gap, G[m, i] - G[m, a] - foot * (G[m, b] - G[m, a]))
                lag = max(lag, gap * tolerance / (tolerance + bow))
    return lag


def behind(G: Floats, on_front: Mask) -> Floats:
    """What each point must gain to be as good as some point of the front, in extents of that."""
    extent = np.ptp(G[:, on_front], axis=1, keepdims=True)
    G = G / np.where(extent > 1e-9, extent, 1.0)
    gains = np.zeros(len(on_front))
    gains[~on_front] = _least_gains(G.compress(~on_front, axis=1), G.compress(on_front, axis=1))
    return np.maximum(gains, 0)


@kernel
def _least_gains(G: Floats, front: Floats) -> Floats:
    n_obj, size = G.shape
    least, gap = np.full(size, np.inf), np.empty(size)
    for j in range(front.shape[1]):
        for m in range(0, n_obj, 3):  # as in `lags`
            n, o = min(m + 1, n_obj - 1), min(m + 2, n_obj - 1)
            a, b, c = front[m, j], front[n, j], front[o, j]
            for i in range(size):
                ahead = _lesser(a - G[m, i], _lesser(b - G[n, i], c - G[o, i]))
                gap[i] = _lesser(ahead, gap[i]) if m else ahead
        for i in range(size):
            least[i] = _lesser(-gap[i], least[i])
    return least


@kernel
def beaten(G: Floats, points: Indices, near: Indices, squares: Floats, radius: float) -> Floats:
    """How many of its neighbours beat each of `points`. Those beyond `radius` hardly count."""
    count = np.zeros(len(points))
    for row, i in enumerate(points):
        for place, j in enumerate(near[row]):
            worse = True
            for m in range(len(G)):
                worse &= G[m, i] > G[m, j]
            if worse:
                count[row] += np.exp(-squares[row, place] / (radius**2 + 1e-300))
    return count
