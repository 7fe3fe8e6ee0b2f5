"""Local-VR on problems shaped like real ones: steep fronts, many variables and small budgets."""

import numpy as np
import pandas as pd

from vrstudy.analysis.plots.style import GREEN, RED, Picture, picture, styled
from vrstudy.report.local_vr import OURS
from vrstudy.report.table_formats import Table
from vrstudy.study.saved import Study


def _means(scores: pd.DataFrame, score: str, rows: list[str]) -> pd.DataFrame:
    return scores.pivot_table(score, rows, "algorithm", sort=False)


def _table(caption: str, cells: pd.DataFrame) -> Table:
    cells = cells.reset_index().rename(columns={"n_var": "variables"})
    cells["evaluations"] = cells["evaluations"].map("{:,}".format)
    return Table(caption, cells.astype(str))


def steep_table(study: Study) -> Table:
    """Make a table of the widest gap that each algorithm leaves in each steep front."""
    gaps = _means(study.side("steep"), "gap", ["problem"])
    caption = "The mean widest gap in the front, as a share of its range. Smaller is better."
    return Table(caption, gaps.map("{:.2f}".format))


def basins_table(study: Study) -> Table:
    """Make a table of how much of Basins each algorithm finds, at each size."""
    scores = study.side("basins")
    rows = ["n_var", "evaluations"]
    found, covered = (_means(scores, score, rows) for score in ("found", "covered"))
    caption = (
        "The mean number of the four families of Basins that a run finds. The share of their "
        "trade-offs that it covers is in brackets. Larger is better."
    )
    return _table(caption, found.map("{:.1f}".format) + covered.map(" ({:.2f})".format))


def small_budgets_table(study: Study) -> Table:
    """Compare Local-VR's hypervolume with NSGA-II's after 200 and 1,000 evaluations."""
    volumes = _means(study.side("small-budgets"), "hv", ["problem", "n_var", "evaluations"])
    cells = volumes.map("{:.3f}".format)
    cells["share"] = (volumes[OURS] / volumes["NSGA-II"]).map("{:.0%}".format)
    return _table("Mean hypervolume with a population of 20. Larger is better.", cells)


@styled
def plot_runs(study: Study) -> Picture:
    """Draw every run on the steep fronts and on Basins, because a mean can hide a failed run."""
    figure = picture(2.9)
    basins = study.side("basins")
    sizes = basins["n_var"].map("{} variables, ".format) + basins["evaluations"].map("{:,}".format)
    panels = {
        "widest gap (less is better)": study.side("steep").rename(
            columns={"problem": "case", "gap": "score"}
        ),
        "Basins covered (more is better)": basins.assign(case=sizes, score=basins["covered"]),
    }
    for axes, (label, scores) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        places, cases = pd.factorize(scores["case"])
        spread = 0.24 * (scores["run"] / scores["run"].max() - 0.5)
        for algorithm, colour, shift in (("NSGA-II", RED, -0.18), (OURS, GREEN, 0.18)):
            own = scores["algorithm"] == algorithm
            y = places[own] + shift + spread[own]
            axes.plot(scores["score"][own], y, ".", color=colour, markersize=3, label=algorithm)
        axes.set_yticks(np.arange(len(cases)), cases)
        axes.set(xlabel=label, ylim=(len(cases) - 0.5, -0.5))
        axes.set_xlim(left=-0.02 * scores["score"].max())
    figure.legend_below(*axes.get_legend_handles_labels(), ncols=2)
    figure.suptitle("Each dot is one run")
    return figure
