"""Ranks algorithms over many problems: Friedman's test, and Nemenyi's (Demšar 2006)."""

from math import sqrt
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from vrstudy.analysis.statistics import ALPHA


class Ranking(NamedTuple):
    mean_ranks: pd.Series  # by algorithm; 1 is the best, and ties share their ranks
    p_value: float  # of Friedman's test, which needs three algorithms and two problems; else NaN
    critical_difference: float  # Mean ranks that lie further apart differ significantly.


def ranking(ranks: pd.DataFrame) -> Ranking:
    """`ranks` has a row for each problem, and a column for each algorithm."""
    problems, algorithms = ranks.shape
    p_value = np.nan
    if algorithms > 2 and problems > 1:
        all_tied = ranks.nunique(axis="columns").max() == 1
        p_value = 1.0 if all_tied else stats.friedmanchisquare(*ranks.to_numpy().T).pvalue
    q = stats.studentized_range.ppf(1 - ALPHA, algorithms, np.inf) / sqrt(2)
    difference = q * sqrt(algorithms * (algorithms + 1) / (6 * problems))
    return Ranking(ranks.mean(), float(p_value), float(difference))


def cliques(ranks: list[float], difference: float) -> list[tuple[float, float]]:
    """The longest spans of ranks within which no two differ by more than `difference`.

    >>> cliques([1.0, 1.5, 2.25, 4.0], 1.0)
    [(1.0, 1.5), (1.5, 2.25)]
    """
    rising, spans = sorted(ranks), list[tuple[float, float]]()
    for place, low in enumerate(rising):
        within = [rank for rank in rising[place + 1 :] if rank - low <= difference]
        if within and (not spans or within[-1] > spans[-1][1]):
            spans.append((low, within[-1]))
    return spans
