"""The paper's rank-sum test, with a correction for many tests, an effect size and intervals."""

import warnings
from collections.abc import Mapping
from math import sqrt
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from vrstudy._util.checks import Floats, InputError
from vrstudy.analysis.comparable import check_comparable
from vrstudy.analysis.scores import ALL_LABELS, LABELS, LARGER_IS_BETTER

ALPHA = 0.05
RESAMPLES = 2000
MANY_RUNS = 30  # a side; from here on ties are left to the normal approximation, as is customary
MOST_COUNTED = 500  # runs on both sides together; counting more would take many seconds


def rank_sum(a: ArrayLike, b: ArrayLike) -> float:
    """The two-sided p-value of the Wilcoxon rank-sum test. It is 1 if all values are equal.

    scipy approximates it wherever values tie, however few they are. There we count instead.

    >>> rank_sum([1, 1, 1], [3, 3, 3])
    0.1
    """
    fewer, more = sorted((np.ravel(a), np.ravel(b)), key=len)
    pooled = np.concatenate([fewer, more])
    different = len(np.unique(pooled))
    if different == 1:
        return 1.0
    if different < len(pooled) and len(fewer) < MANY_RUNS and len(pooled) <= MOST_COUNTED:
        return _exact_p(stats.rankdata(pooled), len(fewer))
    return float(stats.mannwhitneyu(a, b).pvalue)


def _exact_p(ranks: Floats, count: int) -> float:
    """Of all ways to draw `count` ranks, the share as extreme as the first `count`, doubled."""
    doubled = (2 * ranks).astype(int)  # tied values share a rank, which may end in a half
    observed = doubled[:count].sum()
    ways = np.zeros((count + 1, count * doubled.max() + 1))  # [n, s]: n ranks that sum to s
    ways[0, 0] = 1
    for rank in doubled:
        ways[1:, rank:] += ways[:-1, :-rank].copy()
    tails = ways[count, : observed + 1].sum(), ways[count, observed:].sum()
    return float(min(1, 2 * min(tails) / ways[count].sum()))


def a12(a: ArrayLike, b: ArrayLike) -> float:
    """Vargha and Delaney's A12: the chance that a value of `a` exceeds one of `b`, ties halved."""
    return float(np.greater.outer(a, b).mean() + np.equal.outer(a, b).mean() / 2)


def holm(p_values: ArrayLike) -> Floats:
    """Holm's adjusted p-values, which bound the chance of any false alarm in the whole family."""
    p = np.array(p_values, dtype=float)
    order = p.argsort()
    p[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)).clip(max=1)
    return p


def bootstrap_interval(a: Floats, b: Floats) -> tuple[float, float]:
    """A 95% percentile interval for mean(a) - mean(b). It needs two finite values of each."""
    if min(len(a), len(b)) < 2 or not np.isfinite([*a, *b]).all():
        return np.nan, np.nan
    low, high = stats.bootstrap(
        (a, b),
        lambda a, b, axis: a.mean(axis) - b.mean(axis),
        n_resamples=RESAMPLES,
        method="percentile",
        rng=0,
    ).confidence_interval
    return float(low), float(high)


def compare_pairs(
    scores: pd.DataFrame,
    indicators: list[str] | None = None,
    *,
    intervals: bool = True,
    larger_is_better: Mapping[str, bool] | None = None,
) -> pd.DataFrame:
    """Each algorithm in `scores` against its baseline: one row a problem, algorithm and indicator.

    `scores` is a DataFrame as from `score_runs`. `indicators` names its columns to compare, by
    default all scores but `igd`, `rpsp` and the two of families. In the resulting DataFrame,
    `p_value` is the Wilcoxon rank-sum test's.

    `better` and `worse` give the direction: that of the ranks if the difference is `significant`,
    since the test looks at ranks, and else that of the means. One outlier can set the two against
    each other; `better_mean` and `worse_mean` always compare the means. `p_holm` corrects over all
    rows of the result. `a12` is the chance that a run beats one of the baseline's. `low` and
    `high` bound the difference of the means. They take most of the time, and are NaN unless
    `intervals`.

    `larger_is_better` gives the direction of a score of your own, as in `{"coverage": True}`.
    Without it, smaller is taken to be better, with a warning.

    Scores of unlike budgets, populations or reference fronts are refused, and so is a run that
    stands twice. An indicator that only some runs have is left out, with a warning.
    """
    indicators = [indicators] if isinstance(indicators, str) else indicators
    indicators = indicators or [name for name in LABELS if name in scores]
    if absent := [c for c in ("problem", "algorithm", "baseline", *indicators) if c not in scores]:
        raise InputError(f"the scores have no column {absent[0]!r}, only {list(scores.columns)}")
    signs = signs_of(indicators, larger_is_better, scores)
    groups = dict(iter(scores.groupby(["problem", "algorithm"], sort=False)))
    rows = []
    for (problem, algorithm), own in groups.items():
        baseline = own["baseline"].iloc[0]
        if (problem, baseline) not in groups:
            continue
        check_comparable(own, groups[problem, baseline])
        names = {"problem": problem, "algorithm": algorithm, "baseline": baseline}
        for indicator in indicators:
            a, b = (each[indicator].to_numpy(float) for each in (own, groups[problem, baseline]))
            unscored = np.isnan([*a, *b])
            if not unscored.any():
                comparison = _compare(a, b, signs[indicator], intervals)
                rows.append(names | {"indicator": indicator} | comparison)
            elif not unscored.all():  # the runs that are left would flatter their algorithm
                cause = f"{unscored.sum()} of their {len(unscored)} runs have no {indicator}"
                message = f"{algorithm} and {baseline} on {problem}: {cause}, so it is not compared"
                warnings.warn(message, RuntimeWarning, stacklevel=2)
    if not rows:
        raise InputError("nothing to compare: the scores hold no algorithm with its baseline")
    pairs = pd.DataFrame(rows)
    means = {name: pairs.pop(name) for name in ("better_mean", "worse_mean")}
    return pairs.assign(p_holm=holm(pairs["p_value"]), **means)


def signs_of(indicators: list[str], given: Any, scores: pd.DataFrame) -> dict[str, int]:
    """1 for each indicator of which more is better, and -1 for the others."""
    given = {} if given is None else given
    if not isinstance(given, Mapping) or any(flag not in (True, False) for flag in given.values()):
        raise InputError(f'larger_is_better must be like {{"coverage": True}}, not {given!r}')
    if unused := [name for name in given if name not in indicators]:
        cause = "list it in indicators" if unused[0] in scores else "the scores have no such column"
        raise InputError(f"larger_is_better names {unused[0]!r}, which is not compared: {cause}")
    larger = {name: name in LARGER_IS_BETTER for name in ALL_LABELS} | dict(given)
    for name in (name for name in indicators if name not in larger):
        message = (
            f"a smaller {name} is taken to be better: give larger_is_better={{{name!r}: False}}"
        )
        warnings.warn(f"{message} to confirm that, or True", RuntimeWarning, stacklevel=3)
    return {name: 1 if larger.get(name) else -1 for name in indicators}


def _compare(a: Floats, b: Floats, sign: int, interval: bool) -> dict[str, float | bool]:
    p_value, chance = rank_sum(a, b), a12(sign * a, sign * b)
    low, high = bootstrap_interval(a, b) if interval else (np.nan, np.nan)
    better_mean, worse_mean = sign * a.mean() > sign * b.mean(), sign * a.mean() < sign * b.mean()
    significant = p_value < ALPHA
    return {
        "mean": a.mean(),
        "std": _deviation(a),
        "baseline_mean": b.mean(),
        "baseline_std": _deviation(b),
        "better": chance > 0.5 if significant else better_mean,
        "worse": chance < 0.5 if significant else worse_mean,
        "p_value": p_value,
        "significant": significant,
        "a12": chance,
        "low": low,
        "high": high,
        "better_mean": better_mean,
        "worse_mean": worse_mean,
    }


def against_the_means(pairs: pd.DataFrame) -> pd.Series:
    """Where the side that is significantly better has the worse mean."""
    return (pairs["better"] & pairs["worse_mean"]) | (pairs["worse"] & pairs["better_mean"])


def _deviation(values: Floats) -> float:
    return float(values.std(ddof=1)) if len(values) > 1 and np.isfinite(values).all() else np.nan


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
