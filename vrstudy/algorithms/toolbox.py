"""Builds the DEAP toolbox of an algorithm on a problem."""

import copy
import random
from typing import Any

import numpy as np
from deap import base, tools

from vrstudy._checks import InputError
from vrstudy._metrics import box_widths
from vrstudy.algorithms import DEFAULT, get_algorithm
from vrstudy.algorithms.base import DISTRIBUTION_INDEX, Algorithm, loop_options
from vrstudy.algorithms.individual import Individual
from vrstudy.algorithms.platemo import clipped_sbx
from vrstudy.algorithms.search import objectives_of
from vrstudy.problems import Problem, get_problem


def make_toolbox(problem: Any, algorithm: str | Algorithm = DEFAULT) -> base.Toolbox:
    """The DEAP toolbox that defines `algorithm` on `problem`.

    It holds `individual`, `population`, `evaluate`, `parents`, `mate`, `mutate`, `select`, `clone`
    and `map`. Register another of any, and pass the toolbox to `minimize`.

    >>> make_toolbox("RPH1", "VR-NSGA-II").mate.func.__name__
    'cxSimulatedBinaryBounded'
    """
    problem, algorithm = get_problem(problem), get_algorithm(algorithm)
    low, up = problem.lower.tolist(), problem.upper.tolist()  # DEAP rejects arrays as bounds
    weights = tuple(np.where(np.atleast_1d(problem.maximize), 1.0, -1.0).tolist())
    bounded = {"eta": DISTRIBUTION_INDEX, "low": low, "up": up}
    mutate = tools.mutPolynomialBounded if all(problem.lower < problem.upper) else _mutate_free
    options = {k: v for k, v in algorithm.options.items() if k not in loop_options(algorithm)}
    if options.pop("scaled", False):
        options["scales"] = 1 / box_widths(problem.lower, problem.upper)
    mate = clipped_sbx if options.pop("platemo_sbx", False) else tools.cxSimulatedBinaryBounded

    toolbox = base.Toolbox()
    toolbox.register("individual", _random_individual, low, up, weights)
    toolbox.register("population", tools.initRepeat, list, toolbox.individual)
    toolbox.register("evaluate", objectives_of, problem)
    toolbox.register("parents", algorithm.parents)
    toolbox.register("mate", mate, **bounded)
    toolbox.register("mutate", mutate, indpb=algorithm.mutation_rate(len(low)), **bounded)
    toolbox.register("select", algorithm.select, **options)
    toolbox.register("clone", _clone)
    return toolbox


def completed_toolbox(given: Any, problem: Problem, algorithm: Algorithm) -> base.Toolbox:
    """A copy of the user's toolbox, with the stock tools in place of those that it lacks."""
    if not isinstance(given, base.Toolbox | None):
        raise InputError(f"toolbox must be a deap.base.Toolbox, not {type(given).__name__}")
    toolbox = make_toolbox(problem, algorithm)
    vars(toolbox).update(vars(given) if given else {})
    # `population` holds on to the `individual` of its time, which may have been replaced since.
    arguments: Any = getattr(toolbox.population, "args", ())
    if len(arguments) == 2 and getattr(arguments[1], "func", None) is _random_individual:
        toolbox.register("population", toolbox.population.func, list, toolbox.individual)
    return toolbox


def _random_individual(low: list[float], up: list[float], weights: tuple[float, ...]) -> Individual:
    genes = (min(a + (b - a) * random.random(), b) for a, b in zip(low, up, strict=True))
    return Individual(genes, weights)


def _clone(individual: Any) -> Any:
    ours = type(individual) is Individual
    return individual.__deepcopy__() if ours else copy.deepcopy(individual)


def _mutate_free(
    individual: Any, eta: float, low: list[float], up: list[float], indpb: float
) -> tuple[Any]:
    """Polynomial mutation of the variables that are not fixed: DEAP's divides by their width."""
    free = [i for i in range(len(low)) if low[i] < up[i]]
    genes, low, up = ([values[i] for i in free] for values in (individual, low, up))
    tools.mutPolynomialBounded(genes, eta, low, up, indpb)
    for i, gene in zip(free, genes, strict=True):
        individual[i] = gene
    return (individual,)
