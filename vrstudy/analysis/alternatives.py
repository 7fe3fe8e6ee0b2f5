"""Finds different designs that meet one target in objective space, or nearly do."""

import warnings
from decimal import ROUND_CEILING, Context
from typing import Any

import numpy as np
import pandas as pd

from vrstudy._util.checks import Floats, Indices, InputError, whole_number
from vrstudy.analysis.copies import near_copies
from vrstudy.analysis.families.labels import STRAY, sorting_of
from vrstudy.analysis.families.reach import TOLERANCE
from vrstudy.analysis.families.scale import scale_of
from vrstudy.analysis.result import Result, designs, labels, side_by_side, variables_of
from vrstudy.analysis.targets import numbers_by_name, target_of
from vrstudy.problems.dominance import non_dominated


def alternatives(run: Result, target: Any, tolerance: Any, count: int) -> pd.DataFrame:
    """See `Run.alternatives`."""
    count = whole_number(count, "count", 1)
    goal = target_of(run, target)
    allowed = _tolerances(run, tolerance)
    sorting = sorting_of(run)
    optimal = run.optimal
    if not optimal.any():
        raise InputError("the run has no feasible design")

    excess = excess_over(run, goal)
    worst = excess.max(axis=1)
    miss = worst.clip(min=0)
    in_family = sorting.family != STRAY
    tolerated = in_family & (excess <= allowed).all(axis=1)
    if not tolerated.any():
        raise InputError(_nearest(run, np.where(in_family & optimal, worst, np.inf)))
    # In a run with slack, a design may also miss the target by as much as it lies behind the front,
    # up to the slack.
    forgiven = sorting.cloud.behind.clip(max=run.settings.get("slack", 0.0))
    eligible = (excess - forgiven[:, None] <= allowed).all(axis=1) & in_family

    # The objectives that the target leaves out are to be as good as possible.
    left_out = np.isnan(goal)
    rest = sorting.cloud.F[:, left_out]

    # The smallest miss comes first. Among designs that meet the target, the best in the objectives
    # left out comes first, then optimal ones, and then the one with the most to spare.
    keys = [~tolerated, miss, rest.max(axis=1, initial=0), ~optimal, worst]
    order = np.lexsort([excess[:, ~left_out].sum(axis=1), *reversed(keys)])
    order = order[eligible[order]]
    first_of_family = np.unique(sorting.family[order], return_index=True)[1]
    best = order[np.sort(first_of_family)]

    meets = miss == 0
    further = meets & optimal
    if left_out.any() and further.any():
        # No other design may dominate a further one with a gain of more than the tolerance.
        for values in rest[further][non_dominated(rest[further])]:
            behind = rest - values
            further &= (behind < 0).any(axis=1) | (behind <= allowed[left_out]).all(axis=1)
    queues = [
        best[meets[best]],  # the best design of each family that meets the target
        order[further[order]],  # further designs that meet it
        best[~meets[best] & tolerated[best]],  # one near miss for each other family
        best[~tolerated[best]],  # backups, which need the slack
    ]
    distances = _different(run, queues, count, in_order=any(left_out))
    rows = list(distances)
    marks = {
        "distance": distances.values(),
        "family": sorting.family[rows],
        "optimal": optimal[rows],
        "meets": meets[rows],
        "miss": miss[rows],
    }
    return side_by_side(run.to_frame().iloc[rows, :-2], pd.DataFrame(marks, rows))


def _tolerances(run: Result, tolerance: Any) -> Floats:
    """Read the argument `tolerance`, and return one for each objective."""
    n_obj = run.F.shape[1]
    each = tolerance if np.iterable(tolerance) else [tolerance] * n_obj
    allowed = numbers_by_name(each, run.settings["objective_names"], n_obj, "tolerance")
    allowed = np.nan_to_num(allowed, nan=TOLERANCE)
    if (allowed < 0).any():
        raise InputError("tolerance must not be negative")
    if (allowed > 1).any():
        warnings.warn(
            f"a tolerance of {allowed.max():g} allows a miss by more than the whole front. For 5%, "
            "give 0.05. The values of a target belong in one list, as in alternatives([12, 35])",
            stacklevel=4,
        )
    return allowed


def excess_over(run: Result, goal: Floats) -> Floats:
    """How much worse than the goal each objective value is, as a share of the front's extent.

    No value exceeds a goal that was left out, so the excess is minus infinity there.
    """
    return np.where(np.isnan(goal), -np.inf, scale_of(run)._replace(origin=goal).shares(run.F))


def _different(run: Result, queues: list[Indices], count: int, in_order: bool) -> dict[int, float]:
    """Pick rows from each queue in turn, and pass over near copies of those already picked.

    Unless they are taken `in_order`, the next is always the one farthest from those picked. The
    result has each row, with its distance to the nearest earlier one.
    """
    variables, codes = variables_of(run), designs(run)
    distances: dict[int, float] = {}
    apart = np.full(len(codes), np.nan)  # from each design to the nearest one that was picked
    is_new = np.ones(len(codes), bool)  # whether it is no near copy of one that was picked
    for queue in queues:
        while len(distances) < count and is_new[queue].any():
            candidates = queue[is_new[queue]]
            # Of designs that are equally far but for rounding, the first in the queue wins.
            row = candidates[0 if in_order else apart[candidates].round(6).argmax()]
            distances[row] = apart[row]
            differences = variables.differences(codes, codes[row])
            apart = np.fmin(apart, np.linalg.norm(differences, axis=1))
            is_new &= ~near_copies(sorting_of(run), row, differences, variables.whole)
    return distances


def _nearest(run: Result, worst: Floats) -> str:
    row = worst.argmin()
    # It is rounded up, so that the tolerance that is named is enough.
    needed = Context(prec=2, rounding=ROUND_CEILING).create_decimal(worst[row])
    values = ", ".join(f"{n} = {v:.4g}" for n, v in zip(labels(run)[1], run.F[row], strict=True))
    return (
        f"no design meets the target. The nearest needs tolerance {needed:f}: "
        f"it is row {row}, with {values}"
    )
