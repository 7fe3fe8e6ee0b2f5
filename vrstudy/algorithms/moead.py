"""MOEA/D (Zhang and Li 2007) and VR-MOEA/D (Algorithm A3).

VR-MOEA/D, as printed, converges poorly: a child twice as far from its neighbours wins with up to
twice their Tchebycheff value. For real work use Local-VR, or else `VR-MOEA/D+guarded`.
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

NEIGHBOURS = 20  # T


def replaced(
    F: Floats, X: Floats, weights: Floats, ideal: Floats, vr: bool, recompute: bool, guarded: bool
) -> Mask:
    """A3, lines 9-15: which neighbours x the child y replaces. y is the last row of F and X."""
    y, wins = -1, np.zeros(len(weights), bool)
    d = averaged_distance(X) if vr else np.ones(len(F))
    for x, weight in enumerate(weights):
        v = (weight * abs(F - ideal)).max(axis=1)  # line 9: Tchebycheff, under x's own weight
        wins[x] = v[y] <= v[x]
        if vr and d[x] != d[y]:  # equal d say nothing, and leave the host's test as it is
            r = variation_rate(v, X)  # line 10, the VR step
            wins[x] = r[y] < r[x] and (wins[x] or not guarded)  # line 12; +guarded asks for both
        if vr and recompute and wins[x]:  # the reading +recompute: y takes x's place in I at once
            X = np.vstack([X[:x], X[y], X[x + 1 :]])
            d = averaged_distance(X)
    return wins


def loop(search: Search) -> Iterator[Population]:
    """A3. B lists the neighbours of one subproblem."""
    population = search.first_population()  # line 4
    weights, neighbourhoods = subproblems(search.size, search.n_obj or 0)  # lines 1-3
    if has_own_dominance(population[0]):
        raise InputError("MOEA/D compares weighted objectives, so it cannot obey your dominates")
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
    """A weight vector for each subproblem, and its neighbourhood B: the T nearest weights."""
    weights = np.maximum(simplex_lattice(n_obj, size), 1e-6)
    # Rounding makes equal distances equal, so that index order settles them on every platform.
    distances = (((weights - own) ** 2).sum(axis=1).round(12) for own in weights)
    return weights, np.array([row.argsort(kind="stable")[:NEIGHBOURS].copy() for row in distances])


def seated(F: Floats, violations: Floats, weights: Floats, ideal: Floats) -> Indices:
    """A design for each subproblem. Best first, each takes the free one that suits it most.

    A3 deals its random designs out in any order. A good design that was given as a start would be
    lost that way, to the first child that suits its subproblem better.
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
    """The neighbourhood after `child` has replaced those it beats. `how` goes to `designs_of`."""
    step, members = replaced if how.get("plain") else twin.replaced, [*neighbours, child]
    F, violations = fitness_arrays(members)
    F[violations > 0] = 0  # they may be NaN, and it is their violation that counts
    wins = step(F, designs_of(members, vr, **how), weights, ideal, vr, recompute, guarded)
    feasible = (violations[:-1] == 0) & (violations[-1] == 0)
    wins = np.where(feasible, wins, violations[-1] <= violations[:-1])
    return [child if win else x for x, win in zip(neighbours, wins.tolist(), strict=True)]


_TABLE_1: dict[str, Any] = {"crossover_probability": 1.0, "mutation_probability": 0.1}
_MOEAD = Algorithm("MOEA/D", select, loop=loop, size=lattice_size, **_TABLE_1)
ALGORITHMS = with_vr(_MOEAD, "recompute", "guarded")
