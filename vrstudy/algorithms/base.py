"""What defines an algorithm: a loop, a selector and their settings."""

import dataclasses
import inspect
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from vrstudy.algorithms.loops import generational, random_parents

DISTRIBUTION_INDEX = 20.0  # of both SBX and polynomial mutation


@dataclasses.dataclass(frozen=True)
class Algorithm:
    """An algorithm for the DEAP engine. `Algorithm("Mine", my_selector)` is a complete one.

    Parameters
    ----------
    name
        Its label in saved runs, tables and plots.
    select
        A DEAP selector, `select(individuals, k)`, that picks the survivors. It may ask
        `selection_context()` about the run.
    baseline
        The name of the algorithm that tables compare this one with.
    parents
        A DEAP selector that picks the parents, two for each mating.
    loop
        Yields the population after each generation.
    crossover_probability, mutation_probability
        Per pair of parents, and per variable. None means 1 / (number of variables).
    size
        Maps the requested population and the number of objectives to the size in use.
    options
        Keyword arguments for `select`, or for `loop` if it names them.
    readings
        Options that a suffix switches on, as in `VR-MOEA/D+guarded`.
    """

    name: str
    select: Callable[..., Any]
    _: dataclasses.KW_ONLY
    baseline: str | None = "NSGA-II"
    parents: Callable[..., Any] = random_parents
    loop: Callable[..., Iterator[list[Any]]] = generational
    crossover_probability: float = 0.8
    mutation_probability: float | None = None
    size: Callable[[int, int], int] | None = None
    options: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    readings: tuple[str, ...] = ()

    def mutation_rate(self, n_var: int) -> float:
        return 1 / n_var if self.mutation_probability is None else self.mutation_probability

    def size_in_use(self, population: int, n_obj: int | None) -> int:
        return self.size(population, n_obj) if self.size and n_obj else population


def with_vr(original: Algorithm, *readings: str) -> list[Algorithm]:
    """A host and its VR version, which differs in `select` alone."""
    vr = dataclasses.replace(
        original,
        name=f"VR-{original.name}",
        baseline=original.name,
        options={"vr": True},
        readings=(*readings, "scaled"),
    )
    return [dataclasses.replace(original, baseline=None), vr]


def loop_options(algorithm: Algorithm) -> dict[str, Any]:
    named = inspect.signature(algorithm.loop).parameters
    return {name: value for name, value in algorithm.options.items() if name in named}
