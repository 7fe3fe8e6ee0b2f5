"""`combine` pools runs, and counts in how many of them each family was found."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from made_up import lines, run_of, twins

from vrstudy import Choice, InputError, Problem, Real, combine, load_run, minimize

TWINS = Problem(twins, [-2, -2], [2, 2])


def placed(seed, *levels):
    """A run with designs on the given lines, which no run of another seed has."""
    X = lines(*levels)
    X[:, 0] = X[:, 0] * 0.99 + seed / 1000
    return dataclasses.replace(run_of(TWINS, X), seed=seed)


def counts(run):
    table = run.families()
    return dict(zip(table["typical x2"].round(), table["found_in"], strict=True))


@pytest.fixture(scope="module")
def runs():
    return [minimize(TWINS, "Local-VR+no-model", seed=seed, evaluations=2000) for seed in (1, 2, 3)]


def test_each_family_says_how_many_runs_found_it(tmp_path):
    parts = [placed(1, 1), placed(2, 1, -1), placed(3, 1)]
    pooled = combine(parts)
    assert counts(pooled) == {1: 3, -1: 1}
    assert list(pooled.families()) == [*parts[0].families(), "found_in"]
    pooled.save(tmp_path / "pooled.npz")
    assert load_run(tmp_path / "pooled.npz").families().equals(pooled.families())


def test_a_design_of_several_runs_is_kept_once_and_counts_for_each():
    both, one = run_of(TWINS, lines(1, -1)), run_of(TWINS, lines(-1))
    pooled = combine([both, dataclasses.replace(one, seed=2)])
    assert np.array_equal(pooled.X, both.X)
    assert counts(pooled) == {1: 1, -1: 2}


def test_a_combined_run_can_be_combined_again_but_no_run_counts_twice():
    a, b, c = placed(1, 1), placed(2, 1, -1), placed(3, -1)
    assert combine([combine([a, b]), c]).families().equals(combine([a, b, c]).families())
    with pytest.warns(RuntimeWarning, match="copies"):
        assert counts(combine([a, a])) == {1: 1}
    with pytest.raises(InputError, match="twice"):
        combine([combine([a, b]), a])


def test_the_pool_has_every_evaluation_and_judges_all_designs_together(runs):
    pooled = combine(iter(runs))
    assert pooled.evaluations == 6000
    assert pooled.evaluated.index.tolist() == list(range(6000))
    tried = pd.concat([run.evaluated for run in runs])
    assert np.array_equal(pooled.evaluated.iloc[:, :4], tried.iloc[:, :4])
    F = pooled.F
    beaten = [((f >= F).all(axis=1) & (f > F).any(axis=1)).any() for f in F]
    assert pooled.optimal.tolist() == [not each for each in beaten]
    assert counts(pooled) == {1: 3, -1: 3}
    assert pooled.alternatives([0.3, 0.3])["family"].nunique() == 2
    with pytest.raises(InputError, match="history"):
        pooled.plot_history()


def test_files_and_folders_are_opened(runs, tmp_path):
    for run in runs:
        run.save(tmp_path / f"{run.seed}.npz")
    expected = combine(runs).X
    assert np.array_equal(combine(tmp_path).X, expected)
    assert np.array_equal(
        combine([runs[0], str(tmp_path / "2.npz"), tmp_path / "3.npz"]).X, expected
    )


@pytest.mark.filterwarnings("ignore:.*NaN")
def test_algorithms_and_kinds_of_variable_may_be_mixed(tmp_path):
    def gain(x):
        size = np.log10(x["rate"])
        return np.nan if x["metal"] == "lead" else (size, -size)

    kinds = {"rate": Real(1e-3, 1, log=True), "metal": Choice(["tin", "lead", "iron"])}
    problem = Problem(gain, variables=kinds, maximize=True, n_obj=2)
    sizes = {"population": 40, "evaluations": 800}
    parts = [
        minimize(problem, seed=1, **sizes),
        minimize(problem, "NSGA-II", record=False, seed=1, **sizes),
    ]
    combine(parts).save(tmp_path / "pooled.npz")
    pooled = load_run(tmp_path / "pooled.npz")
    for metal, found_in in pooled.families()[["typical metal", "found_in"]].to_numpy():
        assert found_in == sum(metal in set(run.to_frame()["metal"]) for run in parts)
    assert minimize(problem, seed=3, known=pooled, **sizes).optimal.any()


@pytest.mark.parametrize(
    "change",
    [{"name": "other"}, {"upper": [2, 3]}, {"maximize": True}, {"objective_names": ["a", "b"]}],
)
def test_runs_of_another_problem_are_refused(change):
    other = Problem(twins, **{"lower": [-2, -2], "upper": [2, 2]} | change)
    with pytest.raises(InputError, match="cannot combine"):
        combine([placed(1, 1), run_of(other, lines(-1))])


@pytest.mark.parametrize("given", [[], None, [3], ["no such file.npz"], np.zeros((2, 2))])
def test_what_is_no_run_is_refused(given):
    with pytest.raises(InputError):
        combine(given)


def test_start_evaluates_the_designs_of_several_runs_once_each(runs, tmp_path):
    runs[1].save(tmp_path / "second.npz")
    start = [runs[0], str(tmp_path / "second.npz"), runs[0]]
    expected = np.unique(np.r_[runs[0].X, runs[1].X], axis=0)
    tried = minimize(TWINS, seed=4, evaluations=410, start=start).evaluated[["x1", "x2"]]
    assert np.array_equal(np.unique(tried[: len(expected)], axis=0), expected)


def test_known_takes_the_families_of_several_runs_for_nothing():
    calls = []
    problem = Problem(lambda x: calls.append(x) or twins(x), [-2, -2], [2, 2])
    known = [placed(1, 1), placed(2, -1)]
    run = minimize(problem, seed=1, population=42, evaluations=1, known=known)
    assert len(calls) == 1
    assert {1, -1} <= set(run.X[run.optimal, 1])


def test_a_list_of_options_is_still_one_design():
    kinds = {"a": Choice(["tin", "iron"]), "b": Choice(["tin", "iron"])}
    problem = Problem(lambda x: (len(x["a"]), -len(x["b"])), variables=kinds)
    run = minimize(problem, seed=1, evaluations=20, start=["iron", "tin"])
    assert run.evaluated.iloc[0, :2].tolist() == ["iron", "tin"]
