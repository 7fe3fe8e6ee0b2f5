"""The bookkeeping of one run on the DEAP engine, kept out of the algorithms' loops."""

import contextlib
import functools
import random
import sys
from collections.abc import Callable, Iterable, Iterator
from math import inf, isfinite
from typing import Any

import numpy as np
from deap import base, tools

from vrstudy._checks import Floats, Indices, InputError
from vrstudy._released import context_parameters
from vrstudy.algorithms.operators import make_whole
from vrstudy.algorithms.selecting import CURRENT, Context, Population, fitness_arrays
from vrstudy.evaluation.evaluator import Evaluator
from vrstudy.evaluation.request import Request
from vrstudy.problems import Problem


def objectives_of(problem: Problem, individual: Any) -> tuple[float, ...]:
    """The stock `toolbox.evaluate`."""
    return tuple(problem.evaluate(individual).tolist())


def calls_the_problem(toolbox: base.Toolbox, problem: Problem) -> bool:
    """Whether `evaluate` and `map` are the stock ones."""
    return _is_stock(toolbox.evaluate, problem) and _function(toolbox.map) is map


def _is_stock(evaluate: Any, problem: Problem) -> bool:
    return _function(evaluate) is objectives_of and evaluate.args == (problem,)


def _assess(evaluate: Callable[[Any], Any] | None, problem: Problem, x: Any) -> tuple[Any, float]:
    """Objectives and constraint violation in one call, so that `map` spreads both."""
    if evaluate:
        return evaluate(x), float(problem.violation(x))
    *objectives, violation = problem._assess(np.array([x], float))[0].tolist()
    return tuple(objectives), violation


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
        self.replaced = replaced  # which of parents, mate and mutate are the user's own
        self._evaluator, self._probes = evaluator, probes
        self._direct = calls_the_problem(toolbox, problem)
        self.crossover_probability = crossover_probability
        self.evaluations = self.left = evaluations
        self.size_for, self.size, self.n_obj = size_for, 0, problem.n_obj
        self.ideal = np.array(inf)
        self.first: Population = []
        self.not_finite = 0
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
        if self.n_obj is None and self._probes:  # the size depends on the objectives
            self._add_to_first(1)
        self.size = self.size_for(self.n_obj)
        self._add_to_first(max(self.size, len(self.start)))
        return list(self.first)

    def _add_to_first(self, stop: int) -> None:
        new = []
        for design in self.start[len(self.first) : stop].tolist():
            new.append(self.toolbox.individual())
            for i, gene in enumerate(design):
                new[-1][i] = gene
        if missing := stop - len(self.first) - len(new):
            new += self.toolbox.population(n=missing)
        self.first += new
        self.evaluate(new)

    def parents(self, population: Population, k: int) -> Population:
        """Clones of the k parents that the toolbox picks."""
        return list(map(self.toolbox.clone, self._choose("parents", population, k)))

    def places_of_parents(self, population: Population, k: int) -> Indices:
        """Where in `population` they stand. A selector may return copies."""
        places = {id(member): i for i, member in enumerate(population)}
        parents = self._choose("parents", population, k)
        if not all(id(parent) in places for parent in parents):
            designs = [list(member) for member in population]
            places |= {id(parent): designs.index(list(parent)) for parent in parents}
        return np.array([places[id(parent)] for parent in parents])

    def select(self, individuals: Population) -> Population:
        survivors = self._choose("select", individuals, self.size)
        if len(survivors) != self.size:
            raise InputError(f"select returned {len(survivors)} individuals, not k = {self.size}")
        return survivors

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
                for each, result in zip(individuals, self._mapped(individuals), strict=True):
                    self._record(each, *result)
        if individuals:
            F, violations = fitness_arrays(individuals)
            self.ideal = np.minimum(self.ideal, F[violations == 0].min(axis=0, initial=inf))

    def arrays(self, individuals: Population) -> tuple[Floats, Floats, Floats]:
        """X, F and violations of those that have been evaluated."""
        known = [each for each in individuals if each.fitness.valid]
        X = np.array(known, dtype=float).reshape(len(known), self.problem.n_var)
        F = np.array([each.fitness.values for each in known]).reshape(len(known), self.n_obj or 0)
        return X, F, np.array([getattr(each.fitness, "violation", 0.0) for each in known])

    def _record(self, individual: Any, values: Any, violation: float) -> None:
        self.left -= 1
        if type(values) is not tuple or len(values) != self.n_obj:
            if np.ndim(values) != 1 or len(values) != (self.n_obj or max(len(values), 2)):
                raise InputError(f"evaluate gave {values}, not {self.n_obj or '2+'} objectives")
            self.n_obj = len(values)
        fitness = individual.fitness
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

    def _mapped(self, individuals: Population) -> Iterable[tuple[Any, float]]:
        problem, evaluate = self.problem, self.toolbox.evaluate
        evaluate = None if _is_stock(evaluate, problem) else evaluate
        if evaluate and not problem._constrained:
            return ((values, 0.0) for values in self.toolbox.map(evaluate, individuals))
        return self.toolbox.map(functools.partial(_assess, evaluate, problem), individuals)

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
            for i, (low, up) in enumerate(zip(*self._bounds, strict=True)):
                if not low <= child[i] <= up:
                    child[i] = up if child[i] > up else low
        return list(children)

    def _choose(self, step: str, individuals: Population, k: int) -> Population:
        """Call a selector, with `selection_context()` set for as long as it runs."""
        token = CURRENT.set(context := Context(self.ideal, self.progress))
        try:
            named = {name: getattr(context, name) for name in self._named[step]}
            return list(getattr(self.toolbox, step)(individuals, k, **named))
        finally:
            CURRENT.reset(token)


def _function(registered: Any) -> Any:
    return getattr(registered, "func", registered)


def _keeps_to(bounds: tuple[list[float], list[float]], operator: Any) -> bool:
    if _function(operator) not in (tools.cxSimulatedBinaryBounded, tools.mutPolynomialBounded):
        return False
    return np.array_equal(operator.keywords.get("low"), bounds[0]) and np.array_equal(
        operator.keywords.get("up"), bounds[1]
    )
