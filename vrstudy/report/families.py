"""Compares the families that we count in the paper's runs with the true components."""

import numpy as np
import pandas as pd

from vrstudy.analysis.references import built_in
from vrstudy.analysis.statistics import compare_pairs
from vrstudy.problems import TYPE_III
from vrstudy.report.table_formats import Table, formatted
from vrstudy.report.tables import dagger_note, outcomes

INDICATOR = "families_per_trade_off"
COUNTS = ["components", "families", INDICATOR]
# A mean count of families misleads if it exceeds the mean count of components by this factor.
MISLEADING = 2


def _type_iii(scores: pd.DataFrame) -> pd.DataFrame:
    return scores[scores["problem"].isin(TYPE_III)]


def families_beside_components(scores: pd.DataFrame) -> Table:
    """Make a table of the mean counts of components and families on each Type III problem."""
    scores = _type_iii(scores)
    means = scores.groupby(["problem", "algorithm"], sort=False)[COUNTS].mean()
    pairs = compare_pairs(scores, COUNTS, intervals=False)
    texts = formatted(means, "{:.1f}")
    for pair, star in zip(pairs.itertuples(), outcomes(pairs, "*", "*"), strict=True):
        larger = pair.algorithm if pair.better else pair.baseline
        texts.loc[(pair.problem, larger), pair.indicator] += star
    blocks = []
    for problem in scores["problem"].unique():
        total = len(np.unique(np.asarray(built_in(problem).pareto_components())))
        labels = {
            "problem": [problem, "", ""],
            "score": [f"components, of {total}", "families", "families per trade-off"],
        }
        blocks.append(pd.DataFrame(labels, COUNTS).join(texts.loc[problem].T))
    caption = (
        "Each problem has three means: the true components that a run reaches, the families that "
        "we count in it without knowing those components, and the families that reach a given "
        "trade-off. A star marks the algorithm of a pair whose number is significantly larger."
    )
    cells = pd.concat(blocks, ignore_index=True)
    grey = cells.map(lambda cell: "*" in cell)
    return Table(caption + dagger_note(pairs), cells, means.reset_index(), grey=grey, wide=True)


def count_line(scores: pd.DataFrame) -> str:
    """State how often the count of families is right, and what it says about VR where it is."""
    scores = _type_iii(scores)
    off = (scores["families"] - scores["components"]).abs()
    line = (
        f"The count of families equals that of the components in {(off == 0).mean():.0%} of the "
        f"{len(scores):,} runs, and is within one of it in {(off <= 1).mean():.0%}."
    )
    means = scores.groupby(["problem", "algorithm"], sort=False)[COUNTS].mean()
    inflated = means[means["families"] > MISLEADING * means["components"].clip(lower=1)]
    if doubtful := list(inflated.index.unique("problem")):
        line += f" On {' and '.join(doubtful)}, its mean can be over twice too high."
    if len(trusted := scores[~scores["problem"].isin(doubtful)]):
        pairs = compare_pairs(trusted, [INDICATOR], intervals=False)
        more, fewer = (pairs[pairs["significant"]][side].sum() for side in ("better", "worse"))
        if doubtful:
            line += " Elsewhere,"
        line += (
            " VR has significantly more families per trade-off "
            f"than its original in {more} of {len(pairs)} pairs, and fewer in {fewer}."
        )
    return line
