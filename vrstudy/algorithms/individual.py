"""DEAP individuals, without the global classes of `deap.creator`."""

from collections.abc import Iterable, Sequence
from operator import mul
from typing import Any

from deap import base


class Fitness(base.Fitness):
    """DEAP's fitness, plus a constraint violation. It learns the number of objectives on use."""

    weights: tuple[float, ...] = ()
    violation = 0.0

    def __init__(self, weights: tuple[float, ...] = ()) -> None:
        self.weights = weights

    def _set_values(self, values: Sequence[float]) -> None:
        if len(self.weights) < 2:  # one weight stands for all
            self.weights = (self.weights or (-1.0,)) * len(values)
        self.wvalues = tuple(map(mul, values, self.weights))

    values = property(base.Fitness.getValues, _set_values, base.Fitness.delValues)


class Individual(list[float]):
    """A design and its fitness."""

    def __init__(self, genes: Iterable[float] = (), weights: tuple[float, ...] = ()) -> None:
        super().__init__(genes)
        self.fitness = Fitness(weights)

    def __deepcopy__(self, memo: Any = None) -> "Individual":
        # Genes are floats, so a shallow copy is deep enough, and many times faster.
        twin, fitness = list.__new__(Individual), object.__new__(Fitness)
        twin += self
        twin.fitness, fitness.__dict__ = fitness, self.fitness.__dict__.copy()
        return twin
