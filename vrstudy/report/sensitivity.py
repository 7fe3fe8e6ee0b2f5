"""Shows how far the findings depend on our guesses, and explains two weaknesses of VR.

A reading is one way to understand the paper's description of an algorithm, such as `+guarded`.
"""

from itertools import product

import numpy as np
import pandas as pd
import seaborn as sns

from vrstudy.algorithms import HOSTS, PAPER
from vrstudy.analysis.indicators import nearest, reached_components
from vrstudy.analysis.plots.runs import plot_runs
from vrstudy.analysis.plots.style import BLUE, RED, Picture, picture, styled
from vrstudy.analysis.result import designs
from vrstudy.analysis.scores import LABELS
from vrstudy.problems import get_problem
from vrstudy.problems.benchmarks.rph import HEIGHT, WIDTH
from vrstudy.rate import averaged_distance
from vrstudy.report.table_formats import Table
from vrstudy.report.tables import paper_pairs
from vrstudy.report.variants import reading_scores, replaced
from vrstudy.study.saved import Study


def reading_pairs(study: Study) -> dict[str, pd.DataFrame]:
    """Compare each VR version with its original under each reading, by the version's name."""
    ours = study.scores()
    readings = {"": ours} | {f"+{name}": own for name, own in reading_scores(study).items()}
    pairs = {}
    for host, (suffix, changed) in product(HOSTS, readings.items()):
        if f"VR-{host}" in changed["algorithm"].values:
            own = replaced(ours, changed).query(f"algorithm in ('{host}', 'VR-{host}')")
            pairs[f"VR-{host}{suffix}"] = paper_pairs(own, intervals=False)
    return pairs


@styled
def plot_history(study: Study) -> Picture:
    """Draw how the decision Δp and the number of components change during a run."""
    history = study.side("history")
    rows = list(product(history["problem"].unique(), ("var_delta_p", "components")))
    figure = picture(1.75 * len(rows))
    grid = figure.subplots(len(rows), len(HOSTS), sharex=True, sharey="row")
    for ((problem, indicator), host), axes in zip(product(rows, HOSTS), grid.ravel(), strict=True):
        own = history.query(f"problem == '{problem}' and algorithm in ('{host}', 'VR-{host}')")
        look = {"palette": [RED, BLUE], "dashes": [(4, 2), ""], "errorbar": ("pi", 50)}
        curves = {"x": own["evaluations"] / 1000, "y": indicator, "hue": "algorithm"}
        sns.lineplot(own, **curves, style="algorithm", legend=False, ax=axes, **look)
        axes.set(xlabel="evaluations / 1,000", ylabel=f"{problem}: {LABELS[indicator]}")
        axes.set_title(host if axes in grid[0] else "")
        axes.label_outer()
    title = "mean and middle half of the runs"
    figure.legend_below(axes.lines, ["original", "VR"], ncols=2, title=title)
    return figure


def tile_distances() -> np.ndarray:
    """Put one design at the centre of each of RPH1's nine components, and give their Eq. 2."""
    centres = [(x * WIDTH, y * HEIGHT) for y, x in product((-1, 0, 1), repeat=2)]
    return averaged_distance(centres).reshape(3, 3)


def tile_survival(study: Study, algorithm: str) -> np.ndarray:
    """Give the share of the runs that end with a design on each component of RPH1."""
    problem = get_problem("RPH1")
    kept = np.zeros(9)
    for run in study.runs_of("RPH1", algorithm):
        gaps = nearest(np.asarray(problem.pareto_set()), designs(run)[run.optimal])
        kept[reached_components(gaps, problem)] += 1
    return kept.reshape(3, 3) / study.runs


@styled
def plot_tiles(study: Study) -> Picture:
    """Draw how often each algorithm keeps each of RPH1's nine components."""
    figure = picture(3.6)
    grid = figure.subplots(2, 5)
    maps = {(0, 0): ("averaged distance d", tile_distances(), ".1f", "Greys", (10.0, 24.0))}
    for i, name in enumerate(PAPER):
        colours = "Blues" if i % 2 else "Oranges"
        maps[i % 2, 1 + i // 2] = (name, tile_survival(study, name), ".0%", colours, (0, 1.2))
    for place, (title, values, form, colours, (low, high)) in maps.items():
        look = {"cmap": colours, "vmin": low, "vmax": high, "cbar": False, "linewidths": 1}
        sns.heatmap(
            values[::-1], annot=True, fmt=form, annot_kws={"size": 7.5}, ax=grid[place], **look
        )
        grid[place].set(title=title, xticks=[], yticks=[], xlabel="x1", ylabel="x2")
    grid[1, 0].set_visible(False)
    figure.suptitle("RPH1's nine components, and the share of the runs that keep each")
    return figure


def plot_guarded(study: Study) -> Picture:
    """Draw the median runs on RPH3 of MOEA/D, VR-MOEA/D and VR-MOEA/D+guarded."""
    names = ("MOEA/D", "VR-MOEA/D", "VR-MOEA/D+guarded")
    title = "RPH3, median runs: MOEA/D, the paper's VR-MOEA/D, and our guarded form"
    return plot_runs([study.median_run("RPH3", name) for name in names], title)


def convergence_table(study: Study) -> Table:
    """Make a table of how near MOEA/D and each reading of VR-MOEA/D come to the true front."""
    scores = pd.concat([study.scores(), study.side("readings")])
    scores = scores[scores["algorithm"].str.contains("MOEA/D")]
    means = scores.groupby(["problem", "algorithm"], sort=False).mean(numeric_only=True)
    columns = {
        "DTLZ2 objective Δp": means.loc["DTLZ2", "obj_delta_p"],
        "RPH3 objective Δp": means.loc["RPH3", "obj_delta_p"],
        "RPH3 components": means.loc["RPH3", "components"],
    }
    cells = pd.DataFrame(columns).map("{:.3g}".format)
    caption = "Mean scores of MOEA/D and of three forms of VR-MOEA/D. A smaller Δp is better."
    return Table(caption, cells)
