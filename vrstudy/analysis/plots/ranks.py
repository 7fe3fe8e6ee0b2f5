"""The critical-difference plot (Demšar 2006)."""

import numpy as np
import pandas as pd

from vrstudy._util.escaping import for_plot
from vrstudy.analysis.plots.style import WIDTH, Picture, picture, styled
from vrstudy.analysis.statistics import ALPHA, cliques

ROW = 0.2  # inches between two names
LETTER = 0.08  # inches for a letter of a name
ABOVE = 0.65  # inches for the title and the ticks
BELOW = 0.35  # inches for the note


@styled
def plot_ranks(mean_ranks: pd.Series, friedman_p: float, difference: float, title: str) -> Picture:
    """Draw the mean ranks on an axis at height 0, with the better half named on the left.

    `difference` is the critical difference.
    """
    ranks = mean_ranks.sort_values()
    count = len(ranks)
    half = (count + 1) // 2
    # Without a significant Friedman test, Nemenyi's does not apply and no two are told apart.
    bars = cliques(list(ranks), np.inf if friedman_p >= ALPHA else difference)
    top = 1 + 0.5 * len(bars)
    stub = (count - 1) / 40
    # The names stand outside the axes, for which matplotlib's own layout makes too little room.
    side = 0.9 + LETTER * max(map(len, ranks.index))
    width = max(WIDTH, 2 * side + 3)
    height = ABOVE + BELOW + ROW * (top + half)
    figure = picture(height, width=width)
    figure.set_layout_engine("none")
    box = side / width, BELOW / height, 1 - 2 * side / width, 1 - (ABOVE + BELOW) / height
    axes = figure.add_axes(box)
    for place, (name, rank) in enumerate(ranks.items()):
        left = place < half
        row, edge = (top + place, 1 - stub) if left else (top + count - 1 - place, count + stub)
        axes.plot([rank, rank, edge], [0, row, row], color="black", linewidth=0.8, clip_on=False)
        label = f" {for_plot(name)} ({rank:.2f}) "
        axes.text(edge, row, label, ha="right" if left else "left", va="center")
    for row, (low, high) in enumerate(bars):
        axes.plot([low, high], [0.6 + 0.5 * row] * 2, color="black", lw=3, clip_on=False)
    axes.set(xlim=(1, count), ylim=(top + half - 0.5, 0), xticks=range(1, count + 1), yticks=[])
    axes.xaxis.tick_top()
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set_visible(True)
    figure.suptitle(for_plot(title))
    test = "" if np.isnan(friedman_p) else f"Friedman's p = {friedman_p:.2g}; "
    note = f"A bar joins those that do not differ significantly ({test}critical difference"
    figure.supxlabel(f"{note} {difference:.2f}).", fontsize="small")
    return figure
