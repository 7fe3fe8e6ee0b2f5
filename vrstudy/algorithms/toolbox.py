"""Builds the DEAP toolbox of an algorithm on a problem."""

import copy
from typing import Any

import numpy as np
from deap import base, tools

from vrstudy._checks import InputError
from vrstudy._metrics import box_widths
from vrstudy.algorithms import DEFAULT, get_algorithm
from vrstudy.algorithms.base import DISTRIBUTION_INDEX, Algorithm, loop_options
from vrstudy.algorithms.individual import Individual
from vrstudy.algorithms.operators import mate_mixed, mutate_mixed, random_individual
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
    weights = weights_of(problem)
    bounded = {"eta": DISTRIBUTION_INDEX, "low": low, "up": up}
    options = {k: v for k, v in algorithm.options.items() if k not in loop_options(algorithm)}
    if options.pop("scaled", False):
        options["scales"] = 1 / box_widths(problem.lower, problem.upper)
    mate = clipped_sbx if options.pop("platemo_sbx", False) else tools.cxSimulatedBinaryBounded
    rate = algorithm.mutation_rate(len(low))

    toolbox = base.Toolbox()
    toolbox.register("individual", random_individual, low, up, weights, problem.integer)
    toolbox.register("population", tools.initRepeat, list, toolbox.individual)
    toolbox.register("evaluate", objectives_of, problem)
    toolbox.register("parents", algorithm.parents)
    toolbox.register("mate", mate, **bounded)
    toolbox.register("mutate", tools.mutPolynomialBounded, indpb=rate, **bounded)
    if problem.integer:
        toolbox.register("mate", mate_mixed, mate=mate, integer=problem.integer, **bounded)
    if problem.integer or any(problem.lower == problem.upper):
        toolbox.register("mutate", mutate_mixed, indpb=rate, integer=problem.integer, **bounded)
    toolbox.register("select", algorithm.select, **options)
    toolbox.register("clone", _clone)
    return toolbox


def weights_of(problem: Problem) -> tuple[float, ...]:
    """DEAP's weights. One stands for all, where the objectives have not been counted."""
    return tuple(np.where(np.atleast_1d(problem.maximize), 1.0, -1.0).tolist())


def completed_toolbox(given: Any, problem: Problem, algorithm: Algorithm) -> base.Toolbox:
    """A copy of the user's toolbox, with the stock tools in place of those that it lacks."""
    if not isinstance(given, base.Toolbox | None):
        raise InputError(f"toolbox must be a deap.base.Toolbox, not {type(given).__name__}")
    toolbox = make_toolbox(problem, algorithm)
    vars(toolbox).update(vars(given) if given else {})
    # `population` holds on to the `individual` of its time, which may have been replaced since.
    arguments: Any = getattr(toolbox.population, "args", ())
    if len(arguments) == 2 and getattr(arguments[1], "func", None) is random_individual:
        toolbox.register("population", toolbox.population.func, list, toolbox.individual)
    return toolbox


def replaced_tools(toolbox: base.Toolbox, problem: Problem, algorithm: Algorithm) -> frozenset[str]:
    """Which of `parents`, `mate` and `mutate` are not the stock ones, if only by an argument."""
    stock = make_toolbox(problem, algorithm)
    names = ("parents", "mate", "mutate")
    return frozenset(n for n in names if not _same(getattr(toolbox, n), getattr(stock, n)))


def _same(tool: Any, stock: Any) -> bool:
    if getattr(tool, "func", None) is not stock.func or tool.args != stock.args:
        return False
    ours, theirs = stock.keywords, tool.keywords
    return ours.keys() == theirs.keys() and all(np.array_equal(ours[k], theirs[k]) for k in ours)


def _clone(individual: Any) -> Any:
    ours = type(individual) is Individual
    return individual.__deepcopy__() if ours else copy.deepcopy(individual)
