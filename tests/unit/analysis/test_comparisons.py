"""A comparison has the direction of its ranks, and accepts only what is comparable."""

import dataclasses
import html
import random
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from helpers import SMALL
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from vrstudy import (
    InputError,
    Problem,
    compare_pairs,
    get_problem,
    load_runs,
    make_toolbox,
    minimize,
    run_grid,
    score_runs,
)
from vrstudy.analysis.statistics import rank_sum
from vrstudy.report import claims, local_vr, tables

PAIR = ("NSGA-II", "VR-NSGA-II")
USUALLY_BETTER = [1 + i / 1000 for i in range(29)] + [500.0]  # one bad run spoils its mean
STEADY = [2 + i / 1000 for i in range(30)]


def scores_of(original, vr, indicator="obj_delta_p", problem="P", names=PAIR):
    rows = [(problem, names[0], None, value) for value in original]
    rows += [(problem, names[1], names[0], value) for value in vr]
    return pd.DataFrame(rows, columns=["problem", "algorithm", "baseline", indicator])


def runs_of(problem, algorithm, count=4, **sizes):
    return [minimize(problem, algorithm, seed=seed, **SMALL | sizes) for seed in range(count)]


def line(offset=0, lower=0, noise=0, **options):
    def function(x):
        return x[0] + offset + random.gauss(0, noise), 1 - x[0] + offset

    front = [[t + offset, 1 - t + offset] for t in np.linspace(0, 1, 101)]
    return Problem(function, [lower], [1], **{"name": "line", "front": front} | options)


@pytest.mark.parametrize(("indicator", "sign"), [("obj_delta_p", 1), ("hv", -1)])
def test_one_outlier_does_not_turn_a_loss_into_a_significant_win(indicator, sign):
    one, other = sign * np.array([USUALLY_BETTER, STEADY])
    loss, win = (compare_pairs(scores_of(*s, indicator)) for s in ((one, other), (other, one)))
    marks = ["significant", "better", "worse", "better_mean", "worse_mean"]
    assert loss.loc[0, marks].tolist() == [True, False, True, True, False]
    assert win.loc[0, marks].tolist() == [True, True, False, False, True]
    assert (loss.a12[0], win.a12[0]) == pytest.approx((1 / 30, 29 / 30))
    assert (claims.wins(loss), claims.wins(loss, "worse")) == ((1, 0), (0, 1))


def test_without_significance_the_means_give_the_direction():
    pair = compare_pairs(scores_of([1, 1, 99], [2, 2, 2])).iloc[0]
    assert (pair.significant, pair.better, pair.a12) == (False, True, pytest.approx(1 / 3))


@pytest.mark.filterwarnings("error")
def test_a_score_that_only_some_runs_have_is_left_out_with_a_warning():
    scores = scores_of([1, 2, 3], [4, 5, 6]).assign(igdx=np.nan)  # one that none has is no news
    assert compare_pairs(scores).indicator.tolist() == ["obj_delta_p"]
    with pytest.warns(RuntimeWarning, match="VR-NSGA-II and NSGA-II on P: 1 of their 6 .* no hv"):
        pairs = compare_pairs(scores.assign(hv=[1, 1, 1, 2, 2, np.nan]))
    assert pairs.indicator.tolist() == ["obj_delta_p"]


def test_every_table_marks_and_explains_a_cell_where_ranks_and_means_disagree():
    scores = scores_of(USUALLY_BETTER, STEADY)
    pairs = compare_pairs(scores)
    table = tables.side_by_side(pairs, "")
    assert table.cells.loc[0, list(PAIR)].tolist() == ["1.765e+01*†", "2.014e+00"]
    assert table.data[["best", "significantly_better"]].to_numpy().tolist() == [[0, 1], [1, 0]]
    effects = tables.effects(pairs, "")
    assert effects.cells["significantly"].tolist() == ["worse†"]
    local = scores_of(USUALLY_BETTER, STEADY, names=("NSGA-II", "Local-VR"))
    means = local_vr.means_table(local, "obj_delta_p", "")
    assert means.cells.to_numpy().tolist() == [["NSGA-II", "17.6 +†"], ["Local-VR", "2.01"]]
    assert all(tables.DAGGER_NOTE in each.caption for each in (table, effects, means))
    assert "†" not in repr(tables.side_by_side(compare_pairs(scores_of(STEADY, [9] * 30)), ""))


def test_the_marks_survive_without_any_style():
    page = tables.side_by_side(compare_pairs(scores_of(USUALLY_BETTER, STEADY)), "")._repr_html_()
    assert "<style" not in page
    bare = html.unescape(re.sub(r' (style|class)="[^"]*"', "", page))
    assert "<td nowrap>1.765e+01*†</td><td nowrap><strong>2.014e+00</strong></td>" in bare


def test_three_tied_runs_a_side_cannot_be_significant():
    pair = compare_pairs(scores_of([1] * 3, [3] * 3, "components"), ["components"]).iloc[0]
    assert (pair.p_value, pair.significant) == (pytest.approx(2 / 20), False)


few_tied_values = st.lists(st.sampled_from([0, 1, 2, 5, np.inf]), min_size=2, max_size=6)


@given(few_tied_values, few_tied_values)
def test_with_few_runs_and_ties_the_test_is_scipys_exact_permutation_test(a, b):
    exact = stats.mannwhitneyu(a, b, method=stats.PermutationMethod(np.inf)).pvalue
    assert rank_sum(a, b) == pytest.approx(exact)


def test_with_two_values_the_test_is_fishers():
    fisher = stats.fisher_exact([[20, 0], [16, 4]]).pvalue
    assert rank_sum([9] * 20, [9] * 16 + [8] * 4) == pytest.approx(fisher)
    assert stats.mannwhitneyu([9] * 20, [9] * 16 + [8] * 4).pvalue < 0.05 < fisher


@pytest.mark.parametrize(
    "setting", [{"evaluations": 4000}, {"evaluations": 121}, {"population": 8}]
)
def test_unlike_budgets_and_populations_are_not_compared(setting):
    original, vr = runs_of("RPH1", PAIR[0]), runs_of("RPH1", PAIR[1], **setting)
    (name,) = setting
    for scores in (score_runs(original + vr), pd.concat(map(score_runs, (original, vr)))):
        with pytest.raises(InputError, match=f"on RPH1 differ in {name}"):
            compare_pairs(scores)
        assert len(compare_pairs(scores.drop(columns=name), "hv")) == 1


def test_a_run_that_was_cut_short_is_not_compared_with_whole_ones():
    generations = []
    minimize("RPH1", PAIR[1], seed=9, callback=generations.append, **SMALL)
    with pytest.raises(InputError, match=r"differ in evaluations \(24 and 120\)"):
        compare_pairs(score_runs([*runs_of("RPH1", PAIR[0]), generations[1]]))


def test_scores_against_different_fronts_are_not_compared():
    unknown = line(front=None)
    for problems in ((unknown, unknown), ("DTLZ2", get_problem("DTLZ2", 4))):
        apart = [score_runs(runs_of(*each)) for each in zip(problems, PAIR, strict=True)]
        with pytest.raises(InputError, match="in one call of score_runs"):
            compare_pairs(pd.concat(apart))
    apart = [score_runs(runs_of(line(), name), [line()]) for name in PAIR]
    assert len(compare_pairs(pd.concat(apart), ["hv"])) == 1


def test_a_run_that_is_there_twice_counts_once(tmp_path):
    for folder in (tmp_path, tmp_path / "backup"):
        runs = run_grid("RPH1", PAIR, folder, runs=4, workers=1, **SMALL)
    slim = [dataclasses.replace(run, X=None) for run in runs]
    replayed = [minimize("RPH1", runs[0].algorithm, seed=runs[0].seed, **SMALL)]
    for twice in (runs + runs, load_runs(tmp_path), slim + runs, runs + replayed):
        with pytest.warns(RuntimeWarning, match="each counts once"):
            scores = score_runs(twice)
        assert sorted(scores["var_delta_p"]) == sorted(score_runs(runs)["var_delta_p"])


def test_scores_that_hold_a_run_twice_are_refused(tmp_path):
    first, second = (
        score_runs(run_grid("RPH1", PAIR, tmp_path, runs=2, seed=seed, workers=1, **SMALL))
        for seed in (0, 1)
    )
    for dropped in ([], ["seed"]):
        with pytest.raises(InputError, match="hold a run twice"):
            compare_pairs(pd.concat([first, first]).drop(columns=dropped))
        assert len(compare_pairs(pd.concat([first, second]).drop(columns=dropped), ["hv"])) == 1


def test_a_missing_column_is_named():
    with pytest.raises(InputError, match="no column 'delta_p'"):
        compare_pairs(scores_of([1], [2]), ["delta_p"])


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (line(50), "does not give their objectives"),
        (line(0.01), "does not give their objectives"),
        (line(50, noise=0.1), "does not give their objectives"),
        (line(lower=-1), "bounds differ"),
        (line(front=np.eye(3)), "3 objectives"),
        (line(constraints=lambda x: 1.0), "constraints forbid"),
        (line(maximize=True, front=[[2, 2]]), "maximises other objectives"),
    ],
)
def test_a_problem_that_only_shares_a_name_does_not_lend_its_front(other, cause):
    run = minimize(line(), "NSGA-II", seed=1, population=40, evaluations=400)
    with pytest.raises(InputError, match=cause):
        score_runs([run], [other])
    assert score_runs([run], [other, line()]).obj_delta_p[0] < 0.02


def test_a_noisy_or_absent_function_still_lends_its_front():
    random.seed(1)
    assert set(score_runs(runs_of(line(noise=0.1), "NSGA-II", 30), line(noise=0.1)).reference) == {
        "true"
    }
    absent = Problem(lambda x: 1 / 0, [0], [1], name="line", front=line().pareto_front())
    with pytest.warns(RuntimeWarning, match="cannot check"):
        assert score_runs(runs_of(line(), "NSGA-II", 1), [absent]).reference[0] == "true"


def test_a_front_that_no_run_uses_is_pointed_out():
    with pytest.warns(RuntimeWarning, match="no run is named lime"):
        score_runs(runs_of(line(), "NSGA-II", 1), [line(name="lime")])


def test_a_built_in_with_another_function_does_not_keep_its_front():
    toolbox = make_toolbox("RPH1", "NSGA-II")
    toolbox.register("evaluate", lambda x: (x[0], -x[0]))
    changed = runs_of("RPH1", "NSGA-II", toolbox=toolbox)
    assert set(score_runs(changed).reference) == {"union"}

    def shows_the_truth(run):
        return any(t.get_text() == "true optima" for key in run.plot().legends for t in key.texts)

    assert not shows_the_truth(changed[0])
    assert shows_the_truth(runs_of("RPH1", "NSGA-II")[0])
    with pytest.raises(InputError, match="only some of these runs"):
        score_runs(changed + runs_of("RPH1", "VR-NSGA-II"))


def test_a_built_in_problem_that_two_threads_each_made_is_one_problem(monkeypatch):
    runs = runs_of("RPH1", "NSGA-II", 2)
    expected = score_runs(runs)
    monkeypatch.setattr("vrstudy.analysis.references.built_in", get_problem)  # a new one each time
    pd.testing.assert_frame_equal(score_runs(runs), expected)


def test_a_score_of_ones_own_needs_its_direction():
    scores = score_runs([*runs_of("RPH1", "NSGA-II"), *runs_of("RPH1", "VR-NSGA-II")])
    scores["coverage"], both = scores["hv"], ["hv", "coverage"]
    with pytest.warns(RuntimeWarning, match="a smaller coverage is taken to be better"):
        assert compare_pairs(scores, both)["better"].nunique() == 2
    with warnings.catch_warnings(action="error"):
        assert (
            compare_pairs(scores, both, larger_is_better={"coverage": True})["a12"].nunique() == 1
        )
    for wrong in (["coverage"], {"coverage": "yes"}, {"covrage": True}):
        with pytest.raises(InputError, match="larger_is_better"):
            compare_pairs(scores, both, larger_is_better=wrong)
