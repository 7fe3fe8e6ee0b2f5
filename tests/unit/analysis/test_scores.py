"""Indicators and statistics, against moocore, scipy and arithmetic by hand."""

import dataclasses

import moocore
import numpy as np
import pandas as pd
import pytest
from helpers import SMALL, populations
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import vrstudy
from vrstudy import InputError, compare_pairs, get_problem, minimize, score_runs
from vrstudy.analysis.scores import LABELS
from vrstudy.analysis.statistics import a12, bootstrap_interval, holm, rank_sum
from vrstudy.study.saved import median_position


@given(populations(), st.integers(1, 3))
def test_delta_p_and_igdx_are_moocores(population, p):
    F = population[1]
    reference = np.random.default_rng(0).random((30, F.shape[1]))
    assert vrstudy.delta_p(F, reference, p) == pytest.approx(
        moocore.avg_hausdorff_dist(F, reference, p=p)
    )
    assert vrstudy.igdx(F, reference) == pytest.approx(moocore.igd(F, reference))


def test_delta_p_takes_any_p_even_with_one_column():
    assert vrstudy.delta_p([[0]], [[1], [4]], p=1.5) == pytest.approx(4.5 ** (2 / 3))
    assert vrstudy.delta_p([[0]], [[1], [4]], p=np.inf) == 4
    assert vrstudy.delta_p([[1], [4]], [[4], [1]]) == 0


@pytest.mark.parametrize("indicator", ["delta_p", "igdx", "hypervolume"])
def test_an_empty_or_broken_set_gets_no_score(indicator):
    for points, cause in ((np.empty((0, 2)), "empty"), ([[np.nan, 0]], "NaN"), ([[0]], "columns")):
        with pytest.raises(InputError, match=cause):
            getattr(vrstudy, indicator)(points, [[0, 1], [1, 0]])


def test_hypervolume_by_hand_and_its_limit():
    front = [[10, 2], [20, 0]]
    assert vrstudy.hypervolume(front, front) == pytest.approx(1 - (1 / 1.1) ** 2)
    assert vrstudy.hypervolume([[22, 0]], front) == 0
    with pytest.raises(InputError, match="limited to 40"):
        vrstudy.hypervolume(np.ones((200, 10)), np.eye(10))


def test_solow_polasky_by_hand():
    assert vrstudy.solow_polasky([[1, 1]] * 5) == 1
    assert vrstudy.solow_polasky([[0, 0], [3, 4]], theta=0.2) == pytest.approx(2 / (1 + np.exp(-1)))
    # On a line it is 1 plus the sum of tanh(theta * gap / 2) (Leinster and Willerton 2013).
    line = np.array([[0], [0.5], [2], [2 + 1e-15]])
    assert vrstudy.solow_polasky(line) == pytest.approx(1 + np.tanh(0.25) + np.tanh(0.75))


def test_components_are_found_within_the_radius():
    assert vrstudy.components_found([[0, 0.49], [12, 10.51]], "RPH1") == 1
    assert vrstudy.components_found(get_problem("OMNI1").pareto_set(), "OMNI1") == 243
    assert vrstudy.components_found([[0, 1.9, 5, 5, 5]], "SCM1") == 1
    with pytest.raises(InputError, match="not known"):
        vrstudy.components_found(np.zeros((1, 12)), "DTLZ2")


def test_runs_are_scored_on_their_non_dominated_members():
    run, problem = (
        minimize("RPH1", "NSGA-II", seed=1, population=40, evaluations=80),
        get_problem("RPH1"),
    )
    best, score = moocore.is_nondominated(run.F, keep_weakly=True), score_runs(run).iloc[0]
    assert not best.all()
    assert score.obj_delta_p == pytest.approx(
        moocore.avg_hausdorff_dist(run.F[best], problem.pareto_front())
    )
    assert score.var_delta_p == pytest.approx(
        moocore.avg_hausdorff_dist(run.X[best], problem.pareto_set())
    )
    assert score.hv == pytest.approx(moocore.hypervolume(run.F[best] / 70.4, ref=[1, 1]))
    assert score.components == vrstudy.components_found(run.X[best], problem)


def test_without_a_front_the_union_is_the_reference():
    line = vrstudy.Problem(
        lambda x: (x[0], x[1] - x[0]), [0, 0], [1, 1], name="RPH1", maximize=True
    )
    run = minimize(line, "NSGA-II", seed=1, **SMALL)
    assert score_runs(run).loc[0, ["reference", "obj_delta_p"]].tolist() == ["union", 0]
    known = vrstudy.Problem(line.function, [0, 0], [1, 1], name="RPH1", front=[[0, 1], [1, 0]])
    assert score_runs(run, [known]).loc[0, "reference"] == "true"


def test_maximised_objectives_score_as_their_mirror_images():
    def scores(sign, **front):
        def function(x):
            return x[0], sign * (1 - x[0] ** 2 + x[1])

        problem = vrstudy.Problem(function, [0, 0], [1, 1], maximize=[False, sign < 0], **front)
        runs = [minimize(problem, "NSGA-II", seed=seed, **SMALL) for seed in (1, 2)]
        return score_runs(runs, [problem])[["obj_delta_p", "hv", "solow_polasky"]]

    t = np.linspace(0, 1, 50)
    pd.testing.assert_frame_equal(scores(-1), scores(1))
    minimised, maximised = (scores(s, front=np.c_[t, s * (1 - t**2)]) for s in (1, -1))
    pd.testing.assert_frame_equal(maximised, minimised)


def test_a_run_with_no_feasible_design_gets_the_worst_scores():
    run = minimize("RPH1", "NSGA-II", seed=1, **SMALL)
    score = score_runs(dataclasses.replace(run, violation=np.ones(12))).iloc[0]
    assert (score.obj_delta_p, score.hv) == (np.inf, 0)


@pytest.mark.parametrize("indicator", LABELS)
def test_larger_is_better_for_all_but_the_distances(indicator):
    names = {"problem": "P", "algorithm": ["A", "B"], "baseline": [None, "A"]}
    (pair,) = compare_pairs(pd.DataFrame(names | {indicator: [1, 2]})).itertuples()
    assert pair.better == (indicator not in ("obj_delta_p", "var_delta_p", "igdx"))


def test_diversity_is_measured_on_variables_scaled_to_their_bounds():
    problem = vrstudy.Problem(lambda x: (x[0], -x[0]), [0, 5], [1000, 5])
    run = minimize(problem, "NSGA-II", seed=1, **SMALL)
    gaps = np.diff(np.sort(run.X[:, 0])) / 1000
    assert score_runs(run).solow_polasky[0] == pytest.approx(1 + np.tanh(10 * gaps / 2).sum())


def test_runs_of_other_settings_are_not_pooled():
    runs = [minimize("RPH1", "NSGA-II", population=10, evaluations=n) for n in (20, 30)]
    with pytest.raises(InputError, match="differ in evaluations"):
        score_runs(runs)


def test_the_median_run_is_the_15th_of_30():
    values = np.random.default_rng(0).permutation(30) + 1.0
    assert values[median_position(pd.DataFrame({"var_delta_p": values}))] == 15


def test_rank_sum_by_hand_and_against_scipy():
    assert rank_sum([1, 2, 3], [4, 5, 6]) == pytest.approx(
        2 / 20
    )  # 2 of the 20 splits are as uneven
    assert rank_sum([7] * 30, [7] * 30) == 1
    a, b = np.random.default_rng(0).normal([[0], [0.5]], 1, (2, 30))
    corrected = abs(stats.ranksums(a, b).statistic) - 0.5 / np.sqrt(30 * 30 * 61 / 12)
    assert rank_sum(a, b) == pytest.approx(2 * stats.norm.sf(corrected))


def test_a12_by_hand_and_against_scipy():
    assert a12([1, 3], [1, 2]) == 2.5 / 4
    assert a12([7] * 4, [7] * 3) == 0.5
    a, b = np.random.default_rng(0).integers(0, 5, (2, 30))
    assert a12(a, b) == pytest.approx(stats.mannwhitneyu(a, b).statistic / 900)


def test_holm_by_hand():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([1, 0.6]).tolist() == [1, 1]


def test_the_bootstrap_interval_is_near_students():
    a, b = np.random.default_rng(0).normal([[1], [0]], 1, (2, 200))
    student = stats.ttest_ind(a, b, equal_var=False).confidence_interval()
    assert bootstrap_interval(a, b) == pytest.approx(student, abs=0.02)
    assert bootstrap_interval(np.full(5, 3.0), np.ones(5)) == (2, 2)


@pytest.mark.parametrize(("others", "significant"), [(39, False), (40, True)])
def test_the_level_is_five_percent(others, significant):
    # One run that beats all n of the baseline's has p = 2 / (n + 1).
    names = {"problem": "P", "algorithm": ["A"] * others + ["B"], "baseline": "A"}
    scores = pd.DataFrame(names | {"hv": range(others + 1)})
    scores.loc[: others - 1, "baseline"] = None
    (pair,) = compare_pairs(scores).itertuples()
    assert (pair.p_value, pair.significant) == (pytest.approx(2 / (others + 1)), significant)


def test_a_comparison_by_hand():
    values = [1, 2, 3, 4, 5, 6, 7, 8]
    names = {"problem": "P", "algorithm": [*"AAAABBBB"], "baseline": [None] * 4 + ["A"] * 4}
    scores = pd.DataFrame(names | {"obj_delta_p": values, "hv": values, "components": 9})
    distance, volume, equal = compare_pairs(
        scores, ["obj_delta_p", "hv", "components"]
    ).itertuples()
    assert (distance.worse, distance.a12, volume.better, volume.a12) == (True, 0, True, 1)
    assert (distance.mean, distance.std) == pytest.approx((6.5, (5 / 3) ** 0.5))
    assert (distance.p_value, distance.p_holm) == pytest.approx((2 / 70, 6 / 70))
    assert (equal.better, equal.worse, equal.significant, equal.a12) == (False, False, False, 0.5)
