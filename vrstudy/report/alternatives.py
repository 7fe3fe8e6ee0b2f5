"""Different designs that reach one trade-off."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from vrstudy._checks import Floats, InputError, whole_number
from vrstudy.report.references import problem_of
from vrstudy.report.run_plots import decision_view, draw_runs
from vrstudy.report.style import Picture, styled
from vrstudy.run import Run, designs

_COLOURS = ("#17408b", "#e4572e", "#1b8a5a", "#8e44ad", "#b8860b", "#222222")


def alternatives(
    run: Run, target: ArrayLike | int, tolerance: ArrayLike, count: int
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
    misses = abs(run.F[feasible] - goal) / np.where(extent > 0, extent, 1.0)
    close = (misses <= allowed).all(axis=1)
    if not close.any():
        needed = misses.max(axis=1).min()
        raise InputError(
            f"no design is that near the target: the nearest needs tolerance {needed:.3g}"
        )

    candidates, widths = feasible[close], np.subtract(run.settings["upper"], run.settings["lower"])
    scaled = X[candidates] / np.where(widths > 0, widths, 1.0)
    picks, distances = [int(misses[close].max(axis=1).argmin())], [np.nan]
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


@styled
def plot_alternatives(
    run: Run, target: ArrayLike | int, tolerance: ArrayLike, count: int
) -> Picture:
    rows = alternatives(run, target, tolerance, count).index
    muted = {"color": "#999999", "marker": "o", "markersize": 2, "alpha": 0.4}
    figure, (decision, objective) = draw_runs([run], f"{run.problem}: alternatives", look=muted)
    handles = []
    for i, row in enumerate(rows):
        look = {"color": _COLOURS[i % 6], "marker": "o^sDvPX"[i % 7], "markersize": 7}
        look |= {"linewidth": 2, "alpha": 0.9}
        decision.mark(decision_view(run, problem_of(run), designs(run)[[row]]).points, look)
        objective.mark(run.F[[row]], look)
        handles.append(Line2D([], [], **look))  # type: ignore[arg-type]
    names = [f"design {row}" for row in rows[:10]]
    figure.legend(handles[:10], names, loc="outside lower center", ncols=5)
    return figure


def _point(run: Run, target: Any) -> Any:
    if np.ndim(target) > 0:
        if np.size(target) != run.F.shape[1]:
            raise InputError(f"target needs {run.F.shape[1]} objective values, or a row number")
        return target
    return run.F[whole_number(target, "target, as a row number,", 0, len(run.F) - 1)]


def _per_objective(run: Run, values: Any, what: str) -> Floats:
    try:
        spread = np.broadcast_to(np.asarray(values, dtype=float), run.F.shape[1])
    except (TypeError, ValueError):
        spread = np.array(np.nan)
    if not np.isfinite(spread).all():
        raise InputError(f"{what} needs a finite number for each of {run.F.shape[1]} objectives")
    return spread
