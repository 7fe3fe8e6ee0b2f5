"""`Search` applies a toolbox's tools for a DEAP loop, so that the loop can read like pseudocode."""

from collections.abc import Callable
from itertools import chain
from math import inf
from typing import Any, Protocol

import numpy as np
from deap import base, tools

from vrstudy._util.checks import Floats, Indices, InputError
from vrstudy.algorithms.parts import first_population
from vrstudy.algorithms.parts.adapter import (
    CURRENT,
    OPTION_COUNTS,
    Context,
    Population,
    context_parameters,
)
from vrstudy.algorithms.parts.fitnesses import fitness_arrays
from vrstudy.algorithms.parts.individual import Fitness
from vrstudy.algorithms.parts.operators import make_whole
from vrstudy.problems import Problem


class Budget(Protocol):
    """What the driver has counted."""

    evaluations: int
    spent: int
    n_obj: int | None


class Search:
    """One run of a DEAP loop. It gets all objective values from the driver, through `values_of`.

    `size_for` gives the population's size for a number of objectives. `probes` says that the size
    depends on that number. If the problem does not state it, one design is then evaluated first.
    """

    def __init__(
        self,
        problem: Problem,
        toolbox: base.Toolbox,
        budget: Budget,
        values_of: Callable[[Population], tuple[Floats, Floats]],
        crossover_probability: float,
        size_for: Callable[[int | None], int],
        start: Floats,
        probes: bool,
        replaced: frozenset[str],
    ) -> None:
        self.problem, self.toolbox, self.start = problem, toolbox, start
        self.replaced = replaced  # the names of the tools that are the user's own
        self._budget, self._values_of, self._probes = budget, values_of, probes
        self.crossover_probability, self.evaluations = crossover_probability, budget.evaluations
        self.size_for, self.size = size_for, 0
        self.ideal = np.array(inf)
        self.maximize = problem.maximize
        self.first: Population = []
        self.seeds: Population = []  # those of the first population that the user chose
        # A stopped run returns the population that the loop yielded last. If the loop sets this
        # function, the run returns what it makes of the individuals that were evaluated since.
        self.best_so_far: Callable[[Population], Population] | None = None
        self._all_feasible, self.variables = True, problem._variables
        self._option_counts = self.variables.option_counts
        self._bounds = problem.lower.tolist(), problem.upper.tolist()
        self._bounded = all(_keeps_to(self._bounds, op) for op in (toolbox.mate, toolbox.mutate))
        self._named = {s: context_parameters(getattr(toolbox, s)) for s in ("select", "parents")}

    @property
    def n_obj(self) -> int | None:
        return self._budget.n_obj

    @property
    def spent(self) -> int:
        return self._budget.spent

    @property
    def left(self) -> int:
        return self.evaluations - self.spent

    @property
    def progress(self) -> float:
        return 1 - self.left / self.evaluations

    def first_population(self, renew: Callable[[Floats], Floats] | None = None) -> Population:
        """`size` individuals, or more if the run was given more to start with.

        `renew` may change the random designs before they are evaluated.
        """
        self.seeds = [first_population.as_individual(design, self.toolbox) for design in self.start]
        missing = self.size_for(self.n_obj) - len(self.seeds)
        if missing > 0 and not _repeats_individual(self.toolbox.population):
            given = first_population.seeded_population(self.toolbox, missing, self.evaluations)
            if len(given) < missing and "individual" not in self.replaced:
                first_population.check_fillable(given, missing, "mutate" in self.replaced)
            self.seeds += given
        if len(self.seeds) > self.evaluations:
            raise InputError(
                f"evaluations = {self.evaluations} cannot pay for all the designs of the first "
                "population: raise evaluations or give fewer"
            )
        if self.n_obj is None and self._probes:  # the size depends on the objectives
            self._add_to_first(1)
        self.size = self.size_for(self.n_obj)
        self._add_to_first(max(self.size, len(self.seeds)), renew)
        return list(self.first)

    def _add_to_first(self, stop: int, renew: Callable[[Floats], Floats] | None = None) -> None:
        new, toolbox = self.seeds[len(self.first) : stop], self.toolbox
        make = toolbox.individual
        if _repeats_individual(toolbox.population):
            make = toolbox.population.args[1]
        given = len(new)
        new += [make() for _ in range(stop - len(self.first) - given)]
        if renew:
            designs = renew(as_rows(new, self.problem.n_var)).tolist()
            for individual, design in zip(new[given:], designs[given:], strict=True):
                individual[:] = design
        self.first += new
        if self.replaced & {"individual", "population"}:
            first_population.check_designs(
                self.first, self.problem, self.replaced >= {"mate", "mutate"}
            )
            self.maximize = first_population.maximized(self.first, self.problem)
        if "clone" in self.replaced:
            first_population.check_clone(self.first[0], toolbox.clone)
        self.evaluate(new)

    def parents(self, population: Population, k: int) -> Population:
        """Clones of the k parents that the toolbox picks."""
        return list(map(self.toolbox.clone, self._parents(population, k)))

    def places_of_parents(self, population: Population, k: int) -> Indices:
        """Return the positions of k parents in `population`, even if the selector made copies."""
        places = {id(member): i for i, member in enumerate(population)}
        parents = self._parents(population, k)
        if not all(id(parent) in places for parent in parents):
            designs = [list(member) for member in population]
            places |= {id(parent): designs.index(list(parent)) for parent in parents}
        return np.array([places[id(parent)] for parent in parents])

    def _parents(self, population: Population, k: int) -> Population:
        parents = self._choose("parents", population, k)[:k]
        if len(parents) < min(k, 2):
            raise InputError(f"parents returned {len(parents)} individuals, not k = {k}")
        return parents

    def select(self, individuals: Population, progress: float | None = None) -> Population:
        """Return `size` survivors. DEAP's selectors ignore constraints, so they get the feasible.

        If `progress` is given, the selector is told that in place of the run's own progress.
        """
        feasible, others = individuals, []
        if not self._all_feasible:
            violations = fitness_arrays(individuals)[1]
            ordered = [individuals[i] for i in violations.argsort(kind="stable").tolist()]
            count = np.count_nonzero(violations == 0)
            feasible, others = ordered[:count], ordered[count : self.size]
        k = self.size - len(others)
        survivors = self._choose("select", feasible, k, progress) if k else []
        if len(survivors) != k:
            raise InputError(f"select returned {len(survivors)} individuals, not k = {k}")
        for each in others:
            each.fitness.crowding_dist = 0.0
        return survivors + others

    def mate(self, one: Any, other: Any) -> Population:
        children = self.toolbox.mate(one, other)
        return children if self._bounded else self._clipped(children)

    def mutate(self, child: Any) -> Any:
        children = self.toolbox.mutate(child)
        return (children if self._bounded else self._clipped(children))[0]

    def evaluate(self, individuals: Population) -> None:
        """Set each individual's fitness. An objective that is not finite is the worst violation."""
        for each in individuals if self.variables.integer else ():
            make_whole(each, self.variables.integer)
        if individuals:
            self.set_fitnesses(individuals, *self._values_of(individuals))

    def set_fitnesses(self, individuals: Population, F: Floats, violations: Floats) -> None:
        for each, values, violation in zip(
            individuals, F.tolist(), violations.tolist(), strict=True
        ):
            fitness = each.fitness
            if len(fitness.weights) != len(values) and not isinstance(fitness, Fitness):
                raise InputError(
                    f"the weights {fitness.weights} do not suit {len(values)} objectives"
                )
            fitness.values, fitness.violation = tuple(values), violation
        F, violations = fitness_arrays(individuals)
        self._all_feasible = self._all_feasible and not violations.any()
        self.ideal = np.minimum(self.ideal, F[violations == 0].min(axis=0, initial=inf))

    def arrays(self, individuals: Population) -> tuple[Floats, Floats, Floats]:
        """X, F and violations of those that have been evaluated."""
        known = [each for each in individuals if each.fitness.valid]
        fitnesses, n_obj = [each.fitness for each in known], self.n_obj or 0
        weighted = as_rows([fitness.wvalues for fitness in fitnesses], n_obj)
        F = weighted / as_rows([fitness.weights for fitness in fitnesses], n_obj)
        violations = np.array([getattr(fitness, "violation", 0.0) for fitness in fitnesses], float)
        return as_rows(known, self.problem.n_var), F, violations

    def _clipped(self, children: Any) -> Population:
        """Clip children to the bounds, outside which DEAP's bounded operators would give NaN."""
        if not isinstance(children, tuple | list) or not hasattr(children[0], "fitness"):
            raise InputError("mate and mutate must return a tuple of individuals, as DEAP's do")
        for child in children:
            if len(child) != self.problem.n_var:
                raise InputError(f"mate or mutate gave {child}, not {self.problem.n_var} variables")
            for i, (low, up) in enumerate(zip(*self._bounds, strict=True)):
                if child[i] != child[i]:
                    raise InputError(f"mate or mutate gave NaN: {child}")
                if not low <= child[i] <= up:
                    child[i] = first_population.like(child[i], up if child[i] > up else low)
        return list(children)

    def _choose(
        self, step: str, individuals: Population, k: int, progress: float | None = None
    ) -> Population:
        """Call a selector, with `selection_context()` set for as long as it runs."""
        token = CURRENT.set(context := Context(self.ideal, progress or self.progress))
        counts = OPTION_COUNTS.set(self._option_counts)
        try:
            named = {name: getattr(context, name) for name in self._named[step]}
            return list(getattr(self.toolbox, step)(individuals, k, **named))
        finally:
            CURRENT.reset(token)
            OPTION_COUNTS.reset(counts)


def as_rows(lists: list[Any], width: int) -> Floats:
    """Make an array of the lists. `np.array` takes several times as long for DEAP individuals."""
    return np.fromiter(chain.from_iterable(lists), float).reshape(len(lists), width)


def _repeats_individual(population: Any) -> bool:
    """Whether it is DEAP's usual one, which makes as many random individuals as are wanted."""
    usual = getattr(population, "func", None) is tools.initRepeat
    return usual and len(population.args) == 2 and not population.keywords


def _keeps_to(bounds: tuple[list[float], list[float]], operator: Any) -> bool:
    bounded = (tools.cxSimulatedBinaryBounded, tools.mutPolynomialBounded)
    if getattr(operator, "func", None) not in bounded:
        return False
    return np.array_equal(operator.keywords.get("low"), bounds[0]) and np.array_equal(
        operator.keywords.get("up"), bounds[1]
    )
