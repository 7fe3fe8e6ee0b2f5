"""What defines an algorithm: a loop, a selector and their settings."""

import copy
import dataclasses
import inspect
import random
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from vrstudy._util.checks import InputError
from vrstudy.algorithms.method import Method
from vrstudy.problems import Problem

DISTRIBUTION_INDEX = 20.0  # of both SBX and polynomial mutation; PlatEMO's default


def random_parents(individuals: list[Any], k: int) -> list[Any]:
    """Choose k parents at random, in pairs of two distinct individuals."""
    parents: list[Any] = []
    while len(parents) < k:
        one = int(random.random() * len(individuals))
        other = int(random.random() * (len(individuals) - 1))
        parents += individuals[one], individuals[other + (other >= one)]
    return parents[:k]


@dataclasses.dataclass(frozen=True)
class Algorithm:
    """An evolutionary algorithm that is defined by the way it chooses its survivors.

    Use it to try a DEAP selector of your own. A name and the selector are enough: parents are then
    paired at random, and children are made by the paper's crossover and mutation. Give the result
    to `minimize` or `run_grid` in place of an algorithm's name.

    Parameters
    ----------
    name
        The label of the algorithm in saved runs, tables and plots.
    select
        A DEAP selector, `select(individuals, k)`, that returns the k survivors among parents and
        children. It may call `selection_context` to learn how far the run has come.
    baseline
        The name of the algorithm that `compare_pairs` compares this one with.
    parents
        A DEAP selector that picks the parents, two for each mating.
    loop
        A generator function that runs the search, and yields the population after each generation.
        By default it is that of NSGA-II, which makes a population's worth of children at a time.
        Its argument is a `Search`. If it asks for more evaluations than the budget has left, it is
        stopped with a warning.
    crossover_probability
        The chance that two parents are crossed.
    mutation_probability
        The chance that a variable mutates. None means 1 / (number of variables).
    size
        A function `size(population, n_obj)` that returns the population size to use, for an
        algorithm that cannot take every size.
    options
        Keyword arguments for `select`. Those that `loop` has as parameters go to `loop` instead.
    readings
        The options that a suffix of a built-in name can switch on, as in `VR-MOEA/D+guarded`.
    version
        A label that you change whenever you change the algorithm. Grids and checkpoints then go by
        the label to decide whether saved work can be reused, and do not inspect your code.

    Examples
    --------
    >>> import vrstudy
    >>> from deap import tools
    >>> spea2 = Algorithm("SPEA2", tools.selSPEA2)
    >>> vrstudy.minimize("RPH1", spea2, seed=1, population=10, evaluations=50)
    <Run of SPEA2 on RPH1: 10 designs, 50 evaluations, seed 1>
    """

    name: str
    select: Callable[..., Any]
    _: dataclasses.KW_ONLY
    baseline: str | None = "NSGA-II"
    parents: Callable[..., Any] = random_parents
    loop: Callable[..., Iterator[list[Any]]] | None = None
    crossover_probability: float = 0.8
    mutation_probability: float | None = None
    size: Callable[[int, int], int] | None = None
    options: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    readings: tuple[str, ...] = ()
    version: str | int | None = None

    def mutation_rate(self, n_var: int) -> float:
        """Return the chance that a variable mutates, for a problem of `n_var` variables."""
        return 1 / n_var if self.mutation_probability is None else self.mutation_probability

    def size_in_use(self, population: int, n_obj: int | None) -> int:
        """Return the population size that a run uses when it is asked for `population`."""
        return self.size(population, n_obj) if self.size and n_obj else population

    def _suited_to(self, problem: Problem) -> "Algorithm":
        """Return the algorithm as it runs on `problem`, or raise if it cannot run there."""
        return self


@dataclasses.dataclass(frozen=True)
class OwnMethod(Algorithm):
    """A user's `Method`, in the form in which the rest of the package passes algorithms around."""

    method: Method = dataclasses.field(kw_only=True)


@dataclasses.dataclass(frozen=True)
class Host(Algorithm):
    """One of the paper's algorithms.

    Its toolbox is what `register_tools` in its own file makes of it. So the field `parents` is not
    used, and `select` only names the array form that makes the same run.
    """

    register_tools: Callable[..., None] = dataclasses.field(kw_only=True)


def as_algorithm(given: Method | type[Method]) -> OwnMethod:
    """Wrap a copy of the method, so that later changes to the user's object do not reach a run."""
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
    name = str(method.name or kind.__name__)
    return OwnMethod(
        name, method.accept, method=method, baseline=method.baseline, version=method.version
    )


def with_vr(original: Algorithm, *readings: str) -> list[Algorithm]:
    """Return a base algorithm and its VR version, whose selector gets the argument `vr=True`.

    The VR version has `VR-` before its name, and is compared with `original`. `readings` names
    further options of the selector that a suffix can switch on. It always has `+scaled`, which
    gives the selector `scales`, the factors that bring each variable's range to 1.

    To add both to the package, assign them to `ALGORITHMS` in a file of vrstudy/algorithms, and
    list that file in the `__init__.py` there.

    Examples
    --------
    This selector keeps the designs that the fewest others dominate. That count is its value v.

    >>> import numpy as np, vrstudy
    >>> from vrstudy.algorithms.parts.adapter import feasible_first
    >>> def select(individuals, k, vr=False, scales=1.0):
    ...     def choose(feasible, F, k):
    ...         v = (F[:, None] >= F).all(axis=2).sum(axis=1)
    ...         r = vrstudy.variation_rate(v, np.array(feasible) * scales) if vr else v
    ...         return r.argsort(kind="stable")[:k]
    ...
    ...     return feasible_first(individuals, k, choose)
    >>> fewest, vr_fewest = with_vr(Algorithm("FEWEST", select))
    >>> vrstudy.minimize("RPH1", vr_fewest, seed=1, population=10, evaluations=50)
    <Run of VR-FEWEST on RPH1: 10 designs, 50 evaluations, seed 1>
    """
    vr = dataclasses.replace(
        original,
        name=f"VR-{original.name}",
        baseline=original.name,
        options={**original.options, "vr": True},
        readings=tuple(dict.fromkeys((*original.readings, *readings, "scaled"))),
    )
    return [dataclasses.replace(original, baseline=None), vr]


def loop_options(algorithm: Algorithm) -> dict[str, Any]:
    named = inspect.signature(algorithm.loop).parameters if algorithm.loop else {}
    return {name: value for name, value in algorithm.options.items() if name in named}
