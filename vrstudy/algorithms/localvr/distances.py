"""Distances and neighbours. `points` hold one point in each column, and a table squared distances.

Tables have single precision, which halves both their size and the time to fill them.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy._util.jit import borrowing


def squares(points: Floats, others: Floats) -> Floats:
    """Return the table from each of the points to each of the others."""
    table: Any = np.empty((points.shape[1], others.shape[1]), np.float32)
    _fill_squares(_in_fours(points), _in_fours(others), table)
    return table


def squares_among(points: Floats, rows: Indices | None = None) -> Floats:
    """Return the table from each of `rows` to all points. Each is infinitely far from itself."""
    rows = np.arange(points.shape[1]) if rows is None else rows
    table = squares(points.take(rows, axis=1), points)
    table[np.arange(len(rows)), rows] = np.inf
    return table


def scaled_squares(X: Floats, choices: Sequence[int] = (), rows: Indices | None = None) -> Floats:
    """Return `squares_among` the rows of X, with each column scaled to a range of 1.

    The columns `choices` hold options without an order, any two of which are 1 apart.
    """
    points = np.divide(X.T, 2, order="C")  # Halving avoids overflow in the differences.
    points -= points.min(axis=1, keepdims=True)
    ranges = points.max(axis=1, keepdims=True)
    ranges[ranges == 0] = 1
    for column in choices:
        points[column] = 0
    table = squares_among(points / ranges, rows)
    for column in choices:
        table += X[slice(None) if rows is None else rows, column, None] != X[:, column]
    return table


def nearest(table: Floats, count: int) -> Indices:
    """Return the nearest point to each row, then the second nearest, and so on.

    The result has `count` rows, or fewer if there are too few points. The table is used up.
    """
    rows = np.arange(len(table))
    near = np.empty((min(count, table.shape[1] - 1), len(table)), np.int64)
    for columns in near:
        table.argmin(axis=1, out=columns)
        table[rows, columns] = np.inf
    return near


def _in_fours(points: Floats) -> Floats:
    """Add coordinates of 0 until their number is a multiple of four."""
    padded: Any = np.zeros((len(points) + -len(points) % 4, points.shape[1]), np.float32)
    padded[: len(points)] = points
    return padded


@borrowing
def _fill_squares(points: Floats, others: Floats, table: Floats) -> None:
    """It adds four coordinates at a time, which is three times as fast as one at a time."""
    for i in range(len(table)):
        for k in range(0, len(points), 4):
            a, b, c, d = points[k, i], points[k + 1, i], points[k + 2, i], points[k + 3, i]
            for j in range(table.shape[1]):
                p, q = others[k, j] - a, others[k + 1, j] - b
                r, s = others[k + 2, j] - c, others[k + 3, j] - d
                four = p * p + q * q + r * r + s * s
                table[i, j] = table[i, j] + four if k else four
