"""The bookkeeping of one run on the DEAP engine, kept out of the algorithms' loops."""

import contextlib
import random
import sys
from collections.abc import Callable, Iterator
from math import inf, isfinite, nan
from typing import Any

import numpy as np
from deap import base, tools

from vrstudy._checks import Floats, Indices, InputError
from vrstudy._released import context_parameters
from vrstudy.algorithms import seeds
from vrstudy.algorithms.assessing import assessed, calls_the_problem, is_penalty
from vrstudy.algorithms.fitnesses import fitness_arrays
from vrstudy.algorithms.individual import Fitness
from vrstudy.algorithms.operators import make_whole
from vrstudy.algorithms.selecting import CURRENT, Context, Population
from vrstudy.evaluation.evaluator import Evaluator
from vrstudy.evaluation.request import Request
from vrstudy.problems.returned import failed


class Search:
    """A toolbox at work on a problem: spends the budget and remembers the ideal point."""

    def __init__(
        self,
        evaluator: Evaluator,
        toolbox: base.Toolbox,
        crossover_probability: float,
        size_for: Callable[[int | None], int],
        evaluations: int,
        start: Floats,
        probes: bool,
        replaced: frozenset[str] = frozenset(),
    ) -> None:
        self.problem = problem = evaluator.problem
        self.toolbox, self.start = toolbox, start
        self.replaced = replaced  # the names of the tools that are the user's own
        self._evaluator, self._probes = evaluator, probes
        self._direct = calls_the_problem(toolbox, problem)
        self.crossover_probability = crossover_probability
        self.evaluations = self.left = evaluations
        self.size_for, self.size, self.n_obj = size_for, 0, problem.n_obj
        self.ideal = np.array(inf)
        self.maximize = problem.maximize
        self.first: Population = []
        self.seeds: Population = []  # those of the first population that the user chose
        self.not_finite, self._all_feasible = 0, True
        self._function_state: Any = None
        self._bounds = problem.lower.tolist(), problem.upper.tolist()
        self._bounded = all(_keeps_to(self._bounds, op) for op in (toolbox.mate, toolbox.mutate))
        self._named = {s: context_parameters(getattr(toolbox, s)) for s in ("select", "parents")}

    @property
    def spent(self) -> int:
        return self.evaluations - self.left

    @property
    def progress(self) -> float:
        return 1 - self.left / self.evaluations

    def first_population(self) -> Population:
        """`size` individuals, or more if the run was given more to start with."""
        self.seeds = [seeds.as_individual(design, self.toolbox) for design in self.start]
        missing = self.size_for(self.n_obj) - len(self.seeds)
        if missing > 0 and not _repeats_individual(self.toolbox.population):
            given = seeds.seeded_population(self.toolbox, missing, self.evaluations)
            if len(given) < missing and "individual" not in self.replaced:
                seeds.check_fillable(given, missing, "mutate" in self.replaced)
            self.seeds += given
        if len(self.seeds) > self.evaluations:
            raise InputError(
                f"evaluations = {self.evaluations} cannot pay for all the designs of the first "
                "population: raise evaluations or give fewer"
            )
        if self.n_obj is None and self._probes:  # the size depends on the objectives
            self._add_to_first(1)
        self.size = self.size_for(self.n_obj)
        self._add_to_first(max(self.size, len(self.seeds)))
        return list(self.first)

    def _add_to_first(self, stop: int) -> None:
        new, toolbox = self.seeds[len(self.first) : stop], self.toolbox
        make = toolbox.individual
        if _repeats_individual(toolbox.population):
            make = toolbox.population.args[1]
        new += [make() for _ in range(stop - len(self.first) - len(new))]
        self.first += new
        if self.replaced & {"individual", "population"}:
            seeds.check_designs(self.first, self.problem, self.replaced >= {"mate", "mutate"})
            self.maximize = seeds.maximized(self.first, self.problem)
        if "clone" in self.replaced:
            seeds.check_clone(self.first[0], toolbox.clone)
        self.evaluate(new)

    def parents(self, population: Population, k: int) -> Population:
        """Clones of the k parents that the toolbox picks."""
        return list(map(self.toolbox.clone, self._parents(population, k)))

    def places_of_parents(self, population: Population, k: int) -> Indices:
        """Where in `population` they stand. A selector may return copies."""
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

    def select(self, individuals: Population) -> Population:
        """`size` survivors. DEAP's selectors know no constraints, so they see only the feasible."""
        feasible, others = individuals, []
        if not self._all_feasible:
            violations = fitness_arrays(individuals)[1]
            ordered = [individuals[i] for i in violations.argsort(kind="stable").tolist()]
            count = np.count_nonzero(violations == 0)
            feasible, others = ordered[:count], ordered[count : self.size]
        k = self.size - len(others)
        survivors = self._choose("select", feasible, k) if k else []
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
        for each in individuals if self.problem.integer else ():
            make_whole(each, self.problem.integer)
        with self._own_generators():
            if self._direct:
                self._ask_the_problem(individuals)
            else:
                self._ask_the_toolbox(individuals)
        if individuals:
            F, violations = fitness_arrays(individuals)
            self._all_feasible = self._all_feasible and not violations.any()
            self.ideal = np.minimum(self.ideal, F[violations == 0].min(axis=0, initial=inf))

    def arrays(self, individuals: Population) -> tuple[Floats, Floats, Floats]:
        """X, F and violations of those that have been evaluated."""
        known = [each for each in individuals if each.fitness.valid]
        X = np.array(known, dtype=float).reshape(len(known), self.problem.n_var)
        F = np.array([each.fitness.values for each in known]).reshape(len(known), self.n_obj or 0)
        return X, F, np.array([getattr(each.fitness, "violation", 0.0) for each in known])

    def _record(self, individual: Any, values: tuple[float, ...], violation: float) -> None:
        self.left -= 1
        fitness = individual.fitness
        if len(values) != self.n_obj:
            if self.n_obj or len(values) < 2:
                raise InputError(f"evaluate gave {values}, not {self.n_obj or '2+'} objectives")
            self.n_obj = len(values)
        if len(fitness.weights) != self.n_obj and not isinstance(fitness, Fitness):
            raise InputError(f"the weights {fitness.weights} do not suit {self.n_obj} objectives")
        fitness.values = values
        if all(map(isfinite, values)):
            fitness.violation = violation if violation < inf else sys.float_info.max
        else:
            fitness.violation = inf
            self.not_finite += 1

    def _ask_the_problem(self, individuals: Population) -> None:
        X = np.array(individuals, float).reshape(len(individuals), self.problem.n_var)
        request = Request(X, self.spent, self.n_obj, self.problem.n_constraints)
        try:
            self._evaluator.answer([request])
        finally:  # after an error, those before it have their values
            rows = request.values[: request.filled].tolist()
            for each, (*values, violation) in zip(individuals, rows, strict=False):
                self._record(each, tuple(values), violation)

    def _ask_the_toolbox(self, individuals: Population) -> None:
        if self.n_obj is None and is_penalty(self.toolbox.evaluate):
            self.n_obj = self.problem._count_objectives()
        for each in individuals:
            del each.fitness.values  # they are its parent's
            if isinstance(each.fitness, Fitness) and len(each.fitness.weights) == 1:
                each.fitness.weights *= self.n_obj or 1
        results = assessed(individuals, self.toolbox, self.problem)
        failures = []  # a bare NaN does not say how many objectives there are
        for each, (values, violation) in zip(individuals, results, strict=True):
            if failed(values):
                failures.append(each)
            else:
                self._record(each, values, violation)
        for each in failures:
            self._record(each, (nan,) * (self.n_obj or self.problem._count_objectives()), inf)

    @contextlib.contextmanager
    def _own_generators(self) -> Iterator[None]:
        """The function may draw random numbers, or seed them. The operators' are unharmed."""
        seeding = self._direct and self._evaluator.seeding
        ours, numpys = random.getstate(), np.random.get_state() if seeding else None
        random.setstate(self._function_state or random.Random(hash(ours[1])).getstate())
        yield
        self._function_state = random.getstate()
        random.setstate(ours)
        if numpys:
            np.random.set_state(numpys)

    def _clipped(self, children: Any) -> Population:
        """Another operator may leave the box, and DEAP's bounded ones give NaN outside it."""
        if not isinstance(children, tuple | list) or not hasattr(children[0], "fitness"):
            raise InputError("mate and mutate must return a tuple of individuals, as DEAP's do")
        for child in children:
            if len(child) != self.problem.n_var:
                raise InputError(f"mate or mutate gave {child}, not {self.problem.n_var} variables")
            for i, (low, up) in enumerate(zip(*self._bounds, strict=True)):
                if child[i] != child[i]:
                    raise InputError(f"mate or mutate gave NaN: {child}")
                if not low <= child[i] <= up:
                    child[i] = seeds.like(child[i], up if child[i] > up else low)
        return list(children)

    def _choose(self, step: str, individuals: Population, k: int) -> Population:
        """Call a selector, with `selection_context()` set for as long as it runs."""
        token = CURRENT.set(context := Context(self.ideal, self.progress))
        try:
            named = {name: getattr(context, name) for name in self._named[step]}
            return list(getattr(self.toolbox, step)(individuals, k, **named))
        finally:
            CURRENT.reset(token)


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
