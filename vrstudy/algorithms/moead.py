"""MOEA/D (Zhang and Li 2007) and VR-MOEA/D (Algorithm A3).

VR-MOEA/D, as printed, converges poorly: a child twice as far from its neighbours wins with up to
twice their Tchebycheff value. For real work use Local-VR, or else `VR-MOEA/D+guarded`.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vrstudy._checks import Floats, Indices
from vrstudy._jit import kernel
from vrstudy._lattice import lattice_size, simplex_lattice
from vrstudy.algorithms.base import Algorithm, with_vr
from vrstudy.algorithms.loops import breed
from vrstudy.algorithms.search import Population, Search
from vrstudy.algorithms.selecting import fitness_arrays
from vrstudy.rate import NO_SPACE, Metric, Space, mean_distances, space_of, subspace

NEIGHBOURS = 20  # T


def loop(search: Search) -> Iterator[Population]:
    population = search.first_population()
    weights, neighbourhoods = subproblems(search.size, search.n_obj or 0)
    yield population
    while search.left:
        for B in neighbourhoods[: search.left].tolist():
            neighbours = [population[j] for j in B]
            (child,) = breed(search, search.parents(neighbours, 2), 1)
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


@kernel
def replaced(
    F: Floats, weights: Floats, ideal: Floats, space: Space, recompute: bool, guarded: bool
) -> NDArray[np.bool_]:
    """Which neighbours x the child y replaces. y is last in F and in `space`.

    With an empty `space` this is the original.
    """
    y, vr = len(F) - 1, space.columns.size > 0
    d = mean_distances(space) if vr else ideal[:0]  # the set I is B(i) and y
    wins = np.empty(y, np.bool_)
    for x in range(y):
        v_x = v_y = 0.0  # Tchebycheff values under x's own weight
        for m in range(len(ideal)):
            v_x = max(v_x, weights[x, m] * abs(F[x, m] - ideal[m]))
            v_y = max(v_y, weights[x, m] * abs(F[y, m] - ideal[m]))
        wins[x] = v_y <= v_x
        if vr and d[x] != d[y]:  # the VR step: Eq. 3. Equal d leave the host's test as it is.
            wins[x] = (v_y / d[y] < v_x / d[x]) & (wins[x] | (not guarded))
        if vr and recompute and wins[x]:
            members = np.arange(y + 1)
            members[x] = y
            space = subspace(space, members)
            d = mean_distances(space)
    return wins


def select(
    neighbours: Sequence[Any],
    child: Any,
    weights: Floats,
    ideal: Floats,
    *,
    vr: bool = False,
    recompute: bool = False,
    guarded: bool = False,
    metric: Metric = "euclidean",
    scales: Floats | None = None,
) -> list[Any]:
    """The neighbourhood after `child` has replaced the neighbours that it beats.

    With `vr`, as printed, it converges poorly: prefer Local-VR, or else set `guarded`, which
    requires the plain Tchebycheff test as well. `recompute` renews d after each replacement.
    """
    members = [*neighbours, child]
    F, violations = fitness_arrays(members)
    space = space_of(members, metric, scales) if vr else NO_SPACE
    wins = replaced(F, weights, ideal, space, recompute, guarded)
    feasible = (violations[:-1] == 0) & (violations[-1] == 0)
    wins = np.where(feasible, wins, violations[-1] <= violations[:-1])
    return [child if win else x for x, win in zip(neighbours, wins.tolist(), strict=True)]


_MOEAD = Algorithm(
    "MOEA/D",
    select,
    loop=loop,
    size=lattice_size,
    crossover_probability=1.0,
    mutation_probability=0.1,
)
ALGORITHMS = with_vr(_MOEAD, "recompute", "guarded")
