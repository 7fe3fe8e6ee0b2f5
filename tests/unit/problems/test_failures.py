"""Bare NaNs, True or False, and huge values: read rightly, or refused."""

import sys
from itertools import product

import numpy as np
import pytest
from helpers import NINE, SMALL, bowls, identical

from vrstudy import InputError, Optimizer, Problem, minimize

BOX = [-2, -2], [2, 2]
FAILING_START = {"start": [[2, 2]] * 12}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*(NaN)")
@pytest.mark.parametrize("n_constraints", [0, 1])
@pytest.mark.parametrize(
    ("algorithm", "options"),
    [
        *product(["NSGA-III", "MOEA/D", "Local-VR"], [{}, {"engine": "deap"}, FAILING_START]),
        ("NSGA-III", {"workers": 2}),
        ("Omni-optimizer", {}),
    ],
)
def test_one_bare_nan_stands_for_all_values(algorithm, n_constraints, options):
    def run(failure):
        def function(x):
            return failure if x[0] > 0.5 else (*bowls(x), *[-x[1]] * n_constraints)

        problem = Problem(function, *BOX, n_constraints=n_constraints)
        return minimize(problem, algorithm, seed=1, population=12, evaluations=240, **options)

    assert identical(run(np.nan), run([np.nan] * (2 + n_constraints)))


def test_a_function_that_always_fails_is_asked_for_n_obj():
    with pytest.raises(InputError, match="give n_obj"):
        minimize(Problem(lambda x: np.nan, *BOX), **SMALL)


@pytest.mark.parametrize(
    "problem",
    [
        Problem(bowls, *BOX, lambda x: x[0] >= 1),
        Problem(bowls, *BOX, lambda x: bool(x[0] >= 1)),
        Problem(bowls, *BOX, lambda x: [x[1], x[0] >= 1]),
        Problem(bowls, *BOX, lambda x: x >= 1),
        Problem(lambda x: (*bowls(x), x[0] >= 1), *BOX, n_constraints=1),
        Problem(lambda x: (bowls(x), [x[1], x[0] >= 1]), *BOX, n_constraints=2),
        Problem(lambda X: X, *BOX, lambda X: X[:, 0] >= 1, vectorized=True),
        Problem(lambda X: (X, X[:, 0] >= 1), *BOX, vectorized=True, n_constraints=1),
    ],
)
@pytest.mark.parametrize("engine", ["compiled", "deap"])
def test_a_constraint_of_true_or_false_is_refused(problem, engine):
    with pytest.raises(InputError, match="True or False"):
        minimize(problem, engine=engine, **SMALL)


def test_true_or_false_is_refused_when_it_is_told_too():
    optimizer = Optimizer(Problem(None, *BOX, n_obj=2, n_constraints=1), **SMALL)
    with pytest.raises(InputError, match="True or False"):
        optimizer.tell([(*bowls(x), x[0] >= 1) for x in optimizer.ask()])


def test_objectives_may_be_arrays_of_one_element():
    runs = [
        minimize(Problem(function, [-5], [5]), seed=1, **SMALL)
        for function in (lambda x: (x * x, 2 - x), lambda x: (x[0] * x[0], 2 - x[0]))
    ]
    assert identical(*runs)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("algorithm", NINE)
@pytest.mark.parametrize("n_obj", [2, 4])
def test_objectives_that_span_all_the_floats_give_the_run_of_small_ones(algorithm, n_obj):
    def run(unit):
        def function(x):
            f = np.array([x[0] + x[1] ** 2, 1 - x[0] + x[1] ** 2, x[2], 1 - x[2]])
            return (f[:n_obj] - 1) * 1.99 * unit

        problem = Problem(function, [0, -1, 0], 1)
        return minimize(problem, algorithm, seed=1, population=20, evaluations=400).X

    assert np.array_equal(run(2.0**1023), run(1.0))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("algorithm", NINE)
def test_the_largest_float_works_as_a_penalty(algorithm):
    def function(x):
        return [sys.float_info.max] * 3 if x[0] > 0 else (*bowls(x), x[1])

    run = minimize(Problem(function, *BOX), algorithm, seed=1, population=20, evaluations=400)
    assert run.X[run.optimal, 0].max() <= 0


def test_bounds_that_overflow_raw_distances_are_refused_and_others_cope():
    problem = Problem(lambda x: bowls(x / 1e200), [-1e200] * 2, 1e200)
    with pytest.raises(InputError, match="overflows the distances"):
        minimize(problem, "VR-SMS-EMOA", **SMALL)
    for algorithm in ("VR-SMS-EMOA+scaled", "Local-VR"):
        assert minimize(problem, algorithm, seed=1, **SMALL).F.min() < 0.1
