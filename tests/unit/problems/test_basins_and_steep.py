"""The problems that are shaped like real ones, and the scores of their studies."""

import pickle
from types import SimpleNamespace

import numpy as np
import pytest

from vrstudy import InputError, get_problem
from vrstudy.problems import STEEP
from vrstudy.study.side_scores import coverage, widest_gap


@pytest.mark.parametrize(
    ("name", "x", "f"),
    [
        ("Beam", [20, 100], [2000, 5e-8]),
        ("ThinBeam", [0.5, 2], [1, 0.25]),
        ("Cube", [0.1], [0.1, 1000]),
        ("Penalty", [0.25, 0.5], [0.25, 1.25]),
        ("Penalty", [0.05, 0.5], [0.05, 1e30]),
        ("Shortfall", [0.5, 0.5], [1, 7]),
        ("Shortfall", [1, 2], [3, 0]),
        ("Mirrored", [0.25, -1, 0.5, 1.3], [1.5, 1.75]),
    ],
)
def test_values_by_hand(name, x, f):
    assert get_problem(name, n_var=len(x)).evaluate(x) == pytest.approx(f)


@pytest.mark.parametrize("n_var", [2, 5, 20])
def test_each_basin_reaches_the_whole_front_and_its_walls_differ_tenfold(n_var):
    problem = pickle.loads(pickle.dumps(get_problem("Basins", n_var=n_var)))
    for segment in problem.pareto_set().reshape(4, -1, n_var):
        assert np.sqrt(problem.evaluate(segment)).sum(axis=1) == pytest.approx(1)
        # Each objective is a quadratic form around the centre, so differences give it exactly.
        centre, steps = segment.mean(axis=0), 0.001 * np.eye(n_var)
        f = problem.evaluate(centre + steps).sum(axis=1) - 0.5
        both = problem.evaluate((centre + steps[:, None] + steps).reshape(-1, n_var)).sum(axis=1)
        form = (both.reshape(n_var, n_var) - 0.5 - f - f[:, None]) * (0.08 / 0.001) ** 2
        walls = np.geomspace(10**-0.5, 10**0.5, n_var - 1) if n_var > 2 else [1]
        assert np.linalg.eigvalsh(form) == pytest.approx(sorted([1, *walls]), rel=1e-5)


@pytest.mark.parametrize(("name", "n_var"), [("Basins", 1), ("Basins", 151), ("Mirrored", 2)])
def test_a_size_that_it_cannot_have_is_refused(name, n_var):
    with pytest.raises(InputError, match=f"n_var of {name}"):
        get_problem(name, n_var=n_var)


def result(problem, X):
    return SimpleNamespace(X=X, F=problem.evaluate(X), optimal=np.ones(len(X), bool))


@pytest.mark.parametrize("name", STEEP)
def test_the_pareto_set_leaves_no_gap(name):
    problem = get_problem(name)
    assert widest_gap(result(problem, problem.pareto_set()), problem)["gap"] < 0.001


def test_a_missing_end_is_a_gap():
    beam = get_problem("Beam")  # Its masses run from 500 to 10,000.
    run = result(beam, np.array([[10.0, 50], [10, 200], [12, 200]]))
    assert widest_gap(run, beam)["gap"] == pytest.approx(7600 / 9500)


def test_coverage_counts_each_family_apart():
    basins = get_problem("Basins", n_var=5)
    first, second, *_ = basins.pareto_set().reshape(4, -1, 5)
    assert coverage(result(basins, first), basins) == {"found": 1, "covered": 0.25}
    # The end (0, 1) is within 0.05 only of itself, since the next trade-off has f2 = 0.9025.
    both = coverage(result(basins, np.vstack([first, second[:1]])), basins)
    assert both == {"found": 2, "covered": pytest.approx(22 / 84)}
    assert coverage(result(basins, np.zeros((1, 5))), basins) == {"found": 0, "covered": 0}
