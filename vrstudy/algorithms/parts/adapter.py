"""Turns a selection step on arrays into a selector of DEAP individuals."""

import inspect
import random
from collections.abc import Callable, Mapping, Sequence
from contextvars import ContextVar
from typing import Any, NamedTuple

import numpy as np

from vrstudy._util.checks import Floats, Indices, whole_number
from vrstudy._util.design_distances import Metric, Points, coordinates, one_hot, points_of
from vrstudy.algorithms.parts.fitnesses import fitness_arrays, has_own_dominance, own_ranks
from vrstudy.kernels.fronts import pareto_ranks

Population = list[Any]


class Context(NamedTuple):
    ideal: Floats | None = None
    progress: float | None = None


# While a run calls a selector, this holds its context, and the number of options of each unordered
# choice. So our selectors know both even when a user's selector calls them, and passes nothing on.
RUN: ContextVar[tuple[Context, Mapping[int, int]]] = ContextVar("run", default=(Context(), {}))


def selection_context() -> Context:
    """Tell a selector of your own about the run that is calling it.

    Call it inside the selector of an `Algorithm` or a toolbox. It also works if the selector is
    wrapped or decorated. A selector's parameter named `ideal` or `progress` is filled in too,
    unless a decorator hides it.

    Returns
    -------
    tuple
        A named tuple of `ideal` and `progress`. `ideal` holds the best value of each objective
        among the feasible designs so far, in the form of `-fitness.wvalues`. `progress` is the
        share of the budget that is spent, from 0 to 1. Outside a run, both are None.
    """
    return RUN.get()[0]


def context_parameters(selector: Callable[..., Any]) -> list[str]:
    """The fields of the `Context` that a selector asks for, by parameters of the same names."""
    parameters = inspect.signature(selector, follow_wrapped=False).parameters
    if any(each.kind is each.VAR_KEYWORD for each in parameters.values()):
        # A decorator that takes any keyword passes it on to the function that it wraps.
        parameters = inspect.signature(selector).parameters
    already_given = getattr(selector, "keywords", {})  # as by `toolbox.register`
    return [name for name in Context._fields if name in parameters and name not in already_given]


def designs_of(
    individuals: Sequence[Any],
    vr: bool,
    metric: Metric = "euclidean",
    scales: Floats | None = None,
    option_counts: Mapping[int, int] | None = None,
) -> Points:
    """Return the individuals' designs X, between which VR measures its distances."""
    if not vr:  # A base algorithm never looks at the designs, so they need not be numbers.
        return np.empty((len(individuals), 0))
    designs: Any = individuals if scales is None else coordinates(individuals) * scales
    option_counts = option_counts or RUN.get()[1]
    if option_counts and not callable(metric):
        designs = one_hot(coordinates(designs), option_counts)
    return points_of(designs, metric)


def feasible_first(
    individuals: Sequence[Any], k: int, choose: Callable[[Population, Floats, int], Indices]
) -> Population:
    """Select k DEAP individuals with a rule that only has to deal with feasible ones.

    `choose(feasible, F, k)` gets the feasible individuals and their objectives, which are finite
    and all to be minimised. It returns the positions of k of them. If too few are feasible, those
    with the least violation fill the other places of the returned list. If the fitnesses have a
    `dominates` of their own, `choose` gets one of its fronts at a time.
    """
    k = min(whole_number(k, "k", 0), len(individuals))
    if k == 0:
        return []
    F, violations = fitness_arrays(individuals)

    def among(rows: Indices, k: int) -> Indices:
        feasible = [individuals[i] for i in rows.tolist()]
        ranks = own_ranks(feasible) if has_own_dominance(feasible[0]) else None
        if ranks is None or (ranks == pareto_ranks(F[rows])).all():
            return choose(feasible, F[rows], k)
        chosen: list[int] = []
        for front in (np.flatnonzero(ranks == rank) for rank in np.unique(ranks)):
            if room := min(k - len(chosen), len(front)):
                chosen.extend(front[choose([feasible[i] for i in front], F[rows[front]], room)])
        return np.array(chosen)

    return [individuals[i] for i in feasible_rows(violations, k, among).tolist()]


def feasible_rows(violations: Floats, k: int, choose: Callable[[Indices, int], Indices]) -> Indices:
    """`feasible_first` on positions: `choose(rows, k)` picks places in the feasible `rows`."""
    order, count = np.argsort(violations, kind="stable"), int(np.count_nonzero(violations == 0))
    chosen = order[choose(order[:count], min(k, count))] if count else order[:0]
    return np.concatenate([chosen, order[count:k]])


def uniforms(count: int) -> Floats:
    return np.array([random.random() for _ in range(count)])
