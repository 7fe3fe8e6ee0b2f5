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
    """A replacement for `deap.tools.selNSGA2` that prefers designs far from the others.

    The last front admitted is cut by crowding distance times averaged distance. `metric` is a
    scipy name such as "hamming", or a function of two individuals. Sets and Counters count as
    how much they hold of each item. `nd` has no effect: it is there so that calls written for DEAP
    keep working.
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
    """A replacement for `deap.tools.selNSGA3` that prefers designs far from the others.

    An empty niche takes the member whose distance to the reference line, divided by its averaged
    distance, is smallest. `ref_points` default to the Das-Dennis points that fit in k. `ideal` is
    the lowest `-fitness.wvalues` seen so far, by default the run's inside `minimize`, and else
    among `individuals`. See `selVRNSGA2` for `metric` and `nd`.

    As in DEAP, `return_memory` also returns the best, worst and extreme points, and the next call
    may be given them, so that it scales the objectives by all that has been seen.
    """
    given, memory = NSGA3Memory(best_point, worst_point, extreme_points), None
    if return_memory or any(points is not None for points in given):
        memory = _remembered(individuals, k, given, ideal)
    options: dict[str, Any] = {"ideal": ideal, "memory": memory, "metric": metric}
    chosen = with_crowding(nsga3.select(individuals, k, ref_points, vr=True, **options))
    return (chosen, memory or given) if return_memory else chosen


def _remembered(individuals: Sequence[Any], k: int, given: NSGA3Memory, ideal: Any) -> Any:
    """What was given, and what the fronts that are admitted add. None if none is feasible."""
    if not whole_number(k, "k", 0) or not len(individuals):
        return None
    F, violations = fitness_arrays(individuals)
    ranks = ranks_of(individuals)
    F = F[(violations == 0) & (ranks <= np.sort(ranks)[:k][-1])]
    if not len(F):
        return None

    def stacked(points: Any, name: str) -> Floats:
        rows = F[:0] if points is None else np.array(points, float, ndmin=2)
        if rows.ndim != 2 or rows.shape[1] != F.shape[1] or np.isnan(rows).any():
            raise InputError(f"{name} needs a number for each of {F.shape[1]} objectives")
        return np.vstack([F, rows])

    best, worst, extremes = map(stacked, given, given._fields)
    ideal = selection_context().ideal if ideal is None else ideal
    best = np.vstack([best, extremes, stacked(ideal, "ideal")]).min(axis=0)
    return NSGA3Memory(best, worst.max(axis=0), extremes[extreme_rows(extremes - best)])


def selVRSMSEMOA(individuals: Sequence[Any], k: int, *, metric: Metric = "euclidean") -> list[Any]:
    """A DEAP selector that drops the smallest hypervolume contribution times averaged distance.

    It drops one individual of the last front at a time until k are left. See `selVRNSGA2` for
    `metric`.
    """
    return with_crowding(smsemoa.select(individuals, k, vr=True, metric=metric))


def selLocalVR(
    individuals: Sequence[Any],
    k: int,
    *,
    progress: float | None = None,
    metric: Metric = "euclidean",
) -> list[Any]:
    """A DEAP selector that keeps designs which are locally best, and alone in either space.

    It returns the best first, and does not depend on the units of variables or objectives. Pass
    the share of the run that is over as `progress`, from 0 to 1: early on it spares young basins,
    and it grows stricter about lagging behind the front. By default it is the run's inside
    `minimize`, and else 0.9. See `selVRNSGA2` for `metric`.
    """
    if progress is not None and not 0 <= progress <= 1:
        raise InputError(f"progress must lie between 0 and 1, not {progress!r}")
    chosen = localvr.select(individuals, k, progress=progress, metric=metric)
    if chosen and selection_context().progress is None:  # in a run, breeding needs the rates' order
        chosen = [chosen[i] for i in ranks_of(chosen).argsort(kind="stable")]
    return with_crowding(chosen)
