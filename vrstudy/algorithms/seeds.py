"""Reads what a user's own `population` or `individual` makes."""

import inspect
from numbers import Integral
from typing import Any

import numpy as np
from deap import base

from vrstudy._checks import InputError, finite_rows
from vrstudy.problems import Problem
from vrstudy.problems.variables import inside


def seeded_population(toolbox: base.Toolbox, n: int) -> list[Any]:
    """All that `population` gives when it is asked for n. It may give more or fewer, or rows."""
    made = _called(toolbox.population, n)
    if not np.iterable(made):
        raise InputError(f"population must return a list of individuals, not {made!r}")
    rows = made.to_numpy() if hasattr(made, "to_numpy") else made
    return [row if hasattr(row, "fitness") else as_individual(row, toolbox) for row in rows]


def _called(population: Any, n: int) -> Any:
    """DEAP's own takes `n`. One that reads designs from a file often takes nothing."""
    for arguments, keywords in (((), {"n": n}), ((n,), {})):
        try:
            inspect.signature(population).bind(*arguments, **keywords)
        except (TypeError, ValueError):
            continue
        return population(*arguments, **keywords)
    return population()


def as_individual(design: Any, toolbox: base.Toolbox) -> Any:
    """A new individual with these genes. Where it holds ints, as a permutation does, they stay."""
    individual = toolbox.individual()
    if not hasattr(individual, "fitness"):
        raise InputError(f"individual must return an individual with a fitness: {individual!r}")
    genes = design.tolist() if hasattr(design, "tolist") else design
    if not isinstance(genes, list | tuple) or len(genes) != len(individual):
        raise InputError(f"population gave {design!r}, not a design of {len(individual)} variables")
    for i, gene in enumerate(genes):
        individual[i] = like(individual[i], gene)
    return individual


def like(gene: Any, value: Any) -> Any:
    whole = isinstance(value, float) and value.is_integer()
    return int(value) if whole and isinstance(gene, Integral) else value


def check_designs(individuals: list[Any], problem: Problem) -> None:
    if not all(hasattr(each, "fitness") for each in individuals):
        raise InputError("individual must return an individual with a fitness")
    X = finite_rows(individuals, "the first population")
    if X.shape[1] == problem.n_var:
        X[:, problem.integer] = X[:, problem.integer].round()  # as every evaluation does
    inside(X, problem.lower, problem.upper, [], problem.variable_names, "population")


def maximized(individuals: list[Any], problem: Problem) -> bool | list[bool]:
    """`maximize`, as their weights have it. They decide, unless the problem says otherwise."""
    kinds = {tuple(np.sign(each.fitness.weights).tolist()) for each in individuals}
    width = problem.n_obj or max(map(len, kinds))
    signs, *others = {kind * width if len(kind) == 1 else kind for kind in kinds}
    senses, weights = [sign > 0 for sign in signs], individuals[0].fitness.weights
    if others:
        raise InputError("the individuals of the first population differ in their weights' signs")
    if len(signs) != width or 0 in signs:
        raise InputError(f"the weights {weights} do not suit {width} objectives: none may be 0")
    if np.array_equal(senses, np.broadcast_to(problem.maximize, width)):
        return problem.maximize
    if problem.maximize is not False:
        raise InputError(
            f"the individuals' weights {weights} contradict the problem's maximize = "
            f"{problem.maximize}: a positive weight maximises"
        )
    return senses
