"""Nearest distances between a population and its reference points, both ways in one pass.

It is the twin of `indicators.nearest`. For a run's sizes, trying every pair beats scipy's trees.
"""

import numpy as np

from vrstudy._util.checks import Floats
from vrstudy._util.jit import kernel


@kernel
def squared_gaps(points: Floats, columns: Floats) -> tuple[Floats, Floats]:
    """From each point (a row) to its nearest reference point (a column), and the other way."""
    size = columns.shape[1]
    outward, inward, row = np.empty(len(points)), np.full(size, np.inf), np.empty(size)
    bits = row.view(np.int64)  # non-negative floats sort as their bits, whose minimum vectorises
    for i in range(len(points)):
        for m in range(len(columns)):
            own = points[i, m]
            for j in range(size):
                row[j] = (row[j] if m else 0.0) + (columns[m, j] - own) ** 2
        for j in range(size):
            inward[j] = row[j] if row[j] < inward[j] else inward[j]
        least = bits[0]
        for j in range(size):
            least = min(least, bits[j])
        outward[i] = np.int64(least).view(np.float64)
    return outward, inward
