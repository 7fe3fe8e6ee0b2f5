"""Alternatives are different designs that meet the target, or say by how much they miss it."""

import re

import numpy as np
import pytest
from made_up import lines, run_of, twin_lines, twins, with_backup

from vrstudy import InputError, Problem, minimize


@pytest.fixture(scope="module")
def run():
    return minimize(Problem(twins, [-2, -2], [2, 2]), seed=1, evaluations=10_000)


def named_tolerance(run, target, tolerance=0):
    with pytest.raises(InputError, match="no design meets the target") as caught:
        run.alternatives(target, tolerance)
    return float(re.search(r"tolerance (\d*\.?\d+)", str(caught.value))[1]), str(caught.value)


def test_a_target_that_the_run_beats_gets_the_best_design_of_each_family(run):
    found = run.alternatives([0.6, 0.6], count=2)
    assert list(found.columns[:4]) == ["x1", "x2", "f1", "f2"]
    assert list(found.columns[4:]) == ["distance", "family", "optimal", "meets", "miss"]
    assert sorted(found["x2"]) == pytest.approx([-1, 1], abs=0.02)
    assert found["x1"].tolist() == pytest.approx([0.5, 0.5], abs=0.02)
    assert found["optimal"].all()
    assert found["family"].tolist() == run.family[found.index].tolist()


@pytest.mark.parametrize("units", [np.array([1, 1]), np.array([1e6, -1e-6])])
def test_meets_and_miss_are_true_of_every_row_and_near_misses_come_last(units):
    problem = Problem(lambda x: units * with_backup(x), [0, -2], [1, 2], maximize=list(units < 0))
    run, kinds = run_of(problem, lines(1, -1), slack=0.3), set()
    for target in np.random.default_rng(1).uniform(0.4, 1.1, (40, 2)):
        found = run.alternatives(units * target, tolerance=0.2, count=50)
        excess = (found[["f1", "f2"]] / units - target).max(axis=1)  # The front's extent is 1.
        assert found["meets"].tolist() == (excess <= 0).tolist()
        assert found["miss"].tolist() == pytest.approx(excess.clip(lower=0).tolist())
        assert found["meets"].is_monotonic_decreasing
        meeting = (run.F / units <= target).all(axis=1)
        assert set(found["family"][found["meets"]]) == set(run.family[meeting])
        missing = found["family"][~found["meets"]]
        assert missing.is_unique
        assert not set(missing) & set(run.family[meeting])
        kinds.add(frozenset(found["meets"]))
    assert len(kinds) == 3  # all rows meet, some do, and none does


def test_meeting_a_target_allows_no_tolerance():
    run = twin_lines()
    assert run.alternatives([0.25, 0.25])["meets"].tolist() == [True, True]
    found = run.alternatives([0.25, np.nextafter(0.25, 0)])
    assert found["meets"].tolist() == [False, False]
    assert (found["miss"] > 0).all()


def test_near_misses_do_not_fill_the_table_up():
    found = twin_lines().alternatives([0.2, 0.2], tolerance=1, count=20)
    assert found[["x1", "meets"]].to_numpy().tolist() == [[0.5, False], [0.5, False]]
    assert found["miss"].tolist() == pytest.approx([0.05, 0.05])


def test_a_near_miss_takes_no_place_from_a_design_that_meets_the_target():
    run = run_of(Problem(with_backup, [0, -2], [1, 2]), lines(1, -1), slack=0.3)
    assert run.alternatives([0.68, 0.68], count=2)["meets"].tolist() == [True, True]
    assert run.alternatives([0.68, 0.68], count=9)["family"].tolist() == [0, 0, 0, 1]


def test_near_copies_are_no_alternatives(run):
    assert sorted(run.alternatives([0.25, 0.25], count=5)["family"]) == [0, 1]


def test_further_rows_are_optimal_and_differ_by_a_tenth_of_a_range(run):
    found = run.alternatives([2, 2], count=50)
    assert sorted(found["family"][:2]) == [0, 1]
    assert len(found) == 6  # x1 = 0.5, and both ends of its range from 0 to 1
    assert found["optimal"].all()
    assert found["distance"][1:].min() >= 0.1


def test_each_target_is_met_or_the_error_names_a_tolerance_that_is_just_enough(run):
    extent, refused = np.ptp(run.F[run.optimal], axis=0), 0
    for target in np.random.default_rng(1).uniform(-0.1, 0.6, (40, 2)).round(2):
        needed, tolerance = ((run.F - target) / extent).max(axis=1).min(), 0.001
        if needed > tolerance:
            tolerance, refused = named_tolerance(run, target, tolerance)[0], refused + 1
            assert needed <= tolerance <= 1.1 * needed
        found = run.alternatives(target, tolerance)
        assert (found[["f1", "f2"]] <= target + (tolerance + 1e-12) * extent).all(axis=None)
        assert found["optimal"].iloc[0]
    assert 5 < refused < 35


def test_the_error_says_what_comes_nearest_even_for_a_tiny_miss():
    tolerance, message = named_tolerance(twin_lines(), [0.25 - 1e-7, 0.25 - 1e-7])
    assert tolerance == pytest.approx(1e-7, rel=0.11)
    assert message.endswith("row 10, with f1 = 0.25, f2 = 0.25")


@pytest.mark.parametrize("unit", [1, 1e-6, -1e9])
def test_the_tolerance_on_a_front_of_one_point_has_no_units(unit):
    def bowl(x):
        return unit * (1 + x[0] ** 2), unit * (2 + x[0] ** 2)

    problem = Problem(bowl, [-1], [1], maximize=unit < 0)
    assert named_tolerance(run_of(problem, [[0], [0.5]]), [0.87 * unit, 2 * unit])[0] in (
        0.52,
        0.53,
    )
    assert named_tolerance(run_of(problem, [[0]]), [0.875 * unit, 2 * unit])[0] == 0.13


def test_a_backup_is_offered_last_marked_and_only_within_the_slack():
    problem, X = Problem(with_backup, [0, -2], [1, 2]), lines(-1, 1)
    found = run_of(problem, X, slack=0.3).alternatives([0.5, 0.5], tolerance=0.01)
    assert found[["x1", "x2", "optimal"]].to_numpy().tolist() == [[0.5, 1, True], [0.5, -1, False]]
    assert found["miss"].tolist() == pytest.approx([0, 0.2])
    assert len(run_of(problem, X, slack=0.1).alternatives([0.5, 0.5], tolerance=0.01)) == 1


def test_a_target_may_name_its_objectives():
    run = twin_lines(objective_names=["mass", "cost"])
    expected = run.alternatives(run.F[3])
    assert run.alternatives(run.to_frame().iloc[3]).equals(expected)
    assert run.alternatives({"cost": run.F[3, 1], "mass": run.F[3, 0]}).equals(expected)
    with pytest.raises(InputError, match="mas'"):
        run.alternatives({"mas": 1})


@pytest.mark.parametrize("units", [np.array([1, 1]), np.array([-1e6, 1e-6]), np.array([2, -3])])
def test_an_objective_that_is_left_out_is_as_good_as_each_family_allows(units):
    problem = Problem(lambda x: units * with_backup(x), [0, -2], [1, 2], maximize=list(units < 0))
    run = run_of(problem, lines(-1, 1), slack=0.3)
    found = run.alternatives({"f2": 0.52 * units[1]})
    assert (found["f1"] / units[0]).tolist() == pytest.approx([0.5, 0.9])
    assert found["meets"].all()
    assert run.alternatives([None, 0.52 * units[1]]).equals(found)


def test_several_objectives_that_are_left_out_give_their_compromise_first():
    def corners(x):
        return x[0], x[1], 2 - x[0] - x[1]

    X = [[a, b] for a in range(5) for b in range(5)]
    run = run_of(Problem(lambda x: corners(x / 4), [0, 0], [4, 4], integer=True), X)
    found = run.alternatives({"f3": 1}, count=20)
    assert found[["x1", "x2"]].iloc[0].tolist() == [2, 2]
    assert found["meets"].iloc[:5].all()
    assert (found["x1"] + found["x2"]).iloc[:5].tolist() == [4] * 5


def test_a_partial_target_has_near_misses_and_may_be_out_of_reach():
    run = twin_lines()
    found = run.alternatives({"f1": -0.1}, tolerance={"f1": 0.2})
    assert found["miss"].tolist() == pytest.approx([0.1, 0.1])
    assert named_tolerance(run, {"f1": -0.125})[0] == 0.13


@pytest.mark.parametrize(
    "target", [{}, [None, None], {"f3": 1}, {"f1": np.nan}, {"f1": "low"}, {"x1": 0, "f1": 1}, [1]]
)
def test_a_target_that_says_nothing_clear_is_refused(target):
    with pytest.raises(InputError, match="target"):
        twin_lines().alternatives(target)


@pytest.mark.parametrize("target", [[101, 0], {"f2": 0}])
def test_whole_numbers_that_differ_by_one_are_different_designs(target):
    def shared(x):
        return x.sum(), abs(x.sum() - 101)

    X = [[a, total - a] for total in (99, 100, 101) for a in range(47, 55)]
    run = run_of(Problem(shared, [0, 0], [100, 100], integer=True), X + X)
    found = run.alternatives(target, tolerance=0, count=20)
    assert sorted(found["x1"]) == list(range(47, 55))


def test_a_target_without_its_brackets_is_not_taken_for_a_tolerance_in_silence(run, recwarn):
    run.alternatives(12, 1)
    assert not recwarn
    with pytest.warns(UserWarning, match="a tolerance of 35 .* in one list"):
        run.alternatives(12, 35)


def test_every_split_of_one_film_is_the_same_alternative():
    def film(x):
        return x.sum(), (x.sum() - 1) ** 2

    run = minimize(Problem(film, [0, 0], [1, 1]), "Local-VR+no-model", seed=1, evaluations=5000)
    assert np.ptp(run.evaluated.query("0.76 < f1 < 0.8")["x1"]) > 0.5
    assert run.alternatives([0.8, 0.0576], tolerance=0)["family"].is_unique


def test_mirror_images_in_one_family_are_two_alternatives():
    along = np.linspace(-1, 1, 81)[:, None]
    run = run_of(Problem(lambda x: (abs(x[0]), 1 - abs(x[0])), [-1], [1]), along)
    assert len(run.families()) == 1
    assert sorted(run.alternatives([0.51, 0.51])["x1"]) == [-0.5, 0.5]
