"""A problem is recognised by its saved values and by its hash."""

import functools
import random

import numpy as np
import pytest
from helpers import SMALL, recording

from vrstudy import Choice, Integer, Problem, Real, run_grid
from vrstudy.problems.sameness import changed_rows, difference, first_mismatch

NOISES = {
    "normal": lambda: random.gauss(0, 0.1),
    "uniform": lambda: random.uniform(-0.2, 0.2),
    "seldom": lambda: 0.3 if random.random() < 0.2 else 0.0,
}


def line(noise=float, offset=0):
    return lambda x: (x[0] + offset + noise(), 1 - x[0])


def sample_of(function, count):
    X = np.linspace(0, 1, count)[:, None]
    return np.c_[X, list(map(function, X)), np.zeros(count)]


@pytest.mark.parametrize("noise", NOISES.values(), ids=NOISES)
def test_noise_is_excused_but_hides_no_offset(noise):
    random.seed(1)
    sample = sample_of(line(noise), 50)
    assert difference(Problem(line(noise), [0], [1]), sample) is None
    assert "objectives" in difference(Problem(line(noise, offset=2), [0], [1]), sample)


@pytest.mark.parametrize(("offset", "most_calls"), [(0, 3), (1e-4, 8)])
def test_a_function_without_noise_is_called_seldom(offset, most_calls):
    problem = Problem(recording(line(offset=offset), calls := []), [0], [1])
    assert bool(difference(problem, sample_of(line(), 3))) == bool(offset)
    assert len(calls) <= most_calls


@pytest.mark.parametrize(("error", "excused"), [(0.001, True), (-0.001, True), (0.004, False)])
def test_a_design_may_be_off_by_its_rounding_but_not_by_much_more(error, excused):
    problem = Problem(lambda x: (1000 * x[0], 0), [0], [1])
    sample, blur = np.array([[0.5, 1000 * (0.5 + error), 0, 0]]), np.array([0.001, 0, 0, 0])
    mismatch = first_mismatch(problem, sample, lambda x: np.r_[problem.evaluate(x), 0], blur)
    assert (mismatch is None) == excused


def test_a_failure_matches_only_a_failure():
    saved = np.array([[np.nan, 1, 0], [np.inf, 0, 0], [0, 0, 0], [1, 2, np.inf]])
    now = [np.array(row) for row in ([np.nan], [0.0, 0, 0], [np.nan], [1, 2, np.nan])]
    assert changed_rows(now, saved) == [1, 2]


def test_the_hash_of_saved_runs_still_fits_their_problem(tmp_path):
    """The hash covers the attributes of `Equalities`, and of any `Problem` that a function uses.

    So renaming or reordering those would make every grid repeat its saved runs.
    """
    variables = {"a": Real(1, 9, log=True), "b": Integer(1, 3), "c": Choice([2, 1])}
    function = functools.partial(tuple)  # Unlike our own code, it hashes alike in every Python.
    function.other = Problem(None, variables=variables, n_obj=2)
    problem = Problem(function, [0, 0], [1, 1], equalities=min, equality_tolerance=1)
    (run,) = run_grid([problem], "NSGA-II", tmp_path, runs=1, workers=0, **SMALL)
    assert run.settings["problem_code"] == "e71943716b1256e6"
