"""The inner loops of NSGA-III, and the twin of `algorithms.nsga3.niching`."""

from math import sqrt
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy._util.design_distances import Points
from vrstudy._util.jit import kernel
from vrstudy._util.reference_points import normalize
from vrstudy.kernels.distances import Space, space_of, subspace, sums_in
from vrstudy.kernels.values import HUGE, SHRINK


def normalized(F: Floats, ideal: Floats, remembered: tuple[Floats, ...]) -> Floats:
    """Shift the ideal point to 0, and `normalize`, without overflow."""
    points = [F, *remembered]
    if max(-ideal.min(), *(each.max() for each in points)) > HUGE:
        ideal, points = SHRINK * ideal, [SHRINK * each for each in points]
    return normalize(*(each - ideal for each in points))


@kernel
def associate(points: Floats, lines: Floats) -> tuple[Indices, Floats]:
    """Return each point's nearest line, which is its niche, and its distance from that line."""
    size, n_obj = points.shape
    columns = points.T.copy()
    niches, longest, along = np.zeros(size, np.int64), np.zeros(size), np.empty(size)
    for line in range(len(lines)):  # the nearest line is the one with the longest projection
        for i in range(size):
            along[i] = 0.0
        for m in range(n_obj):
            weight = lines[line, m]
            for i in range(size):
                along[i] += columns[m, i] * weight
        for i in range(size):
            niches[i] = line if along[i] > longest[i] else niches[i]
            longest[i] = max(along[i], longest[i])
    distances = np.zeros(size)
    for i in range(size):
        for m in range(n_obj):
            distances[i] += (points[i, m] - longest[i] * lines[niches[i], m]) ** 2
        distances[i] = sqrt(distances[i])
    return niches, distances


@kernel
def _smallest_rate(members: Indices, v: Floats, space: Space, vr: bool) -> int:
    vr = vr and len(members) > 1
    sums = sums_in(subspace(space, members).columns, space.tabulated) if vr else v[:0]
    best, smallest = 0, (np.inf, np.inf)
    for i in range(len(members)):
        value = v[members[i]]
        d = sums[i] / (len(members) - 1) if vr else 0.0
        rate = value / d if d > 0 else value
        if (rate, value) < smallest:
            best, smallest = i, (rate, value)
    return best


def niching(X: Points, *others: Any) -> Indices:
    return _niching(*space_of(X), *others)


@kernel
def _niching(
    columns: Floats,
    tabulated: bool,
    niches: Indices,
    v: Floats,
    counts: Indices,
    k: int,
    uniforms: Floats,
    vr: bool,
    every_pick: bool,
) -> Indices:
    left, start = np.zeros(len(counts), np.int64), np.zeros(len(counts) + 1, np.int64)
    for niche in niches:
        start[niche + 1] += 1
    for niche in range(len(counts)):
        start[niche + 1] += start[niche]
    grouped = np.empty(len(niches), np.int64)  # the candidates, niche by niche
    for i in range(len(niches)):
        grouped[start[niches[i]] + left[niches[i]]] = i
        left[niches[i]] += 1

    picks, emptiest = np.empty(k, np.int64), np.empty(len(counts), np.int64)
    level, tied = -1, 0
    for pick in range(k):
        while tied == 0:
            level += 1
            for niche in range(len(counts)):
                if left[niche] and counts[niche] <= level:
                    emptiest[tied] = niche
                    tied += 1
        drawn = int(uniforms[2 * pick] * tied)
        niche, tied = emptiest[drawn], tied - 1
        emptiest[drawn] = emptiest[tied]

        members = grouped[start[niche] : start[niche] + left[niche]]
        if level == 0 or every_pick:
            i = _smallest_rate(members, v, Space(columns, tabulated), vr)
        else:
            i = int(uniforms[2 * pick + 1] * len(members))
        picks[pick], members[i] = members[i], members[-1]
        left[niche] -= 1
    return picks
