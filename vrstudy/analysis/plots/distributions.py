"""Plots the score of every run, since a mean can hide a run that failed badly."""

from math import ceil
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import LogLocator

from vrstudy._util.escaping import for_plot
from vrstudy.analysis.plots.style import ORIGINAL, VR, Picture, look_of, picture, styled
from vrstudy.analysis.scores import LABELS


def strips(axes: Any, scores: pd.DataFrame, indicator: str, looks: list[Any] | None = None) -> None:
    """Draw a row for each algorithm, with a mark for each run over a box of the middle half."""
    groups = scores.groupby("algorithm", sort=False)[indicator]
    for row, (algorithm, column) in enumerate(groups):
        values = column[np.isfinite(column)].to_numpy()
        look = looks[row] if looks else look_of(str(algorithm))
        if len(values):
            low, middle, high = np.percentile(values, [25, 50, 75])
            axes.barh(row, high - low, 0.75, left=low, color="#e3e3e3", linewidth=0)
            axes.plot([middle] * 2, [row - 0.38, row + 0.38], color="black", lw=1, zorder=3)
        heights = row + np.linspace(-0.27, 0.27, len(values) + 2)[1:-1]  # in the order of the runs
        axes.plot(values, heights, ls="", **look | {"markersize": 0.7 * look["markersize"]})
    axes.set_yticks(range(len(groups)), [for_plot(name) for name, _ in groups])
    axes.use_sticky_edges = False
    axes.set(xlabel=LABELS[indicator], ylim=(len(groups) - 0.4, -0.6))
    axes.locator_params("x", nbins=5)


@styled
def plot_distributions(scores: pd.DataFrame) -> Picture:
    """Draw the main scores of an algorithm and its baseline, with a panel for each score."""
    shown = [
        i for i in ("obj_delta_p", "hv", "var_delta_p", "solow_polasky") if scores[i].notna().all()
    ]
    rows = ceil(len(shown) / 2)
    figure = picture(1.5 * rows)
    for place, indicator in enumerate(shown):
        axes = figure.add_subplot(rows, 2, place + 1)
        strips(axes, scores, indicator, [ORIGINAL, VR])
        axes.tick_params(labelleft=place % 2 == 0)
    return figure


@styled
def by_problem(scores: pd.DataFrame, indicator: str) -> Picture:
    """Draw the `indicator` of every run in `scores`, with a panel for each problem that has it."""
    groups = scores.dropna(subset=indicator).groupby("problem", sort=False)
    rows = ceil(len(groups) / 3)
    figure = picture(rows * (0.9 + 0.21 * scores["algorithm"].nunique()))
    panels = figure.subplots(rows, 3, sharey=True, squeeze=False).ravel()
    for axes, (problem, own) in zip(panels, groups, strict=False):
        strips(axes, own, indicator)
        axes.set(title=for_plot(problem), xscale="log", xlabel=f"{LABELS[indicator]} (log scale)")
        spread = own[indicator].max() / own[indicator].min()
        steps = (1, 3) if spread > 20 else (1, 2, 5) if spread > 5 else (1, 1.5, 2, 3, 5, 7)
        axes.xaxis.set_major_locator(LogLocator(subs=steps))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter("")
    for axes in panels[len(groups) :]:
        axes.set_visible(False)
    return figure
