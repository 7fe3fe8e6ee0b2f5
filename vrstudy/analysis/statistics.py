"""Statistical tests: the paper's rank-sum test for pairs, and Friedman's for many algorithms."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from vrstudy._util.checks import Floats, InputError, warn
from vrstudy.analysis.comparable import check_comparable
from vrstudy.analysis.rounding import tied_means, with_ties
from vrstudy.analysis.score_tables import NAMES, require_columns
from vrstudy.analysis.scores import ALL_LABELS, LABELS, LARGER_IS_BETTER

ALPHA = 0.05
RESAMPLES = 2000
MANY_RUNS = 30  # With this many runs on each side, the normal approximation is customary for ties.
MOST_COUNTED = 500  # An exact test of more runs in total would take many seconds.


def rank_sum(a: ArrayLike, b: ArrayLike) -> float:
    """The two-sided p-value of the Wilcoxon rank-sum test. It is 1 if all values are equal.

    scipy approximates the p-value whenever values tie, even in tiny samples. For small samples with
    ties, we compute it exactly.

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
    """Of all ways to draw `count` ranks, double the share that is as extreme as the first ones."""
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
    return np.greater.outer(a, b).mean() + np.equal.outer(a, b).mean() / 2


def holm(p_values: ArrayLike) -> Floats:
    """Adjust p-values by Holm's method, which bounds the chance of any false alarm among them."""
    p = np.array(p_values, dtype=float)
    order = p.argsort()
    p[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)).clip(max=1)
    return p


def bootstrap_interval(a: Floats, b: Floats) -> tuple[float, float]:
    """A 95% percentile interval for mean(a) - mean(b). It needs two finite values of each."""
    if min(len(a), len(b)) < 2 or not np.isfinite([*a, *b]).all():
        return np.nan, np.nan
    return stats.bootstrap(
        (a, b),
        lambda a, b, axis: a.mean(axis) - b.mean(axis),
        n_resamples=RESAMPLES,
        method="percentile",
        rng=0,
    ).confidence_interval


def compare_pairs(
    scores: pd.DataFrame,
    indicators: list[str] | None = None,
    *,
    intervals: bool = True,
    larger_is_better: Mapping[str, bool] | None = None,
) -> pd.DataFrame:
    """Test whether each algorithm scores better or worse than its baseline.

    The baseline is the algorithm that the column `baseline` names. For VR-NSGA-II it is NSGA-II.
    Only runs that were made and scored alike are compared:

    - Scores that differ in `evaluations`, `population` or `reference_id` are refused. Drop that
      column to compare them anyway. A run that returns more designs than its population is refused
      too, since its `population` holds the number of those designs.
    - A seed that appears twice is refused.
    - A score that only some runs of a pair have is left out, with a warning.
    - Scores or means count as equal if they differ by at most 1e-14 of their size, as by rounding.
    - With fewer than four runs of each algorithm, no difference can be significant.

    Parameters
    ----------
    scores
        A DataFrame from `score_runs`, with several runs of each algorithm and of its baseline.
    indicators
        The columns to compare. The default is all scores except `igd`, `rpsp`, `families` and
        `families_per_trade_off`.
    intervals
        Whether to compute the columns `low` and `high`, which take most of the time.
    larger_is_better
        The direction of each score that you added yourself, as in `{"coverage": True}`. Without it,
        smaller values count as better, and you get a warning.

    Returns
    -------
    DataFrame
        There is a row for each problem, algorithm and indicator. The columns are:

        mean, std, baseline_mean, baseline_std
            The mean and standard deviation of the algorithm's scores, and of the baseline's.
        p_value, significant
            The p-value of the Wilcoxon rank-sum test, and whether it is below 0.05.
        p_holm
            The p-value after Holm's correction for all the tests in the table.
        better, worse
            Whether the algorithm is better or worse than its baseline. If the difference is
            significant, the ranks decide, since the test uses ranks. Otherwise the means decide.
        better_mean, worse_mean
            The same by the means alone. One outlier can make the means and the ranks disagree.
        a12
            The chance that a run of the algorithm beats a run of the baseline.
        low, high
            A 95% bootstrap interval for mean - baseline_mean. Both are NaN without `intervals`.
    """
    indicators = [indicators] if isinstance(indicators, str) else indicators
    indicators = indicators or [name for name in LABELS if name in scores]
    require_columns(scores, [*NAMES, "baseline", *indicators])
    signs = signs_of(indicators, larger_is_better, scores)
    groups = dict(iter(scores.groupby(NAMES, sort=False)))
    rows = []
    for (problem, algorithm), own in groups.items():
        baseline = own["baseline"].iloc[0]
        if (problem, baseline) not in groups:
            continue
        check_comparable(own, groups[problem, baseline])
        for indicator in indicators:
            a, b = (each[indicator].to_numpy(float) for each in (own, groups[problem, baseline]))
            unscored = np.isnan([*a, *b])
            if not unscored.any():
                names = {"problem": problem, "algorithm": algorithm, "baseline": baseline}
                comparison = _compare(a, b, signs[indicator], intervals)
                rows.append(names | {"indicator": indicator} | comparison)
            elif not unscored.all():  # Comparing only the scored runs would bias the result.
                warn(
                    f"{algorithm} and {baseline} on {problem}: {unscored.sum()} of their "
                    f"{len(unscored)} runs have no {indicator}, so it is not compared"
                )
    if not rows:
        raise InputError("nothing to compare: the scores hold no algorithm with its baseline")
    pairs = pd.DataFrame(rows)
    return pairs.assign(p_holm=holm(pairs["p_value"]))


def signs_of(indicators: list[str], given: Any, scores: pd.DataFrame) -> dict[str, int]:
    """Return 1 for each indicator for which larger is better, and -1 for the others."""
    given = {} if given is None else given
    if not isinstance(given, Mapping) or any(flag not in (True, False) for flag in given.values()):
        raise InputError(f'larger_is_better must be like {{"coverage": True}}, not {given!r}')
    if unused := [name for name in given if name not in indicators]:
        cause = "list it in indicators" if unused[0] in scores else "the scores have no such column"
        raise InputError(f"larger_is_better names {unused[0]!r}, which is not compared: {cause}")
    for name in indicators:
        if name not in given and name not in ALL_LABELS:
            warn(
                f"a smaller {name} is taken to be better: give "
                f"larger_is_better={{{name!r}: False}} to confirm that, or True"
            )
    return {name: 1 if given.get(name, name in LARGER_IS_BETTER) else -1 for name in indicators}


def _compare(a: Floats, b: Floats, sign: int, interval: bool) -> dict[str, Any]:
    mean, baseline_mean = tied_means([a, b])
    gain = sign * (mean - baseline_mean) if mean != baseline_mean else 0  # Both may be infinite.
    a, b = np.split(with_ties(np.r_[a, b]), [len(a)])
    p_value = rank_sum(a, b)
    chance = a12(sign * a, sign * b)
    low, high = bootstrap_interval(a, b) if interval else (np.nan, np.nan)
    lead = chance - 0.5 if p_value < ALPHA else gain
    return {
        "mean": mean,
        "std": _deviation(a),
        "baseline_mean": baseline_mean,
        "baseline_std": _deviation(b),
        "better": lead > 0,
        "worse": lead < 0,
        "p_value": p_value,
        "significant": p_value < ALPHA,
        "a12": chance,
        "low": low,
        "high": high,
        "p_holm": np.nan,  # It needs all the other tests.
        "better_mean": gain > 0,
        "worse_mean": gain < 0,
    }


def against_the_means(pairs: pd.DataFrame) -> pd.Series:
    """Mark the rows in which the significantly better algorithm has the worse mean."""
    return (pairs["better"] & pairs["worse_mean"]) | (pairs["worse"] & pairs["better_mean"])


def _deviation(values: Floats) -> float:
    return values.std(ddof=1) if len(values) > 1 and np.isfinite(values).all() else np.nan


def mean_scores(scores: pd.DataFrame, indicator: str) -> pd.Series:
    """The mean `indicator` by problem and algorithm, fit to be ranked within each problem."""
    samples = scores.dropna(subset=indicator).groupby(NAMES)[indicator].agg(list)
    means = samples.groupby("problem").transform(tied_means)
    return pd.Series(means, samples.index, dtype=float, name="mean")


def friedman_p(ranks: pd.DataFrame) -> float:
    """The p-value of Friedman's test, for ranks with a row for each problem.

    It is NaN with fewer than three algorithms or two problems.
    """
    problems, algorithms = ranks.shape
    if algorithms < 3 or problems < 2:
        return np.nan
    all_tied = ranks.nunique(axis="columns").max() == 1
    return 1.0 if all_tied else float(stats.friedmanchisquare(*ranks.to_numpy().T).pvalue)


def critical_difference(problems: int, algorithms: int) -> float:
    """Mean ranks that lie further apart differ significantly, by Nemenyi's test (Demšar 2006)."""
    q = stats.studentized_range.ppf(1 - ALPHA, algorithms, np.inf)
    return float(q * np.sqrt(algorithms * (algorithms + 1) / (12 * problems)))


def cliques(ranks: list[float], difference: float) -> list[tuple[float, float]]:
    """The longest spans of ranks within which no two differ by more than `difference`.

    >>> cliques([1.0, 1.5, 2.25, 4.0], 1.0)
    [(1.0, 1.5), (1.5, 2.25)]
    >>> cliques([1.5, 1.5, 3.0], 1.0)
    [(1.5, 1.5)]
    """
    # Of the spans that end at the same rank, the one with the lowest start comes last, and stays.
    starts = {
        max(rank for rank in ranks if rank - low <= difference): low
        for low in sorted(ranks, reverse=True)
    }
    return sorted((low, end) for end, low in starts.items() if low < end or ranks.count(low) > 1)
