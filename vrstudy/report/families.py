"""Compares the families that we count in the paper's runs with the true components."""

import numpy as np
import pandas as pd

from vrstudy.analysis.references import built_in
from vrstudy.analysis.statistics import against_the_means, compare_pairs
from vrstudy.problems import TYPE_III
from vrstudy.report.table_formats import GREY, Table
from vrstudy.report.tables import dagger_note

INDICATOR = "families_per_trade_off"
ROWS = {"components": "components", "families": "families", INDICATOR: "families per trade-off"}
# A mean count of families misleads if it exceeds the mean count of components by this factor.
MISLEADING = 2


def _type_iii(scores: pd.DataFrame) -> pd.DataFrame:
    return scores[scores["problem"].isin(TYPE_III)]


def families_beside_components(scores: pd.DataFrame) -> Table:
    """Make a table of the mean counts of components and families on each Type III problem."""
    scores = _type_iii(scores)
    means = scores.groupby(["problem", "algorithm"], sort=False)[list(ROWS)].mean()
    pairs = compare_pairs(scores, list(ROWS), intervals=False)
    stars = {
        (pair.problem, pair.algorithm if pair.better else pair.baseline, pair.indicator): "*†"[:n]
        for pair, n in zip(pairs.itertuples(), 1 + against_the_means(pairs), strict=True)
        if pair.significant
    }
    rows = []
    for problem in scores["problem"].unique():
        total = len(np.unique(np.asarray(built_in(problem).pareto_components())))
        for score, label in ROWS.items():
            first = score == "components"
            names = {"problem": problem * first, "score": label + f", of {total}" * first}
            own = means.loc[problem, score].items()
            rows.append(names | {a: f"{v:.1f}{stars.get((problem, a, score), '')}" for a, v in own})
    caption = (
        "Each problem has three means: the true components that a run reaches, the families that "
        "we count in it without knowing those components, and the families that reach a given "
        "trade-off. A star marks the algorithm of a pair whose number is significantly larger."
    )
    cells = pd.DataFrame(rows)
    marks = cells.map(lambda cell: GREY * ("*" in cell))
    return Table(caption + dagger_note(pairs), cells, means.reset_index(), marks, wide=True)


def count_line(scores: pd.DataFrame) -> str:
    """State how often the count of families is right, and what it says about VR where it is."""
    scores = _type_iii(scores)
    off = (scores["families"] - scores["components"]).abs()
    line = (
        f"The count of families equals that of the components in {(off == 0).mean():.0%} of the "
        f"{len(scores):,} runs, and is within one of it in {(off <= 1).mean():.0%}."
    )
    means = scores.groupby(["problem", "algorithm"], sort=False)[list(ROWS)].mean()
    inflated = means[means["families"] > MISLEADING * means["components"].clip(lower=1)]
    if doubtful := list(inflated.index.unique("problem")):
        line += f" On {' and '.join(doubtful)}, its mean can be over twice too high."
    if len(trusted := scores[~scores["problem"].isin(doubtful)]):
        pairs = compare_pairs(trusted, [INDICATOR], intervals=False)
        more, fewer = (pairs[pairs["significant"]][side].sum() for side in ("better", "worse"))
        line += (
            f" {'Elsewhere, ' * bool(doubtful)}VR has significantly more families per trade-off "
            f"than its original in {more} of {len(pairs)} pairs, and fewer in {fewer}."
        )
    return line
