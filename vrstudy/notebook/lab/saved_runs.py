"""Exercises 6 and 7: read a rank-sum test, and find where VR fails."""

import functools
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from vrstudy._util.checks import plain
from vrstudy.algorithms import HOSTS
from vrstudy.analysis.statistics import compare_pairs
from vrstudy.notebook.lab.reading import Wrong, hint_for, near, numbers, unpacked
from vrstudy.problems import TYPE_III
from vrstudy.study.saved import Study

MISREADINGS = {
    "a": "Not a: p assumes that the algorithms are alike, so it cannot be the chance of that.",
    "b": "Not b: p does not say how large a difference is. For that you need an effect size.",
}


def check_rank_sum(p_value: Any, meaning: Any) -> None:
    p = numbers(p_value, "p_value")
    a, b = _scores("RPH1", "NSGA-II").groupby("algorithm")["var_delta_p"].agg(list)
    usual = stats.mannwhitneyu(a, b).pvalue
    # scipy has the test with and without a continuity correction, and exactly. Any will do.
    versions = [usual, stats.ranksums(a, b).pvalue, stats.mannwhitneyu(a, b, method="exact").pvalue]
    rounded = [round(usual, digits) for digits in range(9)]
    if not any(each > 0 and near(p, each) for each in versions + rounded):
        mistakes = {
            "p_value is rounded to 0. The test gives a small number: keep its digits.": 0,
            "That is the usual threshold. Give the p-value that the test computes.": 0.05,
            "That test is one-sided. Either algorithm could win, so make it two-sided.": usual / 2,
            "p_value is about 1. Is your test one-sided? Do you compare a sample with itself, or "
            "only the two means? Give the p-value itself, and do not compare it with 0.05.": 1,
            "That is a t-test, not the rank-sum test.": stats.ttest_ind(a, b).pvalue,
            "That is the test for paired runs, not the rank-sum test.": stats.wilcoxon(a, b).pvalue,
        }
        otherwise = (
            f"p_value is {p_value}. Give the rank-sum test the column var_delta_p, with 30 "
            "values for each algorithm. "
            "From its whole result, take the field pvalue, and not its statistic."
        )
        raise Wrong(hint_for(p, mistakes, otherwise))
    letter = plain(str(unpacked(meaning)))
    if letter != "c":
        raise Wrong(MISREADINGS.get(letter, 'meaning must be one letter: "a", "b" or "c".'))


def check_failure(failure: Any) -> None:
    parts = failure.split(",") if isinstance(failure, str) else np.ravel(unpacked(failure))
    names = [plain(str(part)).removeprefix("vr") for part in parts]
    if len(names) != 2:
        raise Wrong('failure must be one problem and one algorithm, such as ("RPH1", "NSGA-II").')
    problem = _named(names, TYPE_III, "The problem needs scores in decision space. It")
    host = _named(names, HOSTS, "The base algorithm")
    pair = compare_pairs(_scores(problem, host), ["var_delta_p"], intervals=False).iloc[0]
    if not pair.worse:
        raise Wrong(f"{pair.algorithm} is the better one on {problem}. Smaller Δp is better.")
    if not pair.significant:
        raise Wrong(f"VR is worse there, but p = {pair.p_value:.2f}, which is not significant.")


def _named(names: list[str], choices: Any, subject: str) -> str:
    for choice in choices:
        if plain(choice) in names:
            return choice
    raise Wrong(f"{subject} must be one of {', '.join(choices)}.")


@functools.cache
def _scores(problem: str, host: str) -> pd.DataFrame:
    return Study().scores(problem, f"{host},VR-{host}")
