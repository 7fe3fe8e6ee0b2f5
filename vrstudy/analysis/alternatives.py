"""Different designs that reach one trade-off."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from vrstudy._util.checks import Floats, InputError, whole_number
from vrstudy._util.design_distances import box_widths
from vrstudy._util.labels import by_name
from vrstudy.analysis.result import Result, designs


def alternatives(
    run: Result, target: ArrayLike | int, tolerance: ArrayLike, count: int
) -> pd.DataFrame:
    """See `Run.alternatives`."""
    X, count = designs(run), whole_number(count, "count", 1)
    if not run.optimal.any():
        raise InputError("the run has no feasible design")
    goal, allowed = (
        _per_objective(run, _point(run, target), "target"),
        _per_objective(run, tolerance, "tolerance"),
    )
    if (allowed < 0).any():
        raise InputError("tolerance must not be negative")
    extent = np.ptp(run.F[run.optimal], axis=0)
    feasible = np.flatnonzero(run.violation == 0)
    sign = np.where(run.settings["maximize"], -1.0, 1.0)
    worse = sign * (run.F[feasible] - goal) / np.where(extent > 0, extent, 1.0)
    # A backup, which the run kept although it is dominated, may be worse by the run's slack too.
    slack = run.settings.get("slack", 0.0) * ~run.optimal[feasible, None]
    misses = np.maximum(-worse, worse - slack)
    close = (misses <= allowed).all(axis=1)
    if not close.any():
        needed = misses.max(axis=1).min()
        raise InputError(
            f"no design is that near the target: the nearest needs tolerance {needed:.3g}"
        )

    candidates = feasible[close]
    scaled = X[candidates] / box_widths(run.settings["lower"], run.settings["upper"])
    picks, distances = [int(abs(worse[close]).max(axis=1).argmin())], [np.nan]
    apart = np.full(len(candidates), np.inf)
    while len(picks) < count:  # farthest-point sampling
        apart = np.minimum(apart, np.linalg.norm(scaled - scaled[picks[-1]], axis=1))
        if apart.max() == 0:
            break
        picks.append(int(apart.argmax()))
        distances.append(apart.max())
    frame = run.to_frame().iloc[candidates[picks], :-2]
    frame.insert(frame.shape[1], "distance", distances, allow_duplicates=True)
    return frame


def _point(run: Result, target: Any) -> Any:
    if np.ndim(target) > 0:
        if np.size(target) != run.F.shape[1]:
            raise InputError(f"target needs {run.F.shape[1]} objective values, or a row number")
        return target
    return run.F[whole_number(target, "target, as a row number,", 0, len(run.F) - 1)]


def _per_objective(run: Result, values: Any, what: str) -> Floats:
    values = by_name(values, run.settings["objective_names"], what)
    try:
        spread = np.broadcast_to(np.asarray(values, dtype=float), run.F.shape[1])
    except (TypeError, ValueError):
        spread = np.array(np.nan)
    if not np.isfinite(spread).all():
        raise InputError(f"{what} needs a finite number for each of {run.F.shape[1]} objectives")
    return spread
