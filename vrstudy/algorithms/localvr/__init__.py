"""Local-VR as a DEAP loop and selector. The method is ours, not the paper's, and is in `plain.py`.

Each ingredient has a switch, as in `Local-VR+no-chords`. Notebook 6 explains and measures them.
"""

import functools
import random
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, Indices, InputError
from vrstudy._util.design_distances import Metric
from vrstudy.algorithms.base import Algorithm
from vrstudy.algorithms.localvr import constants as c
from vrstudy.algorithms.localvr import geometry, plain, twin
from vrstudy.algorithms.localvr.equalities import excusing
from vrstudy.algorithms.localvr.workshop import Workshop, not_in
from vrstudy.algorithms.parts.adapter import (
    Population,
    designs_of,
    feasible_first,
    selection_context,
    uniforms,
)
from vrstudy.algorithms.parts.fitnesses import fitness_arrays
from vrstudy.algorithms.parts.search import Search, as_rows
from vrstudy.kernels.distances import Space, space_of

REVISION = 3  # Runs save it, so that a grid does not reuse those of an older Local-VR.
UNKNOWN_PROGRESS = 0.9  # A selector outside `minimize` assumes this, which lets it converge.


def loop(
    search: Search,
    no_blend: bool = False,
    no_shift: bool = False,
    no_step: bool = False,
    no_kick: bool = False,
    no_near: bool = False,
    no_scouts: bool = False,
) -> Iterator[Population]:
    """Yield each generation's population, and last the best of it and of the archive."""
    moves = {"blend": no_blend, "shift": no_shift, "step": no_step, "kick": no_kick}
    breeder = _Breeder(search, moves | {"scouts": no_scouts}, no_near)

    def best(archive: Population, others: Population, latest: Sequence[Any] = ()) -> Population:
        others = [*others, *latest]
        earlier = [archive[i] for i in not_in(breeder.rows(archive), breeder.rows(others))]
        return search.select(earlier + others, progress=1.0)

    archive: Population = []
    pool, generation = breeder.first_population(), 0
    while search.left:
        generation += 1
        if search.problem._equalities:
            with excusing(pool, search.size, search.progress):
                population = search.select(pool)
            archive = best(archive, pool)  # The population may have dropped feasible designs.
        else:
            population = search.select(pool)
            if generation % c.ARCHIVE_EVERY == 0:
                archive = best(archive, population)
        search.best_so_far = functools.partial(best, archive, pool)
        yield population
        pool = population + breeder.offspring(population)
    search.best_so_far = None
    yield best(archive, pool)


class _Breeder:
    """Runs `plain.offspring` with the tools of a toolbox, and evaluates what it makes."""

    def __init__(self, search: Search, skipped: dict[str, bool], no_near: bool) -> None:
        # Our moves are off if the user gave operators, since only those know what a valid child is.
        # They are also off under a crossover probability below 1, which they could not honour.
        self.theirs = bool(search.replaced & {"mate", "mutate"}) or search.crossover_probability < 1
        off = {name for name, skips in skipped.items() if skips or self.theirs}
        off |= {"near"} if no_near or "parents" in search.replaced else set()
        steps = geometry if search.algorithm.options.get("plain") else twin
        self.search = search
        self.shop = Workshop(search.problem, off, uniforms, self.parents, self.cross, steps.nearest)

    def first_population(self) -> Population:
        ours = not (self.theirs or self.search.replaced & {"individual", "population"})
        renew = functools.partial(plain.renewed, shop=self.shop) if ours else None
        return self.learned(self.search.first_population(renew))

    def offspring(self, population: Population) -> Population:
        search, self.population = self.search, population
        X, F = self.rows(population), fitness_arrays(population)[0]
        breed = plain.children if self.theirs else plain.offspring
        designs = breed(X, F, min(search.size, search.left), search.progress, self.shop)
        children = self.crossed if self.theirs else [self.individual(x) for x in designs.tolist()]
        search.evaluate(children)
        return self.learned(children)

    def parents(self, X: Floats, count: int, t: float) -> Indices:
        parents = self.search.choose("parents", self.population, 2 * count)[: 2 * count]
        rows = {id(member): row for row, member in enumerate(self.population)}
        if not all(id(parent) in rows for parent in parents):  # The selector has made copies.
            rows = {id(parent): X.tolist().index(list(parent)) for parent in parents}
        places = np.array([rows[id(parent)] for parent in parents])
        return np.column_stack([places[:-1:2], places[1::2]])

    def cross(self, X: Floats, firsts: Indices, mates: Indices) -> Floats:
        search, clone, self.crossed = self.search, self.search.toolbox.clone, []
        for first, mate in zip(firsts, mates, strict=True):
            child = clone(self.population[first])
            if search.crossover_probability == 1 or random.random() < search.crossover_probability:
                child = search.toolbox.mate(child, clone(self.population[mate]))[0]
            self.crossed.append(search.toolbox.mutate(child)[0])
        return self.rows(self.crossed)

    def individual(self, design: list[float]) -> Any:
        child = self.search.toolbox.clone(self.population[0])
        for variable, value in enumerate(design):
            child[variable] = value
        return child

    def learned(self, individuals: Population) -> Population:
        self.shop.learn(self.rows(individuals), *fitness_arrays(individuals))
        return individuals

    def rows(self, individuals: Population) -> Floats:
        return as_rows(individuals, self.search.problem.n_var)


def _progress() -> float:
    progress = selection_context().progress
    return UNKNOWN_PROGRESS if progress is None else progress


def parents(individuals: Sequence[Any], k: int) -> list[Any]:
    places = plain.winners(len(individuals), len(individuals[0]), _progress(), uniforms(k))
    return [individuals[i] for i in places.tolist()]


def select(
    individuals: Sequence[Any],
    k: int,
    *,
    progress: float | None = None,
    metric: Metric = "euclidean",
    slack: float = 0.0,
    option_counts: Mapping[int, int] | None = None,
    **options: bool,
) -> list[Any]:
    t = _progress() if progress is None else progress
    step: Any = plain.survivors if options.pop("plain", False) else twin.survivors

    def choose(feasible: list[Any], F: Floats, k: int) -> Indices:
        points = designs_of(feasible, True, metric=metric, option_counts=option_counts)
        columns, tabulated = space_of(points)
        X = Space(columns / (columns.max() or 1), True) if tabulated else columns.T
        return step(X, F, k, t, slack, switched_off(options))

    return feasible_first(individuals, k, choose)


def switched_off(options: Mapping[str, Any]) -> set[str]:
    """Return the ingredients that options such as `no_tilt=True` switch off."""
    names = {f"no_{name}": name for name in INGREDIENTS}
    if unknown := options.keys() - names:
        raise InputError(f"Local-VR has no option {', '.join(sorted(unknown))}")
    return {names[option] for option, value in options.items() if value}


INGREDIENTS = (
    *("soft", "chords", "local", "blend", "shift", "leaders"),
    *("rivals", "tilt", "step", "kick", "near", "scouts"),
)
ALGORITHMS = [
    Algorithm(
        "Local-VR",
        select,
        parents=parents,
        loop=loop,
        crossover_probability=1.0,
        readings=tuple(f"no-{name}" for name in INGREDIENTS),
    )
]
