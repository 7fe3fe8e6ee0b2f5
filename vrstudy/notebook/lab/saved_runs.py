"""Exercises 6 and 7: read a rank-sum test, and find where VR fails."""

import functools
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from vrstudy._util.checks import Floats, plain
from vrstudy.algorithms import HOSTS
from vrstudy.analysis.statistics import compare_pairs, rank_sum
from vrstudy.notebook.lab.reading import hint_for, near, numbers, unpacked
from vrstudy.problems import STANDARD, TYPE_III
from vrstudy.study.saved import Study

MISREADINGS = {
    "a": "Not a: p assumes that the algorithms are alike, so it cannot be the chance of that.",
    "b": "Not b: p does not say how large a difference is. For that you need an effect size.",
}


def check_rank_sum(p_value: Any, meaning: Any) -> str | None:
    if hasattr(p_value, "pvalue"):
        return "p_value is the test's whole result. Take its field pvalue."
    if isinstance(p_value, bool | np.bool_):
        return f"p_value is {p_value}. Give the p-value itself, and do not compare it with 0.05."
    return _p_value(numbers(p_value, "p_value")) or _meaning(plain(str(unpacked(meaning))))


def _p_value(p: Floats) -> str | None:
    if p.shape != (1,):
        return f"p_value must be one number, not {p.size}. Test the column var_delta_p alone."
    if np.isnan(p[0]):
        return "p_value is NaN. Is one of your samples empty? Check the algorithms' names."
    if not 0 <= p[0] <= 1:
        return "p_value must be from 0 to 1. Take the test's pvalue, not its statistic."
    a, b = _samples("var_delta_p")
    usual = rank_sum(a, b)
    # scipy has the test with and without a continuity correction, and exactly. Any will do.
    versions = [usual, stats.ranksums(a, b).pvalue, stats.mannwhitneyu(a, b, method="exact").pvalue]
    rounded = [round(usual, digits) for digits in range(9)]
    if p[0] > 0 and any(near(p, [each]) for each in versions + rounded):
        return None
    if p[0] == 0:
        return "p_value is rounded to 0. The rank-sum test gives a small number: keep its digits."
    if p[0] == 1:
        return "p_value is 1. Did you compare a sample with itself, or only the two means?"
    if any(near(np.minimum(p, 1 - p), [each / 2]) for each in versions) or p[0] > 1 - usual:
        return "That test is one-sided. Either algorithm could be better, so make it two-sided."
    mistakes = {
        "That is the usual threshold. Give the p-value that the test computes.": [0.05],
        "The p-value of mannwhitneyu is two-sided already. Do not double it.": [2 * usual],
        "That is a t-test, not the rank-sum test.": [stats.ttest_ind(a, b).pvalue],
        "That is Welch's test, not the rank-sum test.": [
            stats.ttest_ind(a, b, equal_var=False).pvalue
        ],
        "That is the Kolmogorov-Smirnov test, not the rank-sum test.": [
            stats.ks_2samp(a, b).pvalue
        ],
        "That is a percentage. Give the p-value as the test returns it.": [100 * usual],
        "That is the test for paired runs, not the rank-sum test.": [stats.wilcoxon(a, b).pvalue],
        **{
            f"That compares the column {column}, not var_delta_p.": [rank_sum(*_samples(column))]
            for column in ("obj_delta_p", "hv", "components", "solow_polasky")
        },
    }
    otherwise = "Use the two-sided rank-sum test on the var_delta_p of the two algorithms."
    return hint_for(p, mistakes) or otherwise


def _meaning(letter: str) -> str | None:
    if letter not in ("a", "b", "c"):
        return 'meaning must be one letter: "a", "b" or "c".'
    return MISREADINGS.get(letter)


def _samples(column: str) -> list[Floats]:
    by_algorithm = _scores("RPH1", "NSGA-II").groupby("algorithm")
    return [values.to_numpy() for _, values in by_algorithm[column]]


def check_failure(failure: Any) -> str | None:
    parts = failure.split(",") if isinstance(failure, str) else np.ravel(unpacked(failure))
    names = [plain(str(part)).removeprefix("vr") for part in parts]
    problem = next((each for each in (*TYPE_III, *STANDARD) if plain(each) in names), None)
    host = next((each for each in HOSTS if plain(each) in names), None)
    if len(names) != 2:
        return 'failure must be one problem and one algorithm, such as ("RPH1", "NSGA-II").'
    if problem not in TYPE_III:
        return f"The problem must be one with scores in decision space: {', '.join(TYPE_III)}."
    if host is None:
        return f"The base algorithm must be one of {', '.join(HOSTS)}."
    pair = compare_pairs(_scores(problem, host), ["var_delta_p"], intervals=False).iloc[0]
    if not pair.worse:
        return f"{pair.algorithm} is the better one on {pair.problem}. Smaller Δp is better."
    if not pair.significant:
        return f"VR is worse there, but p = {pair.p_value:.2f}, so the loss is not significant."
    return None


@functools.cache
def _scores(problem: str, host: str) -> pd.DataFrame:
    return Study().scores([problem], [host, f"VR-{host}"])
