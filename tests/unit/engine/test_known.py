"""Designs whose values are known join the first population, and cost nothing."""

import numpy as np
import pandas as pd
import pytest
from deap import tools
from helpers import (
    NINE,
    SMALL,
    bowls,
    documented_method,
    finished,
    identical,
    random_run,
    recording,
    stop_at,
)
from hypothesis import given, settings
from hypothesis import strategies as st

from vrstudy import Algorithm, Choice, InputError, Optimizer, Problem, Real, minimize

BOX = ([-2, -2], [2, 2])
BOWLS = Problem(bowls, *BOX)
OTHERS = ["HREA", "Omni-optimizer", documented_method(), Algorithm("Mine", tools.selNSGA2)]
pytestmark = pytest.mark.filterwarnings("ignore:.*(evaluations gave NaN|no feasible design)")


@pytest.fixture(scope="module")
def earlier():
    return minimize(BOWLS, "NSGA-II", seed=1, population=20, evaluations=300)


@pytest.mark.parametrize("algorithm", [*NINE, *OTHERS])
def test_the_whole_budget_goes_to_new_designs(algorithm, earlier):
    problem = Problem(recording(bowls, calls := []), *BOX)
    run = minimize(problem, algorithm, seed=2, population=12, evaluations=9, known=earlier)
    assert np.array_equal(run.evaluated[["x1", "x2"]], calls)
    assert list(run.evaluated.index) == list(range(run.evaluations)) == list(range(9))
    assert np.allclose(run.F, [bowls(x) for x in run.X])
    assert np.median(abs(run.X[:, 1])) < 0.4  # Random designs have 1.


@pytest.mark.slow
@settings(max_examples=25)
@given(st.sampled_from(NINE), st.integers(0, 2**32))
def test_known_designs_give_the_run_that_start_gives_for_more(algorithm, seed):
    problem, options = random_run(seed)
    table = minimize(problem, "NSGA-II", **options).evaluated[: 1 + seed % 40]
    options["start"] = None
    run = minimize(problem, algorithm, known=table, **options)
    options |= {"start": table, "evaluations": options["evaluations"] + len(table)}
    paid = minimize(problem, algorithm, **options)
    assert np.array_equal(run.X, paid.X)
    new, later = run.evaluated.iloc[:, :-1], paid.evaluated.iloc[len(table) :, :-1]
    assert np.array_equal(new, later, equal_nan=True)


def test_every_form_gives_the_same_run(earlier, tmp_path):
    options = {"seed": 2, **SMALL}
    earlier.save(tmp_path / "run.npz")
    minimize(BOWLS, "NSGA-II", seed=1, population=20, evaluations=300, checkpoint=tmp_path / "c")
    run = minimize(BOWLS, known=earlier, **options)
    assert identical(run, finished(Optimizer(BOWLS, known=earlier, **options)))
    for file in ("run.npz", "c"):
        assert identical(run, minimize(BOWLS, known=tmp_path / file, **options))
    table = earlier.to_frame()
    bare = table[["f2", "x2", "f1", "x1"]]
    run = minimize(BOWLS, known=table, **options)
    for form in (
        bare,
        bare.to_dict("list"),
        bare.to_dict("records"),
        bare.sample(frac=1).sort_index(),
    ):
        assert identical(run, minimize(BOWLS, known=form, **options))


def test_a_sorted_table_with_choices_is_read_by_its_names():
    kinds = {"size": Real(1e-3, 1, log=True), "metal": Choice(["tin", "iron"])}
    problem = Problem(lambda x: (9, 9), variables=kinds, objective_names=["cost", "mass"])
    table = pd.DataFrame(
        {"mass": [2, 1], "metal": ["iron", "tin"], "cost": [1, 2], "size": [0.5, 0.02]}
    )
    run = minimize(problem, seed=1, known=table.sort_values("mass"), **SMALL)
    best = run.to_frame().query("optimal").sort_values("cost")
    assert best["metal"].tolist() == ["iron", "tin"]
    assert np.allclose(best[["size", "cost", "mass"]], table[["size", "cost", "mass"]])


def test_todays_constraints_apply_to_known_designs(earlier):
    tight = Problem(bowls, *BOX, lambda x: x[0] - 0.5)
    run = minimize(tight, seed=1, population=12, evaluations=1, known=earlier)
    assert 0.4 < run.X[run.optimal, 0].max() <= 0.5
    options = {"seed": 1, "population": 12, "evaluations": 1}
    options["known"] = minimize(tight, seed=1, **SMALL)
    loosened = minimize(Problem(bowls, *BOX, lambda x: x[0] - 2), **options)
    assert loosened.X[loosened.optimal, 0].max() > 0.5
    # With no constraint to call, a design that was stated to be infeasible stays so.
    table = pd.DataFrame({"x1": [0], "x2": [0], "f1": [-1], "f2": [-1], "violation": [1]})
    run = minimize(BOWLS, seed=1, known=table, **SMALL)
    assert run.F[run.optimal].min() >= 0


def test_too_many_designs_are_cut_down_to_the_best(monkeypatch):
    monkeypatch.setattr("vrstudy.engine.start.MAX_POPULATION", 30)
    X = np.random.default_rng(1).uniform(-2, 2, (3000, 2))
    table = pd.DataFrame(np.c_[X, [bowls(x) for x in X]], columns=["x1", "x2", "f1", "f2"])
    run = minimize(BOWLS, "NSGA-II", seed=1, population=30, evaluations=1, known=table)
    assert (run.F.min(axis=0) <= table[["f1", "f2"]].min()).all()
    assert abs(run.X[:, 1]).max() < 0.3


def test_a_checkpoint_goes_on_from_the_same_known_designs_only(earlier, tmp_path):
    options = {"seed": 2, "known": earlier, "start": [0.5, 1], **SMALL}
    minimize(BOWLS, checkpoint=tmp_path / "c", callback=stop_at(50), **options)
    with pytest.raises(InputError, match="another run"):
        minimize(BOWLS, checkpoint=tmp_path / "c", **options | {"known": earlier.to_frame()})
    run, whole = (minimize(BOWLS, checkpoint=each, **options) for each in (tmp_path / "c", None))
    assert identical(run, whole)
    assert run.evaluated.equals(whole.evaluated)
    assert run.evaluated.iloc[0, :2].tolist() == [0.5, 1]


@pytest.mark.parametrize(
    ("known", "cause"),
    [
        ([[0, 0]], "table with values"),
        (5, "table with values"),
        ({"x1": [0], "x2": [0]}, "table with values"),
        ({"x1": [0], "x2": [0], "f1": [0]}, "two or more objectives"),
        ({"x1": [0], "x2": [0], "f1": ["low"], "f2": [0]}, "real numbers"),
        ({"x1": [9], "x2": [0], "f1": [0], "f2": [0]}, "outside its bounds"),
        ({"x1": [0], "x2": [0], "f1": [0], "f2": [0], "hours": [3]}, "hours"),
        ({"x1": [], "x2": [], "f1": [], "f2": []}, "empty"),
        ("nowhere.npz", "nowhere.npz"),
    ],
)
def test_what_cannot_be_known_is_refused_before_any_evaluation(known, cause):
    with pytest.raises(InputError, match=cause):
        minimize(Problem(recording(bowls, calls := []), *BOX), known=known, **SMALL)
    assert not calls


def test_a_run_that_lacks_the_functions_own_constraints_is_refused(earlier):
    problem = Problem(lambda x: (*bowls(x), x[0]), *BOX, n_constraints=1)
    with pytest.raises(InputError, match="n_constraints = 0"):
        minimize(problem, known=earlier, **SMALL)
