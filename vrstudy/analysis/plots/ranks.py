"""The critical-difference plot (Demšar 2006)."""

import numpy as np
import pandas as pd
import seaborn as sns

from vrstudy._util.escaping import for_plot
from vrstudy.analysis.plots.style import Picture, picture, styled
from vrstudy.analysis.statistics import ALPHA, cliques

ROW = 0.2  # inches between two names


@styled
def plot_ranks(mean_ranks: pd.Series, friedman_p: float, difference: float, title: str) -> Picture:
    """Draw the mean ranks on an axis at height 0, with a line from each to its name.

    `difference` is the critical difference.
    """
    ranks = mean_ranks.sort_values()
    # Without a significant Friedman test, Nemenyi's does not apply and no two are told apart.
    bars = cliques(list(ranks), np.inf if friedman_p >= ALPHA else difference)
    rows = 1 + len(bars) / 2 + np.arange(len(ranks))  # The bars lie above the names.
    figure = picture(1.1 + ROW * rows[-1])
    axes = figure.add_subplot(xlim=(0.9, len(ranks)), ylim=(rows[-1] + 0.5, 0))
    axes.hlines(rows, 0, ranks, "black", lw=0.8)
    axes.vlines(ranks, 0, rows, "black", lw=0.8, clip_on=False)
    for row, bar in enumerate(bars, 1):
        axes.plot(bar, [row / 2] * 2, "k", lw=3, clip_on=False)
    axes.set_yticks(rows, [for_plot(f"{name} ({rank:.2f})") for name, rank in ranks.items()])
    axes.locator_params("x", integer=True)
    axes.xaxis.tick_top()
    sns.despine(ax=axes, top=False, left=True, bottom=True)
    figure.suptitle(for_plot(title))
    test = "" if np.isnan(friedman_p) else f"Friedman's p = {friedman_p:.2g}; "
    figure.supxlabel(
        f"A bar joins those that do not differ significantly ({test}critical difference "
        f"{difference:.2f}).",
        size="small",
    )
    return figure
