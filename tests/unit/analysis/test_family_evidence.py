"""Families that follow from the record: bent valleys, variables without effect, and penalties."""

import numpy as np
import pytest
from made_up import lines, run_of, twins

from vrstudy import Problem, get_problem, minimize


@pytest.mark.parametrize("name", ["RPH1", "RPH3"])
def test_a_variable_without_effect_merges_no_families(name):
    plain = get_problem(name)
    bounds = [*plain.lower, 0], [*plain.upper, 1]
    problem = Problem(lambda X: plain.evaluate(X[:, :2]), *bounds, vectorized=True)
    assert len(minimize(problem, seed=2, evaluations=30_000).families()) == 9


def test_a_variable_that_only_a_constraint_reads_still_separates_families():
    problem = Problem(
        lambda x: (x[0], 1 - x[0]), [0, -1], [1, 1], constraints=lambda x: 0.7 - abs(x[1])
    )
    table = minimize(problem, "Local-VR+no-model", seed=1, evaluations=5000).families()
    assert sorted(table["description"]) == ["x2 above 0", "x2 below 0"]


def test_a_bent_valley_that_is_held_in_pieces_is_one_family():
    """Both halves of a circle reach every trade-off, so a short run leaves holes in each."""

    def circle(X):
        miss = 30 * (np.hypot(X[:, 0], X[:, 1]) - 1) ** 2 + X[:, 2] ** 2
        return np.c_[X[:, 0] + miss, (1 - X[:, 0]) ** 2 + miss]

    problem = Problem(circle, [-3] * 3, 3, vectorized=True)
    counts = [len(minimize(problem, seed=s, evaluations=3000).families()) for s in range(1, 6)]
    assert counts == [1] * 5


@pytest.mark.parametrize("algorithm", ["Local-VR+no-model", "NSGA-II"])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_penalty_is_in_no_family(algorithm, sign):
    def spring(x):
        travel = 1 / x[0] + x[1] ** 2
        return x[0], sign * (travel if travel < 5 else 1e30)

    problem = Problem(spring, [0.1, -1], [1, 1], maximize=[False, sign < 0])
    run = minimize(problem, algorithm, seed=1, evaluations=4000)
    penalised = abs(run.F[:, 1]) == 1e30
    assert penalised.any()
    assert (run.family[penalised] == -1).all()
    assert abs(run.families()[["f2 from", "f2 to"]]).max(axis=None) < 5


@pytest.mark.parametrize("penalty", [lambda x: 1e30, lambda x: 1e6 + x[0]], ids=["flat", "sloping"])
def test_penalties_are_in_no_family_even_if_a_third_of_the_designs_have_one(penalty):
    problem = Problem(lambda x: (x[0], 1 - x[0] if x[0] > 0.33 else penalty(x)), [0], [1])
    run = run_of(problem, np.linspace(0, 1, 90)[:, None])
    assert (run.family == np.where(run.X[:, 0] > 0.33, 0, -1)).all()


def test_a_fee_that_is_either_nothing_or_large_is_no_penalty():
    problem = Problem(lambda x: (5000 * (x[0] > 0.5), -1.0 * (x[0] > 0.5)), [0], [1])
    run = run_of(problem, np.linspace(0, 1, 90)[:, None])
    assert (run.family >= 0).all()
    (front,) = (axes for axes in run.plot().axes if axes.get_ylabel() == "f2")
    assert front.get_xlim()[1] >= 5000


def test_one_family_is_not_said_to_be_the_only_one_that_exists():
    (words,) = run_of(Problem(twins, [-2, -2], [2, 2]), lines(1)).families()["description"]
    assert "found" in words
