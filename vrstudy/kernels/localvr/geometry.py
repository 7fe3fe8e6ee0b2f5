"""Scaling and nearest neighbours. Points are columns, so that loops over them vectorise."""

import numpy as np
from numpy.typing import NDArray

from vrstudy._checks import Floats, Indices
from vrstudy._jit import kernel

QUANTILE = 0.9
FAR = 1e12  # scaled values are cut off here, so that nothing overflows


def scaled(columns: Floats, unit_from: NDArray[np.bool_] | None = None) -> Floats:
    """The rows that vary, each from 0 to 1.

    With `unit_from`, 1 is the 90% quantile of those points, so that a few outliers set no scale.
    """
    columns = np.ascontiguousarray(columns)
    low, top = columns.min(axis=1), columns.max(axis=1)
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


@kernel
def nearest(distances: Floats, out: Indices) -> int:
    """Fill `out` with the places of the smallest finite distances, and count them."""
    count, limit = 0, np.inf
    for j in range(len(distances)):
        if distances[j] < limit:
            count = min(count + 1, len(out))
            place = count - 1
            while place > 0 and distances[out[place - 1]] > distances[j]:
                out[place] = out[place - 1]
                place -= 1
            out[place] = j
            if count == len(out):
                limit = distances[out[-1]]
    return count
