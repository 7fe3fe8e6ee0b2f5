"""Plots a run's progress, which shows whether its budget was enough."""

from math import ceil
from typing import Any

import numpy as np
import pandas as pd

from vrstudy._util.escaping import for_plot
from vrstudy.analysis.history import history
from vrstudy.analysis.plots.penalties import penalties
from vrstudy.analysis.plots.style import BLUE, FAINT, RED, Picture, picture, styled
from vrstudy.analysis.result import Result, labels

TAIL = 0.25  # the share of the run whose gain the title states
MOST_OBJECTIVES = 6  # Only this many objectives get a panel.


@styled
def plot_history(run: Result) -> Picture:
    table = history(run)
    names = labels(run)[1][:MOST_OBJECTIVES]
    best = table.columns[-run.F.shape[1] :]  # The population shows which values are ordinary.
    penalised = penalties(np.r_[table[best], run.F], run.settings["maximize"])[: len(table)]
    table[best] = table[best].mask(penalised)
    rows = ceil(len(names) / 3)
    figure = picture(2.9 + 1.7 * rows)
    top, bottom = figure.subfigures(2, squeeze=False, height_ratios=(2.6, 1.7 * rows)).ravel()
    left, right = top.subplots(1, 2)
    _curve(left, table, "hv", "hypervolume", _gain(table))
    left.axvspan((1 - TAIL) * run.evaluations, run.evaluations, color=FAINT, alpha=0.4, lw=0)
    if table["feasible"].iloc[-1]:
        _curve(right, table, "spread", "spread", "how different the best designs are")
        right.set_ylim(bottom=0)
    else:
        _curve(right, table, "least_violation", "least violation", "no design is feasible", RED)
    for place, name in enumerate(names, start=1):
        axes = bottom.add_subplot(rows, min(len(names), 3), place)
        _curve(axes, table, f"best_{name}", f"best {name}")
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
    if len(table) < 2:
        return "too early to tell"
    if not hv.iloc[-1] > 0:
        return ""
    before = np.interp((1 - TAIL) * spent.iloc[-1], spent, hv)
    return f"{1 - before / hv.iloc[-1]:+.1%} in the last quarter"
