"""The compiled twin of `plain.survivors`. It rounds alike, but needs no table of all pairs.

The kernels take one point in each column, so that their loops over points vectorise. They get the
constants as arguments, because numba would otherwise freeze their values when it compiles.
"""

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy.algorithms.localvr import constants as c
from vrstudy.algorithms.localvr import plain
from vrstudy.algorithms.localvr.geometry import scaled
from vrstudy.algorithms.localvr.twin.geometry import farthest_first, neighbours
from vrstudy.algorithms.localvr.twin.room import Room, summed_distances, thin_out
from vrstudy.algorithms.localvr.twin.values import (
    chord_lags,
    count_rivals,
    lags,
    least_gains,
    objectives,
)
from vrstudy.algorithms.localvr.workshop import Off
from vrstudy.kernels.distances import Space
from vrstudy.kernels.fronts import ranks_and_orders


def survivors(X: Floats | Space, F: Floats, k: int, t: float, slack: float, off: Off) -> Indices:
    """X may also be a table of the distances between the designs."""
    space = X if isinstance(X, Space) else Space(_columns(scaled(X)))
    ranks, orders = ranks_and_orders(F)
    front, cliff = ranks == 0, (c.CLIFF, int(c.CLIFF_FROM * len(F)), c.RULED_OUT)
    weights = 0.0 if "tilt" in off else c.TILT, c.RANK
    G, T = objectives(_columns(F) / 2, orders, front, cliff, weights, 1 / c.TINY)
    on_front, count = G.compress(front, axis=1), plain.leader_count(k, off)
    ends = np.array(list(dict.fromkeys(on_front.argmin(axis=1)))[:count], np.int64)
    leaders = np.flatnonzero(front)[farthest_first(on_front, ends, count)]

    lag, rivals, far = lags(T), np.zeros(len(F), np.int64), np.zeros(len(F))
    unbeaten, beaten = np.flatnonzero(lag == 0), np.flatnonzero(lag > 0)
    near = neighbours(space, beaten, c.NEIGHBOURS)
    rivals[beaten] = count_rivals(T, beaten, near)
    extent = np.ptp(G.take(unbeaten, axis=1), axis=1, keepdims=True)
    H = G / np.where(extent > c.FLAT, extent, 1)
    far[beaten] = least_gains(H.take(beaten, axis=1), H.take(unbeaten, axis=1)).clip(0)
    if "chords" not in off:
        beside = neighbours(Space(G.take(unbeaten, axis=1)), np.arange(len(unbeaten)), c.CHORDS)
        lag[unbeaten] = chord_lags(G, unbeaten, unbeaten[beside], c.FINE)
    if slack:
        backups = far[beaten] < slack
        lag[beaten[backups]] = chord_lags(G, beaten[backups], near[backups], c.FINE)
    v = plain.value(rivals, far, lag, t, slack, off)

    eq2 = summed_distances(space) + c.TINY if "local" in off else v[:0]
    same = c.SAME * (1 if space.tabulated else len(space.columns))
    r = thin_out(space, Space(G), v, leaders, k, eq2, Room(c.X_WEIGHT, c.F_CAP, same, c.TINY))
    explorers = np.flatnonzero(r > 0)
    return np.concatenate([leaders, explorers[r[explorers].argsort(kind="stable")]])


def nearest(A: Floats, rows: Indices, count: int) -> Indices:
    return neighbours(Space(_columns(A)), rows, count)


def _columns(A: Floats) -> Floats:
    return np.ascontiguousarray(A.T)
