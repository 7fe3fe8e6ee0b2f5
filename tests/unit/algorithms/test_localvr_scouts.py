"""A scout against known answers, and the scouts within a run."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vrstudy import Choice, Problem, Real, minimize
from vrstudy.algorithms.localvr.scout import Scout, bfgs_update
from vrstudy.algorithms.localvr.scouts import typical_differences

SEEDS = pytest.mark.parametrize("seed", range(5))


@np.errstate(all="ignore")  # as in a run
def scouted(merit, start, steps=None, second=None, most=5000):
    """Where a scout ends, and its batches of probes. `steps` puts the unit box on a grid."""

    def snap(points):
        points = points.clip(0, 1)
        return np.rint(points * steps) / steps if steps else points

    scout = Scout(snap(np.array(start)), np.full(len(start), 1 / (steps or 2**52)), snap)
    search = scout.search(*np.eye(2))
    batches = [next(search)]
    while sum(map(len, batches)) < most:
        assert ((batches[-1] >= 0) & (batches[-1] <= 1)).all()
        aim = second if second and scout.weights[1] else merit
        try:
            batches.append(search.send(np.array([aim(x) for x in batches[-1]], float)))
        except StopIteration:
            return scout.x, batches
    pytest.fail("the scout did not end")


def valley(seed, n_var, condition):
    """A rotated quadratic with the least value 0, its bottom, and a start."""
    rng = np.random.default_rng(seed)
    axes = np.linalg.qr(rng.normal(size=(n_var, n_var)))[0]
    walls, bottom = np.geomspace(1, condition, n_var), rng.uniform(0.2, 0.8, n_var)
    return lambda x: walls @ (axes @ (x - bottom)) ** 2, bottom, rng.random(n_var)


@SEEDS
def test_a_scout_goes_to_the_bottom_of_separate_parabolas_in_one_move(seed):
    bottom, start = np.array([0.4, 0.52, 0.6]), np.random.default_rng(seed).random(3)
    end, batches = scouted(lambda x: (x - bottom) ** 2 @ [1, 10, 100], start)
    assert abs(batches[1] - bottom).max(axis=1).min() < 1e-12
    assert end == pytest.approx(bottom)
    assert sum(map(len, batches)) <= 5 * (2 * 3 + 1 + 5)  # It does not try every scale.


@SEEDS
@pytest.mark.parametrize(("n_var", "condition"), [(2, 1e4), (10, 100), (10, 1e4), (30, 100)])
def test_a_scout_follows_a_rotated_narrow_valley(n_var, condition, seed):
    merit, bottom, start = valley(seed, n_var, condition)
    end = scouted(merit, start, most=150 * n_var)[0]
    assert merit(end) < 1e-4 * merit(start)
    assert np.linalg.norm(end - bottom) < 0.05


@pytest.mark.parametrize("start", [[-1.2, 1], [0, 0], [2, -2], [0] * 5])
def test_a_scout_follows_rosenbrocks_bend(start):
    def rosenbrock(point):
        x = 4 * point - 2
        return (100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum()

    end = scouted(rosenbrock, (np.array(start) + 2) / 4)[0]
    # Its long differences mislead it on the curved floor, so it may stop before the bottom at 0.
    assert rosenbrock(end) < 0.2 and (4 * end[0] - 2) > 0.5


@SEEDS
def test_a_scout_on_a_slope_goes_to_the_bound(seed):
    start = np.random.default_rng(seed).random(3)
    assert scouted(lambda x: -x @ x, start)[0].tolist() == [1, 1, 1]
    assert scouted(lambda x: x @ [1, -3, 0.2], start)[0].tolist() == [0, 1, 0]


@SEEDS
def test_a_scout_slides_along_a_bound_to_its_lowest_point(seed):
    def merit(x):  # With x1 = 1, it is least at x2 = 0.7 and x3 = 0.3.
        return (x[0] - 1.5) ** 2 + 10 * (x[1] - 0.7 * x[0]) ** 2 + 5 * (x[1] + x[2] - 1) ** 2

    end = scouted(merit, np.random.default_rng(seed).random(3))[0]
    assert end[0] == 1
    assert end[1:] == pytest.approx([0.7, 0.3], abs=2e-3)


@SEEDS
@pytest.mark.parametrize("steps", [10, 1000])
def test_a_scout_probes_and_ends_on_whole_numbers(steps, seed):
    bottom, start = np.array([0.4, 0.5203, 0.6]), np.random.default_rng(seed).random(3)
    end, batches = scouted(lambda x: (x - bottom) ** 2 @ [1, 10, 100], start, steps)
    assert (end * steps).round().tolist() == (bottom * steps).round().tolist()
    probes = np.concatenate(batches) * steps
    assert probes == pytest.approx(probes.round())


@SEEDS
def test_a_scout_descends_through_one_per_cent_of_noise(seed):
    (merit, _, start), rng = valley(seed, 10, 100), np.random.default_rng(seed)
    end = scouted(lambda x: merit(x) * (1 + 0.01 * rng.normal()), start)[0]
    assert merit(end) < 1e-3 * merit(start)


@SEEDS
def test_a_scout_descends_although_one_evaluation_in_twenty_fails(seed):
    (merit, _, start), rng = valley(seed, 5, 10), np.random.default_rng(seed)
    end = scouted(lambda x: np.inf if rng.random() < 0.05 else merit(x), start)[0]
    assert merit(end) < 1e-3 * merit(start)


@pytest.mark.parametrize("start", [[0.1, 0.9], [0.55, 0.1]])
def test_a_scout_finds_a_bottom_beside_a_region_that_fails(start):
    end = scouted(lambda x: np.inf if x[0] > 0.6 else ((x - 0.5) ** 2).sum(), start)[0]
    assert end == pytest.approx([0.5, 0.5], abs=2e-3)


@pytest.mark.parametrize("merit", [0, np.inf])
def test_a_scout_that_learns_nothing_stays_and_ends(merit):
    assert scouted(lambda x: merit, [0.3, 0.9], most=100)[0].tolist() == [0.3, 0.9]


def test_a_scout_goes_on_to_the_bottom_of_its_second_aim():
    first, second = (lambda x, c=c: ((x - c) ** 2).sum() for c in (0.3, 0.6))
    end, batches = scouted(first, [0.9, 0.1], second=second)
    assert min(map(first, np.concatenate(batches))) < 1e-12
    assert end == pytest.approx([0.6, 0.6])


@given(st.integers(1, 12), st.integers(0, 2**32))
def test_an_update_meets_the_secant_condition_and_is_the_textbooks(n_var, seed):
    rng = np.random.default_rng(seed)
    inverse, hessian = (A @ A.T + np.eye(n_var) for A in rng.normal(size=(2, n_var, n_var)))
    step, before = rng.normal(size=n_var), inverse.copy()
    change = hessian @ step
    updated = bfgs_update(inverse, step, change)
    assert updated @ change == pytest.approx(step)
    left = np.eye(n_var) - np.outer(step, change) / (step @ change)
    assert updated == pytest.approx(left @ before @ left.T + np.outer(step, step) / (step @ change))
    assert np.linalg.eigvalsh(updated).min() > 0


@pytest.mark.parametrize("change", [[-1, 0], [0, 1], [0, 0], [np.nan, 0]])
def test_a_step_that_shows_no_bowl_changes_nothing(change):
    updated = bfgs_update(np.eye(2), np.array([1.0, 0]), np.array(change, float))
    assert updated.tolist() == np.eye(2).tolist()


def test_a_scouts_units_come_from_the_designs_that_did_not_fail():
    F = np.array([[0.0, 0, 7], [2, 0, 7], [4, 0, 7], [8, 0, 7], [90, 6, 7], *[[np.inf] * 3] * 9])
    assert typical_differences(F).tolist() == [2, 3, 1]  # half of each
    assert typical_differences(F[5:]).tolist() == [1, 1, 1]


@pytest.mark.filterwarnings("ignore:no feasible design")
@SEEDS
def test_scouts_find_a_tiny_feasible_region(seed):
    distance = valley(seed, 10, 10)[0]
    problem = Problem(lambda x: (x[0], -x[0]), [0] * 10, [1] * 10, lambda x: distance(x) - 1e-3)
    with_scouts, without = (
        minimize(problem, each, seed=seed, evaluations=1000).violation.min()
        for each in ("Local-VR+no-model", "Local-VR+no-model+no-scouts")
    )
    assert with_scouts == 0 < without


@SEEDS
def test_scouts_spend_nothing_on_fixed_variables_or_on_options(seed):
    """Probing each of 200 variables once on either side would take the whole budget."""

    def function(x):
        miss = (x["a"] - 0.3) ** 2 + 10 * (x["b"] - 0.6) ** 2
        return miss, miss

    idle = {f"x{i}": Real(1, 1) for i in range(200)} | {"c": Choice(list("abc"))}
    problem = Problem(function, variables={"a": Real(0, 1), **idle, "b": Real(0, 1)})
    assert minimize(problem, seed=seed, population=20, evaluations=100).F.min() < 1e-20
