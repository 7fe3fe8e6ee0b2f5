"""Plots a run's progress, which shows whether its budget was enough."""

from math import ceil

import numpy as np
from matplotlib.axes import Axes

from vrstudy._util.escaping import for_plot
from vrstudy.analysis.families.scale import penalised
from vrstudy.analysis.history import history
from vrstudy.analysis.plots.style import BLUE, FAINT, Picture, picture, styled
from vrstudy.analysis.result import Result

TAIL = 0.25  # the share of the run whose gain the title states
MOST_OBJECTIVES = 6  # Only this many objectives get a panel.


@styled
def plot_history(run: Result) -> Picture:
    table = history(run)
    spent, hv, best = table["evaluations"], table["hv"], table.filter(regex="^best_")
    # The population shows which values are ordinary.
    best = best.mask(penalised(np.r_[best, run.F], run.settings["maximize"])[: len(best)])
    # A large late gain calls for more budget.
    late = (1 - TAIL) * run.evaluations
    gain = "too early to tell"
    if len(hv) > 1 and hv.iloc[-1] > 0:
        gain = f"{1 - np.interp(late, spent, hv) / hv.iloc[-1]:+.1%} in the last quarter"
    curves = [(hv, "hypervolume", gain)]
    if table["feasible"].iloc[-1]:
        curves.append((table["spread"], "spread", "how different the best designs are"))
    else:
        curves.append((table["least_violation"], "least violation", "no design is feasible"))
    curves += [
        (best[name], name.replace("_", " ", 1), "") for name in best.columns[:MOST_OBJECTIVES]
    ]

    rows = ceil(len(curves) / 2)
    figure = picture(0.4 + 2.1 * rows)
    for place, (values, label, title) in enumerate(curves, 1):
        axes = figure.add_subplot(rows, 2, place, xlabel="evaluations", ylabel=for_plot(label))
        axes.set_xlim(0, 1.02 * run.evaluations)
        axes.plot(spent, values, ".-" if len(spent) < 30 else "-", color=BLUE)
        label_progress(axes, title)
    figure.axes[0].axvspan(late, run.evaluations, color=FAINT, alpha=0.4, lw=0)
    figure.suptitle(for_plot(f"{run.algorithm} on {run.problem}"))
    return figure


def label_progress(axes: Axes, title: str) -> None:
    """Finish a panel whose horizontal axis counts evaluations."""
    axes.set(title=for_plot(title), xlim=(0, None))
    axes.locator_params("x", nbins=3, integer=True)
    axes.xaxis.set_major_formatter("{x:,.0f}")
