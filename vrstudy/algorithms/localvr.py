"""Local-VR. It is ours, not the paper's: keep the smallest r = v / d, with v soft and d local.

`kernels.localvr` holds v, d and the moves between neighbours. Each ingredient has a switch, as
in `Local-VR+no-chords`. notebooks/6-local-vr.ipynb explains and measures them.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from vrstudy._checks import Floats, Indices
from vrstudy._metrics import Metric
from vrstudy.algorithms import selecting
from vrstudy.algorithms.base import Algorithm
from vrstudy.algorithms.search import Search
from vrstudy.algorithms.selecting import Population, feasible_first, fitness_arrays, uniforms
from vrstudy.kernels.distances import Space, space_of
from vrstudy.kernels.localvr.geometry import scaled
from vrstudy.kernels.localvr.lag import chord_lags, lags
from vrstudy.kernels.localvr.room import thin_out
from vrstudy.kernels.localvr.steps import DRAWS, local_steps

FIRST_TOLERANCE, LAST_TOLERANCE = 1e-2, 2e-4  # the lag that doubles v
TILT, TILT_FROM = 0.02, 0.1  # the share of their sum added to each objective, from this progress


def loop(search: Search, no_blend: bool = False, no_shift: bool = False) -> Iterator[Population]:
    clone, box = search.toolbox.clone, (search.problem.lower, search.problem.upper)
    population = search.select(search.first_population())
    yield population
    while search.left:
        count = min(search.size, search.left)
        pairs = search.toolbox.parents(population, 2 * count)
        places = {id(member): i for i, member in enumerate(population)}
        X, F = np.array(population, float), fitness_arrays(population)[0]
        firsts = np.array([places[id(parent)] for parent in pairs[::2]])
        draws = uniforms(DRAWS * count)
        stepped, moved = local_steps(X, F, firsts, box, search.progress, draws, no_blend, no_shift)

        children = [clone(parent) for parent in pairs[::2]]
        for i in range(count):
            if stepped[i]:
                for variable, value in enumerate(moved[i].tolist()):
                    children[i][variable] = value
            else:
                children[i] = search.mutate(search.mate(children[i], clone(pairs[2 * i + 1]))[0])
        search.evaluate(children)
        population = search.select(population + children)
        yield population


def survivors(
    F: Floats,
    k: int,
    space: Space,
    progress: float,
    no_soft: bool = False,
    no_chords: bool = False,
    no_local: bool = False,
) -> Indices:
    """The k survivors, best first. `progress` is the share of the budget that is spent."""
    G = scaled(F.T, unit_from=lags(scaled(F.T)) == 0)
    total = G.sum(axis=0)
    ends = (G + 1e-3 * total).argmin(axis=1)
    if progress >= TILT_FROM:  # a tiny gain in one objective no longer pays for a huge loss
        G = G + TILT * total

    tolerance = FIRST_TOLERANCE * (LAST_TOLERANCE / FIRST_TOLERANCE) ** progress
    lag = lags(G)
    v = 1 + (lag if no_chords else chord_lags(G, lag, tolerance)) / (
        1e-12 if no_soft else tolerance
    )

    columns, tabulated = space
    columns = columns / (columns.max() or 1) if tabulated else scaled(columns)
    r = thin_out(Space(columns, tabulated), G, v, ends, k, not no_local)
    kept = np.flatnonzero(r >= 0)
    return kept[np.lexsort((r[kept], lag[kept]))]


def winners(size: int, uniforms: Floats) -> Indices:
    """Tournaments of three in a population that is sorted best first, from one number each."""
    return np.minimum(size * (1 - np.cbrt(1 - uniforms)), size - 1).astype(np.int64)


def parents(individuals: Sequence[Any], k: int) -> list[Any]:
    return [individuals[i] for i in winners(len(individuals), uniforms(k)).tolist()]


def select(
    individuals: Sequence[Any],
    k: int,
    *,
    progress: float | None = None,
    metric: Metric = "euclidean",
    **switches: bool,
) -> list[Any]:
    progress = selecting.selection_context().progress if progress is None else progress

    def choose(feasible: list[Any], F: Floats, k: int) -> Indices:
        space = space_of(feasible, metric)
        return survivors(F, k, space, 0.5 if progress is None else progress, **switches)

    return feasible_first(individuals, k, choose)


ALGORITHMS = [
    Algorithm(
        "Local-VR",
        select,
        parents=parents,
        loop=loop,
        crossover_probability=1.0,
        readings=("no-soft", "no-chords", "no-local", "no-blend", "no-shift"),
    )
]
