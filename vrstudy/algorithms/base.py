"""What defines an algorithm: a loop, a selector and their settings."""

import copy
import dataclasses
import inspect
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from vrstudy._util.checks import InputError
from vrstudy.algorithms.method import Method
from vrstudy.algorithms.parts.loops import generational, random_parents
from vrstudy.problems import Problem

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
    version
        A label that you change whenever the algorithm does. Grids and checkpoints then trust it,
        and do not look at the code.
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
    version: str | int | None = None

    def mutation_rate(self, n_var: int) -> float:
        return 1 / n_var if self.mutation_probability is None else self.mutation_probability

    def size_in_use(self, population: int, n_obj: int | None) -> int:
        return self.size(population, n_obj) if self.size and n_obj else population

    def _suited_to(self, problem: Problem) -> "Algorithm":
        """The algorithm as it runs on `problem`. One that cannot run there says so here."""
        return self


@dataclasses.dataclass(frozen=True)
class OwnMethod(Algorithm):
    """A user's `Method`, in the form in which the rest of the package passes algorithms around."""

    method: Method = dataclasses.field(kw_only=True)


def as_algorithm(given: Method | type[Method]) -> OwnMethod:
    """It holds a copy of the method, so later changes to the user's own do not reach a run."""
    kind = given if isinstance(given, type) else type(given)
    if missing := [n for n in ("propose", "accept") if getattr(kind, n) is getattr(Method, n)]:
        raise InputError(f"{kind.__name__} must define {' and '.join(missing)}")
    if getattr(getattr(kind, "__dataclass_params__", None), "frozen", False):
        raise InputError(f"{kind.__name__} keeps its state in attributes, so drop frozen=True")
    try:
        method = given() if isinstance(given, type) else copy.deepcopy(given)
    except TypeError as error:
        advice = "give an instance, with its arguments" if given is kind else "each run needs one"
        raise InputError(f"cannot make a copy of {kind.__name__} ({error}): {advice}") from error
    labels: dict[str, Any] = {"baseline": method.baseline, "version": method.version}
    return OwnMethod(str(method.name or kind.__name__), method.accept, method=method, **labels)


def with_vr(original: Algorithm, *readings: str) -> list[Algorithm]:
    """A host and its VR version, which differs in `select` alone."""
    vr = dataclasses.replace(
        original,
        name=f"VR-{original.name}",
        baseline=original.name,
        options={**original.options, "vr": True},
        readings=tuple(dict.fromkeys((*original.readings, *readings, "scaled"))),
    )
    return [dataclasses.replace(original, baseline=None), vr]


def loop_options(algorithm: Algorithm) -> dict[str, Any]:
    named = inspect.signature(algorithm.loop).parameters
    return {name: value for name, value in algorithm.options.items() if name in named}
