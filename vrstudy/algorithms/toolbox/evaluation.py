"""Evaluates individuals through a toolbox's own `evaluate` and `map`."""

import functools
import inspect
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from deap import base, tools

from vrstudy._util.checks import Floats, InputError
from vrstudy.algorithms.parts.first_population import as_individual
from vrstudy.algorithms.parts.fitnesses import declared_violation
from vrstudy.algorithms.parts.individual import Fitness
from vrstudy.problems import Problem
from vrstudy.problems.outputs import failed, flat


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
    for each in individuals:
        del each.fitness.values  # A child still holds the values of its parent.
        if isinstance(each.fitness, Fitness) and len(each.fitness.weights) == 1:
            each.fitness.weights *= n_obj or 1
    evaluate = toolbox.evaluate if "evaluate" in toolbox.own else None
    declares = any(hasattr(each.fitness, "constraint_violation") for each in individuals)
    if evaluate and not problem._constrained and not declares:  # `map` gets the user's own tool.
        results = ((values, 0.0) for values in toolbox.map(evaluate, individuals))
    else:
        results = toolbox.map(functools.partial(_assess, evaluate, problem), individuals)

    for _, (returned, violation) in zip(individuals, results, strict=True):
        values = flat(returned, "evaluate", names=problem._labels)
        if failed(values):
            yield np.array([np.nan])
        elif len(values) < 2 or n_obj not in (None, len(values)):
            raise InputError(f"evaluate gave {values}, not {n_obj or '2+'} objectives")
        else:
            yield np.array([*values, violation], float)


def _assess(evaluate: Any, problem: Problem, x: Any) -> tuple[Any, float]:
    """Objectives and constraint violation in one call, so that `map` spreads both."""
    if evaluate:
        values, violation = evaluate(x), declared_violation(x.fitness)
        return values, violation + (float(problem.violation(x)) if problem._constrained else 0.0)
    row = problem._assess(np.array([x], float))[0].tolist()
    return row[:-1] or row, row[-1]  # A failed evaluation may be a single NaN.
