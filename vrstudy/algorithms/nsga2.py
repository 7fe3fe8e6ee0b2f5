"""NSGA-II (Deb et al. 2002) and VR-NSGA-II, which is the paper's Algorithm A1.

NSGA-II sorts parents and children into non-dominated fronts, and keeps whole fronts while they fit.
From the last front it keeps the designs with the largest crowding distance v. VR-NSGA-II keeps
those with the largest r = v * d instead. The line numbers in the comments are those of A1.

An edit to `survivors` changes every run. To try an edit to anything else here, call
`minimize(..., engine="deap")`. The default engine makes the same run with compiled operators.
"""

import random
from collections.abc import Iterator
from typing import Any

import numpy as np
from deap import base, tools

from vrstudy._util.checks import Floats, Indices
from vrstudy._util.design_distances import Points
from vrstudy.algorithms.base import DISTRIBUTION_INDEX, Host, with_vr
from vrstudy.algorithms.parts.adapter import Population, designs_of, feasible_first, uniforms
from vrstudy.algorithms.parts.fitnesses import ranks_of
from vrstudy.algorithms.parts.search import Search
from vrstudy.kernels.fronts import ranks_and_crowding, split_at_last_front
from vrstudy.kernels.variation import tournament_winners
from vrstudy.rate import inverse_variation_rate


def register_tools(
    toolbox: base.Toolbox, low: list[float], up: list[float], indpb: float, **options: Any
) -> None:
    """Fill the toolbox. Each variable mutates with the chance `indpb`, which is 1/n (Table 1)."""
    bounded = {"low": low, "up": up, "eta": DISTRIBUTION_INDEX}
    toolbox.register("parents", parents)
    toolbox.register("mate", tools.cxSimulatedBinaryBounded, **bounded)
    toolbox.register("mutate", tools.mutPolynomialBounded, indpb=indpb, **bounded)
    toolbox.register("select", select, **options)  # VR-NSGA-II has the option vr=True.


def loop(search: Search) -> Iterator[Population]:
    """Yield the population after each generation of A1. `search` keeps count of the budget."""
    toolbox = search.toolbox
    population = search.first_population()  # line 1
    population = toolbox.select(population, search.size)  # line 2: all stay, and are ranked
    yield population
    while search.left:  # line 5
        count = min(search.size, search.left)
        selected = search.parents(population, count + count % 2)  # lines 3 and 25; clones
        children: Population = []
        for one, other in zip(selected[::2], selected[1::2], strict=False):  # lines 4 and 27
            if random.random() < search.crossover_probability:
                one, other = toolbox.mate(one, other)
            children += one, other
        children = [toolbox.mutate(child)[0] for child in children[:count]]
        search.evaluate(children)
        population = toolbox.select(population + children, search.size)  # lines 6-24
        yield population


def survivors(
    F: Floats, X: Points, k: int, vr: bool = False, tournament: bool = False
) -> tuple[Indices, Indices, Floats]:
    """Choose k of the designs X by their objectives F (A1, lines 7-24).

    It returns the rows of the survivors, and their ranks and crowding distances for the tournament.
    """
    ranks, crowding = ranks_and_crowding(F)  # lines 7 and 11
    kept, last = split_at_last_front(ranks, k)  # lines 13-18: whole fronts while they fit
    v = crowding[last]
    r = inverse_variation_rate(v, X[last]) if vr else v  # line 12, the VR step
    largest_first = last[np.lexsort((-v, -r))]  # line 20: by r, and by v where r ties
    chosen = np.concatenate([kept, largest_first])[:k]  # lines 21-23

    if vr and tournament:  # In VR-NSGA-II+tournament, the rate also decides who mates.
        for rank in range(ranks[last[0]] + 1):
            front = np.flatnonzero(ranks == rank)
            crowding[front] = inverse_variation_rate(crowding[front], X[front])
    return chosen, ranks[chosen], crowding[chosen]


def select(
    individuals: Any,
    k: int,
    *,
    vr: bool = False,
    tournament: bool = False,
    plain: bool = False,  # It changes nothing here, since `survivors` has no twin.
    **how: Any,
) -> Population:
    """Run `survivors` as a DEAP selector. `how` says how `designs_of` measures distances."""

    def choose(feasible: Population, F: Floats, k: int) -> Indices:
        chosen, _, crowding = survivors(F, designs_of(feasible, vr, **how), k, vr, tournament)
        for i, distance in zip(chosen.tolist(), crowding.tolist(), strict=True):
            feasible[i].fitness.crowding_dist = distance
        return chosen

    for individual in individuals:
        individual.fitness.crowding_dist = 0.0
    return feasible_first(individuals, k, choose)


def parents(individuals: Population, k: int) -> Population:
    """Choose k parents by binary tournaments. The lower rank wins, and then the larger crowding."""
    crowding = np.array([getattr(each.fitness, "crowding_dist", 0.0) for each in individuals])
    winners = tournament_winners(ranks_of(individuals), crowding, uniforms(2 * k))
    return [individuals[i] for i in winners.tolist()]


# `with_vr` adds the version with vr=True. An algorithm runs `loop` above unless it names another.
ALGORITHMS = with_vr(Host("NSGA-II", select, register_tools=register_tools), "tournament")
