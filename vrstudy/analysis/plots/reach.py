"""The picture of which family reaches which trade-off."""

from typing import Any

import numpy as np

from vrstudy._util.checks import InputError
from vrstudy._util.escaping import for_plot
from vrstudy.analysis.families.labels import sorting_of
from vrstudy.analysis.families.reach import reach_with_backups, reached
from vrstudy.analysis.families.scale import scale_of
from vrstudy.analysis.plots.families import MOST_NAMED, families_title, family_names
from vrstudy.analysis.plots.panels import label_text
from vrstudy.analysis.plots.penalties import penalties
from vrstudy.analysis.plots.runs import showable
from vrstudy.analysis.plots.style import Picture, family_look, picture, styled
from vrstudy.analysis.result import Result, labels

MOST_OBJECTIVES = 6  # The panels of more would be too narrow to read.
MOST_LETTERS = 75  # of a family's description
ROW = 0.22  # inches for each family
LETTER = 0.065  # inches for each letter beside it
COUNT: dict[str, Any] = {"linestyle": "", "marker": "o", "markersize": 2.5, "color": "#333333"}


@styled
def plot_reach(run: Result) -> Picture:
    """See `Run.plot_families`."""
    sorting = sorting_of(run)
    scale = scale_of(run)
    if not sorting.cores:
        raise InputError("the run has no feasible design, and so no families")
    cloud = sorting.cloud
    drawn = showable(run)
    cores = [core & drawn for core in sorting.cores[:MOST_NAMED]]
    names = labels(run)[1][:MOST_OBJECTIVES]
    trade_offs, with_backups = reach_with_backups(sorting)
    counts = reached(cloud.F, sorting.members, trade_offs).sum(axis=0)
    more = with_backups.sum(axis=0)
    trade_offs = scale.origin + scale.unit * trade_offs
    trade_offs[penalties(trade_offs, run.settings["maximize"]).any(axis=1)] = np.nan

    height = ROW * (len(cores) + 1)
    rows = [for_plot(name) for name in family_names(run, sorting, MOST_LETTERS)[: len(cores)]]
    margin = LETTER * max(20, *map(len, rows))
    figure = picture(height + 2.3, width=margin + 2.2 + 1.7 * len(names))
    figure.set_layout_engine("constrained", w_pad=0.1)
    above, below = figure.subplots(
        2, len(names), sharex="col", sharey="row", height_ratios=(1, height)
    )
    for m, name in enumerate(names):
        above[m].plot(trade_offs[:, m], counts, **COUNT)
        above[m].plot(trade_offs[more > counts, m], more[more > counts], **COUNT, mfc="white")
        for label, core in enumerate(cores):
            _draw_row(below[m], label, run.F[core, m], cloud.good[core])
        below[m].set_xlabel(label_text(name, 28))
        below[m].locator_params(axis="x", nbins=4)
        below[m].tick_params(axis="y", length=0)
    above[0].set_ylim(0, 1.15 * max(more.max(), 1))
    above[0].set_yticks(np.unique(np.linspace(0, more.max(), 4).round()))
    above[0].set_ylabel("families that reach\nthe trade-off", rotation=0, ha="right", va="center")
    above[0].yaxis.labelpad = 10
    below[0].set_yticks(range(len(cores)), rows)
    below[0].set_ylim(len(cores) - 0.3, -0.7)

    notes = []
    if not all(cloud.good[core].all() for core in cores):
        notes.append("Hollow marks are backups, and counts that include them.")
    if len(cores) < len(sorting.cores):
        notes.append(f"These are the first {len(cores)} families.")
    if len(names) < run.F.shape[1]:
        notes.append(f"These are the first {len(names)} objectives.")
    if notes:
        figure.supxlabel(" ".join(notes), fontsize="medium")
    figure.suptitle(families_title(run, len(sorting.cores)))
    return figure


def _draw_row(axes: Any, label: int, values: np.ndarray, good: np.ndarray) -> None:
    look = family_look(label) | {"linestyle": ""}
    axes.axhline(label, color="#e4e4e4", linewidth=0.6, zorder=0)
    for rows, face in ((good, look["color"]), (~good, "none")):
        axes.plot(values[rows], np.full(rows.sum(), label), markerfacecolor=face, **look)
