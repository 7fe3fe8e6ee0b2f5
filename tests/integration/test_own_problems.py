import random
import warnings
from concurrent.futures import ThreadPoolExecutor

import loky
import moocore
import numpy as np
import pytest
from helpers import NINE, SMALL, bowls, recording, same
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize as pymoo_minimize
from pymoo.problems import get_problem as pymoo_problem

from vrstudy import InputError, Problem, make_toolbox, minimize

every_algorithm = pytest.mark.parametrize("algorithm", NINE)


@every_algorithm
@pytest.mark.parametrize(
    ("population", "evaluations"), [(2, 2), (2, 9), (3, 20), (7, 100), (13, 57)]
)
def test_the_function_is_called_inside_its_box_and_budget(algorithm, population, evaluations):
    calls, lower, upper = [], np.array([-1.0, 2.0, 0.0]), [1, 2, 1e-9]
    problem = Problem(recording(bowls, calls), lower, upper)
    run = minimize(problem, algorithm, seed=1, population=population, evaluations=evaluations)
    assert len(calls) == run.evaluations == evaluations
    assert ((np.array(calls) >= lower) & (np.array(calls) <= upper)).all()
    assert run.X.shape == (population, 3)
    assert lower.tolist() == [-1, 2, 0]


@every_algorithm
def test_plain_vectorised_and_maximised_functions_give_one_run(algorithm):
    def vandal(x):
        values = np.array(bowls(x))
        x[:] = 99
        return values

    box = ([-2, -2], [2, 2])
    plain, *others = (
        minimize(problem, algorithm, seed=1, **SMALL)
        for problem in (
            Problem(bowls, *box),
            Problem(vandal, *box),
            Problem(lambda X: np.array([bowls(x) for x in X]), *box, vectorized=True),
        )
    )
    assert all(same(plain, other) for other in others)
    mirrored = Problem(lambda x: (bowls(x)[0], -bowls(x)[1]), *box, maximize=[False, True])
    run = minimize(mirrored, algorithm, seed=1, **SMALL)
    assert np.array_equal(run.F, plain.F * [1, -1])
    assert np.array_equal(run.optimal, plain.optimal)


@every_algorithm
@pytest.mark.parametrize(
    "function",
    [
        lambda x: (1.0, 1.0),
        lambda x: (x[0], 0.0, 1 - x[0]),
        lambda x: (round(x[0]), round(1 - x[0])),
        lambda x: (1e12 * x[0], 1e-12 * (1 - x[0] + x[1] / 1e9)),
    ],
)
def test_constant_duplicate_and_badly_scaled_objectives(algorithm, function):
    with warnings.catch_warnings(action="error"):
        warnings.filterwarnings("ignore", ".*own units")  # The warning of unlike scales is due.
        run = minimize(Problem(function, [0, 0], [1, 1e9]), algorithm, seed=1, **SMALL)
    assert np.array_equal(run.F, [function(x) for x in run.X])


@every_algorithm
def test_a_box_of_one_point(algorithm):
    assert (minimize(Problem(bowls, [1, 2], [1, 2]), algorithm, **SMALL).X == [1, 2]).all()


@every_algorithm
def test_least_violation_leads_into_a_small_feasible_region(algorithm):
    problem = Problem(bowls, [-9, -9], [9, 9], lambda x: [abs(x[1] - 5) - 0.2, abs(x[0]) - 1])
    run = minimize(problem, algorithm, seed=1, population=12, evaluations=900)
    assert (abs(run.X[:, 1] - 5) <= 0.2).all()
    assert not run.violation.any()


def test_a_function_that_seeds_random_does_not_steer_the_search():
    functions = (bowls, lambda x: random.seed(0) or bowls(x))
    assert same(*(minimize(Problem(f, [0, 0], [1, 1]), seed=1, **SMALL) for f in functions))


def test_no_feasible_design_is_a_warning():
    with pytest.warns(RuntimeWarning, match="no feasible design"):
        run = minimize(Problem(bowls, [0, 0], [1, 1], lambda x: 1 + x[0]), seed=1, **SMALL)
    assert not run.optimal.any()
    assert run.plot().axes[1].get_title().endswith("no design is feasible")


@every_algorithm
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_objectives_that_are_not_finite_lose_and_are_counted_once(algorithm, bad):
    calls = []
    function = recording(lambda x: (bad, -9.0) if x[1] > 0 else bowls(x), calls)
    with pytest.warns(RuntimeWarning) as caught:
        run = minimize(Problem(function, [-2, -2], [2, 2]), algorithm, seed=1, **SMALL)
    assert np.isfinite(run.F).all()
    assert len(caught) == 1
    assert str(caught[0].message).startswith(f"{sum(x[1] > 0 for x in calls)} of 120 evaluations")


@every_algorithm
@pytest.mark.parametrize(("failure", "call"), [(ZeroDivisionError, 50), (KeyboardInterrupt, 6)])
def test_a_failure_shows_its_x_and_keeps_the_population(algorithm, failure, call):
    calls = []

    def failing(x):
        if len(calls) == call:
            raise failure
        return bowls(x)

    with pytest.raises(failure) as caught:
        minimize(Problem(recording(failing, calls), [0, 0], [1, 1]), algorithm, seed=1, **SMALL)
    assert str(calls[-1].tolist()) in caught.value.__notes__[0]
    run = caught.value.run
    assert (len(run.X), run.evaluations) == (min(12, call - 1), call - 1)
    assert np.array_equal(run.F, [bowls(x) for x in run.X])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((bowls, [0, 3], [1, 2]), "x2 are reversed"),
        ((bowls, [0, 0], [1, np.inf]), "x2 must be finite"),
        ((bowls, [0, 0], [1, 1, 1]), "differ in length"),
        ((lambda x: x[0], [0], [1]), "1 value"),
        ((lambda x: None, [0], [1]), "real numbers"),
        ((lambda x: np.ones((2, 2)), [0], [1]), r"shape \(2, 2\)"),
        ((lambda x: [0.0] * (2 + (x[0] > 0.5)), [0], [1]), "objectives"),
        ((lambda X: np.ones((2, len(X))), [0], [1], None, True), "one row for each"),
    ],
)
def test_bad_problems_name_their_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        minimize(Problem(*arguments), seed=1, **SMALL)


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, loky.ProcessPoolExecutor])
def test_evaluations_go_through_the_toolboxs_map(pool):
    problem, batches = Problem(lambda x: (x[0], x[1]), [-2, -2], [2, 2], lambda x: -x.sum()), []
    toolbox = make_toolbox(problem)
    with pool(2) as executor:
        toolbox.register("map", lambda f, xs: batches.append(len(xs)) or executor.map(f, xs))
        run = minimize(problem, toolbox=toolbox, seed=1, **SMALL)
    assert sum(batches) == 120
    assert same(run, minimize(problem, seed=1, **SMALL))


@pytest.mark.parametrize("name", ["welded_beam", "bnh", "zdt1"])
def test_pymoos_problems_reach_pymoos_hypervolume(name):
    problem, seeds = pymoo_problem(name), (1, 2)
    theirs = [pymoo_minimize(problem, NSGA2(100), ("n_eval", 20_000), seed=s).F for s in seeds]
    ideal, extent = np.vstack(theirs).min(axis=0), np.ptp(np.vstack(theirs), axis=0)

    def volume(fronts):
        return np.mean([moocore.hypervolume((F - ideal) / extent, ref=[1.1, 1.1]) for F in fronts])

    for algorithm in ("VR-NSGA-II", "Local-VR"):
        runs = [
            minimize(problem, algorithm, seed=s, population=100, evaluations=20_000) for s in seeds
        ]
        assert all((problem.evaluate(run.X, return_values_of=["G"]) <= 0).all() for run in runs)
        assert volume(run.F for run in runs) >= 0.97 * volume(theirs)


def test_alternatives_come_from_different_components():
    run = minimize("RPH1", seed=1)
    found = run.alternatives([16, 16], tolerance=0.05, count=9)
    assert (abs(found[["f1", "f2"]] - 16) <= 0.05 * np.ptp(run.F[run.optimal], axis=0)).all(
        axis=None
    )
    assert len({(round(x1 / 12), round(x2 / 10)) for x1, x2 in found[["x1", "x2"]].to_numpy()}) == 9
    assert found["distance"][1:].is_monotonic_decreasing
    assert run.alternatives(3, tolerance=0).iloc[0, :2].tolist() == run.X[3].tolist()
    with pytest.raises(InputError, match="needs tolerance"):
        run.alternatives([0, 0])
    with pytest.raises(InputError, match="for each of f1, f2"):
        run.alternatives([1, 2, 3])


@pytest.mark.parametrize(("n_var", "n_obj"), [(1, 2), (2, 3), (3, 4), (40, 8)])
def test_a_run_converts_and_plots_in_any_dimension(n_var, n_obj):
    problem = Problem(lambda x: [abs(x - m).sum() for m in range(n_obj)], [0] * n_var, [9] * n_var)
    run = minimize(problem, seed=1, **SMALL)
    frame = run.to_frame()
    assert np.array_equal(frame.iloc[:, : n_var + n_obj], np.hstack([run.X, run.F]))
    assert list(frame.columns[-3:]) == [f"f{n_obj}", "violation", "optimal"]
    for figure in (run.plot(), run.plot_alternatives(0, tolerance=0.5)):
        assert len(figure.axes) >= 2
        assert figure.render("png", 40).startswith(b"\x89PNG")
