"""The two simple baselines, against answers that are worked out without them."""

import numpy as np
import pytest
from helpers import bowls, finished, identical, stop_at
from scipy.spatial.distance import cdist

from vrstudy import InputError, Optimizer, Problem, get_problem, igdx, minimize, run_grid
from vrstudy.algorithms.rivals.archive import well_spread

BOTH = ["L-BFGS-B", "NSGA-II-archive"]
BOX = [-2, -2], [2, 2]
pytestmark = pytest.mark.filterwarnings("ignore:.*(evaluations gave NaN|no feasible design)")


def is_dominated(F, others):
    return ((others <= F[:, None]).all(axis=2) & (others < F[:, None]).any(axis=2)).any(axis=1)


def test_the_choice_halves_the_widest_gap_and_skips_copies_and_poor_designs():
    x = np.array([0, 1, 2, 3, 4, 4, 20, 30.0])
    F = np.c_[x, 4 - x]
    F[6], F[7] = (9, 9), (-1, -1)  # The first is dominated, and the second infeasible.
    designs = x[:, None], F, np.r_[np.zeros(7), 1]
    assert x[well_spread(*designs, 3)].tolist() == [0, 4, 2]
    assert sorted(x[well_spread(*designs, 8)]) == [0, 1, 2, 3, 4]
    assert well_spread(x[:3, None], F[:3], np.array([3, 1, 2.0]), 2).tolist() == [1]


@pytest.mark.parametrize("algorithm", BOTH)
@pytest.mark.parametrize("budget", [20, 21, 607])
def test_every_call_counts_and_none_dominates_the_result(algorithm, budget):
    calls = []
    problem = Problem(lambda x: calls.append(x.copy()) or bowls(x), *BOX)
    run = minimize(problem, algorithm, seed=1, population=20, evaluations=budget)
    assert len(calls) == run.evaluations == budget
    assert np.abs(calls).max() <= 2
    assert len(run.X) <= 20
    assert not is_dominated(run.F, np.array([bowls(x) for x in calls])).any()


@pytest.mark.parametrize("algorithm", BOTH)
def test_no_optimal_design_is_left_much_further_out_than_the_chosen_lie_apart(algorithm):
    calls = []
    problem = Problem(lambda x: calls.append(x.copy()) or bowls(x), *BOX)
    run = minimize(problem, algorithm, seed=1, population=10, evaluations=1000)
    X, F = np.array(calls), np.array([bowls(x) for x in calls])
    left_out = cdist(X[~is_dominated(F, F)], run.X).min(axis=1).max()
    # Farthest-point choice guarantees a factor of 1, in variables that it has rescaled a little.
    assert left_out <= 1.5 * np.sort(cdist(run.X, run.X))[:, 1].min()


def test_the_archives_search_is_as_good_as_nsga2s():
    def distance(algorithm, seed):  # DTLZ2's front is the unit sphere.
        sizes = {"population": 40, "evaluations": 4000}
        run = minimize("DTLZ2", algorithm, seed=seed, callback=stop_at(3000), **sizes)
        return np.median(np.linalg.norm(run.F, axis=1)) - 1

    ours, theirs = (np.mean([distance(a, s) for s in range(5)]) for a in (BOTH[1], "NSGA-II"))
    assert ours < 1.5 * theirs


@pytest.mark.parametrize("unit", [1e-4, 1, 1e6])
def test_restarts_cover_a_concave_front_in_any_units(unit):
    def objectives(x):  # A weighted sum would find only the two ends.
        return unit * x[0], 1 - x[0] ** 2 + ((x[1:] - 0.3) ** 2).sum()

    problem = Problem(objectives, [0] * 4, [1] * 4)
    run = minimize(problem, "L-BFGS-B", seed=1, population=20, evaluations=3000)
    assert np.median(run.F[:, 1] - (1 - run.X[:, 0] ** 2)) < 0.01  # the distance from the front
    assert np.diff(np.sort(np.r_[0, run.X[:, 0], 1])).max() < 0.15


def test_restarts_reach_all_nine_segments():
    run = minimize("RPH1", "L-BFGS-B", seed=1, population=100, evaluations=5000)
    assert igdx(run.X, get_problem("RPH1").pareto_set()) < 0.5


@pytest.mark.parametrize("algorithm", BOTH)
def test_constraints_senses_and_failures_are_honoured(algorithm):
    def objectives(x):  # Both would rather have x[1] below its limit.
        return (np.nan, np.nan) if x[1] > 0.9 else (x[0] + x[1], x[0] - x[1])

    options = {"constraints": lambda x: 0.5 - x[1], "maximize": [False, True]}
    problem = Problem(objectives, [0, 0], [1, 1], **options)
    run = minimize(problem, algorithm, seed=1, population=20, evaluations=2000)
    assert not run.violation.any()
    assert np.median(run.X[:, 1]) == pytest.approx(0.52, abs=0.02)
    assert np.ptp(run.X[:, 0]) > 0.5


@pytest.mark.parametrize("algorithm", BOTH)
@pytest.mark.parametrize("values", [(np.nan, 1.0), (1.0, 1.0)])
def test_a_function_that_always_fails_or_never_changes_ends_with_the_budget(algorithm, values):
    problem = Problem(lambda x: values, *BOX)
    assert minimize(problem, algorithm, seed=1, population=10, evaluations=100).evaluations == 100


def test_restarts_refuse_whole_numbers():
    with pytest.raises(InputError, match="real variables"):
        minimize(Problem(bowls, *BOX, integer=[0]), "L-BFGS-B")


@pytest.mark.parametrize("algorithm", BOTH)
def test_an_optimizer_a_checkpoint_and_a_grid_repeat_the_run(algorithm, tmp_path):
    problem, sizes = Problem(bowls, *BOX), {"population": 20, "evaluations": 231}
    whole = minimize(problem, algorithm, seed=1, **sizes)
    assert identical(finished(Optimizer(problem, algorithm, seed=1, **sizes)), whole)
    options = {"seed": 1, "checkpoint": tmp_path / "c", **sizes}
    assert minimize(problem, algorithm, callback=stop_at(80), **options).evaluations < 231
    assert identical(minimize(problem, algorithm, **options), whole)
    (saved,) = run_grid("RPH1", algorithm, tmp_path / "runs", runs=1, workers=0, **sizes)
    assert np.array_equal(saved.X, minimize("RPH1", algorithm, seed=saved.seed, **sizes).X)
