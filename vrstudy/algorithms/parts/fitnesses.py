"""Reads the fitnesses of any DEAP individuals: their objectives, violations and dominance."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
from deap import base

from vrstudy._util.checks import Floats, Indices, InputError
from vrstudy.algorithms.parts.fronts import constrained_ranks
from vrstudy.algorithms.parts.individual import Fitness
from vrstudy.kernels.fronts import ranks_and_crowding
from vrstudy.problems.outputs import flat, stacked

# For feasible individuals, these forms of `dominates` are all plain Pareto dominance.
_PARETO = (None, base.Fitness.dominates, base.ConstrainedFitness.dominates, Fitness.dominates)


def fitness_arrays(individuals: Sequence[Any]) -> tuple[Floats, Floats]:
    """Objectives to minimise, and violations: 0 if feasible, infinite for a NaN or infinite f."""
    fitnesses = [individual.fitness for individual in individuals]
    values = [fitness.wvalues for fitness in fitnesses]
    violations = np.array([getattr(fitness, "violation", 0.0) for fitness in fitnesses], float)
    if fitnesses and hasattr(fitnesses[0], "constraint_violation"):
        declared = list(map(declared_violation, fitnesses))
        violations = np.maximum(violations, declared)
        unknown = (0.0,) * len(fitnesses[0].weights)  # DEAP leaves the infeasible unevaluated.
        values = [own or unknown * bool(by) for own, by in zip(values, declared, strict=True)]
    if not all(values):
        raise InputError("an individual has no fitness: evaluate all of them before selecting")
    try:
        F = -np.fromiter(chain.from_iterable(values), float).reshape(len(values), -1)
    except (TypeError, ValueError):  # such as arrays of one element
        F = -stacked([flat(each, "a fitness") for each in values], "a fitness")
    if not np.isfinite(F).all():
        violations[~np.isfinite(F).all(axis=1)] = np.inf
    return F, violations


def declared_violation(fitness: Any) -> float:
    """Read the violation of DEAP's `ConstrainedFitness`, where True or above 0 means violated."""
    declared = getattr(fitness, "constraint_violation", None)
    if declared is None:
        return 0.0
    total = float(np.maximum(np.array(declared, float), 0).sum())
    return np.inf if np.isnan(total) else total


def has_own_dominance(individual: Any) -> bool:
    dominates = getattr(individual.fitness, "dominates", None)
    return getattr(dominates, "__func__", dominates) not in _PARETO


def own_ranks(individuals: Sequence[Any]) -> Indices:
    """The fronts under the fitnesses' own `dominates`, counted from 0."""
    fitnesses = [individual.fitness for individual in individuals]
    beats = np.array([[a is not b and a.dominates(b) for b in fitnesses] for a in fitnesses], bool)
    ranks, left = np.zeros(len(beats), int), np.ones(len(beats), bool)
    while left.any():
        beaten = beats[left].sum(axis=0) > 0
        if beaten[left].all():
            raise InputError(
                "the individuals cannot be ranked: by their fitness's own dominates, some of them "
                "beat each other in a cycle"
            )
        left &= beaten
        ranks += left
    return ranks


def ranks_of(individuals: Sequence[Any]) -> Indices:
    """`constrained_ranks`, by the individuals' own `dominates` if they have one."""
    F, violations = fitness_arrays(individuals)
    ranks = constrained_ranks(F, violations)
    if has_own_dominance(individuals[0]):
        feasible = np.flatnonzero(violations == 0)
        ranks[feasible] = own_ranks([individuals[i] for i in feasible.tolist()])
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
