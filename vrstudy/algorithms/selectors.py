"""The selectors for users' own DEAP programs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from deap.tools.emo import NSGA3Memory
from numpy.typing import ArrayLike

from vrstudy._util.checks import Floats, InputError, whole_number
from vrstudy._util.design_distances import Metric
from vrstudy._util.reference_points import extreme_rows
from vrstudy.algorithms import localvr, nsga2, nsga3, smsemoa
from vrstudy.algorithms.parts.adapter import selection_context
from vrstudy.algorithms.parts.fitnesses import fitness_arrays, ranks_of, with_crowding


def selVRNSGA2(
    individuals: Sequence[Any], k: int, nd: str = "standard", *, metric: Metric = "euclidean"
) -> list[Any]:
    """Select k DEAP individuals as VR-NSGA-II does. It replaces `deap.tools.selNSGA2`.

    Whole non-dominated fronts are kept while they fit. From the next front, it keeps the
    individuals with the largest product of crowding distance and `averaged_distance`. So it prefers
    those that differ from the others in decision space.

    Parameters
    ----------
    individuals
        The evaluated individuals to choose from.
    k
        The number of individuals to choose.
    nd
        It has no effect, and is there so that calls written for DEAP keep working.
    metric
        The distance between two individuals: a name that scipy's `pdist` knows, such as "hamming",
        or a function of two individuals. By default, lists or arrays of numbers have the Euclidean
        distance. Sets and Counters are compared by how much they hold of each item, and lists of
        letters or words by the places in which they differ.

    Returns
    -------
    list
        The chosen individuals. Their fitnesses have the `crowding_dist` that DEAP's
        `selTournamentDCD` needs.

    Notes
    -----
    These rules hold for all four of our selectors.

    With DEAP's `ConstrainedFitness`, the feasible individuals are chosen first, and then those with
    the least violation. Unlike in DEAP, a violation counts even if the fitness also has values. A
    NaN or an infinite objective counts as the worst violation.

    If the fitness has its own `dominates`, the individuals are sorted into fronts by it. Whole
    fronts are kept, best first, and the selector chooses only within the last one that is needed.
    Even `selLocalVR`, which otherwise may keep a dominated individual, then follows that rule.
    """
    return nsga2.select(individuals, k, vr=True, metric=metric)


def selVRNSGA3(
    individuals: Sequence[Any],
    k: int,
    ref_points: ArrayLike | None = None,
    nd: str = "log",
    best_point: ArrayLike | None = None,
    worst_point: ArrayLike | None = None,
    extreme_points: ArrayLike | None = None,
    return_memory: bool = False,
    *,
    metric: Metric = "euclidean",
    ideal: ArrayLike | None = None,
) -> Any:
    """Select k DEAP individuals as VR-NSGA-III does. It replaces `deap.tools.selNSGA3`.

    Whole non-dominated fronts are kept while they fit. The next front fills the reference lines
    that have the fewest individuals. A line that has none takes the individual whose distance from
    the line, divided by its `averaged_distance`, is smallest.

    Parameters
    ----------
    individuals, k, nd, metric
        These are as in `selVRNSGA2`.
    ref_points
        A point on each reference line, one in each row. By default they are the at most k evenly
        spread points of Das and Dennis.
    best_point, worst_point, extreme_points
        The points that an earlier call returned under `return_memory`. As in DEAP, the objectives
        are then scaled by all generations so far.
    return_memory
        If it is true, the result is a pair: the list of chosen individuals, and those three points.
        Otherwise it is the list alone.
    ideal
        The best value of each objective so far, in the form of `-fitness.wvalues`. Inside
        `minimize` the run supplies it. Elsewhere the default is the best among `individuals`.
    """
    memory = NSGA3Memory(best_point, worst_point, extreme_points)
    remembered: tuple[Floats, ...] = ()
    remembers = return_memory or any(points is not None for points in memory)
    if remembers and (updated := _updated(memory, individuals, k, ideal)):
        memory, ideal = updated, updated.best_point
        remembered = memory.extreme_points, memory.worst_point
    chosen = nsga3.select(
        individuals, k, ref_points, vr=True, ideal=ideal, remembered=remembered, metric=metric
    )
    with_crowding(chosen)
    return (chosen, memory) if return_memory else chosen


def _updated(given: NSGA3Memory, individuals: Sequence[Any], k: int, ideal: Any) -> Any:
    """Update the `given` points by the fronts that survive. Return None if none is feasible."""
    if not whole_number(k, "k", 0) or not len(individuals):
        return None
    F, violations = fitness_arrays(individuals)
    ranks = ranks_of(individuals)
    F = F[(violations == 0) & (ranks <= np.sort(ranks)[:k][-1])]
    if not len(F):
        return None

    def stacked(points: Any, name: str) -> Floats:
        rows = np.array(F if points is None else points, float, ndmin=2)
        if rows.shape[1:] != F.shape[1:] or np.isnan(rows).any():
            raise InputError(f"{name} needs a number for each of {F.shape[1]} objectives")
        return np.vstack([F, rows])

    best, worst, extremes = map(stacked, given, given._fields)
    ideal = selection_context().ideal if ideal is None else ideal
    best = np.vstack([best, extremes, stacked(ideal, "ideal")]).min(axis=0)
    return NSGA3Memory(best, worst.max(axis=0), extremes[extreme_rows(extremes - best)])


def selVRSMSEMOA(individuals: Sequence[Any], k: int, *, metric: Metric = "euclidean") -> list[Any]:
    """Select k DEAP individuals as VR-SMS-EMOA does, and return them as a list.

    From the worst non-dominated front, it drops the individual with the smallest product of
    hypervolume contribution and `averaged_distance`. It repeats that until k are left. The
    parameters are those of `selVRNSGA2`.
    """
    return with_crowding(smsemoa.select(individuals, k, vr=True, metric=metric))


def selLocalVR(
    individuals: Sequence[Any],
    k: int,
    *,
    progress: float | None = None,
    metric: Metric = "euclidean",
) -> list[Any]:
    """Select k DEAP individuals as Local-VR does, and return them as a list with the best first.

    It keeps the individuals that are better than their neighbours, and that are not crowded in
    decision space or objective space. The units of variables and objectives do not matter. This is
    only Local-VR's selection: to get its ways of making children too, use `minimize`.

    Parameters
    ----------
    individuals, k, metric
        These are as in `selVRNSGA2`.
    progress
        The share of your run that is over, from 0 to 1. Early in a run, individuals far behind the
        front may survive, so that a newly found region has time to improve. Inside `minimize` the
        run supplies it. Elsewhere the default is 0.9, which is strict.
    """
    if progress is not None and not 0 <= progress <= 1:
        raise InputError(f"progress must lie between 0 and 1, not {progress!r}")
    chosen = localvr.select(individuals, k, progress=progress, metric=metric)
    if chosen and selection_context().progress is None:  # A run needs them in order of rate.
        chosen = [chosen[i] for i in ranks_of(chosen).argsort(kind="stable")]
    return with_crowding(chosen)
