"""Finds different designs that meet one target in objective space, or nearly do."""

import warnings
from decimal import ROUND_CEILING, Context, Decimal
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from vrstudy._util.checks import Floats, Indices, InputError, whole_number
from vrstudy._util.labels import Unnamed, by_name, labels_of
from vrstudy.analysis.families.labels import STRAY, Sorting, sorting_of
from vrstudy.analysis.families.scale import scale_of
from vrstudy.analysis.result import Result, distinct_names, labels, side_by_side

# Two designs of one family are near-copies unless a variable differs by this share of its range.
DIFFERENT = 0.1


def alternatives(
    run: Result, target: ArrayLike | int, tolerance: ArrayLike, count: int
) -> pd.DataFrame:
    """See `Run.alternatives`."""
    count = whole_number(count, "count", 1)
    goal = target_of(run, target)
    allowed = _per_objective(run, tolerance, "tolerance")
    if (allowed < 0).any():
        raise InputError("tolerance must not be negative")
    if (allowed > 1).any():
        warnings.warn(
            f"a tolerance of {allowed.max():g} allows a miss by more than the whole front. For 5%, "
            "give 0.05. The values of a target belong in one list, as in alternatives([12, 35])",
            stacklevel=3,
        )
    sorting = sorting_of(run)
    optimal = run.optimal
    if not optimal.any():
        raise InputError("the run has no feasible design")

    excess = excess_over(run, goal)
    miss = excess.max(axis=1).clip(min=0)
    tolerated = (run.violation == 0) & (excess <= allowed).all(axis=1)
    if not tolerated.any():
        raise InputError(_nearest(run, excess))
    # In a run with slack, a design may also miss the target by as much as it lies behind the front,
    # up to the slack.
    forgiven = sorting.cloud.behind.clip(max=run.settings.get("slack", 0.0))
    eligible = (excess - forgiven[:, None] <= allowed).all(axis=1) & (sorting.family != STRAY)

    # The smallest miss comes first. Among designs that meet the target, optimal ones come first,
    # and among those the one with the most to spare in its worst objective.
    order = np.lexsort((excess.sum(axis=1), excess.max(axis=1), ~optimal, miss, ~tolerated))
    order = order[eligible[order]]
    first_of_family = np.unique(sorting.family[order], return_index=True)[1]
    best = order[np.sort(first_of_family)]

    meets = miss == 0
    queues = [
        best[meets[best]],  # the best design of each family that meets the target
        order[meets[order] & optimal[order]],  # further designs that meet it
        best[~meets[best] & tolerated[best]],  # one near miss for each other family
        best[~tolerated[best]],  # backups, which need the slack
    ]
    rows, distances = _far_apart(sorting, queues, count)

    frame = run.to_frame().iloc[rows, :-2]
    marks = {
        "distance": distances,
        "family": sorting.family[rows],
        "optimal": optimal[rows],
        "meets": meets[rows],
        "miss": miss[rows],
    }
    return side_by_side(frame, pd.DataFrame(marks, index=frame.index))


def excess_over(run: Result, goal: Floats) -> Floats:
    """How much worse than the goal each objective value is, as a share of the front's extent."""
    return scale_of(run)._replace(origin=goal).shares(run.F)


def _far_apart(
    sorting: Sorting, queues: list[Indices], count: int
) -> tuple[list[int], list[float]]:
    """Pick rows from each queue in turn, always the one farthest from those already picked.

    The result is the rows, and the distance from each to the nearest earlier one.
    """
    X, family = sorting.cloud.X, sorting.family
    rows: list[int] = []
    distances = []
    apart = np.full(len(X), np.nan)  # from each design to the nearest one that was picked
    is_new = np.ones(len(X), bool)  # whether it is no near copy of one that was picked
    for queue in queues:
        while len(rows) < count and is_new[queue].any():
            candidates = queue[is_new[queue]]
            # Of designs that are equally far but for rounding, the first in the queue wins.
            row = candidates[apart[candidates].round(6).argmax()]
            rows.append(row)
            distances.append(apart[row])
            apart = np.fmin(apart, np.linalg.norm(X - X[row], axis=1))
            is_new &= (family != family[row]) | (abs(X - X[row]).max(axis=1) >= DIFFERENT)
    return rows, distances


def _nearest(run: Result, excess: Floats) -> str:
    worst = np.where(run.optimal, excess.max(axis=1), np.inf)
    row = worst.argmin()
    # It is rounded up, so that the tolerance that is named is enough.
    needed = Context(prec=2, rounding=ROUND_CEILING).create_decimal(Decimal(worst[row]))
    values = ", ".join(f"{n} = {v:.4g}" for n, v in zip(labels(run)[1], run.F[row], strict=True))
    return (
        f"no design meets the target. The nearest needs tolerance {needed:f}: "
        f"it is row {row}, with {values}"
    )


def target_of(run: Result, target: Any) -> Floats:
    """The objective values that a target stands for."""
    variables, objectives = labels(run)
    # In a row of `to_frame`, an objective that is named like a variable has an underscore added.
    columns = distinct_names(variables + objectives)[len(variables) :]
    names = columns if set(columns) <= set(labels_of(target)) else run.settings["objective_names"]
    target = by_name(target, names or Unnamed(), "target")
    if np.ndim(target) == 0:
        target = run.F[whole_number(target, "target, as a row number,", 0, len(run.F) - 1)]
    elif np.size(target) != run.F.shape[1]:
        raise InputError(f"target needs {run.F.shape[1]} objective values, or a row number")
    return _per_objective(run, target, "target")


def _per_objective(run: Result, values: Any, what: str) -> Floats:
    values = by_name(values, run.settings["objective_names"] or Unnamed(), what)
    try:
        spread = np.broadcast_to(np.asarray(values, dtype=float), run.F.shape[1])
    except (TypeError, ValueError):
        spread = np.array(np.nan)
    if not np.isfinite(spread).all():
        raise InputError(f"{what} needs a finite number for each of {run.F.shape[1]} objectives")
    return spread
