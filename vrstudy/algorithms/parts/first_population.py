"""Reads and checks what a user's own `population` or `individual` makes."""

import inspect
from itertools import islice
from numbers import Integral
from typing import Any

import numpy as np
from deap import base

from vrstudy._util.checks import InputError
from vrstudy.algorithms.parts.individual import Individual
from vrstudy.problems import Problem
from vrstudy.problems.designs import checked_width, inside
from vrstudy.problems.variables import Variables


def own_population(toolbox: base.Toolbox, n: int, most: int) -> list[Any]:
    """Ask the user's `population` for n individuals. It may give more or fewer, or plain rows."""
    made = toolbox.population(n) if takes(toolbox.population, 1) else toolbox.population()
    if not np.iterable(made):
        raise InputError(f"population must return a list of individuals, not {made!r}")
    rows = islice(made.to_numpy() if hasattr(made, "to_numpy") else made, most + 1)
    given = [row if hasattr(row, "fitness") else as_individual(row, toolbox) for row in rows]
    # Our random floats would be no permutations, say, which the user's mutation may rely on.
    whole = given and all(isinstance(gene, Integral) for each in given for gene in each)
    theirs = set(map(type, given)) - {Individual} or (whole and "mutate" in toolbox.own)
    if len(given) < n and theirs and "individual" not in toolbox.own:
        raise InputError(
            f"population gave {len(given)} of the {n} designs that were asked for: give them "
            "all, or register an individual that makes a random one of their kind"
        )
    return given


def takes(tool: Any, count: int) -> bool:
    """Whether a tool can be called with this many arguments."""
    try:
        inspect.signature(tool).bind(*range(count))
    except TypeError:
        return False
    return True


def as_individual(design: Any, toolbox: base.Toolbox) -> Any:
    """Make an individual with these genes. Genes that are ints, as in a permutation, stay ints."""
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


def check_inside(designs: Any, problem: Problem, what: str) -> None:
    """Refuse designs whose codes do not fit the problem's bounds."""
    box = Variables(problem.lower, problem.upper, names=problem.variable_names)
    inside(problem._variables.round(checked_width(designs, box, what)), box, what)


def maximized(individuals: list[Any], problem: Problem) -> bool | list[bool]:
    """Check the individuals, and read `maximize` from their weights.

    One weight stands for all objectives. The weights must not contradict the problem.
    """
    if not all(hasattr(each, "fitness") for each in individuals):
        raise InputError("individual must return an individual with a fitness")
    check_inside(individuals, problem, "population")
    weights = {tuple(each.fitness.weights) for each in individuals}
    width = problem.n_obj or max(map(len, weights))
    signs, *others = {tuple(np.sign(kind * width if len(kind) == 1 else kind)) for kind in weights}
    if others or len(signs) != width or 0 in signs:
        raise InputError(
            f"the weights {weights} do not suit {width} objectives: none may be 0, and all "
            "individuals need the same signs"
        )
    senses = np.greater(signs, 0).tolist()
    if senses == np.broadcast_to(problem.maximize, width).tolist():
        return problem.maximize
    if problem.maximize is not False:
        raise InputError(
            f"the individuals' weights {weights} contradict the problem's maximize = "
            f"{problem.maximize}: a positive weight maximises"
        )
    return senses
