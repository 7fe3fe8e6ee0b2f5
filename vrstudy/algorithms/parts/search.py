"""`Search` is what a DEAP loop gets from its run: a toolbox, a budget and a first population."""

import copy
import functools
from collections.abc import Callable
from itertools import chain
from typing import Any, Protocol

import numpy as np
from deap import base
from deap.tools import initRepeat

from vrstudy._util.checks import Floats, InputError
from vrstudy.algorithms.base import Algorithm
from vrstudy.algorithms.parts.adapter import RUN, Context, Population, context_parameters
from vrstudy.algorithms.parts.first_population import as_individual, like, maximized, own_population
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

    A loop that asks for more evaluations than are `left` is stopped with a warning.

    Attributes
    ----------
    toolbox
        The run's tools. It calls them as they are registered, and adds three rules: `mate` and
        `mutate` keep to the bounds, `select` is given only the feasible designs, and `evaluate`
        counts towards the budget.
    size, left, progress
        The size of the population, the number of evaluations left, and the share of the budget that
        is spent.
    crossover_probability
        That of the `Algorithm`.
    ideal
        The best value of each objective among the feasible designs so far, in the form of
        `-fitness.wvalues`.
    """

    places = 0  # as in `Situation`
    # A stopped run returns the population that the loop yielded last. If the loop sets this
    # function, the run returns what it makes of the individuals that were evaluated since.
    best_so_far: Callable[[Population], Population] | None = None
    _all_feasible = True

    def __init__(
        self,
        problem: Problem,
        algorithm: Algorithm,
        toolbox: base.Toolbox,
        population: int,
        start: Floats,
        seed: int,
        budget: Budget,
        values_of: Callable[[Population], tuple[Floats, Floats]],
    ) -> None:
        self.problem, self.algorithm, self.start, self.seed = problem, algorithm, start, seed
        self._population, self._budget, self._values_of = population, budget, values_of
        self.variables, self.maximize = problem._variables, problem.maximize
        self.crossover_probability = algorithm.crossover_probability
        self.evaluations = budget.evaluations
        self.first: Population = []
        self.ideal = np.array(np.inf)

        self.replaced = toolbox.own
        self._tools = tools = vars(toolbox)
        self._named = {name: context_parameters(tools[name]) for name in ("select", "parents")}
        self.toolbox = copy.copy(toolbox)
        self.toolbox.select = self.select
        if "population" not in self.replaced:  # It must use the user's `individual`, if any.
            self.toolbox.register("population", initRepeat, list, toolbox.individual)
        bounds = np.c_[problem.lower, problem.upper].tolist()
        for name in ("mate", "mutate"):
            if name in self.replaced or "low" not in tools[name].keywords:  # It knows no bounds.
                setattr(self.toolbox, name, functools.partial(_clipped, tools[name], bounds))

    @property
    def n_obj(self) -> int | None:
        return self._budget.n_obj

    @property
    def size(self) -> int:
        """The size of the population. It may change once the number of objectives is known."""
        return self.algorithm.size_in_use(self._population, self.n_obj)

    @property
    def spent(self) -> int:
        return self._budget.spent

    @property
    def left(self) -> int:
        return self.evaluations - self.spent

    @property
    def progress(self) -> float:
        return 1 - self.left / self.evaluations

    def first_population(self, designs: Any = ()) -> Population:
        """Return `size` evaluated individuals, or more if the run was given more to start with.

        They begin with the `seeds`, which come from `start` and from the user's own `population`.
        `toolbox.individual` makes the rest. A loop may give its own `designs`, in which case those
        of `start` replace the first ones.
        """
        designs = [*self.start, *designs[len(self.start) :]]
        self.seeds = seeds = [as_individual(design, self.toolbox) for design in designs]
        if "population" in self.replaced and len(seeds) < self.size:
            seeds += own_population(self.toolbox, self.size - len(seeds), self.evaluations)
        if len(seeds) > self.evaluations:
            raise InputError(
                f"evaluations = {self.evaluations} cannot pay for all the designs of the first "
                "population: raise evaluations or give fewer"
            )
        if self.n_obj is None and self.algorithm.size:  # One design goes first, to count them.
            self._add_to_first(1)
        self._add_to_first(max(self.size, len(seeds)))
        return list(self.first)

    def _add_to_first(self, stop: int) -> None:
        first, start = self.first, len(self.first)
        first += self.seeds[start:stop]
        while len(first) < stop:
            first.append(self.toolbox.individual())
        if self.replaced & {"individual", "population"}:
            self.maximize = maximized(first, self.problem)
        if "clone" in self.replaced and self.toolbox.clone(first[0]).fitness is first[0].fitness:
            raise InputError("clone must copy an individual and its fitness, as copy.deepcopy does")
        self.evaluate(first[start:])

    def parents(self, population: Population, k: int) -> Population:
        """Return clones of the k parents that `toolbox.parents` picks."""
        return list(map(self.toolbox.clone, self.choose("parents", population, k)[:k]))

    def select(self, individuals: Population, k: Any = None, *more: Any, **options: Any) -> Any:
        """It stands in the toolbox for the `select` that was registered. k is by default `size`."""
        if more or options:  # It is no plain selector, as in MOEA/D.
            return self._tools["select"](individuals, k, *more, **options)
        return self.survivors(individuals, self.size if k is None else k)

    def survivors(self, individuals: Population, k: int, progress: float = 0) -> Population:
        """Select k. If too few are feasible, the least violation fills the other places.

        If `progress` is given, the selector is told that in place of the run's own progress.
        """
        feasible, others = individuals, []
        if not self._all_feasible:
            violations = fitness_arrays(individuals)[1]
            ordered = [individuals[i] for i in violations.argsort(kind="stable").tolist()]
            count = np.count_nonzero(violations == 0)
            feasible, others = ordered[:count], ordered[count:k]
        for each in others:
            each.fitness.crowding_dist = 0.0
        k -= len(others)
        survivors = self.choose("select", feasible, k, progress) if feasible else []
        if not min(k, len(feasible)) <= len(survivors) <= k:
            raise InputError(f"select returned {len(survivors)} individuals, not k = {k}")
        return survivors + others

    def choose(self, tool: str, individuals: Population, k: int, progress: float = 0) -> Population:
        """Call a selector, with `selection_context()` set for as long as it runs."""
        context = Context(self.ideal, progress or self.progress)
        named = {name: getattr(context, name) for name in self._named[tool]}
        token = RUN.set((context, self.variables.option_counts))
        try:
            chosen = list(self._tools[tool](individuals, k, **named))
        finally:
            RUN.reset(token)
        if len(chosen) < min(k, 2, len(individuals)):  # A loop without parents would never end.
            raise InputError(f"{tool} returned {len(chosen)} individuals, not k = {k}")
        return chosen

    def evaluate(self, individuals: Population) -> None:
        """Set each individual's fitness. Workers share the individuals of one call."""
        if integer := self.variables.integer:
            for each in individuals:
                make_whole(each, integer)
        if individuals:
            self.set_fitnesses(individuals, *self._values_of(individuals))

    def set_fitnesses(self, individuals: Population, F: Floats, violations: Floats) -> None:
        fitness = individuals[0].fitness
        if len(fitness.weights) != F.shape[1] and not isinstance(fitness, Fitness):
            raise InputError(f"the weights {fitness.weights} do not suit {F.shape[1]} objectives")
        for each, f, violation in zip(individuals, F.tolist(), violations.tolist(), strict=True):
            each.fitness.values, each.fitness.violation = tuple(f), violation
        feasible = -F[violations == 0] * fitness.weights
        self._all_feasible &= len(feasible) == len(F)
        self.ideal = np.minimum(self.ideal, feasible.min(axis=0, initial=np.inf))

    def arrays(self, individuals: Population) -> tuple[Floats, Floats, Floats]:
        """X, F and violations of those that have been evaluated."""
        known = [each for each in individuals if each.fitness.valid]
        fitnesses, n_obj = [each.fitness for each in known], self.n_obj or 0
        F = as_rows([fitness.wvalues for fitness in fitnesses], n_obj)  # `values` is slower.
        F /= as_rows([fitness.weights for fitness in fitnesses], n_obj)
        violations = np.array([getattr(fitness, "violation", 0.0) for fitness in fitnesses], float)
        return as_rows(known, self.problem.n_var), F, violations


def as_rows(lists: list[Any], width: int) -> Floats:
    """Make an array of the lists. `np.array` takes several times as long for DEAP individuals."""
    return np.fromiter(chain.from_iterable(lists), float).reshape(len(lists), width)


def _clipped(operator: Any, bounds: list[Any], *parents: Any, **options: Any) -> Any:
    """Clip the children to the bounds, outside which DEAP's bounded operators would give NaN."""
    children = operator(*parents, **options)
    if not isinstance(children, tuple | list) or not hasattr(children[0], "fitness"):
        raise InputError("mate and mutate must return a tuple of individuals, as DEAP's do")
    for child in children:
        if len(child) != len(bounds):
            raise InputError(f"mate or mutate gave {child}, not {len(bounds)} variables")
        for i, (low, up) in enumerate(bounds):
            if (gene := child[i]) != gene:
                raise InputError(f"mate or mutate gave NaN: {child}")
            if not low <= gene <= up:
                child[i] = like(gene, up if gene > up else low)
    return children
