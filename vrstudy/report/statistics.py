"""The paper's rank-sum test, with a correction for many tests, an effect size and intervals."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from vrstudy._checks import Floats, InputError
from vrstudy.report.scores import LABELS, LARGER_IS_BETTER

ALPHA = 0.05
RESAMPLES = 2000


def rank_sum(a: ArrayLike, b: ArrayLike) -> float:
    """The two-sided p-value of the Wilcoxon rank-sum test. It is 1 if all values are equal."""
    if len(np.unique(np.concatenate([np.ravel(a), np.ravel(b)]))) == 1:
        return 1.0
    return float(stats.mannwhitneyu(a, b).pvalue)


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


def compare_pairs(scores: pd.DataFrame, indicators: list[str] | None = None) -> pd.DataFrame:
    """Each algorithm in `scores` against its baseline: one row a problem, algorithm and indicator.

    `better` and `worse` compare the means. `p_holm` corrects over all rows of the result. `a12`
    is the chance that a run beats one of the baseline's. `low` and `high` bound the difference
    of the means.
    """
    groups = dict(iter(scores.groupby(["problem", "algorithm"], sort=False)))
    rows = []
    for (problem, algorithm), own in groups.items():
        baseline = own["baseline"].iloc[0]
        for indicator in (indicators or LABELS) if (problem, baseline) in groups else ():
            a, b = (each[indicator].to_numpy(float) for each in (own, groups[problem, baseline]))
            if not np.isnan([*a, *b]).any():
                names = {"problem": problem, "algorithm": algorithm, "baseline": baseline}
                sign = 1 if indicator in LARGER_IS_BETTER else -1
                rows.append(names | {"indicator": indicator} | _compare(a, b, sign))
    if not rows:
        raise InputError("nothing to compare: the scores hold no algorithm with its baseline")
    pairs = pd.DataFrame(rows)
    return pairs.assign(p_holm=holm(pairs["p_value"]))


def _compare(a: Floats, b: Floats, sign: int) -> dict[str, float | bool]:
    p_value, (low, high) = rank_sum(a, b), bootstrap_interval(a, b)
    return {
        "mean": a.mean(),
        "std": _deviation(a),
        "baseline_mean": b.mean(),
        "baseline_std": _deviation(b),
        "better": sign * a.mean() > sign * b.mean(),
        "worse": sign * a.mean() < sign * b.mean(),
        "p_value": p_value,
        "significant": p_value < ALPHA,
        "a12": a12(sign * a, sign * b),
        "low": low,
        "high": high,
    }


def _deviation(values: Floats) -> float:
    return float(values.std(ddof=1)) if len(values) > 1 and np.isfinite(values).all() else np.nan
