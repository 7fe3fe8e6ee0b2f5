"""Counts an algorithm's wins and losses against its rivals on the multimodal benchmark."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.stats import gmean

from vrstudy.analysis.statistics import ALPHA, a12, rank_sum
from vrstudy.problems import FAMILIES, MULTIMODAL, get_problem
from vrstudy.report.table_formats import Table
from vrstudy.study.catalogue import CALIBRATED
from vrstudy.study.saved import Study
from vrstudy.study.side_scores import unpacked_curves

GROUPS = {**FAMILIES, "all but polygon": CALIBRATED, "all": MULTIMODAL}


def protocol_scores(study: Study) -> pd.DataFrame:
    """Give the saved scores of Local-VR and its rivals on the 55 problems and the turned ones.

    Each row also has its problem's `population` and `evaluations`. With those, `compare_all` can
    check that a new algorithm was run at the same sizes.
    """
    parts = [study.side(name) for name in ("rivals", "rivals-polygon", "rivals-turned")]
    scores = pd.concat(parts, ignore_index=True)
    sizes = {name: get_problem(name)._protocol for name in scores["problem"].unique()}  # type: ignore[attr-defined]
    return scores.join(pd.DataFrame(sizes, ["population", "evaluations"]).T, on="problem")


def protocol_curves(study: Study) -> pd.DataFrame:
    """Give the saved IGDX curves of the first ten runs, in the form of `score_curves`."""
    return unpacked_curves(study.side("rivals-curves"))


def duels(ours: pd.Series, theirs: pd.DataFrame) -> pd.DataFrame:
    """Test one algorithm on each problem against the other that has the best mean there.

    Both hold a score by which smaller is better, with the index (problem, run). `theirs` has a
    column for each other algorithm. The result has a row for each problem. Its `outcome` is 1 for a
    significant win, -1 for a significant loss and else 0. `ratio` is our mean divided by theirs.
    """
    rows = {}
    for problem, others in theirs.dropna().groupby("problem"):
        own, best = ours[problem].to_numpy(), others[others.mean().idxmin()].to_numpy()
        outcome = np.sign(0.5 - a12(own, best)) if rank_sum(own, best) < ALPHA else 0
        rows[problem] = {"outcome": outcome, "ratio": own.mean() / best.mean()}
    return pd.DataFrame(rows).T


def tally(results: pd.DataFrame, group: str) -> str:
    """Sum up the `results` of `duels` on one of the `GROUPS`, as in "12 : 3 (0.65)".

    That is the wins, the losses, and the geometric mean of the ratios.
    """
    outcome, ratio = results.loc[list(GROUPS[group]), ["outcome", "ratio"]].to_numpy().T
    mean = f"{gmean(ratio):.2f}" if gmean(ratio) >= 0.01 else "below 0.01"
    return f"{sum(outcome > 0)} : {sum(outcome < 0)} ({mean})"


def tally_table(caption: str, rows: Mapping[str, pd.DataFrame]) -> Table:
    """Make a table of `tally`, with a row for each result of `duels`, for every group."""
    cells = {
        f"{group} ({len(names)})": [tally(results, group) for results in rows.values()]
        for group, names in GROUPS.items()
    }
    return Table(caption, pd.DataFrame(cells, pd.Index(rows, name="comparison")), fitted=True)
