"""NSGA-II (Deb et al. 2002) and VR-NSGA-II, which is the paper's Algorithm A1.

NSGA-II sorts parents and children into non-dominated fronts, and keeps whole fronts while they fit.
From the last front it keeps the designs with the largest crowding distance v. VR-NSGA-II keeps
those with the largest r = v * d instead. Both run in the loop `parts.loops.generational`.
"""

from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy.algorithms.base import Algorithm, with_vr
from vrstudy.algorithms.parts import adapter
from vrstudy.algorithms.parts.adapter import Population, designs_of, feasible_first
from vrstudy.algorithms.parts.fitnesses import ranks_of
from vrstudy.algorithms.parts.fronts import crowding_distance, pareto_ranks, split_at_last_front
from vrstudy.kernels import nsga2 as twin
from vrstudy.rate import inverse_variation_rate


def survivors(
    F: Floats, X: Floats, k: int, vr: bool = False, tournament: bool = False
) -> tuple[Indices, Indices, Floats]:
    """Choose k of the designs X by their objectives F (A1, lines 7-24).

    It returns the rows of the survivors, and their ranks and crowding distances for the tournament.
    """
    ranks, crowding = pareto_ranks(F), np.zeros(len(F))  # line 7
    fronts = [np.flatnonzero(ranks == rank) for rank in np.unique(ranks)]
    for front in fronts:
        crowding[front] = crowding_distance(F[front])  # line 11
    kept, last = split_at_last_front(ranks, k)  # lines 13-18: whole fronts while they fit
    v = crowding[last]
    r = inverse_variation_rate(v, X[last]) if vr else v  # line 12, the VR step
    largest_first = last[np.lexsort((-v, -r))]  # line 20; if rates tie, the larger v wins
    chosen = np.r_[kept, largest_first][:k]  # lines 21-23

    if vr and tournament:  # In VR-NSGA-II+tournament, the rate also decides who mates.
        for front in fronts:
            crowding[front] = inverse_variation_rate(crowding[front], X[front])
    return chosen, ranks[chosen], crowding[chosen]


def tournament_winners(ranks: Indices, crowding: Floats, uniforms: Floats) -> Indices:
    """Each two `uniforms` draw two designs. The lower rank wins, and then the larger crowding."""
    one, other = (uniforms * len(ranks)).astype(np.int64).reshape(-1, 2).T
    lead = ranks[one] - ranks[other]
    return np.where((lead < 0) | ((lead == 0) & (crowding[one] >= crowding[other])), one, other)


def parents(individuals: Population, k: int) -> Population:
    """Choose k parents by binary tournaments (A1, line 25)."""
    ranks = ranks_of(individuals)
    crowding = np.array([getattr(each.fitness, "crowding_dist", 0.0) for each in individuals])
    winners = tournament_winners(ranks, crowding, adapter.uniforms(2 * k))
    return [individuals[i] for i in winners.tolist()]


def select(
    individuals: Any, k: int, *, vr: bool = False, tournament: bool = False, **how: Any
) -> Population:
    """Run `survivors` or its compiled twin as a DEAP selector. `how` goes to `designs_of`."""
    step = survivors if how.get("plain") else twin.survivors

    def choose(feasible: Population, F: Floats, k: int) -> Indices:
        chosen, _, crowding = step(F, designs_of(feasible, vr, **how), k, vr, tournament)
        for i, distance in zip(chosen.tolist(), crowding.tolist(), strict=True):
            feasible[i].fitness.crowding_dist = distance
        return chosen

    for individual in individuals:
        individual.fitness.crowding_dist = 0.0
    return feasible_first(individuals, k, choose)


ALGORITHMS = with_vr(Algorithm("NSGA-II", select, parents=parents), "tournament")
