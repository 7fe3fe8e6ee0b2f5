"""Local-VR on the paper's problems, and all VR versions on problems with many objectives."""

import math

import pandas as pd

from vrstudy.algorithms import PAPER
from vrstudy.analysis.plots.runs import decision_panel, truth_legend
from vrstudy.analysis.plots.style import WIDTH, Picture, picture, styled
from vrstudy.analysis.scores import ALL_LABELS, LABELS, LARGER_IS_BETTER, score_runs
from vrstudy.analysis.statistics import compare_pairs, mean_scores
from vrstudy.problems import STANDARD, TYPE_III
from vrstudy.report.table_formats import MINUS, Table, findings, formatted, three_digits
from vrstudy.report.tables import dagger_note, outcomes
from vrstudy.study.saved import Study

OURS = "Local-VR"
TEN = [*PAPER, "Omni-optimizer", OURS]


def all_scores(study: Study) -> pd.DataFrame:
    """Give the scores of the paper's eight algorithms, Omni-optimizer and Local-VR."""
    peer = study.side("omni-optimizer")  # It needs pymoo, so let it fail before any long work.
    return pd.concat([study.scores(), peer, study.side("local-vr")], ignore_index=True)


def means(scores: pd.DataFrame, indicator: str) -> pd.DataFrame:
    """Give the mean `indicator` of each algorithm (rows) on each problem (columns), in order."""
    table = mean_scores(scores, indicator).unstack("problem")
    algorithms = [name for name in scores["algorithm"].unique() if name in table.index]
    problems = [name for name in scores["problem"].unique() if name in table.columns]
    return table.loc[algorithms, problems]


def _with_components(scores: pd.DataFrame) -> pd.DataFrame:
    found = means(scores, "components").map(" ({:.1f})".format)
    return means(scores, "var_delta_p").map(three_digits) + found


def decision_table(scores: pd.DataFrame) -> Table:
    """Make a table of each algorithm's decision Δp and components on the Type III problems."""
    distances = means(scores, "var_delta_p")
    caption = (
        "Mean decision Δp, with the mean number of components found in brackets. A smaller Δp is "
        "better, and the best is bold."
    )
    return Table(caption, _with_components(scores), bold=distances == distances.min())


def indicator_table(scores: pd.DataFrame, indicator: str) -> Table:
    """Make a table of each algorithm's mean `indicator` on the Type III problems."""
    values = means(scores[scores["problem"].isin(TYPE_III)], indicator)
    better = "Larger" if indicator in LARGER_IS_BETTER else "Smaller"
    best = values.max() if indicator in LARGER_IS_BETTER else values.min()
    caption = (
        f"Mean {ALL_LABELS[indicator]} on the Type III problems. {better} is better, and the best "
        "is bold."
    )
    return Table(caption, values.map(three_digits), bold=values == best)


def hypervolume_table(scores: pd.DataFrame) -> Table:
    """Compare Local-VR's hypervolume on the standard problems with the paper's algorithms'."""
    volumes = means(scores[scores["problem"].isin(STANDARD)], "hv")
    ours, nsga2, others = volumes.loc[OURS], volumes.loc["NSGA-II"], volumes.drop(OURS)
    cells = {
        "NSGA-II": nsga2.map("{:.4f}".format),
        OURS: ours.map("{:.4f}".format),
        "share of NSGA-II's": (ours / nsga2).map("{:.1%}".format),
        "best of the eight": others.idxmax(),
        "share of the best": (ours / others.max()).map("{:.1%}".format),
    }
    caption = f"Mean hypervolume on the standard problems. Above 100%, {OURS} is ahead."
    return Table(caption, pd.DataFrame(cells))


def losses(scores: pd.DataFrame) -> Table:
    """List each problem and score on which another algorithm is significantly better than ours."""
    shown = ["obj_delta_p", "hv", "var_delta_p", "components"]
    pairs = compare_pairs(scores.assign(baseline=OURS), shown, intervals=False)
    ahead = pairs.query("better and significant")
    shortfall = ahead["mean"].mask(ahead["indicator"].isin(LARGER_IS_BETTER), -ahead["mean"])
    cases = shortfall.groupby([ahead["problem"], ahead["indicator"]], sort=False)
    best = ahead.loc[cases.idxmin()]
    cells = {
        "problem": best["problem"],
        "indicator": best["indicator"].map(LABELS),
        OURS: formatted(best["baseline_mean"], "{:.4g}"),
        "best mean": formatted(best["mean"], "{:.4g}") + outcomes(best, better=""),
        "reached by": best["algorithm"],
        "rivals ahead": cases.size().to_numpy(),
    }
    caption = (
        f"Every problem and score on which another algorithm is significantly better than {OURS}. "
        "The tests are not corrected for their number."
    )
    return findings(caption + dagger_note(best), pd.DataFrame(cells))


def ablation_table(study: Study) -> Table:
    """Make a table of Local-VR on the paper's problems, without each of five ingredients."""
    ablated, full = study.side("ablation"), study.side("local-vr")
    scores = pd.concat([full[full["problem"].isin(ablated["problem"])], ablated])
    cells = _with_components(scores)
    cells["DTLZ1, objective Δp"] = means(scores, "obj_delta_p")["DTLZ1"].map(three_digits)
    pairs = compare_pairs(scores.assign(baseline=OURS), ["var_delta_p", "obj_delta_p"])
    suffixes = pairs["indicator"].map({"var_delta_p": "", "obj_delta_p": ", objective Δp"})
    caption = (
        f"{OURS} with one ingredient switched off in each row. The cells hold the mean decision "
        "Δp, with the components found in brackets. A smaller Δp is better."
    )
    pairs = pairs.assign(column=pairs["problem"] + suffixes)
    return signed_table(caption, cells, pairs, f"that of the complete {OURS}")


def many_objectives_table(study: Study, problem: str) -> Table:
    """Make a table of the scores with 5 and 8 objectives on `problem`, DTLZ2 or POLYGON."""
    scores = study.side("many-objectives").query("problem == @problem")
    shown = ["obj_delta_p"] if problem == "DTLZ2" else ["obj_delta_p", "var_delta_p", "components"]
    cells, pairs = {}, []
    for n_obj, own in scores.groupby("n_obj"):
        for indicator in shown:
            title = f"{LABELS[indicator]}, M = {n_obj}"
            cells[title] = means(own, indicator)[problem].map(three_digits)
            pairs.append(compare_pairs(own, [indicator]).assign(column=title))
    caption = f"Mean scores on {problem} with M objectives. A smaller Δp is better."
    baseline = f"that of the base algorithm (for {OURS}, NSGA-II)"
    return signed_table(caption, pd.DataFrame(cells), pd.concat(pairs), baseline)


def signed_table(caption: str, cells: pd.DataFrame, pairs: pd.DataFrame, baseline: str) -> Table:
    """Add a sign to a cell for each significant row of `pairs`, by its `algorithm` and `column`."""
    pairs = pairs[pairs["column"].isin(cells.columns)]
    signs = outcomes(pairs, " +", f" {MINUS}").set_axis([pairs["algorithm"], pairs["column"]])
    signs = signs.unstack().reindex_like(cells).fillna("")
    caption += (
        f" A plus (and bold) marks a result that is significantly better than {baseline}, and a "
        f"minus (and grey) one that is significantly worse.{dagger_note(pairs)}"
    )
    better = signs.map(lambda sign: "+" in sign)
    worse = signs.map(lambda sign: MINUS in sign)
    return Table(caption, cells + signs, cells.reset_index(), bold=better, grey=worse)


@styled
def side_by_side(study: Study, problem: str, algorithms: list[str], width: int = 4) -> Picture:
    """Draw the designs of each algorithm's median run on `problem`, in rows of `width` panels."""
    rows = math.ceil(len(algorithms) / width)
    figure = picture(0.6 + rows * (WIDTH / width + 0.45))
    grid = figure.add_gridspec(rows, width)
    for place, algorithm in enumerate(algorithms):
        run = study.median_run(problem, algorithm)
        mean = score_runs(study.runs_of(problem, algorithm), indicators=["components"])[
            "components"
        ].mean()
        axes = decision_panel(figure, grid[place], run, "\n").axes
        axes.set_title(f"{axes.get_title()}\n{mean:.1f} on average")
        axes.label_outer()
    figure.suptitle(f"{problem}: the median of {study.runs} runs, and the mean of all")
    truth_legend(figure, "true Pareto set")
    return figure
