"""The distances between designs, and their sums for Eq. 2."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy._util.design_distances import HOT, DistanceTable, Points
from vrstudy._util.jit import borrowing, inlined, kernel


class Space(NamedTuple):
    """The designs of a set I, one a column, so that loops over designs vectorise.

    A column holds a design's coordinates or, if `tabulated`, its distances to all the designs.
    """

    columns: Floats
    tabulated: bool = False


def space_of(X: Points) -> Space:
    """Return a copy of the designs, in the form that the kernels take."""
    if isinstance(X, DistanceTable):
        return Space(X.distances.copy(), tabulated=True)
    return Space(X.T.copy())


def distance_sums(X: Points) -> Floats:
    """Return the sum of each design's distances from the others."""
    return sums_in(*space_of(X))


@inlined
def write_point(x: Floats, scales: Floats, option_counts: Indices, columns: Floats, j: int) -> None:
    """The twin of `one_hot(X * scales, ...)` for one design, which becomes column j."""
    row = 0
    for v in range(len(x) if len(columns) else 0):
        if not option_counts[v]:
            columns[row, j] = x[v] * scales[v]
        for option in range(option_counts[v]):
            columns[row + option, j] = HOT if x[v] == option else 0.0
        row += max(option_counts[v], 1)


@inlined
def squared_distances_from(columns: Floats, i: int, count: int, out: Floats) -> None:
    # A pass takes four variables, to read memory less often. The first pass takes the `rest`.
    rest = len(columns) % 4
    if rest == 1:
        a = columns[0, i]
        for j in range(count):
            out[j] = (columns[0, j] - a) ** 2
    elif rest == 2:
        a, b = columns[0, i], columns[1, i]
        for j in range(count):
            out[j] = (columns[0, j] - a) ** 2 + (columns[1, j] - b) ** 2
    elif rest == 3:
        a, b, c = columns[0, i], columns[1, i], columns[2, i]
        for j in range(count):
            out[j] = (columns[0, j] - a) ** 2 + (columns[1, j] - b) ** 2 + (columns[2, j] - c) ** 2
    for v in range(rest, len(columns), 4):
        a, b, c, d = columns[v, i], columns[v + 1, i], columns[v + 2, i], columns[v + 3, i]
        for j in range(count):
            first = (columns[v, j] - a) ** 2 + (columns[v + 1, j] - b) ** 2
            four = first + ((columns[v + 2, j] - c) ** 2 + (columns[v + 3, j] - d) ** 2)
            out[j] = out[j] + four if v else four


@inlined
def distances_from(space: Space, i: int, count: int, out: Floats) -> None:
    """Fill `out` with the distances from design i to the first `count` designs."""
    if space.tabulated:
        for j in range(count):
            out[j] = space.columns[i, j]
        return
    squared_distances_from(space.columns, i, count, out)
    for j in range(count):
        out[j] = sqrt(out[j])


@kernel
def sums_in(columns: Floats, tabulated: bool) -> Floats:
    """It takes a `Space` in its parts, which numba passes in more quickly."""
    sums, rows = np.empty(columns.shape[1]), np.empty((2, columns.shape[1]))
    _fill_sums(Space(columns, tabulated), sums, rows)
    return sums


@borrowing
def fill_mean_distances(space: Space, d: Floats, rows: Floats) -> None:
    _fill_sums(space, d, rows)
    for j in range(len(d)):
        d[j] /= max(len(d) - 1, 1)


@borrowing
def _fill_sums(space: Space, sums: Floats, rows: Floats) -> None:
    """Every sum runs in the same order, so that duplicates tie exactly.

    A pass takes two designs, so that the processor can add to both of their sums at once.
    """
    one, other = rows[0], rows[1]
    sums[0] = 0.0
    for i in range(len(sums) % 2, len(sums), 2):
        distances_from(space, i, i, one)
        distances_from(space, i + 1, i + 1, other)
        first = second = 0.0
        for j in range(i):
            sums[j] = sums[j] + one[j] + other[j]
            first += one[j]
            second += other[j]
        sums[i], sums[i + 1] = first + other[i], second + other[i]


@kernel
def subspace(space: Space, members: Indices) -> Space:
    """The same distances, among `members` only."""
    height = len(members) if space.tabulated else len(space.columns)
    columns = np.empty((height, len(members)))
    for row in range(height):
        source = members[row] if space.tabulated else row
        for j in range(len(members)):
            columns[row, j] = space.columns[source, members[j]]
    return Space(columns, space.tabulated)
