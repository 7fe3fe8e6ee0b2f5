"""Local-VR's checks of its own answer: what they cost, and what they do on noise and plateaus."""

import numpy as np
import pytest
from helpers import identical

from vrstudy import Problem, minimize
from vrstudy.algorithms.localvr.checks import Checks


def two_valleys(X):
    miss = (abs(X[:, 1]) - 1) ** 2
    return np.c_[1 + X[:, 0] + miss, 2 - X[:, 0] + miss]


def valleys(noise=0.0):
    """The second objective has a relative error of this standard deviation."""
    rng = np.random.default_rng(7)

    def measured(X):
        return two_valleys(X) * np.c_[np.ones(len(X)), rng.normal(1, noise, len(X))]

    return Problem(measured, [0, -2], [1, 2], vectorized=True)


def split_rod(X):
    """With x3 = 0, only the sum of x1 and x2 counts. With x3 = 1, they must be equal."""
    length = (X[:, 0] + X[:, 1]) / 2
    miss = np.minimum(X[:, 2] ** 2, (X[:, 2] - 1) ** 2 + (X[:, 0] - X[:, 1]) ** 2)
    return np.c_[length + miss, 1 - length + miss]


ROD = Problem(split_rod, [0, 0, 0], 1, vectorized=True)


@pytest.mark.parametrize("budget", [100, 333, 500, 5000])
def test_the_checks_take_a_small_last_share_of_an_exact_budget(budget, monkeypatch):
    checked, propose = {}, Checks.propose

    def counted(self, *arguments):
        X = propose(self, *arguments)
        checked[self.run.spent] = len(X)
        return X

    monkeypatch.setattr(Checks, "propose", counted)
    run = minimize(valleys(), seed=1, evaluations=budget)
    assert len(run.evaluated) == run.evaluations == budget
    assert 1 <= sum(checked.values()) <= 0.03 * budget + 1
    assert min(spent for spent, count in checked.items() if count) >= budget / 2


def test_an_exact_function_is_repeated_at_most_three_times_and_returns_no_copy():
    run = minimize(valleys(), seed=1, evaluations=5000)
    assert 1 <= run.evaluated.duplicated().sum() <= 3
    assert len(np.unique(run.X, axis=0)) == len(run.X)


@pytest.mark.parametrize("budget", [100, 410, 10_000])
def test_noise_does_not_flatter_the_result(budget):
    def bias(algorithm):
        runs = [minimize(valleys(0.05), algorithm, seed=s, evaluations=budget) for s in (1, 2, 3)]
        assert all(len(run.evaluated) == budget for run in runs)
        return np.concatenate([run.F[:, 1] / two_valleys(run.X)[:, 1] for run in runs]).mean() - 1

    assert abs(bias("Local-VR")) < 0.015 < -bias("Local-VR+no-checks")


def test_more_fresh_values_make_each_value_more_exact():
    run = minimize(valleys(0.05), seed=1, population=50, evaluations=10_000)
    assert np.std(run.F[:, 1] / two_valleys(run.X)[:, 1]) < 0.02


def test_a_plateau_does_not_crowd_out_another_family():
    def places_off_the_plateau(algorithm):
        run = minimize(ROD, algorithm, seed=1, evaluations=20_000)
        return np.count_nonzero(run.X[run.optimal, 2] > 0.5)

    assert (
        places_off_the_plateau("Local-VR+no-checks") < 40 < 60 < places_off_the_plateau("Local-VR")
    )


@pytest.mark.parametrize("problem", [lambda: valleys(0.05), lambda: ROD], ids=["noise", "plateau"])
def test_the_deap_loop_makes_the_same_checks(problem):
    sizes = {"seed": 1, "population": 100, "evaluations": 6050, "algorithm": "Local-VR+no-model"}
    assert identical(*(minimize(problem(), engine=each, **sizes) for each in ("auto", "deap")))
