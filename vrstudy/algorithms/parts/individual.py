"""DEAP individuals, without the global classes of `deap.creator`."""

import copy
from collections.abc import Iterable, Sequence
from operator import mul
from typing import Any

import numpy as np
from deap import base

from vrstudy.problems import Problem


class Fitness(base.Fitness):
    """DEAP's fitness, plus a constraint violation. It learns the number of objectives on use.

    In DEAP's comparisons, the smaller violation wins whatever the objectives.
    """

    violation = 0.0

    def __init__(self, weights: tuple[float, ...]) -> None:
        self.weights = weights

    def _set_values(self, values: Sequence[float]) -> None:
        if len(self.weights) == 1:  # One weight stands for all.
            self.weights *= len(values)
        self.wvalues = tuple(map(mul, values, self.weights))

    values = property(base.Fitness.getValues, _set_values, base.Fitness.delValues)

    def dominates(self, other: Any, obj: slice = slice(None)) -> bool:
        ours, theirs = self.violation, getattr(other, "violation", 0.0)
        return ours < theirs if ours or theirs else super().dominates(other, obj)

    def __le__(self, other: Any) -> bool:
        return _merit(self) <= _merit(other)

    def __lt__(self, other: Any) -> bool:
        return _merit(self) < _merit(other)

    def __eq__(self, other: Any) -> bool:
        return _merit(self) == _merit(other)

    __hash__ = base.Fitness.__hash__

    def __deepcopy__(self, memo: Any = None) -> "Fitness":
        twin = object.__new__(type(self))  # DEAP's would keep neither weights nor violation
        twin.__dict__ = self.__dict__.copy()
        return twin


def _merit(fitness: Any) -> tuple[float, tuple[float, ...]]:
    return -getattr(fitness, "violation", 0.0), fitness.wvalues


class Individual(list[float]):
    """A design and its fitness."""

    def __init__(self, genes: Iterable[float] = (), weights: tuple[float, ...] = (-1.0,)) -> None:
        super().__init__(genes)
        self.fitness = Fitness(weights)

    def __deepcopy__(self, memo: Any = None) -> "Individual":
        # Genes are floats, so a shallow copy is deep enough, and many times faster.
        twin = list.__new__(type(self))
        twin += self
        twin.fitness = self.fitness.__deepcopy__(memo)
        if len(self.__dict__) > 1:  # It has more, such as the index that DEAP's History gives it.
            twin.__dict__ = copy.deepcopy(self.__dict__, {**(memo or {}), id(self): twin})
        return twin


def clone(individual: Any) -> Any:
    """The stock `toolbox.clone`."""
    if type(individual) is Individual:
        return individual.__deepcopy__()
    twin = copy.deepcopy(individual)
    if hasattr(getattr(individual, "fitness", None), "violation"):
        twin.fitness.violation = individual.fitness.violation
    return twin


def weights_of(problem: Problem) -> tuple[float, ...]:
    """DEAP's weights. One stands for all, where the objectives have not been counted."""
    return tuple(np.where(problem.maximize, 1.0, -np.ones(problem.n_obj or 1)).tolist())
