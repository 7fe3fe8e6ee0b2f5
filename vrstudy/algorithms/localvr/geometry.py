"""Textbook geometry for Local-VR's plain statement. A holds one point a row."""

import numpy as np

from vrstudy._util.checks import Floats, Indices


def scaled(A: Floats) -> Floats:
    """Each column from 0 to 1. A value that is not finite counts as 0."""
    A = np.asfortranarray(A) / 2  # Halves cannot overflow.
    A[~np.isfinite(A)] = 0
    A -= A.min(axis=0)
    return A / np.where((top := A.max(axis=0)) > 0, top, 1)


def halves(A: Floats) -> tuple[Floats, Floats]:
    """The first and the second half of each row."""
    return A[:, : A.shape[1] // 2], A[:, A.shape[1] // 2 :]


def spreads(A: Floats) -> Floats:
    """Half of each column's interquartile range. Where that is 0, half its whole range, or 1."""
    A = np.sort(A[np.isfinite(A).all(axis=1)] / 2, axis=0)
    if not len(A):
        return np.ones(A.shape[1])
    inner, whole = (A[-1 - cut] - A[cut] for cut in (len(A) // 4, 0))
    return np.where(inner > 0, inner, np.where(whole > 0, whole, 1))


def squares(A: Floats) -> Floats:
    """The squared distances between the points, and infinity from each to itself."""
    return sum(((a[:, None] - a) ** 2 for a in A.T), np.diag(np.full(len(A), np.inf)))


def nearest(A: Floats, rows: Indices, count: int) -> Indices:
    """For each of `rows`, the `count` nearest other points, or all if there are fewer."""
    return squares(A)[rows].argsort(kind="stable")[:, : min(count, len(A) - 1)]


def farthest_first(A: Floats, count: int) -> Indices:
    """Up to `count` different points: each column's least, and then the farthest from all those."""
    chosen, gaps = list(dict.fromkeys(A.argmin(axis=0)))[:count], squares(A)
    np.fill_diagonal(gaps, 0)
    while len(chosen) < count and (apart := gaps[chosen].min(axis=0)).max() > 0:
        chosen.append(apart.argmax())
    return np.array(chosen, np.int64)
