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
from vrstudy.rate import averaged_distance, variation_rate
from vrstudy.report.claims import TALLY_KEY, tallies, wins
from vrstudy.report.table_formats import Table
from vrstudy.report.tables import paper_pairs
from vrstudy.report.variants import PLATEMO, PLATEMO_KEY, reading_scores, replaced, setting_scores
from vrstudy.study.saved import Study


def reading_pairs(study: Study) -> dict[str, pd.DataFrame]:
    """Compare each VR version with its original under each reading, by the version's name."""
    printed = study.scores()
    readings = reading_scores(study)
    pairs = {}
    for host in HOSTS:
        names = [host, f"VR-{host}"]
        own = printed[printed["algorithm"].isin(names)]
        pairs[f"VR-{host}"] = paper_pairs(own, intervals=False)
        for reading, scores in readings.items():
            if len(changed := scores[scores["algorithm"].isin(names)]):
                pairs[f"VR-{host}+{reading}"] = paper_pairs(replaced(own, changed), intervals=False)
    return pairs


def readings_table(pairs: dict[str, pd.DataFrame]) -> Table:
    """Count the wins and losses of each VR version in the result of `reading_pairs`."""
    cells = pd.DataFrame(
        {"algorithm": name, "reading": "alternative" if "+" in name else "as printed"}
        | tallies(own)
        for name, own in pairs.items()
    )
    return Table(f"Each VR version against its original, under each reading. {TALLY_KEY}", cells)


def setting_pairs(study: Study) -> dict[str, pd.DataFrame]:
    """Make the comparisons of Tables 2 and 3 under each setting, by the setting's name."""
    ours = f"ours: population {study.population}, {study.evaluations:,} evaluations"
    scores = {ours: study.scores()} | setting_scores(study)
    return {name: paper_pairs(each, intervals=False) for name, each in scores.items()}


def settings_table(pairs: dict[str, pd.DataFrame]) -> Table:
    """Count VR's wins and losses under each setting in the result of `setting_pairs`."""
    cells = pd.DataFrame({"settings": name} | tallies(own) for name, own in pairs.items())
    caption = f"The four VR versions against their originals, under each setting. {TALLY_KEY}"
    if PLATEMO in pairs:
        caption += f" {PLATEMO_KEY}"
    return Table(caption, cells)


@styled
def plot_tallies(pairs: dict[str, pd.DataFrame]) -> Picture:
    """Draw VR's significant losses and gains for each of `pairs`, on their shared problems."""
    figure = picture(1.2 + 0.24 * len(pairs))
    shared = set.intersection(*(set(own["problem"]) for own in pairs.values()))
    alike = [own[own["problem"].isin(shared)] for own in pairs.values()]
    spaces = {"Objective space": False, "Decision space": True}
    for axes, (title, decision) in zip(
        figure.subplots(1, 2, sharey=True), spaces.items(), strict=True
    ):
        cases = [own[(own["indicator"] == "var_delta_p") == decision] for own in alike]
        for side, sign, look in (
            ("worse", -1, {"color": "white", "edgecolor": RED, "hatch": "////"}),
            ("better", 1, {"color": BLUE}),
        ):
            counts = np.array([wins(own, side)[1] for own in cases])
            bars = axes.barh(list(pairs), sign * counts, label=f"VR significantly {side}", **look)
            axes.bar_label(bars, [str(count or "") for count in counts], size=7, padding=2)
        total = len(cases[0])
        ticks = np.linspace(-total, total, 5)
        axes.axvline(0, color="black", lw=0.8)
        axes.set(title=title, xlabel=f"comparisons, of {total} in each row")
        axes.set(xlim=(-1.15 * total, 1.15 * total), ylim=(len(pairs) - 0.4, -0.6))
        axes.set_xticks(ticks, [f"{abs(tick):g}" for tick in ticks])
    figure.legend_below(*axes.get_legend_handles_labels(), ncols=2)
    return figure


@styled
def plot_history(study: Study) -> Picture:
    """Draw how the decision Δp and the number of components change during a run."""
    history = study.side("history")
    rows = list(product(history["problem"].unique(), ("var_delta_p", "components")))
    figure = picture(1.75 * len(rows))
    grid = figure.subplots(len(rows), len(HOSTS), sharex=True, sharey="row")
    for ((problem, indicator), host), axes in zip(product(rows, HOSTS), grid.ravel(), strict=True):
        for name, colour, dashes in ((host, RED, "--"), (f"VR-{host}", BLUE, "-")):
            own = history[(history["problem"] == problem) & (history["algorithm"] == name)]
            values = own.groupby(own["evaluations"] / 1000)[indicator]
            axes.plot(values.mean(), dashes, color=colour)
            band = values.quantile(0.25), values.quantile(0.75)
            axes.fill_between(band[0].index, *band, color=colour, alpha=0.15, lw=0)
        if axes in grid[0]:
            axes.set_title(host)
        axes.set_xlabel("evaluations / 1,000")
        axes.set_ylabel(f"{problem}: {LABELS[indicator]}")
        axes.label_outer()
    title = "mean and middle half of the runs"
    figure.legend_below(axes.lines, ["original", "VR"], ncols=2, title=title)
    return figure


def far_child(worse: float = 1.5) -> pd.DataFrame:
    """Show why VR-MOEA/D prefers a distant child to better designs that stand close together.

    Twenty neighbours with the Tchebycheff value 1 stand in a short row, and a child with the value
    `worse` stands beside it. The result gives v, d and r for two neighbours and for the child.
    """
    X = np.array([*([x, 0.0] for x in np.linspace(-0.1, 0.1, 20)), [0.0, 0.2]])
    v = np.array([*[1.0] * 20, worse])
    values = pd.DataFrame({"v": v, "d": averaged_distance(X), "r": variation_rate(v, X)})
    return (
        values.iloc[[9, 0, 20]].set_axis(["middle neighbour", "outer neighbour", "child"]).round(3)
    )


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
    title = "RPH3, median runs: Figure 9 as printed, and the alternative reading +guarded"
    return plot_runs([study.median_run("RPH3", name) for name in names], title)


def convergence_table(study: Study) -> Table:
    """Make a table of how near MOEA/D and each reading of VR-MOEA/D come to the true front."""
    scores = pd.concat([study.scores(), study.side("readings")])
    names = scores["algorithm"]
    scores = scores[names.str.contains("MOEA/D") & ~names.str.contains("scaled")]
    means = scores.groupby(["problem", "algorithm"], sort=False).mean(numeric_only=True)
    columns = {
        "DTLZ2 objective Δp": means.loc["DTLZ2", "obj_delta_p"],
        "RPH3 objective Δp": means.loc["RPH3", "obj_delta_p"],
        "RPH3 components": means.loc["RPH3", "components"],
    }
    cells = pd.DataFrame(columns).map("{:.3g}".format)
    caption = "Mean scores of MOEA/D and of three readings of VR-MOEA/D. A smaller Δp is better."
    return Table(caption, cells)
