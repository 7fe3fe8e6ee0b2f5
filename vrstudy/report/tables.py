"""The paper's Tables 1 to 3, and tables of any algorithm against its baseline."""

from typing import Any

import numpy as np
import pandas as pd

from vrstudy.algorithms import HOSTS, get_algorithm
from vrstudy.algorithms.moead import NEIGHBOURS
from vrstudy.analysis.references import UNION_NOTE
from vrstudy.analysis.scores import LABELS, ZERO_NOTE
from vrstudy.analysis.statistics import ALPHA, against_the_means, compare_pairs, holm
from vrstudy.problems import STANDARD, TYPE_III
from vrstudy.report.table_formats import BOLD, GREY, Table

DAGGER_NOTE = (
    "† marks a significant difference whose means point the other way. The test asks which "
    "algorithm's runs are usually better, while a few outlying runs can decide a mean."
)


def paper_pairs(scores: pd.DataFrame, intervals: bool = True) -> pd.DataFrame:
    """Make every comparison of Tables 2 and 3 from the `scores` of the paper's algorithms.

    The result is that of `compare_pairs`, with a further column `table` that is 2 or 3. Holm's
    correction covers both tables together. Set `intervals` to False to skip the slow bootstrap.
    """
    layouts = {2: (STANDARD, ["obj_delta_p", "hv"]), 3: (TYPE_III, ["obj_delta_p", "var_delta_p"])}
    pairs = pd.concat(
        [
            compare_pairs(own, indicators, intervals=intervals).assign(table=number)
            for number, (problems, indicators) in layouts.items()
            if len(own := scores[scores["problem"].isin(problems)])
        ],
        ignore_index=True,
    )
    return pairs.assign(p_holm=holm(pairs["p_value"]))


def outcomes(pairs: pd.DataFrame, better: str = "better", worse: str = "worse") -> pd.Series:
    """Name each significant difference as `better` or `worse`, with † if the means disagree."""
    words = pairs["better"].map({True: better, False: worse}).where(pairs["significant"], "")
    return words + against_the_means(pairs).map({True: "†", False: ""})


def dagger_note(pairs: pd.DataFrame) -> str:
    """Explain † for a caption, if any of the `pairs` has that mark."""
    return f" {DAGGER_NOTE}" if against_the_means(pairs).any() else ""


def with_bold(caption: str, cells: pd.DataFrame, bold: pd.DataFrame, **options: Any) -> Table:
    """Make a table of `cells`, with their index as row labels, and bold where `bold` is true."""
    shown = cells.rename_axis(columns=None).reset_index()
    marks = bold.map(lambda is_bold: BOLD * is_bold).reset_index(drop=True)
    return Table(caption, shown, marks=marks.reindex(columns=list(shown), fill_value=""), **options)


def table1(population: int = 200) -> Table:
    """Make the paper's Table 1, which lists the parameters of the four base algorithms."""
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
    """Make the paper's Table 2, on the standard problems, from the result of `paper_pairs`."""
    return side_by_side(pairs[pairs["table"] == 2], "The standard problems.")


def table3(pairs: pd.DataFrame) -> Table:
    """Make the paper's Table 3, on the Type III problems, from the result of `paper_pairs`."""
    return side_by_side(pairs[pairs["table"] == 3], "The Type III problems.")


def side_by_side(pairs: pd.DataFrame, title: str) -> Table:
    """Lay `pairs` out as the paper does: one column for each algorithm, two rows for each score."""
    records = []
    for pair, mark in zip(pairs.itertuples(), outcomes(pairs, "*", "*"), strict=True):
        original = pair.baseline, pair.baseline_mean, pair.baseline_std, pair.worse_mean
        vr = pair.algorithm, pair.mean, pair.std, pair.better_mean
        for (algorithm, mean, std, best), wins in ((original, pair.worse), (vr, pair.better)):
            records.append(
                {"problem": pair.problem, "algorithm": algorithm, "indicator": pair.indicator}
                | {"mean": mean, "std": std, "p_value": pair.p_value, "best": best}
                | {"significant": pair.significant}
                | {"significantly_better": wins and pair.significant, "mark": mark * wins}
            )
    data = pd.DataFrame(records)

    cells: list[dict[str, str]] = []
    marks: list[dict[str, str]] = []
    named = set()
    for (problem, indicator), group in data.groupby(["problem", "indicator"], sort=False):
        means = {"problem": "" if problem in named else problem, "indicator": LABELS[indicator]}
        stds, mean_marks, std_marks = {}, {}, {}
        named.add(problem)
        for row in group.itertuples():
            means[row.algorithm] = f"{row.mean:.3e}{row.mark}"
            stds[row.algorithm] = "" if np.isnan(row.std) else f"({row.std:.1e})"
            std_marks[row.algorithm] = GREY * row.significantly_better
            mean_marks[row.algorithm] = BOLD * row.best + std_marks[row.algorithm]
        cells += means, stds
        marks += mean_marks, std_marks
    shown = pd.DataFrame(cells).fillna("")
    caption = (
        f"{title} Each mean has its standard deviation below it, in brackets. The better mean of "
        "each pair is bold. A star (and grey) marks the algorithm that is significantly better by "
        f"the rank-sum test, p < {ALPHA}.{dagger_note(pairs)}"
    )
    if ((data["indicator"] == "hv") & (data["mean"] == 0)).any():
        caption += f" {ZERO_NOTE}"
    styles = pd.DataFrame(marks, columns=shown.columns, dtype=object).fillna("")
    return Table(caption, shown, data.drop(columns="mark"), styles)


def effects(pairs: pd.DataFrame, title: str) -> Table:
    """Make a table of the means, interval, effect size and p-values of each row of `pairs`.

    `pairs` comes from `compare_pairs` or `paper_pairs`, and `title` begins the caption.
    """
    cells = pd.DataFrame(
        {
            "problem": pair.problem,
            "algorithm": pair.algorithm,
            "indicator": LABELS[pair.indicator],
            "baseline": f"{pair.baseline_mean:.4g}",
            "mean": f"{pair.mean:.4g}",
            "difference": "" if np.isnan(pair.low) else f"{pair.low:.2g} to {pair.high:.2g}",
            "A12": f"{pair.a12:.2f}",
            "p": f"{pair.p_value:.2g}" + "*" * pair.significant,
            "Holm p": f"{pair.p_holm:.2g}" + "*" * (pair.p_holm < ALPHA),
            "significantly": outcome,
        }
        for pair, outcome in zip(pairs.itertuples(), outcomes(pairs), strict=True)
    )
    marks = pd.DataFrame("", index=cells.index, columns=cells.columns)
    marks.loc[pairs["better_mean"].to_numpy(), "mean"] = BOLD
    marks.loc[pairs["worse_mean"].to_numpy(), "baseline"] = BOLD
    marks.loc[pairs["significant"].to_numpy(), "p"] = GREY
    marks.loc[pairs["p_holm"].to_numpy() < ALPHA, "Holm p"] = GREY
    caption = (
        f"{title} The better mean is bold. The difference is a 95% bootstrap interval for the "
        "algorithm's mean minus the baseline's. A12 is the chance that one of its runs beats one "
        "of the baseline's. Holm p is the p-value after correcting for the number of tests. A "
        f"star (and grey) marks a p-value below {ALPHA}."
    )
    return Table(caption + dagger_note(pairs), cells, pairs, marks)


def pair_table(scores: pd.DataFrame) -> Table:
    """Compare one algorithm with its baseline on one problem, by every score that applies."""
    pairs = compare_pairs(scores)
    first = pairs.iloc[0]
    title = (
        f"{first.algorithm} against the baseline {first.baseline}, {len(scores) // 2} runs each."
    )
    notes = [UNION_NOTE] * bool((scores["reference"] == "union").any())
    notes += [ZERO_NOTE] * bool((scores["hv"] == 0).any())
    return effects(pairs, " ".join([title, *notes]))
