"""Tables 1-3 of the paper, and the statistics of any pairs."""

import numpy as np
import pandas as pd

from vrstudy.algorithms import HOSTS, get_algorithm
from vrstudy.algorithms.moead import NEIGHBOURS
from vrstudy.problems import STANDARD, TYPE_III
from vrstudy.report.scores import LABELS, UNION_NOTE
from vrstudy.report.statistics import ALPHA, compare_pairs, holm
from vrstudy.report.table import BOLD, GREY, Table

ZERO_NOTE = "A hypervolume of 0 means that every point lies beyond the reference point."


def paper_pairs(scores: pd.DataFrame) -> pd.DataFrame:
    """The comparisons of Tables 2 and 3. Holm's correction runs over all of them together."""
    layouts = {2: (STANDARD, ["obj_delta_p", "hv"]), 3: (TYPE_III, ["obj_delta_p", "var_delta_p"])}
    pairs = pd.concat(
        [
            compare_pairs(scores[scores["problem"].isin(problems)], indicators).assign(table=number)
            for number, (problems, indicators) in layouts.items()
            if scores["problem"].isin(problems).any()
        ],
        ignore_index=True,
    )
    return pairs.assign(p_holm=holm(pairs["p_value"]))


def table1(population: int = 200) -> Table:
    rows = {}
    for host in map(get_algorithm, HOSTS):
        rows[host.name] = {
            "mutation probability": str(host.mutation_probability or "1/n"),
            "crossover probability": str(host.crossover_probability),
            "neighbours T": str(NEIGHBOURS) if host.name == "MOEA/D" else "",
            "reference points, at most": str(population) if host.name == "NSGA-III" else "",
        }
    caption = "Parameters of each algorithm and of its VR version. n is the number of variables."
    return Table(caption, pd.DataFrame(rows).rename_axis("parameter").reset_index())


def table2(pairs: pd.DataFrame) -> Table:
    return side_by_side(pairs[pairs["table"] == 2], "The standard problems.")


def table3(pairs: pd.DataFrame) -> Table:
    return side_by_side(pairs[pairs["table"] == 3], "The Type III problems.")


def side_by_side(pairs: pd.DataFrame, title: str) -> Table:
    """The paper's layout: a column an algorithm, and the mean over the standard deviation."""
    records = [
        (pair.problem, algorithm, pair.indicator, mean, std, pair.p_value, best, pair.significant)
        for pair in pairs.itertuples()
        for algorithm, mean, std, best in (
            (pair.baseline, pair.baseline_mean, pair.baseline_std, pair.worse),
            (pair.algorithm, pair.mean, pair.std, pair.better),
        )
    ]
    columns = ["problem", "algorithm", "indicator", "mean", "std", "p_value", "best", "significant"]
    data = pd.DataFrame(records, columns=columns)

    cells: list[dict[str, str]] = []
    marks: list[dict[str, str]] = []
    named = set()
    for (problem, indicator), group in data.groupby(["problem", "indicator"], sort=False):
        means = {"problem": "" if problem in named else problem, "indicator": LABELS[indicator]}
        stds, mean_marks, std_marks = {}, {}, {}
        named.add(problem)
        for row in group.itertuples():
            means[row.algorithm] = f"{row.mean:.3e}"
            stds[row.algorithm] = "" if np.isnan(row.std) else f"({row.std:.1e})"
            std_marks[row.algorithm] = GREY * (row.best and row.significant)
            mean_marks[row.algorithm] = BOLD * row.best + std_marks[row.algorithm]
        cells += means, stds
        marks += mean_marks, std_marks
    shown = pd.DataFrame(cells).fillna("")
    caption = (
        f"{title} Mean over (standard deviation). The better mean of each pair is bold, and grey "
        f"if the rank-sum test gives p < {ALPHA}."
    )
    if ((data["indicator"] == "hv") & (data["mean"] == 0)).any():
        caption += f" {ZERO_NOTE}"
    styles = pd.DataFrame(marks, columns=shown.columns, dtype=object).fillna("")
    return Table(caption, shown, data, styles)


def effects(pairs: pd.DataFrame, title: str) -> Table:
    """A row for each comparison, with what a referee would ask for."""
    cells = pd.DataFrame(
        {
            "problem": pair.problem,
            "algorithm": pair.algorithm,
            "indicator": LABELS[pair.indicator],
            "baseline": f"{pair.baseline_mean:.4g}",
            "mean": f"{pair.mean:.4g}",
            "difference": "" if np.isnan(pair.low) else f"{pair.low:.2g} to {pair.high:.2g}",
            "A12": f"{pair.a12:.2f}",
            "p": f"{pair.p_value:.2g}",
            "Holm p": f"{pair.p_holm:.2g}",
        }
        for pair in pairs.itertuples()
    )
    marks = pd.DataFrame("", index=cells.index, columns=cells.columns)
    marks.loc[pairs["better"].to_numpy(), "mean"] = BOLD
    marks.loc[pairs["worse"].to_numpy(), "baseline"] = BOLD
    marks.loc[pairs["significant"].to_numpy(), "p"] = GREY
    marks.loc[pairs["p_holm"].to_numpy() < ALPHA, "Holm p"] = GREY
    caption = (
        f"{title} The better mean is bold, and p < {ALPHA} is grey. The difference is a 95% "
        "bootstrap interval for mean - baseline. A12 is the chance that a run beats the baseline's."
    )
    return Table(caption, cells, pairs, marks)


def pair_table(scores: pd.DataFrame) -> Table:
    """Every score that applies to one pair on one problem."""
    pairs = compare_pairs(scores)
    first = pairs.iloc[0]
    title = (
        f"{first.algorithm} against the baseline {first.baseline}, {len(scores) // 2} runs each."
    )
    notes = [UNION_NOTE] * bool((scores["reference"] == "union").any())
    notes += [ZERO_NOTE] * bool((scores["hv"] == 0).any())
    return effects(pairs, " ".join([title, *notes]))
