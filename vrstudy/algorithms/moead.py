"""MOEA/D (Zhang and Li 2007) and VR-MOEA/D, which is the paper's Algorithm A3.

MOEA/D gives each place in the population a subproblem: to minimise the Tchebycheff value v, the
largest weighted distance of an objective from its best value so far. A child replaces each
neighbour whose subproblem it solves at least as well. VR-MOEA/D compares r = v / d instead.

VR-MOEA/D follows A3, and converges poorly, because a child that lies twice as far from its
neighbours wins with up to twice their v. For real work use Local-VR, or else `VR-MOEA/D+guarded`.
That is our own repair, in which a child must win by v as well as by r.

To try an edit to this file, call `minimize(..., engine="plain")`. The default engine makes the same
run with the compiled twin of `loop` and `replaced`, in `kernels/moead.py`.
"""

import random
from collections.abc import Iterator
from typing import Any

import numpy as np
from deap import base, tools

from vrstudy._util.checks import Floats, Indices, InputError, Mask
from vrstudy._util.design_distances import Points
from vrstudy._util.reference_points import lattice_size, simplex_lattice
from vrstudy.algorithms import nsga2
from vrstudy.algorithms.base import DISTRIBUTION_INDEX, Host, random_parents, with_vr
from vrstudy.algorithms.parts.adapter import Population, designs_of, feasible_rows
from vrstudy.algorithms.parts.fitnesses import fitness_arrays, has_own_dominance
from vrstudy.algorithms.parts.search import Search
from vrstudy.kernels import moead as twin
from vrstudy.rate import averaged_distance, variation_rate

NEIGHBOURS = 20  # the size T of a neighbourhood, from the paper's Table 1
LEAST_WEIGHT = 1e-6  # As in PlatEMO, no subproblem ignores an objective altogether.


def register_tools(
    toolbox: base.Toolbox, low: list[float], up: list[float], indpb: float, **options: Any
) -> None:
    """Fill the toolbox. Each variable mutates with the chance `indpb`, which is 0.1 (Table 1)."""
    bounded = {"low": low, "up": up, "eta": DISTRIBUTION_INDEX}
    toolbox.register("parents", random_parents)
    toolbox.register("mate", tools.cxSimulatedBinaryBounded, **bounded)
    toolbox.register("mutate", tools.mutPolynomialBounded, indpb=indpb, **bounded)
    toolbox.register("select", select, **options)  # VR-MOEA/D has the option vr=True.


def loop(search: Search) -> Iterator[Population]:
    """Yield the population after each generation of A3. `search` keeps count of the budget."""
    toolbox = search.toolbox
    population = search.first_population()  # line 4
    weights, neighbourhoods = subproblems(search.size, search.n_obj or 0)  # lines 1-3
    if search.seeds:  # The user gave designs to start with.
        seats = seated(*fitness_arrays(population), weights, search.ideal)
        population = [population[i] for i in seats.tolist()]
    yield population
    while search.left:  # line 5
        for B in neighbourhoods[: search.left].tolist():  # line 6
            neighbours = [population[j] for j in B]
            child, other = search.parents(neighbours, 2)  # line 7
            if random.random() < search.crossover_probability:
                child, _ = toolbox.mate(child, other)
            (child,) = toolbox.mutate(child)  # line 8
            search.evaluate([child])
            winners = toolbox.select(neighbours, child, weights[B], search.ideal)  # lines 9-15
            for j, winner in zip(B, winners, strict=True):
                population[j] = winner
        yield population


def replaced(
    F: Floats, X: Points, weights: Floats, ideal: Floats, vr: bool, recompute: bool, guarded: bool
) -> Mask:
    """Mark the neighbours x that the child y replaces (A3, lines 9-15). y is last in F and X."""
    y = len(weights)
    wins = np.zeros(y, bool)
    d = averaged_distance(X) if vr else np.ones(len(F))
    for x, weight in enumerate(weights):
        v = (weight * abs(F - ideal)).max(axis=1)  # line 9: Tchebycheff, under x's own weight
        wins[x] = v[y] <= v[x]
        if vr and d[x] != d[y]:  # If the two d are equal, MOEA/D's own test above decides.
            r = variation_rate(v, X)  # line 10, the VR step
            wins[x] = r[y] < r[x] and (wins[x] or not guarded)  # line 12; +guarded asks for both
        if vr and recompute and wins[x]:  # VR-MOEA/D+recompute measures d again, with y in place.
            X = X[np.r_[:x, y, x + 1 : y + 1]]
            d = averaged_distance(X)
    return wins


def subproblems(size: int, n_obj: int) -> tuple[Floats, Indices]:
    """Return each subproblem's weights, and its neighbourhood B of the T nearest weights."""
    weights = np.maximum(simplex_lattice(n_obj, size), LEAST_WEIGHT)
    # Rounding makes equal distances equal, so that index order settles them on every platform.
    distances = (((weights - own) ** 2).sum(axis=1).round(12) for own in weights)
    return weights, np.array([row.argsort(kind="stable")[:NEIGHBOURS].copy() for row in distances])


def seated(F: Floats, violations: Floats, weights: Floats, ideal: Floats) -> Indices:
    """Assign a design to each subproblem. The best designs choose first among the free ones.

    A3 assigns its random designs in any order. But a good design that the user gave as a start
    would then be lost to the first child that suits its subproblem better.
    """

    def by_rank_and_crowding(rows: Indices, k: int) -> Indices:
        return nsga2.survivors(F[rows], np.empty((len(rows), 0)), k)[0]

    seats = np.full(len(weights), -1)
    for i in feasible_rows(violations, len(weights), by_rank_and_crowding):
        free = np.flatnonzero(seats < 0)
        best = 0 if violations[i] else (weights[free] * (F[i] - ideal)).max(axis=1).argmin()
        seats[free[best]] = i
    return seats


def select(
    neighbours: Population,
    child: Any,
    weights: Floats,
    ideal: Floats,
    *,
    vr: bool = False,
    recompute: bool = False,
    guarded: bool = False,
    plain: bool = False,
    **how: Any,
) -> Population:
    """Return the neighbours with `child` in place of those it beats. `how` goes to `designs_of`."""
    if has_own_dominance(child):
        raise InputError("MOEA/D compares weighted objectives, so it cannot obey your dominates")
    step = replaced if plain else twin.replaced
    members = [*neighbours, child]
    F, violations = fitness_arrays(members)
    F[violations > 0] = 0  # These may be NaN. Infeasible designs are compared by violation below.
    wins = step(F, designs_of(members, vr, **how), weights, ideal, vr, recompute, guarded)
    feasible = (violations[:-1] == 0) & (violations[-1] == 0)
    wins = np.where(feasible, wins, violations[-1] <= violations[:-1])
    return [child if win else x for x, win in zip(neighbours, wins.tolist(), strict=True)]


ALGORITHMS = with_vr(
    Host(
        "MOEA/D",
        select,
        register_tools=register_tools,
        loop=loop,
        size=lattice_size,
        crossover_probability=1.0,  # Table 1
        mutation_probability=0.1,
    ),
    "recompute",
    "guarded",
)
