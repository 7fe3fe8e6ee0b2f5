"""Rounding decides no rank, no verdict and no bold cell."""

import numpy as np
import pandas as pd
import pytest

from vrstudy import compare_all, compare_pairs
from vrstudy.analysis.rounding import tied_means, with_ties
from vrstudy.report import local_vr

SCORES = [0.1, 0.2, 0.3, 0.7, 0.9, 0.6]
EQUAL = {
    "another order": (SCORES, [0.1, 0.2, 0.3, 0.7, 0.6, 0.9]),
    "more runs": ([0.1] * 3, [0.1] * 8),
    "the same sum": ([0.1, 0.2] * 3, [0.15] * 6),
    "scores that cancel": ([0.1, 0.2, -0.3] * 2, [0.0] * 6),
    "rounded scores": ([0.1 + 0.2] * 6, [0.3] * 6),
    "an infinite score": ([np.inf, *SCORES], [*SCORES, np.inf]),
}


def scores_of(samples, problems=("RPH1", "RPH2", "RPH3", "SCM1")):
    return pd.DataFrame(
        {"problem": problem, "algorithm": algorithm, "baseline": "A", "seed": seed, "igdx": value}
        for problem in problems
        for algorithm, sample in samples.items()
        for seed, value in enumerate(sample)
    )


@pytest.mark.parametrize("unit", [1, 1e-20, 1e20])
@pytest.mark.parametrize("case", EQUAL)
def test_equal_scores_tie_in_every_table(case, unit):
    one, other = (unit * np.array(sample) for sample in EQUAL[case])
    scores = scores_of({"A": one, "B": other, "C": one})

    table = compare_all(scores)
    assert table.totals["mean_rank"].tolist() == [2, 2, 2]
    assert table.friedman_p == 1
    assert set(table.data["outcome"]) == {"equal", ""}

    verdicts = ["better", "worse", "better_mean", "worse_mean", "significant"]
    assert not compare_pairs(scores, "igdx", intervals=False)[verdicts].any(axis=None)

    means = local_vr.means_table(scores.replace({"algorithm": {"B": "Local-VR"}}), "igdx", "")
    assert means.cells.iloc[:, 1].nunique() == 1  # None has a sign.


def test_a_small_but_real_difference_is_ranked_even_beside_a_huge_score():
    scores = np.array(SCORES)
    table = compare_all(scores_of({"A": scores, "B": scores + 1e-12, "C": scores * 1e30}))
    assert table.totals["mean_rank"].tolist() == [1, 2, 3]


def test_a_mean_does_not_depend_on_the_order_of_the_runs():
    rng = np.random.default_rng(1)
    scores = rng.lognormal(size=300)
    assert len({tied_means([rng.permutation(scores)])[0] for _ in range(20)}) == 1


def test_values_that_are_not_finite_tie_with_nothing():
    values = [np.inf, 1.0, np.nan, -np.inf, 2.0]
    assert np.array_equal(with_ties(values), values, equal_nan=True)
