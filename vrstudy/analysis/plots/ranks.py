"""The critical-difference plot (Demšar 2006)."""

import numpy as np

from vrstudy._util.escaping import for_plot
from vrstudy.analysis.plots.style import Picture, picture, styled
from vrstudy.analysis.ranking import Ranking, cliques
from vrstudy.analysis.statistics import ALPHA

ROW = 0.2  # inches between two names


@styled
def plot_ranks(ranking: Ranking, title: str) -> Picture:
    """The better half is named on the left. The axis lies at height 0, and rows count downwards."""
    ranks, difference = ranking.mean_ranks.sort_values(), ranking.critical_difference
    count, half = len(ranks), (len(ranks) + 1) // 2
    # Without a significant Friedman test, Nemenyi's does not apply and no two are told apart.
    bars = cliques(list(ranks), np.inf if ranking.p_value >= ALPHA else difference)
    top = 1 + 0.5 * len(bars)
    figure = picture(7.2, 1.1 + ROW * (top + half))
    axes = figure.add_subplot()
    for place, (name, rank) in enumerate(ranks.items()):
        left = place < half
        row, edge = (top + place, 0.9) if left else (top + count - 1 - place, count + 0.1)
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
    test = "" if np.isnan(ranking.p_value) else f"Friedman's p = {ranking.p_value:.2g}; "
    note = f"A bar joins those that do not differ significantly ({test}critical difference"
    figure.supxlabel(f"{note} {difference:.2f}).", fontsize="small")
    return figure
