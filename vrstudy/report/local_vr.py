"""Tables and figures that set Local-VR beside other algorithms."""

import pandas as pd

from vrstudy.algorithms import DEFAULT
from vrstudy.analysis.plots.runs import decision_panel, truth_legend
from vrstudy.analysis.plots.style import BLUE, GREEN, ORANGE, RED, WIDTH, Picture, picture, styled
from vrstudy.analysis.scores import ALL_LABELS, LARGER_IS_BETTER, score_runs
from vrstudy.analysis.statistics import compare_pairs
from vrstudy.report.table_formats import MINUS, Table, three_digits
from vrstudy.report.tables import dagger_note, outcomes
from vrstudy.study.saved import Study

LOOKS = ((GREEN, "s"), (BLUE, "^"), (RED, "o"), (ORANGE, "v"), ("grey", "D"))  # Local-VR is first.


def means_table(scores: pd.DataFrame, indicator: str, where: str) -> Table:
    """Make a table of each algorithm's mean `indicator` on each problem, tested against Local-VR's.

    `where` names the problems for the caption, as in "on the standard problems".
    """
    pairs = compare_pairs(scores.assign(baseline=DEFAULT), [indicator], intervals=False)
    pairs["text"] = pairs["mean"].map(three_digits) + outcomes(pairs, " +", f" {MINUS}")
    cells = pairs.pivot_table("text", "algorithm", "problem", "first", sort=False)
    if len(cells) < len(cells.columns):  # A long table fits a page better than a wide one.
        cells = cells.T
    better = "Larger" if indicator in LARGER_IS_BETTER else "Smaller"
    caption = (
        f"Mean {ALL_LABELS[indicator]} {where}. {better} is better. A plus (and bold) marks a "
        f"result that is significantly better than {DEFAULT}'s, and a minus one that is "
        f"significantly worse.{dagger_note(pairs)}"
    )
    return Table(caption, cells, bold=cells.map(lambda cell: " +" in cell))


@styled
def side_by_side(study: Study, problem: str, algorithms: list[str]) -> Picture:
    """Draw the designs of each algorithm's median run on `problem`, in one row."""
    figure = picture(1.05 + WIDTH / len(algorithms))
    grid = figure.add_gridspec(1, len(algorithms))
    for place, algorithm in enumerate(algorithms):
        run = study.median_run(problem, algorithm)
        scores = score_runs(study.runs_of(problem, algorithm), indicators=["components"])
        axes = decision_panel(figure, grid[place], run, "\n").axes
        axes.set_title(f"{axes.get_title()}\n{scores['components'].mean():.1f} on average")
        axes.label_outer()
    figure.suptitle(f"{problem}: the median of {study.runs} runs, and the mean of all")
    truth_legend(figure, "true Pareto set")
    return figure


@styled
def plot_conditions(scores: pd.DataFrame) -> Picture:
    """Draw what each algorithm finds and covers, on average, in the side study "conditions"."""
    figure, sizes = picture(4.8), scores.groupby("n_var")
    labels = {"found": "families found, of 4", "covered": "share of trade-offs covered"}
    panels = figure.subplots(len(labels), len(sizes), sharey="row")
    for row, score in zip(panels, labels, strict=True):
        for axes, (n_var, own) in zip(row, sizes, strict=True):
            means = own.pivot_table(score, "condition", "algorithm", sort=False)
            for name, (colour, marker) in zip(means, LOOKS, strict=True):
                axes.semilogx(means[name], f"-{marker}", color=colour, label=name, fillstyle="none")
            axes.set(title=f"{n_var} variables", xlabel="condition", ylabel=labels[score])
            axes.label_outer()
    figure.legend_below(*axes.get_legend_handles_labels(), ncols=len(LOOKS))
    return figure
