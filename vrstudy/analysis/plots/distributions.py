"""Plots the score of every run, since a mean can hide a run that failed badly."""

import numpy as np
import pandas as pd

from vrstudy._util.escaping import for_plot
from vrstudy.analysis.plots.style import ORIGINAL, VR, Picture, picture, styled
from vrstudy.analysis.scores import LABELS


@styled
def plot_distributions(scores: pd.DataFrame) -> Picture:
    """Draw the main scores of a baseline and its challenger, with a panel for each score.

    Each algorithm has a row, with a mark for each run over a box of the middle half.
    """
    shown = scores[["obj_delta_p", "hv", "var_delta_p", "solow_polasky"]].dropna(axis="columns")
    groups = shown.groupby(scores["algorithm"], sort=False)
    rows = (shown.shape[1] + 1) // 2
    figure = picture(1.5 * rows)
    for place, indicator in enumerate(shown.columns):
        axes = figure.add_subplot(rows, 2, place + 1)
        for row, (_, column) in enumerate(groups[indicator]):
            values = column[np.isfinite(column)]
            low, middle, high = values.quantile([0.25, 0.5, 0.75])
            axes.barh(row, high - low, 0.75, left=low, color="#e3e3e3", lw=0)
            axes.vlines(middle, row - 0.38, row + 0.38, color="black", lw=1)
            heights = row + np.linspace(-0.25, 0.25, len(values))  # in the order of the runs
            axes.plot(values, heights, ls="", **(VR if row else ORIGINAL))
        axes.set_yticks([0, 1], [for_plot(name) for name, _ in groups])
        axes.use_sticky_edges = False  # The boxes would otherwise touch the frame.
        axes.set(xlabel=LABELS[indicator], ylim=(1.6, -0.6))
        axes.locator_params("x", nbins=5)
        axes.tick_params(labelleft=place % 2 == 0)
    return figure
