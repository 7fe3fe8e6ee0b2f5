"""The paper's Tables 1 to 3, and tables of any algorithm against its baseline."""

import pandas as pd

from vrstudy.algorithms import HOSTS, get_algorithm
from vrstudy.algorithms.moead import NEIGHBOURS
from vrstudy.analysis.references import UNION_NOTE
from vrstudy.analysis.scores import LABELS, ZERO_NOTE
from vrstudy.analysis.statistics import ALPHA, against_the_means, compare_pairs, holm
from vrstudy.problems import STANDARD, TYPE_III
from vrstudy.report.table_formats import Table, formatted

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
    return Table(caption, pd.DataFrame(rows).rename_axis("parameter"))


def table2(pairs: pd.DataFrame) -> Table:
    """Make the paper's Table 2, on the standard problems, from the result of `paper_pairs`.

    Its CSV file has a row for each problem, algorithm and indicator, and so has that of Table 3.
    `p_value` and `significant` come from the rank-sum test between an original and its VR version.
    `best` marks the better mean of the two. To count wins, use `significantly_better`, because the
    better mean can belong to the algorithm whose runs are significantly worse.
    """
    return side_by_side(pairs[pairs["table"] == 2], "The standard problems.")


def table3(pairs: pd.DataFrame) -> Table:
    """Make the paper's Table 3, on the Type III problems, from the result of `paper_pairs`."""
    return side_by_side(pairs[pairs["table"] == 3], "The Type III problems.")


def side_by_side(pairs: pd.DataFrame, title: str) -> Table:
    """Lay `pairs` out as the paper does: one column for each algorithm, two rows for each score."""
    pairs = pairs.assign(star=outcomes(pairs, "*", "*")).reset_index(drop=True)
    vr = pairs.assign(best=pairs["better_mean"])
    original = pairs.assign(
        algorithm=pairs["baseline"],
        mean=pairs["baseline_mean"],
        std=pairs["baseline_std"],
        best=pairs["worse_mean"],
        better=pairs["worse"],
    )
    data = _interleaved(original, vr)
    data["significantly_better"] = data["better"] & data["significant"]

    stars = data["star"].where(data["better"], "")
    means = data.assign(row="mean", text=formatted(data["mean"], "{:.3e}") + stars)
    stds = data.assign(row="std", text=formatted(data["std"], "({:.1e})"), best=False)
    grid = _interleaved(means, stds).pivot_table(
        ["text", "best", "significantly_better"],
        index=["problem", "indicator", "row"],
        columns="algorithm",
        aggfunc="first",
        sort=False,
    )
    labels = grid.index.to_frame()
    problems = labels["problem"].mask(labels["problem"].duplicated(), "")
    indicators = labels["indicator"].map(LABELS).where(labels["row"] == "mean", "")
    grid = grid.set_axis(pd.MultiIndex.from_arrays([problems, indicators]))
    caption = (
        f"{title} Each mean has its standard deviation below it, in brackets. The better mean of "
        "each pair is bold. A star (and grey) marks the algorithm that is significantly better by "
        f"the rank-sum test, p < {ALPHA}.{dagger_note(pairs)}"
    )
    if ((data["indicator"] == "hv") & (data["mean"] == 0)).any():
        caption += f" {ZERO_NOTE}"
    saved = data[
        [
            "problem",
            "algorithm",
            "indicator",
            "mean",
            "std",
            "p_value",
            "best",
            "significant",
            "significantly_better",
        ]
    ]
    return Table(
        caption, grid["text"].fillna(""), saved, grid["best"], grid["significantly_better"]
    )


def _interleaved(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    """Put each row of `second` below the same row of `first`."""
    return pd.concat([first, second]).sort_index(kind="stable", ignore_index=True)


def effects(pairs: pd.DataFrame, title: str) -> Table:
    """Make a table of the means, interval, effect size and p-values of each row of `pairs`.

    `pairs` comes from `compare_pairs` or `paper_pairs`, and `title` begins the caption.
    """
    pairs = pairs.reset_index(drop=True)
    bold = pd.DataFrame({"baseline": pairs["worse_mean"], "mean": pairs["better_mean"]})
    grey = pd.DataFrame({"baseline": pairs["worse"], "mean": pairs["better"]})[pairs["significant"]]
    cells = pairs[["problem", "algorithm"]].assign(
        indicator=pairs["indicator"].map(LABELS),
        baseline=formatted(pairs["baseline_mean"], "{:.4g}"),
        mean=formatted(pairs["mean"], "{:.4g}"),
        difference=formatted(pairs["low"], "{:.2g} to ") + formatted(pairs["high"], "{:.2g}"),
        A12=formatted(pairs["a12"], "{:.2f}"),
        p=formatted(pairs["p_value"], "{:.2g}"),
    )
    cells["Holm p"] = formatted(pairs["p_holm"], "{:.2g}")
    cells["significantly"] = outcomes(pairs)
    caption = (
        f"{title} The better mean is bold. Grey marks the side that is significantly better, "
        f"p < {ALPHA}, as the last column says in words. The difference is a 95% bootstrap "
        "interval for the algorithm's mean minus the baseline's. A12 is the chance that one of its "
        "runs beats one of the baseline's. Holm p is the p-value after correcting for the number "
        "of tests."
    )
    return Table(caption + dagger_note(pairs), cells, pairs, bold, grey)


def pair_table(scores: pd.DataFrame) -> Table:
    """Compare one algorithm with its baseline on one problem, by every score that applies."""
    pairs = compare_pairs(scores)
    first = pairs.iloc[0]
    title = (
        f"{first.algorithm} against the baseline {first.baseline}, {len(scores) // 2} runs each."
    )
    if (scores["reference"] == "union").any():
        title += f" {UNION_NOTE}"
    if (scores["hv"] == 0).any():
        title += f" {ZERO_NOTE}"
    return effects(pairs, title)
