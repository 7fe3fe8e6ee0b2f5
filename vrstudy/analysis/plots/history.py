"""Plots a run's progress, which shows whether its budget was enough."""

from typing import Any

import numpy as np
import pandas as pd

from vrstudy._util.escaping import for_plot
from vrstudy.analysis.history import history
from vrstudy.analysis.plots.style import BLUE, FAINT, RED, Picture, picture, styled
from vrstudy.analysis.result import Result, labels

TAIL = 0.25  # the share of the run whose gain the title states
MOST_OBJECTIVES = 6  # Only this many objectives get a panel.


@styled
def plot_history(run: Result) -> Picture:
    table, names = history(run), labels(run)[1][:MOST_OBJECTIVES]
    rows = (len(names) + 2) // 3
    figure = picture(7.2, 2.9 + 1.7 * rows)
    grid = figure.add_gridspec(2, 1, height_ratios=(2.6, 1.7 * rows))
    top, bottom = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    left, right = top.subplots(1, 2)
    _curve(left, table, "hv", "hypervolume", _gain(table))
    left.axvspan((1 - TAIL) * run.evaluations, run.evaluations, color=FAINT, alpha=0.4, lw=0)
    if table["feasible"].iloc[-1]:
        _curve(right, table, "spread", "spread", "how different the best designs are")
        right.set_ylim(bottom=0)
    else:
        _curve(right, table, "least_violation", "least violation", "no design is feasible", RED)
    panels = bottom.subplots(rows, min(len(names), 3), squeeze=False).ravel()
    for axes, name in zip(panels, names, strict=False):
        _curve(axes, table, f"best_{name}", f"best {name}")
    for axes in panels[len(names) :]:
        axes.set_visible(False)
    figure.suptitle(for_plot(f"{run.algorithm} on {run.problem}"))
    return figure


def _curve(
    axes: Any, table: pd.DataFrame, column: str, label: str, title: str = "", color: str = BLUE
) -> None:
    marker = "o" if len(table) < 30 else ""
    axes.plot(table["evaluations"], table[column], color=color, marker=marker, markersize=2.5)
    axes.set(xlabel="evaluations", ylabel=for_plot(label), title=title)
    axes.set_xlim(0, 1.02 * table["evaluations"].iloc[-1])
    axes.locator_params("x", nbins=4, integer=True)
    axes.xaxis.set_major_formatter("{x:,.0f}")


def _gain(table: pd.DataFrame) -> str:
    """State the share of the hypervolume that was gained late.

    A large one calls for more budget.
    """
    spent, hv = table["evaluations"], table["hv"]
    if len(table) < 2 or not hv.iloc[-1] > 0:
        return "too early to tell" if len(table) < 2 else ""
    before = np.interp((1 - TAIL) * spent.iloc[-1], spent, hv)
    return f"{1 - before / hv.iloc[-1]:+.1%} in the last quarter"
