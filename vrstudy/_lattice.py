"""Evenly spread points on the unit simplex: weights, reference lines and reference fronts."""

import functools
from itertools import combinations
from math import comb

import numpy as np

from vrstudy._checks import Floats, InputError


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
