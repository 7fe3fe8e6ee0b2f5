"""Evaluates individuals through a toolbox's own `evaluate` and `map`."""

import functools
import inspect
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from deap import base, tools

from vrstudy._util.checks import Floats, InputError
from vrstudy.algorithms.parts.first_population import as_individual
from vrstudy.algorithms.parts.fitnesses import declared_violation
from vrstudy.algorithms.parts.individual import Fitness
from vrstudy.problems import Problem
from vrstudy.problems.outputs import failed, flat

Result = tuple[tuple[float, ...], float]  # the objectives, and the violation


def calls_the_problem(toolbox: base.Toolbox, problem: Problem) -> bool:
    """Whether `evaluate` and `map` are the stock ones."""
    return _is_stock(toolbox.evaluate, problem) and getattr(toolbox.map, "func", toolbox.map) is map


def _is_stock(evaluate: Any, problem: Problem) -> bool:
    return getattr(evaluate, "func", None) == problem._objectives


def is_penalty(evaluate: Any) -> bool:
    """Whether a DEAP penalty decorates `evaluate`. It needs one weight for each objective."""

    def deaps(function: Any) -> bool:
        return getattr(function, "__globals__", None) is vars(tools.constraint)

    return deaps(inspect.unwrap(getattr(evaluate, "func", evaluate), stop=deaps))


def toolbox_values(
    designs: Sequence[Any], toolbox: base.Toolbox, problem: Problem, n_obj: int | None
) -> Iterator[Floats]:
    """Yield a row of objectives and violation for each design, or one NaN if it failed."""
    individuals = [x if hasattr(x, "fitness") else as_individual(x, toolbox) for x in designs]
    results = _results(individuals, toolbox, problem, n_obj)
    for _, (values, violation) in zip(individuals, results, strict=True):
        if failed(values):
            yield np.array([np.nan])
        elif len(values) < 2 or n_obj not in (None, len(values)):
            raise InputError(f"evaluate gave {values}, not {n_obj or '2+'} objectives")
        else:
            yield np.array([*values, violation], float)


def _results(
    individuals: Sequence[Any], toolbox: base.Toolbox, problem: Problem, n_obj: int | None
) -> Iterable[Result]:
    for each in individuals:
        del each.fitness.values  # A child still holds the values of its parent.
        if isinstance(each.fitness, Fitness) and len(each.fitness.weights) == 1:
            each.fitness.weights *= n_obj or 1
    evaluate = None if _is_stock(toolbox.evaluate, problem) else toolbox.evaluate
    declares = any(hasattr(each.fitness, "constraint_violation") for each in individuals)
    if evaluate and not problem._constrained and not declares:
        return ((_numbers(values, problem), 0.0) for values in toolbox.map(evaluate, individuals))
    return toolbox.map(functools.partial(_assess, evaluate, problem), individuals)


def _assess(evaluate: Callable[[Any], Any] | None, problem: Problem, x: Any) -> Result:
    """Objectives and constraint violation in one call, so that `map` spreads both."""
    if evaluate:
        values, violation = _numbers(evaluate(x), problem), declared_violation(x.fitness)
        return values, violation + (float(problem.violation(x)) if problem._constrained else 0.0)
    row = problem._assess(np.array([x], float))[0].tolist()
    return tuple(row[:-1] or row), row[-1]  # A failed evaluation may be a single NaN.


def _numbers(values: Any, problem: Problem) -> tuple[float, ...]:
    return tuple(flat(values, "evaluate", names=problem.objective_names))
