"""Adapts selection on arrays to DEAP individuals: their designs, constraints, NaN and context."""

import random
from collections.abc import Callable, Mapping, Sequence
from contextvars import ContextVar
from typing import Any, NamedTuple

import numpy as np

from vrstudy._util.checks import Floats, Indices, InputError, whole_number
from vrstudy._util.design_distances import Metric, coordinates, one_hot
from vrstudy.algorithms.parts.fitnesses import fitness_arrays, has_own_dominance, own_ranks
from vrstudy.kernels.distances import Space, space_of
from vrstudy.kernels.fronts import pareto_ranks

Population = list[Any]


class Context(NamedTuple):
    ideal: Floats | None = None
    progress: float | None = None


CURRENT: ContextVar[Context] = ContextVar("context")
# Those of the run's unordered choices. They reach our selectors even inside one of the user's.
OPTION_COUNTS: ContextVar[Mapping[int, int]] = ContextVar("option_counts")


def selection_context() -> Context:
    """What a selector may know of the run that calls it, however it is wrapped or decorated.

    The result is a named tuple. Its `ideal` is the lowest `-fitness.wvalues` of any feasible design
    so far, and its `progress` the share of the budget that is spent. Outside `minimize`, both are
    None.
    """
    return CURRENT.get(Context())


def designs_of(
    individuals: Sequence[Any],
    vr: bool,
    plain: bool = False,
    metric: Metric = "euclidean",
    scales: Floats | None = None,
    option_counts: Mapping[int, int] | None = None,
) -> Any:
    """The designs as a step takes them: X for a `plain` step, and a `Space` for its twin."""
    if not vr:  # an original never looks at them, so they need not be numbers
        return None if plain else Space(np.empty((0, len(individuals))))
    if plain and metric != "euclidean":
        raise InputError("the plain steps measure Euclidean distances only")
    designs: Any = individuals if scales is None else coordinates(individuals) * scales
    option_counts = option_counts or OPTION_COUNTS.get(None)
    if option_counts and not callable(metric):
        designs = one_hot(coordinates(designs), option_counts)
    return coordinates(designs) if plain else space_of(designs, metric)


def feasible_first(
    individuals: Sequence[Any], k: int, choose: Callable[[Population, Floats, int], Indices]
) -> Population:
    """k individuals: `choose(feasible, F, k)` picks feasible ones; least violation fills up.

    If the fitnesses have a `dominates` of their own, `choose` gets one of its fronts at a time.
    """
    k = min(whole_number(k, "k", 0), len(individuals))
    if k == 0:
        return []
    F, violations = fitness_arrays(individuals)

    def among(rows: Indices, k: int) -> Indices:
        feasible = [individuals[i] for i in rows.tolist()]
        ranks = own_ranks(feasible) if has_own_dominance(feasible[0]) else None
        if ranks is None or np.array_equal(ranks, pareto_ranks(F[rows])):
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
