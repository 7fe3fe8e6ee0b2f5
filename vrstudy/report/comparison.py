"""Compares one algorithm with all the others, in the kind of table that papers print."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from boltons.strutils import cardinalize

from vrstudy._util.checks import InputError, match_name, warn
from vrstudy.analysis.plots.ranks import plot_ranks
from vrstudy.analysis.plots.style import Picture
from vrstudy.analysis.references import UNION_NOTE
from vrstudy.analysis.score_tables import NAMES, are_curves, checked_scores
from vrstudy.analysis.scores import ALL_LABELS
from vrstudy.analysis.statistics import (
    ALPHA,
    compare_pairs,
    critical_difference,
    friedman_p,
    holm,
    mean_scores,
    signs_of,
)
from vrstudy.report.table_formats import MINUS, Table, formatted
from vrstudy.report.tables import dagger_note, outcomes

OUTCOMES = ("better", "worse", "equal")
COLUMNS = ["problem", "algorithm", "indicator", "runs", "mean", "std", "rank"]
COLUMNS += ["against", "outcome", "p_value", "p_holm"]
FEWEST_RUNS = 4  # With three runs of each algorithm, the rank-sum test cannot get below p = 0.1.


@dataclasses.dataclass(repr=False, kw_only=True)
class Comparison(Table):
    """The table that `compare_all` returns, together with its numbers.

    Attributes
    ----------
    data : DataFrame
        One row for each problem and algorithm. The CSV file holds the same rows.
    totals : DataFrame
        One row for each algorithm. `better`, `worse` and `equal` count the problems on which it
        is significantly better than the algorithm `against`, significantly worse, or neither.
        `mean_rank` is its mean rank over the problems.
    friedman_p : float
        The p-value of Friedman's test, which asks whether the mean ranks differ at all. It is NaN
        if there are only two algorithms, or only one problem.
    critical_difference : float
        How far apart two mean ranks must be to differ significantly, by Nemenyi's test.
    """

    totals: pd.DataFrame
    friedman_p: float
    critical_difference: float
    _title: str

    def plot_ranks(self) -> Picture:
        """Draw the mean ranks, with a bar that joins those that do not differ significantly."""
        return plot_ranks(
            self.totals["mean_rank"], self.friedman_p, self.critical_difference, self._title
        )


def compare_all(
    scores: pd.DataFrame,
    indicator: str = "igdx",
    against: str | None = None,
    *,
    larger_is_better: Mapping[str, bool] | bool | None = None,
) -> Comparison:
    """Compare one algorithm with all the others, on every problem.

    The table has a row for each problem and a column for each algorithm. A cell holds the mean
    score, the standard deviation in brackets, and the result of Wilcoxon's rank-sum test. A plus
    says that the column's algorithm is significantly better than `against`, a minus that it is
    significantly worse, and an equals sign that the test cannot tell. The last two rows count the
    signs, and give each algorithm's mean rank over the problems. Means that differ only by rounding
    share their rank.

    The limits of `compare_pairs` hold here too. Ranks need every algorithm on every problem, so a
    missing combination is refused. A problem on which no run has the score is left out with a
    warning. Friedman's test needs at least three algorithms and two problems.

    Parameters
    ----------
    scores : DataFrame
        One row for each run, as from `score_runs`. Every algorithm needs a score on every problem.
        Runs on one problem must have the same budget and population, as in `compare_pairs`.
    indicator : str
        The column of `scores` to compare.
    against : str, optional
        The algorithm that the others are tested against. The default is the last in `scores`.
    larger_is_better : bool or dict, optional
        Whether larger values are better. Only a score of your own needs this.

    Returns
    -------
    Comparison
        The table, which shows itself in a notebook. `latex()` gives its LaTeX, and
        `save(folder, name)` writes it as CSV, HTML and LaTeX. `plot_ranks()` draws the mean ranks.
    """
    scores, indicator = checked_scores(scores, indicator)
    if are_curves(scores):
        raise InputError(
            "these scores have a run at several counts of evaluations: keep those of one budget, "
            "or give curves to plot_curves"
        )
    scores = _complete(scores, indicator)
    algorithms = list(scores["algorithm"].unique())
    if len(algorithms) < 2:
        raise InputError(f"nothing to compare: the scores hold only {algorithms[0]}")
    against = algorithms[-1] if against is None else str(getattr(against, "name", None) or against)
    against = against if against in algorithms else match_name(against, algorithms, "algorithm")
    algorithms = [*(name for name in algorithms if name != against), against]
    problems = scores["problem"].unique()
    larger = _is_larger(scores, indicator, larger_is_better)

    layout = pd.MultiIndex.from_product([problems, algorithms], names=NAMES)
    tests = _tests(scores, indicator, against, larger).set_index(NAMES).loc[layout]
    ranks = _grid(tests["rank"])
    p_value = friedman_p(ranks)
    totals = pd.DataFrame({word: (_grid(tests["outcome"]) == word).sum() for word in OUTCOMES})
    totals["mean_rank"] = ranks.mean()
    cells, best = _cells(tests, totals)
    label = ALL_LABELS.get(indicator, indicator)
    count = f"{len(problems)} {cardinalize('problem', len(problems))}"
    return Comparison(
        _caption(label, larger, tests, p_value, scores),
        cells,
        tests.reset_index()[COLUMNS],
        bold=best,
        fitted=True,
        footer=2,
        totals=totals,
        friedman_p=p_value,
        critical_difference=critical_difference(*ranks.shape),
        _title=f"Mean rank by {label} on {count} (1 is the best)",
    )


def _is_larger(scores: pd.DataFrame, indicator: str, given: Any) -> bool:
    """Say whether larger is better. A dict may also name other scores, which are ignored here."""
    if isinstance(given, Mapping):
        given = {name: it for name, it in given.items() if name == indicator or name not in scores}
    elif given in (True, False):
        given = {indicator: given}
    return signs_of([indicator], given, scores)[indicator] > 0


def _grid(values: pd.Series) -> pd.DataFrame:
    """Give each problem a row and each algorithm a column, in the order of `values`."""
    return values.unstack().loc[values.index.unique("problem"), values.index.unique("algorithm")]


def _cells(tests: pd.DataFrame, totals: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Give the text of each cell, and whether it is the best of its row."""
    texts = formatted(tests["mean"], "{:.3e}") + formatted(tests["std"], " ({:.1e})")
    counts = totals[list(OUTCOMES)].astype(str).agg("/".join, axis="columns")
    counts.iloc[-1] = ""  # The last algorithm is the one that the others are tested against.
    footer = {f"+/{MINUS}/=": counts, "mean rank": formatted(totals["mean_rank"], "{:.2f}")}
    cells = pd.concat([_grid(texts + tests["sign"]), pd.DataFrame(footer).T]).rename_axis("problem")
    ranks = np.vstack([_grid(tests["rank"]), [np.nan] * len(totals), totals["mean_rank"]])
    best = ranks == ranks.min(axis=1, keepdims=True)
    return cells, pd.DataFrame(best, cells.index, cells.columns)


def _tests(scores: pd.DataFrame, indicator: str, against: str, larger: bool) -> pd.DataFrame:
    """Test each algorithm on each problem. The rows of `against` itself have no p-value."""
    scores = scores.assign(baseline=against)
    direction = {indicator: larger}
    pairs = compare_pairs(scores, [indicator], intervals=False, larger_is_better=direction)
    tested = pairs["algorithm"] != against
    runs = scores.groupby(NAMES).size().rename("runs")
    # A pair's means are tied within the pair, but ranks need them tied among all the algorithms.
    means = mean_scores(scores, indicator)
    pairs = pairs.drop(columns="mean").join(means, on=NAMES)
    return pairs.join(runs, on=NAMES).assign(
        rank=pairs.groupby("problem")["mean"].rank(ascending=not larger),
        against=against,
        outcome=outcomes(pairs).str.rstrip("†").replace("", "equal").where(tested, ""),
        sign=outcomes(pairs, " +", f" {MINUS}").replace("", " =").where(tested, ""),
        p_value=pairs["p_value"].where(tested),
        p_holm=pd.Series(holm(pairs["p_value"][tested]), pairs.index[tested]),
    )


def _complete(scores: pd.DataFrame, indicator: str) -> pd.DataFrame:
    """Keep the problems that have this score. Refuse a gap in them, since ranks allow none."""
    known = scores[indicator].notna()
    applies = known.groupby(scores["problem"]).transform("any")
    if not applies.any():
        raise InputError(
            f"no run has a score {indicator}, so there is nothing to show. The scores of designs "
            "need a known Pareto set; hv and igd do not"
        )
    if not applies.all():
        left_out = ", ".join(scores["problem"][~applies].unique())
        warn(f"{left_out}: no {indicator}, so left out")
    scores = scores[applies].reset_index(drop=True)
    runs = pd.crosstab(scores["problem"], scores["algorithm"]).stack()
    if runs.min() == 0:
        problem, algorithm = runs.idxmin()
        raise InputError(
            f"{algorithm} has no runs on {problem}, but ranks need every algorithm on every "
            "problem: make those runs, or leave out one of the two"
        )
    if scores[indicator].hasnans:
        run = scores[scores[indicator].isna()].iloc[0]
        raise InputError(
            f"a run of {run.algorithm} on {run.problem} has no {indicator}, as when no design is "
            "feasible. The other runs alone would flatter it: choose another indicator, such as hv"
        )
    return scores


def _caption(
    label: str, larger: bool, pairs: pd.DataFrame, p_value: float, scores: pd.DataFrame
) -> str:
    fewest, most = min(pairs["runs"]), max(pairs["runs"])
    runs = f"{fewest} to {most} runs" if fewest < most else f"{most} {cardinalize('run', most)}"
    caption = (
        f"Mean (standard deviation) of {label} over {runs}. {'Larger' if larger else 'Smaller'} is "
        "better, and the best mean is bold. A sign says that the column's algorithm is "
        f"significantly better than {pairs['against'].iloc[0]} (+), significantly worse ({MINUS}) "
        f"or not clearly different (=), by the rank-sum test at p < {ALPHA}.{dagger_note(pairs)}"
    )
    if fewest < FEWEST_RUNS:
        caption += f" With fewer than {FEWEST_RUNS} runs, the test can hardly find a difference."
    if not np.isnan(p_value):
        caption += f" Friedman's test of whether the mean ranks differ gives p = {p_value:.2g}."
    if "reference" in scores and (scores["reference"] == "union").any():
        caption += f" {UNION_NOTE}"
    return caption
