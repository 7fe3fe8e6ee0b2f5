"""NSGA-III (Deb and Jain 2014) and VR-NSGA-III (Algorithm A2), on `loops.generational`."""

from collections.abc import Sequence
from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrstudy._checks import Floats, Indices, InputError, finite_rows
from vrstudy._jit import kernel
from vrstudy._lattice import lattice_size, simplex_lattice
from vrstudy.algorithms.base import Algorithm, with_vr
from vrstudy.algorithms.fronts import pareto_ranks, split_fronts
from vrstudy.algorithms.selecting import feasible_first, uniforms, with_crowding
from vrstudy.rate import NO_SPACE, Metric, Space, d_or_one, mean_distances, space_of, subspace


def survivors(
    F: Floats,
    k: int,
    lines: Floats,
    ideal: Floats,
    uniforms: Floats,
    space: Space | None,
    every_pick: bool = False,
    whole_front: bool = False,
) -> Indices:
    """The k survivors, given 2k uniform numbers. Without a `space` this is the original."""
    whole, last = split_fronts(pareto_ranks(F), k)
    admitted = np.concatenate([whole, last])
    if len(admitted) == k:
        return admitted
    niches, distances = associate(normalize(F[admitted] - ideal), lines)
    counts = np.bincount(niches[: len(whole)], minlength=len(lines))
    niches, v = niches[len(whole) :], distances[len(whole) :]

    within = NO_SPACE if space is None else subspace(space, last)
    if space is not None and whole_front:  # alternative reading: one d over the whole last front
        v, within = v / d_or_one(mean_distances(within)), NO_SPACE
    picks = niching(niches, v, counts, k - len(whole), uniforms, within, every_pick)
    return np.concatenate([whole, last[picks]])


def normalize(shifted: Floats) -> Floats:
    """Scale so that the hyperplane through the extreme points cuts every axis at 1."""
    columns = shifted.T.copy()
    weights = np.where(np.eye(len(columns)), 1.0, 1e6)
    extremes = shifted[(weights[:, :, None] * columns).max(axis=1).argmin(axis=1)]
    worst = columns.max(axis=1)
    try:
        slopes = np.linalg.solve(extremes, np.ones(len(columns)))
        if (slopes > 0).all() and (slopes * worst < 1e6).all():
            return shifted * slopes
    except np.linalg.LinAlgError:
        pass
    return shifted / np.where(worst > 0, worst, 1.0)  # the hyperplane is degenerate


@kernel
def associate(points: Floats, lines: Floats) -> tuple[Indices, Floats]:
    """Each point's nearest line (unit vectors, one a row), and its distance from that line."""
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
def _smallest_rate(members: Indices, v: Floats, space: Space) -> int:
    """The VR step: Eq. 3, with the niche's members as the set I. Without a space, the nearest."""
    vr = space.columns.size > 0 and len(members) > 1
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
    every_pick: bool,
) -> Indices:
    """Pick k points, each from a random one of the emptiest niches that still have candidates."""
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
            i = _smallest_rate(members, v, space)
        else:
            i = int(uniforms[2 * pick + 1] * len(members))
        picks[pick], members[i] = members[i], members[-1]
        left[niche] -= 1
    return picks


def unit_lines(ref_points: ArrayLike, n_obj: int) -> Floats:
    points = finite_rows(ref_points, "ref_points")
    lengths = np.linalg.norm(points, axis=1, keepdims=True)
    if points.shape[1] != n_obj or (points < 0).any() or not lengths.all():
        raise InputError(f"each reference point needs {n_obj} values, none negative, not all 0")
    return points / lengths


def select(
    individuals: Sequence[Any],
    k: int,
    ref_points: ArrayLike | None = None,
    *,
    ideal: ArrayLike | None = None,
    vr: bool = False,
    every_pick: bool = False,
    whole_front: bool = False,
    metric: Metric = "euclidean",
    scales: Floats | None = None,
) -> list[Any]:
    def choose(feasible: list[Any], F: Floats, room: int) -> Indices:
        n_obj = F.shape[1]
        lines = unit_lines(simplex_lattice(n_obj, k) if ref_points is None else ref_points, n_obj)
        best = F.min(axis=0) if ideal is None else np.minimum(F.min(axis=0), ideal)
        space = space_of(feasible, metric, scales) if vr else None
        return survivors(F, room, lines, best, uniforms(2 * room), space, every_pick, whole_front)

    return feasible_first(individuals, k, choose)


def selVRNSGA3(
    individuals: Sequence[Any],
    k: int,
    ref_points: ArrayLike | None = None,
    nd: str = "log",
    *,
    metric: Metric = "euclidean",
    ideal: ArrayLike | None = None,
) -> list[Any]:
    """A replacement for `deap.tools.selNSGA3` that prefers designs far from the others.

    An empty niche takes the member whose distance to the reference line, divided by its averaged
    distance, is smallest. `ref_points` default to the Das-Dennis points that fit in k. `ideal` is
    the lowest `-fitness.wvalues` seen so far, by default among `individuals`. See `selVRNSGA2` for
    `metric` and `nd`.
    """
    return with_crowding(select(individuals, k, ref_points, ideal=ideal, vr=True, metric=metric))


ALGORITHMS = with_vr(Algorithm("NSGA-III", select, size=lattice_size), "every-pick", "whole-front")
