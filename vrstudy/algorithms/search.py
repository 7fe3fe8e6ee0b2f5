"""The bookkeeping of one run on the DEAP engine, kept out of the algorithms' loops."""

import functools
import random
import sys
from collections.abc import Callable, Iterable
from math import inf, isfinite
from typing import Any

import numpy as np
from deap import base, tools

from vrstudy._checks import Floats, InputError
from vrstudy._released import context_parameters
from vrstudy.algorithms.selecting import CURRENT, Context, Population, fitness_arrays
from vrstudy.problems import Problem


def objectives_of(problem: Problem, individual: Any) -> tuple[float, ...]:
    """The stock `toolbox.evaluate`."""
    return problem._evaluate_one(individual)


def _assess(evaluate: Callable[[Any], Any], problem: Problem, x: Any) -> tuple[Any, float]:
    """Objectives and constraint violation in one call, so that `map` spreads both."""
    return evaluate(x), float(problem.violation(x))


class Search:
    """A toolbox at work on a problem: spends the budget and remembers the ideal point."""

    def __init__(
        self,
        problem: Problem,
        toolbox: base.Toolbox,
        crossover_probability: float,
        size_for: Callable[[int], int],
        evaluations: int,
    ) -> None:
        self.problem, self.toolbox = problem, toolbox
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
        if self.n_obj is None:  # the size may depend on the number of objectives
            self.first += self.toolbox.population(n=1)
            self.evaluate(self.first)
        self.size = self.size_for(self.n_obj or 0)
        rest = self.toolbox.population(n=self.size - len(self.first))
        self.first += rest
        self.evaluate(rest)
        return list(self.first)

    def parents(self, population: Population, k: int) -> Population:
        """Clones of the k parents that the toolbox picks."""
        return list(map(self.toolbox.clone, self._choose("parents", population, k)))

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
        # The function gets a random stream of its own: if it calls random.seed, ours is unharmed.
        ours = random.getstate()
        random.setstate(self._function_state or random.Random(hash(ours[1])).getstate())
        for each, (values, violation) in zip(individuals, self._results(individuals), strict=True):
            self._record(each, values, violation)
        self._function_state = random.getstate()
        random.setstate(ours)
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

    def _results(self, individuals: Population) -> Iterable[tuple[Any, float]]:
        problem, evaluate = self.problem, self.toolbox.evaluate
        stock = _function(evaluate) is objectives_of and evaluate.args == (problem,)
        if stock and problem.vectorized and _function(self.toolbox.map) is map:
            X = np.array(individuals, dtype=float)
            return zip(problem.evaluate(X).tolist(), problem.violation(X).tolist(), strict=True)
        if stock:
            evaluate = problem._evaluate_one  # the same, but two calls shorter
        if problem.constraints:
            return self.toolbox.map(functools.partial(_assess, evaluate, problem), individuals)
        return ((values, 0.0) for values in self.toolbox.map(evaluate, individuals))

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
