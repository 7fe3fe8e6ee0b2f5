"""MOEA/D (Zhang and Li 2007) and VR-MOEA/D, which is the paper's Algorithm A3.

MOEA/D gives each place in the population a subproblem: to minimise the Tchebycheff value v, the
largest weighted distance of an objective from its best value so far. A child replaces each
neighbour whose subproblem it solves at least as well. VR-MOEA/D compares r = v / d instead.

VR-MOEA/D as printed converges poorly, because a child that lies twice as far from its neighbours
wins with up to twice their v. For real work use Local-VR, or else `VR-MOEA/D+guarded`, in which a
child must win by v as well as by r.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, Indices, InputError, Mask
from vrstudy._util.reference_points import lattice_size, simplex_lattice
from vrstudy.algorithms.base import Algorithm, with_vr
from vrstudy.algorithms.parts.adapter import Population, designs_of, feasible_rows
from vrstudy.algorithms.parts.fitnesses import fitness_arrays, has_own_dominance
from vrstudy.algorithms.parts.loops import breed
from vrstudy.algorithms.parts.search import Search
from vrstudy.kernels import moead as twin
from vrstudy.kernels import nsga2
from vrstudy.rate import averaged_distance, variation_rate

NEIGHBOURS = 20  # the size T of a neighbourhood, from the paper's Table 1


def replaced(
    F: Floats, X: Floats, weights: Floats, ideal: Floats, vr: bool, recompute: bool, guarded: bool
) -> Mask:
    """Mark the neighbours x that the child y replaces (A3, lines 9-15). y is last in F and X."""
    y, wins = -1, np.zeros(len(weights), bool)
    d = averaged_distance(X) if vr else np.ones(len(F))
    for x, weight in enumerate(weights):
        v = (weight * abs(F - ideal)).max(axis=1)  # line 9: Tchebycheff, under x's own weight
        wins[x] = v[y] <= v[x]
        if vr and d[x] != d[y]:  # If the two d are equal, MOEA/D's own test above decides.
            r = variation_rate(v, X)  # line 10, the VR step
            wins[x] = r[y] < r[x] and (wins[x] or not guarded)  # line 12; +guarded asks for both
        if vr and recompute and wins[x]:  # VR-MOEA/D+recompute measures d again, with y in place.
            X = np.vstack([X[:x], X[y], X[x + 1 :]])
            d = averaged_distance(X)
    return wins


def loop(search: Search) -> Iterator[Population]:
    """Yield the population after each generation of A3. B lists a subproblem's neighbours."""
    population = search.first_population()  # line 4
    weights, neighbourhoods = subproblems(search.size, search.n_obj or 0)  # lines 1-3
    if has_own_dominance(population[0]):
        raise InputError(
            "MOEA/D compares weighted objectives, so it cannot obey your dominates method"
        )
    if search.seeds:
        seats = seated(*fitness_arrays(population), weights, search.ideal)
        population = [population[i] for i in seats.tolist()]
    yield population
    while search.left:
        for B in neighbourhoods[: search.left].tolist():
            neighbours = [population[j] for j in B]
            (child,) = breed(search, search.parents(neighbours, 2), 1)  # lines 7-8
            winners = search.toolbox.select(neighbours, child, weights[B], search.ideal)
            for j, winner in zip(B, winners, strict=True):
                population[j] = winner
        yield population


def subproblems(size: int, n_obj: int) -> tuple[Floats, Indices]:
    """Return each subproblem's weights, and its neighbourhood B of the T nearest weights."""
    weights = np.maximum(simplex_lattice(n_obj, size), 1e-6)
    # Rounding makes equal distances equal, so that index order settles them on every platform.
    distances = (((weights - own) ** 2).sum(axis=1).round(12) for own in weights)
    return weights, np.array([row.argsort(kind="stable")[:NEIGHBOURS].copy() for row in distances])


def seated(F: Floats, violations: Floats, weights: Floats, ideal: Floats) -> Indices:
    """Assign a design to each subproblem. The best designs choose first among the free ones.

    A3 assigns its random designs in any order. But a good design that the user gave as a start
    would then be lost to the first child that suits its subproblem better.
    """

    def by_rank_and_crowding(rows: Indices, k: int) -> Indices:
        return nsga2.survivors(F[rows], designs_of(rows.tolist(), vr=False), k)[0]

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
    **how: Any,
) -> Population:
    """Return the neighbours with `child` in place of those it beats. `how` goes to `designs_of`."""
    step, members = replaced if how.get("plain") else twin.replaced, [*neighbours, child]
    F, violations = fitness_arrays(members)
    F[violations > 0] = 0  # These may be NaN. Infeasible designs are compared by violation below.
    wins = step(F, designs_of(members, vr, **how), weights, ideal, vr, recompute, guarded)
    feasible = (violations[:-1] == 0) & (violations[-1] == 0)
    wins = np.where(feasible, wins, violations[-1] <= violations[:-1])
    return [child if win else x for x, win in zip(neighbours, wins.tolist(), strict=True)]


_TABLE_1: dict[str, Any] = {"crossover_probability": 1.0, "mutation_probability": 0.1}
_MOEAD = Algorithm("MOEA/D", select, loop=loop, size=lattice_size, **_TABLE_1)
ALGORITHMS = with_vr(_MOEAD, "recompute", "guarded")
