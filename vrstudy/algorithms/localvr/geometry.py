"""Textbook geometry for Local-VR's plain statement. A holds one point a row."""

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy._util.design_distances import farthest_first


def scaled(A: Floats) -> Floats:
    """Scale each column to run from 0 to 1. A value that is not finite counts as 0."""
    A = np.asfortranarray(A) / 2  # Halving avoids overflow in the differences.
    A[~np.isfinite(A)] = 0
    A -= A.min(axis=0)
    return A / np.where((top := A.max(axis=0)) > 0, top, 1)


def downhill(steps: Floats, rises: Floats) -> Floats:
    """Return each point's move to the bottoms of the parabolas through its probes, one an axis.

    A row of `steps` holds a step down each axis and then a step up each, and `rises` says how much
    each step raised the value. If a parabola has no bottom, the move is to the best probe.
    """
    axes = steps.shape[1] // 2
    down, up = steps[:, :axes], steps[:, axes:]
    f_down, f_up = rises[:, :axes, None], rises[:, axes:, None]
    vertex = (down**2 * f_up - up**2 * f_down) / (2 * (down * f_up - up * f_down))
    best = np.where((least := np.fmin(f_down, f_up)) < 0, np.where(f_down == least, down, up), 0)
    return np.where((f_up / up > f_down / down) & np.isfinite(vertex), vertex, best).sum(axis=1)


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


def spread_out(A: Floats, count: int) -> Indices:
    """Pick up to `count` points: each column's least, then always the farthest from those."""
    ends = np.array(list(dict.fromkeys(A.argmin(axis=0)))[:count], np.int64)
    gaps = squares(A)
    np.fill_diagonal(gaps, 0)
    apart = gaps[ends].min(axis=0, initial=np.inf)
    return np.r_[ends, farthest_first(apart, lambda row: gaps[row], count - len(ends))]
