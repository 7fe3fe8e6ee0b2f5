"""Convergence curves: a score along the way, for several algorithms and problems."""

from math import ceil

import numpy as np
import pandas as pd

from vrstudy._util.checks import Floats, InputError
from vrstudy._util.escaping import for_plot
from vrstudy.analysis.comparable import check_condition
from vrstudy.analysis.plots.history import label_progress
from vrstudy.analysis.plots.style import Picture, family_look, picture, styled
from vrstudy.analysis.score_tables import are_curves, checked_scores, run_numbers
from vrstudy.analysis.scores import ALL_LABELS, LARGER_IS_BETTER

COLUMNS = 4  # With more columns of panels, the labels of their axes would collide.


@styled
def plot_curves(curves: pd.DataFrame, indicator: str = "igdx") -> Picture:
    """Return a figure of a score against the evaluations spent, with a panel for each problem.

    `curves` is a DataFrame from `score_curves`, and `indicator` names the column to draw. Each line
    is the median over an algorithm's runs, and the band around it holds the middle half of the
    runs. A score that is a distance gets a logarithmic axis.
    """
    curves, indicator = checked_scores(curves, indicator, "evaluations", "run")
    if not are_curves(curves):
        raise InputError(
            "these scores have one row a run, which makes no curve: give those of score_curves, "
            "for runs from run_grid(..., curves=True)"
        )
    known = curves[np.isfinite(curves[indicator]).groupby(curves["problem"]).transform("any")]
    if known.empty:
        raise InputError(f"no run has a finite {indicator}, so there is nothing to show")
    problems = known.groupby("problem", sort=False)
    looks = {name: family_look(i) for i, name in enumerate(known["algorithm"].unique())}
    columns = min(len(problems), COLUMNS)
    rows = ceil(len(problems) / columns)
    figure = picture(0.7 + rows * min(6 / columns, 2.8))
    for place, (problem, own) in enumerate(problems, 1):
        check_condition(own, "reference_id")
        axes = figure.add_subplot(rows, columns, place)
        for name, runs in own.groupby("algorithm", sort=False):
            evaluations, (low, middle, high) = _quartiles(runs, indicator)
            axes.fill_between(evaluations, low, high, color=looks[name]["color"], alpha=0.15, lw=0)
            axes.plot(evaluations, middle, lw=1, markevery=4, **looks[name])
        if indicator not in LARGER_IS_BETTER and own[indicator].min() > 0:
            axes.set_yscale("log")
        label_progress(axes, problem)
    figure.supylabel(for_plot(ALL_LABELS.get(indicator, indicator)), fontsize="medium")
    figure.suptitle("The median, and the middle half of the runs, against the evaluations spent")
    figure.explain(looks)
    return figure


def _quartiles(runs: pd.DataFrame, indicator: str) -> tuple[Floats, Floats]:
    """Return the quartiles over the runs at each moment, using each run's latest score by then."""
    table = runs.assign(which=run_numbers(runs))
    if table.duplicated(["which", "evaluations"]).any():
        raise InputError("the curves hold a run twice, which would count as two: keep one of each")
    values = table.pivot(index="evaluations", columns="which", values=indicator).ffill().dropna()
    # numpy cannot interpolate towards infinity, so a huge number stands in, and is then left out.
    quartiles = np.quantile(values.clip(-1e300, 1e300), [0.25, 0.5, 0.75], axis=1)
    return values.index.to_numpy(float), np.where(abs(quartiles) < 1e290, quartiles, np.nan)
