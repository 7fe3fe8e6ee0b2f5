"""Reads and checks what a user's own `population`, `individual` or `clone` makes."""

import array
import inspect
from itertools import islice
from numbers import Integral
from typing import Any

import numpy as np
from deap import base

from vrstudy._util.checks import InputError, finite_rows
from vrstudy.algorithms.parts.individual import Individual
from vrstudy.problems import Problem
from vrstudy.problems.designs import checked_width, inside
from vrstudy.problems.variables import Variables


def seeded_population(toolbox: base.Toolbox, n: int, most: int) -> list[Any]:
    """Ask the user's `population` for n individuals. It may give more or fewer, or plain rows."""
    made = _called(toolbox.population, n)
    if not np.iterable(made):
        raise InputError(f"population must return a list of individuals, not {made!r}")
    rows = islice(made.to_numpy() if hasattr(made, "to_numpy") else made, most + 1)
    return [row if hasattr(row, "fitness") else as_individual(row, toolbox) for row in rows]


def _called(population: Any, n: int) -> Any:
    """Call `population` with n if it takes that. One that reads a file often takes no argument."""
    if "n" in getattr(population, "keywords", ()):  # it was registered with its size
        return population()
    for arguments, keywords in (((), {"n": n}), ((n,), {})):
        try:
            inspect.signature(population).bind(*arguments, **keywords)
        except (TypeError, ValueError):
            continue
        return population(*arguments, **keywords)
    return population()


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


def check_fillable(given: list[Any], wanted: int, own_mutation: bool) -> None:
    """Refuse to fill a short population with our lists of floats, if they are not of its kind."""
    whole = all(isinstance(gene, Integral) for each in given for gene in each)
    if any(type(each) is not Individual for each in given) or (given and whole and own_mutation):
        raise InputError(
            f"population gave {len(given)} of the {wanted} designs that were asked for: give them "
            "all, or register an individual that makes a random one of their kind"
        )


def check_clone(individual: Any, clone: Any) -> None:
    if clone(individual).fitness is individual.fitness:
        raise InputError("clone must copy an individual and its fitness, as copy.deepcopy does")


def check_designs(individuals: list[Any], problem: Problem, own_operators: bool) -> None:
    if not all(hasattr(each, "fitness") for each in individuals):
        raise InputError("individual must return an individual with a fitness")
    first = individuals[0]
    if isinstance(first, array.array) and first.typecode not in "fd" and not own_operators:
        raise InputError("an array of ints cannot hold our floats: register mate and mutate too")
    box = Variables(problem.lower, problem.upper, names=problem.variable_names)  # They hold codes.
    X = checked_width(finite_rows(individuals, "the first population"), box, "population")
    inside(problem._variables.round(X), box, "population")  # Every evaluation rounds them too.


def maximized(individuals: list[Any], problem: Problem) -> bool | list[bool]:
    """Read `maximize` from the individuals' weights, which must not contradict the problem."""
    kinds = {tuple(np.sign(each.fitness.weights or [-1]).tolist()) for each in individuals}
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
