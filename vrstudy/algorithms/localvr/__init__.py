"""Local-VR. It is ours, not the paper's: keep the smallest r = v / d, with v and d both local.

The method is in `survival.py` and `breeding.py` of this folder. Each ingredient has a
switch, as in `Local-VR+no-chords`. notebooks/6-local-vr.ipynb explains and measures them.
"""

import random
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy._util.design_distances import Metric
from vrstudy.algorithms.base import Algorithm
from vrstudy.algorithms.localvr.breeding import DRAWS, plan_children, winners
from vrstudy.algorithms.localvr.survival import survivors
from vrstudy.algorithms.parts.adapter import Population, feasible_first, selection_context, uniforms
from vrstudy.algorithms.parts.fitnesses import fitness_arrays
from vrstudy.algorithms.parts.search import Search
from vrstudy.kernels.distances import space_of

REVISION = 2  # in a run's settings, so that a grid does not reuse runs of another design
UNKNOWN_PROGRESS = 0.9  # for a selector outside `minimize`: strict enough to converge


def loop(
    search: Search,
    no_blend: bool = False,
    no_shift: bool = False,
    no_step: bool = False,
    no_kick: bool = False,
    no_near: bool = False,
) -> Iterator[Population]:
    moves = [no_blend, no_shift, no_step, no_kick]
    # The user's operators alone know what a valid child is, and our moves obey no probability.
    if search.replaced & {"mate", "mutate"} or search.crossover_probability < 1:
        moves = [True] * len(moves)
    switches = *moves, no_near or "parents" in search.replaced

    population = search.select(search.first_population())
    yield population
    while search.left:
        children = _children(search, population, min(search.size, search.left), switches)
        search.evaluate(children)
        population = search.select(population + children)
        yield population


def _children(
    search: Search, population: Population, count: int, switches: Sequence[bool]
) -> Population:
    places = search.places_of_parents(population, 2 * count)
    pairs = np.column_stack([places[:-1:2], places[1::2]])
    X, F = np.array(population, float), fitness_arrays(population)[0]
    draws, clone = uniforms(DRAWS * len(pairs)), search.toolbox.clone
    plans = plan_children(X, F, pairs, search.problem, search.progress, draws, *switches)
    children = []
    for first, moves, design, mate in zip(pairs[:, 0], *plans, strict=True):
        child = clone(population[first])
        if moves:
            for variable, value in enumerate(design.tolist()):
                child[variable] = value
        else:
            if search.crossover_probability == 1 or random.random() < search.crossover_probability:
                child = search.mate(child, clone(population[mate]))[0]
            child = search.mutate(child)
        children.append(child)
    return children


def _progress() -> float:
    progress = selection_context().progress
    return UNKNOWN_PROGRESS if progress is None else progress


def parents(individuals: Sequence[Any], k: int) -> list[Any]:
    places = winners(len(individuals), len(individuals[0]), _progress(), uniforms(k))
    return [individuals[i] for i in places.tolist()]


def select(
    individuals: Sequence[Any],
    k: int,
    *,
    progress: float | None = None,
    metric: Metric = "euclidean",
    **options: Any,
) -> list[Any]:
    progress = _progress() if progress is None else progress

    def choose(feasible: list[Any], F: Floats, k: int) -> Indices:
        return survivors(F, k, space_of(feasible, metric), progress, **options)

    return feasible_first(individuals, k, choose)


ALGORITHMS = [
    Algorithm(
        "Local-VR",
        select,
        parents=parents,
        loop=loop,
        crossover_probability=1.0,
        readings=(
            *("no-soft", "no-chords", "no-local", "no-blend", "no-shift"),
            *("no-leaders", "no-rivals", "no-tilt", "no-step", "no-kick", "no-near"),
        ),
    )
]
