"""Adapts selection on arrays to DEAP individuals, constraints and NaN included."""

import random
from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any

import numpy as np

from vrstudy._checks import Floats, Indices, InputError, whole_number
from vrstudy.algorithms.fronts import pareto_ranks, ranks_and_crowding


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
    individuals: Sequence[Any], k: int, choose: Callable[[list[Any], Floats, int], Indices]
) -> list[Any]:
    """k individuals: `choose(feasible, F, k)` picks feasible ones; least violation fills up."""
    k = min(whole_number(k, "k", 0), len(individuals))
    if k == 0:
        return []
    F, violations = fitness_arrays(individuals)
    order = np.argsort(violations, kind="stable")
    count = np.count_nonzero(violations == 0)
    chosen = order[:0]
    if count:
        feasible = [individuals[i] for i in order[:count].tolist()]
        chosen = order[choose(feasible, F[order[:count]], min(k, int(count)))]
    return [individuals[i] for i in (*chosen.tolist(), *order[count:k].tolist())]


def constrained_ranks(F: Floats, violations: Floats) -> Indices:
    """Pareto ranks of the feasible points. The others follow, in order of violation."""
    feasible = violations == 0
    ranks = len(F) + np.unique(violations, return_inverse=True)[1]
    ranks[feasible] = pareto_ranks(F[feasible])
    return ranks


def with_crowding(individuals: list[Any]) -> list[Any]:
    """Set `crowding_dist`, which DEAP's `selTournamentDCD` reads."""
    if individuals:
        F, violations = fitness_arrays(individuals)
        feasible, crowding = violations == 0, np.zeros(len(F))
        crowding[feasible] = ranks_and_crowding(F[feasible])[1]
        for individual, distance in zip(individuals, crowding.tolist(), strict=True):
            individual.fitness.crowding_dist = distance
    return individuals


def uniforms(count: int) -> Floats:
    return np.array([random.random() for _ in range(count)])
