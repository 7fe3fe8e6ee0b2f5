"""Evenly spread weights for MOEA/D and reference lines for NSGA-III, and NSGA-III's scaling."""

import functools
from itertools import combinations
from math import comb

import numpy as np
from numpy.typing import ArrayLike

from vrstudy._util.checks import Floats, Indices, InputError, finite_rows


def _largest_layer(n_obj: int, room: int) -> tuple[int, Floats]:
    """The finest Das-Dennis lattice of at most `room` points, and its number of divisions."""
    divisions = 1
    while comb(divisions + n_obj, n_obj - 1) <= room:
        divisions += 1
    slots = divisions + n_obj - 1
    bars = np.array(list(combinations(range(slots), n_obj - 1)))
    return divisions, (np.diff(bars, prepend=-1, append=slots) - 1) / divisions


@functools.lru_cache(maxsize=32)
def _lattice(n_obj: int, at_most: int) -> Floats:
    divisions, outer = _largest_layer(n_obj, at_most)
    room = at_most - len(outer)
    if divisions >= n_obj or room < n_obj:
        return outer[:at_most]
    # So coarse a lattice lies wholly on the boundary: add an inner layer (Deb and Jain 2014).
    return np.vstack([outer, _largest_layer(n_obj, room)[1] / 2 + 1 / (2 * n_obj)])


def simplex_lattice(n_obj: int, at_most: int) -> Floats:
    """The Das-Dennis points that fit in `at_most`: 190 of 200 with three objectives."""
    if n_obj < 2:
        raise InputError("reference points need at least two objectives")
    return _lattice(n_obj, at_most).copy()


def lattice_size(at_most: int, n_obj: int) -> int:
    return len(_lattice(n_obj, at_most))


def unit_lines(ref_points: ArrayLike, n_obj: int) -> Floats:
    points = finite_rows(ref_points, "ref_points")
    lengths = np.linalg.norm(points, axis=1, keepdims=True)
    if points.shape[1] != n_obj or (points < 0).any() or not lengths.all():
        raise InputError(f"each reference point needs {n_obj} values, none negative, not all 0")
    return points / lengths


def extreme_rows(shifted: Floats) -> Indices:
    """For each objective, the point that lies nearest to its axis."""
    weights = np.where(np.eye(shifted.shape[1]), 1.0, 1e6)
    return (weights[:, :, None] * shifted.T.copy()).max(axis=1).argmin(axis=1)


def normalize(
    shifted: Floats, extremes: Floats | None = None, worst: Floats | None = None
) -> Floats:
    """Scale so that the hyperplane through the extreme points cuts every axis at 1.

    `extremes` and `worst` are by default those of `shifted`.
    """
    extremes = shifted[extreme_rows(shifted)] if extremes is None else extremes
    reach = shifted.T.copy().max(axis=1)
    try:
        slopes = np.linalg.solve(extremes, np.ones(len(reach)))
        if (slopes > 0).all() and (slopes * reach < 1e6).all():
            return shifted * slopes
    except np.linalg.LinAlgError:
        pass
    worst = reach if worst is None else worst
    return shifted / np.where(worst > 0, worst, 1.0)  # the hyperplane is degenerate
