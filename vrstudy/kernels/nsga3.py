"""The twin of `algorithms.nsga3.survivors`."""

from math import sqrt

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy._util.jit import kernel
from vrstudy._util.reference_points import normalize
from vrstudy.kernels.distances import Space, mean_distances, subspace
from vrstudy.kernels.fronts import pareto_ranks, split_at_last_front
from vrstudy.kernels.values import HUGE, SHRINK
from vrstudy.rate import d_or_one


def survivors(
    F: Floats,
    space: Space,
    k: int,
    lines: Floats,
    ideal: Floats,
    uniforms: Floats,
    vr: bool = False,
    every_pick: bool = False,
    whole_front: bool = False,
    remembered: tuple[Floats, ...] = (),
) -> Indices:
    """`remembered` may hold the extreme points and the worst point of earlier generations too."""
    kept, last = split_at_last_front(pareto_ranks(F), k)
    admitted = np.concatenate([kept, last])
    if len(admitted) == k:
        return admitted
    points = [F[admitted], *remembered]
    if max(-ideal.min(), *(each.max() for each in points)) > HUGE:
        ideal, points = SHRINK * ideal, [SHRINK * each for each in points]
    niches, v = associate(normalize(*(each - ideal for each in points)), lines)
    counts = np.bincount(niches[: len(kept)], minlength=len(lines))
    niches, v, space = niches[len(kept) :], v[len(kept) :], subspace(space, last) if vr else space
    if vr and whole_front:
        v, vr = v / d_or_one(mean_distances(space)), False
    picks = niching(niches, v, counts, k - len(kept), uniforms, space, vr, every_pick)
    return np.concatenate([kept, last[picks]])


@kernel
def associate(points: Floats, lines: Floats) -> tuple[Indices, Floats]:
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
    d = mean_distances(subspace(space, members)) if vr else v[:0]
    best, smallest = 0, (np.inf, np.inf)
    for i in range(len(members)):
        value = v[members[i]]
        rate = value / d[i] if vr and d[i] > 0 else value
        if (rate, value) < smallest:
            best, smallest = i, (rate, value)
    return best


@kernel
def niching(
    niches: Indices,
    v: Floats,
    counts: Indices,
    k: int,
    uniforms: Floats,
    space: Space,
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
            i = _smallest_rate(members, v, space, vr)
        else:
            i = int(uniforms[2 * pick + 1] * len(members))
        picks[pick], members[i] = members[i], members[-1]
        left[niche] -= 1
    return picks
