"""The picture of which family reaches which trade-off."""

import numpy as np

from vrstudy._util.checks import InputError
from vrstudy._util.escaping import for_plot
from vrstudy.analysis.families.labels import sorting_of
from vrstudy.analysis.families.reach import reach_with_backups, reached
from vrstudy.analysis.families.scale import penalised, scale_of
from vrstudy.analysis.plots.families import families_title, family_names
from vrstudy.analysis.plots.panels import label_text
from vrstudy.analysis.plots.runs import showable
from vrstudy.analysis.plots.style import Picture, family_look, picture, styled
from vrstudy.analysis.result import Result, labels

MOST_ROWS = 36  # More families would not fit on a page.
ROW, LETTER = 0.24, 0.065  # inches for each family, and for each letter of its description


@styled
def plot_reach(run: Result) -> Picture:
    """See `Run.plot_families`."""
    sorting, scale, names = sorting_of(run), scale_of(run), labels(run)[1]
    if not sorting.members:
        raise InputError("the run has no feasible design, and so no families")
    trade_offs, with_backups = reach_with_backups(sorting)
    counts = reached(sorting.cloud.F, sorting.members, trade_offs).sum(axis=0)
    more = with_backups.sum(axis=0)
    trade_offs = scale.origin + scale.unit * trade_offs
    trade_offs[penalised(trade_offs, run.settings["maximize"]).any(axis=1)] = np.nan

    rows = [for_plot(name) for name in family_names(run)[:MOST_ROWS]]
    drawn = sorting.core & showable(run) & (sorting.family < MOST_ROWS)
    good, height = sorting.cloud.good, ROW * len(rows)
    figure = picture(height + 2.4, width=2.5 + 1.7 * len(names) + LETTER * max(20, *map(len, rows)))
    above, below = figure.subplots(
        2, len(names), sharex="col", sharey="row", height_ratios=(1.2, height)
    )
    for m, name in enumerate(names):
        above[m].plot(trade_offs[:, m], counts, "k.")
        above[m].plot(trade_offs[more > counts, m], more[more > counts], "k.", mfc="white")
        for label in range(len(rows)):
            look = family_look(label) | {"linestyle": ""}
            for kind, face in ((good, None), (~good, "none")):
                own = drawn & kind & (sorting.family == label)
                below[m].plot(run.F[own, m], sorting.family[own], mfc=face, **look)
        below[m].set(xlabel=label_text(name, 28), ylim=(len(rows) - 0.5, -0.5))
        below[m].grid(axis="y", color="#e4e4e4")
    above[0].set_ylim(0, more.max() + 0.5)
    above[0].locator_params("y", integer=True, nbins=4)
    above[0].set_ylabel("families that reach\nthe trade-off", rotation=0, ha="right", va="center")
    below[0].set_yticks(range(len(rows)), rows)
    if any(drawn & ~good):
        figure.supxlabel("Hollow marks are backups, and counts that include them.", size="medium")
    remark = (
        f", of which the first {MOST_ROWS} have a row" if len(sorting.members) > MOST_ROWS else ""
    )
    figure.suptitle(families_title(run) + remark)
    return figure
