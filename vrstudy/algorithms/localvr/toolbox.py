"""Local-VR for DEAP: its two selectors, and a loop that runs `LocalVR` with a toolbox's tools."""

import random
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, Indices, InputError
from vrstudy._util.design_distances import Metric, coordinates
from vrstudy.algorithms.localvr import selection
from vrstudy.algorithms.localvr.breeding import winners
from vrstudy.algorithms.localvr.distances import scaled_squares
from vrstudy.algorithms.localvr.pool import Pool
from vrstudy.algorithms.localvr.search import LocalVR, switched_off
from vrstudy.algorithms.method import Designs
from vrstudy.algorithms.parts.adapter import (
    RUN,
    Population,
    designs_of,
    feasible_first,
    selection_context,
    uniforms,
)
from vrstudy.algorithms.parts.fitnesses import fitness_arrays
from vrstudy.algorithms.parts.search import Search, as_rows

UNKNOWN_PROGRESS = 0.9  # A selector outside `minimize` assumes this, which lets it converge.


def select(
    individuals: Sequence[Any],
    k: int,
    *,
    progress: float | None = None,
    metric: Metric = "euclidean",
    slack: float = 0.0,
    option_counts: Mapping[int, int] | None = None,
    **options: bool,
) -> Population:
    t = selection_context().progress if progress is None else progress
    t = UNKNOWN_PROGRESS if t is None else t
    off = switched_off(options)

    def choose(feasible: Population, F: Floats, k: int) -> Indices:
        if metric == "euclidean":
            in_x = scaled_squares(coordinates(feasible), list(option_counts or RUN.get()[1]))
        else:
            table: Any = designs_of(feasible, True, metric, option_counts=option_counts)
            in_x = np.square(table.distances / (table.distances.max() or 1), dtype=np.float32)
            np.fill_diagonal(in_x, np.inf)
        return selection.survivors(in_x, F, k, t, slack, off)

    return feasible_first(individuals, k, choose)


def parents(individuals: Sequence[Any], k: int) -> Population:
    return [individuals[i] for i in winners(len(individuals), uniforms(k)).tolist()]


def loop(search: Search) -> Iterator[Population]:
    """Yield each generation's population, and last the result."""
    run = WithTools(search)
    if run.has_own_operators or search.replaced & {"individual", "population"}:
        newcomers = search.first_population()
    else:
        newcomers = search.first_population(run.first_designs(max(search.size, len(search.start))))
    search.best_so_far = run.best_individuals
    yield run.take_in(newcomers)
    while search.left:
        newcomers = run.offspring(min(search.size, search.left))
        search.evaluate(newcomers)
        yield run.take_in(newcomers)


class WithTools(LocalVR):
    """It keeps the individual of each design in the pools, and hands those to the tools."""

    def __init__(self, search: Search) -> None:
        super().__init__(search.problem, search.algorithm, search.seed)
        self.search = search
        self._situation: Any = search  # It tells all that a `Situation` would.
        self.individuals: dict[int, Any] = {}  # by the design's `number`
        # Our moves and scouts are off if the user gave operators, since only those know what a
        # valid child is. The operators' probabilities would mean nothing to them either.
        chances = search.crossover_probability, search.algorithm.mutation_probability
        self.has_own_operators = bool(search.replaced & {"mate", "mutate"}) or chances != (1, None)
        if self.has_own_operators:
            self.off.add("model")
        self._may_disagree = bool(search.replaced) or search.algorithm.select is not select

    def offspring(self, count: int) -> Population:
        toolbox, members = self.search.toolbox, self._members(self.population)
        if not self.has_own_operators:
            children = [toolbox.clone(members[0]) for _ in range(count)]
            for child, design in zip(children, self.propose(count).tolist(), strict=True):
                for variable, value in enumerate(design):
                    child[variable] = value
            return children
        couples, children = self.search.parents(members, 2 * count), []
        for child, mate in zip(couples[::2], couples[1::2], strict=False):
            crosses = random.random() < self.search.crossover_probability
            children.append(toolbox.mutate(toolbox.mate(child, mate)[0] if crosses else child)[0])
        return children

    def take_in(self, newcomers: Population) -> Population:
        """Accept evaluated individuals, and return the population."""
        self.accept(*self._noted(newcomers))
        numbers = self.pool.join(self.archive.best, self.archive.optimal).number.tolist()
        self.individuals = {number: self.individuals[number] for number in numbers}
        return self._members(self.population)

    def best_individuals(self, latest: Population) -> Population:
        return self._members(self.best_so_far(self._noted(latest)))

    def parents(self, count: int) -> Indices:
        if "parents" not in self.search.replaced and self.search.algorithm.parents is parents:
            return super().parents(count)
        members = self._members(self.population)
        couples = _rows(self.search.choose("parents", members, 2 * count), members)
        return np.resize(couples, (count, 2)).T

    def survivors(self, pool: Pool, k: int, t: float) -> Indices:
        members = self._members(pool)
        rows = _rows(self.search.survivors(members, k, t), members)
        # If the user's selector or fitness chooses otherwise, we cannot tell what is good.
        if self._may_disagree and not np.array_equal(rows, super().survivors(pool, k, t)):
            self._may_disagree = self.archive.keeps_optimal = False
            self.off.add("model")
        return rows

    def _noted(self, newcomers: Population) -> Designs:
        self.individuals.update(enumerate(newcomers, start=self.evaluated))
        if not newcomers:
            return self.population.take([])[:3]
        return as_rows(newcomers, len(self.lower)), *fitness_arrays(newcomers)

    def _members(self, pool: Pool) -> Population:
        """The pool's individuals. Each gets the pool's violation, which may be an excused one."""
        members = [self.individuals[number] for number in pool.number.tolist()]
        for member, violation in zip(members, pool.violation.tolist(), strict=True):
            member.fitness.violation = violation
        return members


def _rows(chosen: Population, members: Population) -> Indices:
    """Find the members that a selector has chosen, or has made copies of."""
    rows: dict[object, int] = {id(member): row for row, member in enumerate(members)}
    if all(id(each) in rows for each in chosen):
        return np.array([rows[id(each)] for each in chosen])
    rows = {(*member, member.fitness.wvalues): row for row, member in enumerate(members)}
    try:
        return np.array([rows[*each, each.fitness.wvalues] for each in chosen])
    except KeyError:
        raise InputError("a selector must return individuals that it was given") from None
