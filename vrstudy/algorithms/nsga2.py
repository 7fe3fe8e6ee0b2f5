"""NSGA-II (Deb et al. 2002) and VR-NSGA-II (Algorithm A1). The loop is `loops.generational`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from vrstudy._checks import Floats, Indices
from vrstudy.algorithms.base import Algorithm, with_vr
from vrstudy.algorithms.fronts import ranks_and_crowding, split_fronts
from vrstudy.algorithms.selecting import constrained_ranks, feasible_first, fitness_arrays, uniforms
from vrstudy.rate import Metric, Space, d_or_one, mean_distances, space_of, subspace


def survivors(
    F: Floats, k: int, space: Space | None, tournament: bool = False
) -> tuple[Indices, Indices, Floats]:
    """The k survivors, with the rank and crowding that they take into the tournament.

    Without a `space` this is the original.
    """
    ranks, crowding = ranks_and_crowding(F)
    whole, last = split_fronts(ranks, k)
    v = r = crowding[last]
    if space is not None:  # the VR step: Eq. 4, with the last front as the set I
        r = v * d_or_one(mean_distances(subspace(space, last)))
    largest_first = last[np.lexsort((-v, -r))]
    chosen = np.concatenate([whole, largest_first[: k - len(whole)]])

    if space is not None and tournament:  # alternative reading: the rate in every front
        for rank in range(ranks[last[0]] + 1):
            front = np.flatnonzero(ranks == rank)
            crowding[front] *= d_or_one(mean_distances(subspace(space, front)))
    return chosen, ranks[chosen], crowding[chosen]


def tournament_winners(ranks: Indices, crowding: Floats, uniforms: Floats) -> Indices:
    """Binary tournaments, two uniform numbers each: lower rank wins, then larger crowding."""
    one, other = (uniforms * len(ranks)).astype(np.int64).reshape(-1, 2).T
    lead = ranks[one] - ranks[other]
    return np.where((lead < 0) | ((lead == 0) & (crowding[one] >= crowding[other])), one, other)


def parents(individuals: Sequence[Any], k: int) -> list[Any]:
    ranks = constrained_ranks(*fitness_arrays(individuals))
    crowding = np.array([getattr(each.fitness, "crowding_dist", 0.0) for each in individuals])
    return [individuals[i] for i in tournament_winners(ranks, crowding, uniforms(2 * k)).tolist()]


def select(
    individuals: Sequence[Any],
    k: int,
    *,
    vr: bool = False,
    tournament: bool = False,
    metric: Metric = "euclidean",
    scales: Floats | None = None,
) -> list[Any]:
    def choose(feasible: list[Any], F: Floats, k: int) -> Indices:
        space = space_of(feasible, metric, scales) if vr else None
        chosen, _, crowding = survivors(F, k, space, tournament)
        for i, distance in zip(chosen.tolist(), crowding.tolist(), strict=True):
            feasible[i].fitness.crowding_dist = distance
        return chosen

    for individual in individuals:
        individual.fitness.crowding_dist = 0.0
    return feasible_first(individuals, k, choose)


def selVRNSGA2(
    individuals: Sequence[Any], k: int, nd: str = "standard", *, metric: Metric = "euclidean"
) -> list[Any]:
    """A replacement for `deap.tools.selNSGA2` that prefers designs far from the others.

    The last front admitted is cut by crowding distance times averaged distance. `metric` is a
    scipy name such as "hamming", or a function of two individuals. `nd` has no effect: it is
    there so that calls written for DEAP keep working.
    """
    return select(individuals, k, vr=True, metric=metric)


ALGORITHMS = with_vr(Algorithm("NSGA-II", select, parents=parents), "tournament")
