"""Adapts selection on arrays to DEAP individuals: their designs, constraints, NaN and context."""

import random
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from vrstudy._checks import Floats, Indices, InputError, whole_number
from vrstudy._metrics import Metric, coordinates
from vrstudy.kernels.distances import Space, space_of
from vrstudy.kernels.fronts import pareto_ranks

Population = list[Any]


class Context(NamedTuple):
    ideal: Floats | None = None
    progress: float | None = None


CURRENT: ContextVar[Context] = ContextVar("context")


def selection_context() -> Context:
    """What a selector may know of the run that calls it, however it is wrapped or decorated.

    `ideal` is the lowest `-fitness.wvalues` of any feasible design so far, and `progress` the share
    of the budget that is spent. Outside `minimize`, both are None.
    """
    return CURRENT.get(Context())


def designs_of(
    individuals: Sequence[Any],
    vr: bool,
    plain: bool = False,
    metric: Metric = "euclidean",
    scales: Floats | None = None,
) -> Any:
    """The designs as a step takes them: X for a `plain` step, and a `Space` for its twin."""
    if not vr:  # an original never looks at them, so they need not be numbers
        return None if plain else Space(np.empty((0, len(individuals))))
    if plain and metric != "euclidean":
        raise InputError("the plain steps measure Euclidean distances only")
    designs: Any = individuals if scales is None else coordinates(individuals) * scales
    return coordinates(designs) if plain else space_of(designs, metric)


def fitness_arrays(individuals: Sequence[Any]) -> tuple[Floats, Floats]:
    """Objectives to minimise, and violations: 0 if feasible, infinite for a NaN or infinite f."""
    values = [individual.fitness.wvalues for individual in individuals]
    if not all(values):
        raise InputError("an individual has no fitness: evaluate all of them before selecting")
    F = -np.fromiter(chain.from_iterable(values), float).reshape(len(values), -1)
    violations = np.array([getattr(each.fitness, "violation", 0.0) for each in individuals], float)
    if not np.isfinite(F).all():
        violations[~np.isfinite(F).all(axis=1)] = np.inf
    return F, violations


def feasible_first(
    individuals: Sequence[Any], k: int, choose: Callable[[Population, Floats, int], Indices]
) -> Population:
    """k individuals: `choose(feasible, F, k)` picks feasible ones; least violation fills up."""
    k = min(whole_number(k, "k", 0), len(individuals))
    if k == 0:
        return []
    F, violations = fitness_arrays(individuals)

    def among(rows: Indices, k: int) -> Indices:
        return choose([individuals[i] for i in rows.tolist()], F[rows], k)

    return [individuals[i] for i in feasible_rows(violations, k, among).tolist()]


def feasible_rows(violations: Floats, k: int, choose: Callable[[Indices, int], Indices]) -> Indices:
    """`feasible_first` on positions: `choose(rows, k)` picks places in the feasible `rows`."""
    order, count = np.argsort(violations, kind="stable"), int(np.count_nonzero(violations == 0))
    chosen = order[choose(order[:count], min(k, count))] if count else order[:0]
    return np.concatenate([chosen, order[count:k]])


def constrained_ranks(F: Floats, violations: Floats) -> Indices:
    """Pareto ranks of the feasible points. The others follow, in order of violation."""
    feasible = violations == 0
    ranks = len(F) + np.unique(violations, return_inverse=True)[1]
    ranks[feasible] = pareto_ranks(F[feasible])
    return ranks


def uniforms(count: int) -> Floats:
    return np.array([random.random() for _ in range(count)])
