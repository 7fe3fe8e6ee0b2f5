"""Local-VR beside the paper's algorithms and Omni-optimizer, and VR with many objectives."""

import numpy as np
import pandas as pd

from vrstudy.algorithms import PAPER
from vrstudy.analysis.plots.runs import decision_panel, truth_legend
from vrstudy.analysis.plots.style import Picture, picture, styled
from vrstudy.analysis.scores import ALL_LABELS, LABELS, LARGER_IS_BETTER
from vrstudy.analysis.statistics import against_the_means, compare_pairs
from vrstudy.problems import STANDARD, TYPE_III
from vrstudy.report.table_formats import BOLD, GREY, MINUS, Table, findings
from vrstudy.report.tables import DAGGER_NOTE, dagger_note, outcomes
from vrstudy.study.saved import Study

OURS = "Local-VR"
TEN = [*PAPER, "Omni-optimizer", OURS]


def all_scores(study: Study) -> pd.DataFrame:
    peer = study.side("omni-optimizer")  # first: making it needs pymoo, which may be missing
    parts = (study.scores(), peer, study.side("local-vr"))
    return pd.concat(parts, ignore_index=True)


def means(scores: pd.DataFrame, indicator: str) -> pd.DataFrame:
    """A row an algorithm and a column a problem, both in the order of the scores."""
    table = scores.pivot_table(indicator, "algorithm", "problem", sort=False)
    return table.reindex(columns=[name for name in scores["problem"].unique() if name in table])


def three_digits(value: float) -> str:
    return f"{value:#.3g}".rstrip(".")


def _best_in_bold(caption: str, cells: pd.DataFrame, values: pd.DataFrame) -> Table:
    """`values` are those that rank the cells, the smallest best."""
    marks = (values == values.min()).map(lambda best: BOLD * best)
    cells, marks = (each.rename_axis(columns=None).reset_index() for each in (cells, marks))
    return Table(caption, cells, marks=marks.assign(algorithm=""))


def _with_components(scores: pd.DataFrame) -> pd.DataFrame:
    found = means(scores, "components").map(" ({:.1f})".format)
    return means(scores, "var_delta_p").map(three_digits) + found


def decision_table(scores: pd.DataFrame) -> Table:
    caption = "Mean decision-space Δp (components found). The best Δp is bold."
    return _best_in_bold(caption, _with_components(scores), means(scores, "var_delta_p"))


def indicator_table(scores: pd.DataFrame, indicator: str) -> Table:
    values = means(scores[scores["problem"].isin(TYPE_III)], indicator)
    ranked = -values if indicator in LARGER_IS_BETTER else values
    caption = f"Mean {ALL_LABELS[indicator]} on the Type III problems. The best is bold."
    return _best_in_bold(caption, values.map(three_digits), ranked)


def hypervolume_table(scores: pd.DataFrame) -> Table:
    volumes = means(scores[scores["problem"].isin(STANDARD)], "hv")
    others = volumes.drop(OURS)
    cells = {
        "NSGA-II": volumes.loc["NSGA-II"].map("{:.4f}".format),
        OURS: volumes.loc[OURS].map("{:.4f}".format),
        "share of NSGA-II's": (volumes.loc[OURS] / volumes.loc["NSGA-II"]).map("{:.1%}".format),
        "best of the eight": others.idxmax(),
        "share of the best": (volumes.loc[OURS] / others.max()).map("{:.1%}".format),
    }
    return Table("Mean hypervolume on the standard problems.", pd.DataFrame(cells).reset_index())


def losses(scores: pd.DataFrame) -> Table:
    """Every problem and score in which some other algorithm is significantly better than ours."""
    shown, rivals = ["obj_delta_p", "hv", "var_delta_p", "components"], []
    for rival in scores["algorithm"].unique():
        if rival != OURS:
            two = scores[scores["algorithm"].isin([rival, OURS])]
            two = two.assign(baseline=np.where(two["algorithm"] == OURS, rival, None))
            rivals.append(compare_pairs(two, shown, intervals=False).query("worse and significant"))
    lost, rows = pd.concat(rivals), []
    for problem in scores["problem"].unique():
        for indicator, own in lost[lost["problem"] == problem].groupby("indicator", sort=False):
            sign = -1 if indicator in LARGER_IS_BETTER else 1
            place = (sign * own["baseline_mean"]).argmin()
            best, dagger = own.iloc[place], "†" * bool(against_the_means(own).iloc[place])
            numbers = (f"{best['mean']:.4g}", f"{best['baseline_mean']:.4g}{dagger}")
            rows.append((problem, LABELS[str(indicator)], *numbers, best["baseline"], len(own)))
    columns = ["problem", "indicator", OURS, "best mean", "reached by", "rivals ahead"]
    caption = f"Where a rival is significantly better than {OURS}, before any correction."
    caption += f" {DAGGER_NOTE}" * any("†" in row[3] for row in rows)
    return findings(caption, pd.DataFrame(rows, columns=columns))


def ablation_table(study: Study) -> Table:
    ablated, full = study.side("ablation"), study.side("local-vr")
    scores = pd.concat([full[full["problem"].isin(ablated["problem"])], ablated])
    cells = _with_components(scores)
    cells["DTLZ1, objective Δp"] = means(scores, "obj_delta_p")["DTLZ1"].map(three_digits)
    pairs = compare_pairs(scores.assign(baseline=OURS), ["var_delta_p", "obj_delta_p"])
    suffixes = pairs["indicator"].map({"var_delta_p": "", "obj_delta_p": ", objective Δp"})
    caption = "Each ingredient switched off: mean decision-space Δp (components)."
    pairs = pairs.assign(column=pairs["problem"] + suffixes)
    return signed_table(caption, cells.rename_axis(columns=None), pairs, f"the whole {OURS}")


def many_objectives_table(study: Study, problem: str) -> Table:
    scores = study.side("many-objectives").query("problem == @problem")
    shown = ["obj_delta_p"] if problem == "DTLZ2" else ["obj_delta_p", "var_delta_p", "components"]
    cells, pairs = {}, []
    for n_obj, own in scores.groupby("n_obj"):
        for indicator in shown:
            title = f"{LABELS[indicator]}, M = {n_obj}"
            cells[title] = means(own, indicator)[problem].map(three_digits)
            pairs.append(compare_pairs(own, [indicator]).assign(column=title))
    caption, baseline = f"{problem} with M objectives: means.", f"the host (for {OURS}, NSGA-II)"
    return signed_table(caption, pd.DataFrame(cells), pd.concat(pairs), baseline)


def signed_table(caption: str, cells: pd.DataFrame, pairs: pd.DataFrame, baseline: str) -> Table:
    """Marks the significant `pairs`, each in its algorithm's row and its `column`."""
    pairs = pairs[pairs["significant"] & pairs["column"].isin(cells.columns)]
    signed, marks = cells.copy(), cells.map(lambda _: "")
    for pair, sign in zip(pairs.itertuples(), outcomes(pairs, "+", MINUS), strict=True):
        signed.loc[pair.algorithm, pair.column] += f" {sign}"
        marks.loc[pair.algorithm, pair.column] = BOLD if pair.better else GREY
    caption += (
        f" + (bold) Significantly better than {baseline}. {MINUS} (grey) Significantly worse."
        f"{dagger_note(pairs)}"
    )
    marks = marks.reset_index().assign(algorithm="")
    return Table(caption, signed.reset_index(), cells.reset_index(), marks)


@styled
def side_by_side(study: Study, problem: str, algorithms: list[str], width: int) -> Picture:
    """The median run of each algorithm, in decision space."""
    rows = -(-len(algorithms) // width)
    figure = picture(7.2, 0.6 + rows * (7.2 / width + 0.3))
    grid = figure.add_gridspec(rows, width)
    for place, algorithm in enumerate(algorithms):
        run = study.median_run(problem, algorithm)
        decision_panel(figure, grid[place], run, "\n").axes.label_outer()
    figure.suptitle(f"{problem}: the median of {study.runs} runs")
    truth_legend(figure, "true Pareto set")
    return figure
