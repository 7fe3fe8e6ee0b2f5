"""Scaling and nearest neighbours. Points are columns, so that loops over them vectorise."""

import numpy as np
from numpy.typing import NDArray

from vrstudy._util.checks import Floats, Indices
from vrstudy._util.jit import inlined, kernel
from vrstudy.kernels.distances import Space, squared_distances_from
from vrstudy.kernels.values import HUGE, SHRINK

NEIGHBOURS = 8
QUANTILE = 0.9
FAR = 1e12  # scaled values are cut off here, so that nothing overflows
_INFINITE = int(np.array(np.inf).view(np.int64))


def scaled(columns: Floats, unit_from: NDArray[np.bool_] | None = None) -> Floats:
    """The rows that vary, each from 0 to 1.

    With `unit_from`, 1 is the 90% quantile of those points, so that a few outliers set no scale.
    """
    columns = np.ascontiguousarray(columns)
    low, top = columns.min(axis=1), columns.max(axis=1)
    if max(-low.min(), top.max()) > HUGE:
        return scaled(SHRINK * columns, unit_from)
    unit = top - low
    if unit_from is not None:
        ordered = np.sort(columns.compress(unit_from, axis=1), axis=1)
        quantile = ordered[:, int(QUANTILE * (ordered.shape[1] - 1) + 0.5)] - low
        # At least a quarter of their range, or a shrinking unit and the tilt feed each other.
        robust = np.maximum(quantile, (ordered[:, -1] - low) / 4)
        unit = np.where(robust > 0, robust, unit)
    varies = unit > 0
    if not varies.any():
        return np.zeros((1, columns.shape[1]))
    with np.errstate(over="ignore"):
        return np.minimum((columns[varies] - low[varies, None]) / unit[varies, None], FAR)


def scaled_space(space: Space) -> Space:
    """The same designs, free of units."""
    columns, tabulated = space
    return Space(columns / (columns.max() or 1) if tabulated else scaled(columns), tabulated)


@kernel
def nearest(distances: Floats, out: Indices) -> int:
    """Fill `out` with the places of the smallest finite distances, and count them."""
    keys = distances.view(np.int64)  # they have the order of the distances, and vectorise better
    count, limit = 0, min(_enough(keys, len(out)), _INFINITE - 1) + 1
    for j in range(len(keys)):
        if keys[j] < limit:
            count = min(count + 1, len(out))
            place = count - 1
            while place > 0 and keys[out[place - 1]] > keys[j]:
                out[place] = out[place - 1]
                place -= 1
            out[place] = j
            if count == len(out):
                limit = keys[out[-1]]
    return count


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
def neighbours(space: Space, points: Indices) -> tuple[Indices, Floats]:
    """For each of `points`, a row of the nearest others, and a row of their squared distances."""
    size = space.columns.shape[1]
    near = np.zeros((len(points), min(NEIGHBOURS, size - 1)), np.int64)
    gaps, squares = np.empty(near.shape), np.empty(size)
    for i in range(len(points) if size > 1 else 0):
        squares_from(space, points[i], squares)
        nearest(squares, near[i])
        for j in range(near.shape[1]):
            gaps[i, j] = squares[near[i, j]]
    return near, gaps


@inlined
def squares_from(space: Space, i: int, out: Floats) -> None:
    """The squared distances from point i to the others, and infinity for itself."""
    if space.tabulated:
        for j in range(len(out)):
            out[j] = space.columns[i, j] ** 2
    else:
        squared_distances_from(space.columns, i, len(out), out)
    out[i] = np.inf
