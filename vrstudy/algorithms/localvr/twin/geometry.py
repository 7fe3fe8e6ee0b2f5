"""The twin of `geometry.py`: distances, neighbours, and points that lie far apart."""

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy._util.jit import inlined, kernel
from vrstudy.kernels.distances import Space

_INFINITE = int(np.array(np.inf).view(np.int64))


@inlined
def squares_from(space: Space, i: int, out: Floats) -> None:
    """The squared distances from point i, summed in the order of the variables."""
    A, size = space.columns, len(out)
    # A pass takes three variables, to read memory less often. The first pass takes the `rest`.
    rest = 0 if space.tabulated else (len(A) - 1) % 3 + 1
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
def neighbours(space: Space, rows: Indices, count: int) -> Indices:
    size = space.columns.shape[1]
    near, squares = np.zeros((len(rows), min(count, size - 1)), np.int64), np.empty(size)
    keys = squares.view(np.int64)  # These integers sort as the squares do, and compare faster.
    for row in range(len(rows) if size > 1 else 0):
        squares_from(space, rows[row], squares)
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
    """Return a limit that at least `count` keys meet: the largest minimum of `count` blocks."""
    width, largest = len(keys) // count, 0
    for start in range(count):
        block, least = keys[start * width : (start + 1) * width], _INFINITE
        for j in range(width):
            least = min(least, block[j])
        largest = max(largest, least)
    return largest


@kernel
def farthest_first(A: Floats, ends: Indices, count: int) -> Indices:
    apart, squares = np.full(A.shape[1], np.inf), np.empty(A.shape[1])
    chosen = np.empty(count, np.int64)
    for place in range(count):
        chosen[place] = i = ends[place] if place < len(ends) else _largest(apart)
        if place >= len(ends) and apart[i] == 0:
            return chosen[:place]
        squares_from(Space(A, False), i, squares)
        squares[i] = 0.0
        for j in range(len(apart)):
            apart[j] = lesser(apart[j], squares[j])
    return chosen


@kernel
def lesser(a: float, b: float) -> float:
    return a if a < b else b  # Unlike min, this is one instruction.


@inlined
def _largest(values: Floats) -> int:
    """The argmax of values that are not negative. It compares their bits, since that vectorises."""
    keys, top, place = values.view(np.int64), 0, 0
    for j in range(len(keys)):
        top = max(top, keys[j])
    while keys[place] != top:
        place += 1
    return place
