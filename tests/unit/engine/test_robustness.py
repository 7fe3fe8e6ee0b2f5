"""`robustness` gives the shares that the normal distribution predicts."""

import numpy as np
import pytest
from made_up import twin_lines, twins
from scipy.stats import norm

from vrstudy import Choice, InputError, Integer, Problem, Real, robustness

SAMPLES = 20_000  # A share then has a standard error of at most 0.0035.


def near(expected):
    return pytest.approx(expected, abs=0.012)


def plane(**options):
    def sums(X):
        return X[:, 0] + X[:, 1], X[:, 0] - X[:, 1]

    return Problem(sums, [-9, -9], [9, 9], vectorized=True, **options)


def share(*arguments, column="share_met"):
    return robustness(*arguments, samples=SAMPLES)[column].tolist()


def test_independent_errors_add_in_squares():
    X = np.array([[0, 0], [0.5, 0], [1, 0.5]])
    found = share(plane(), X, {"x1": 0.3, "x2": 0.4}, {"f1": 0.5})
    assert found == near(norm.cdf(0.5, loc=X.sum(axis=1), scale=0.5))


def test_all_objectives_must_be_met_at_once_each_in_its_own_direction():
    # With equal errors, the sum and the difference are independent.
    found = share(plane(maximize=[False, True]), [0, 0], 0.5**0.5, [1, 0.5])
    assert found == near([norm.cdf(1) * norm.sf(0.5)])


def test_a_copy_that_breaks_a_constraint_or_fails_does_not_meet_the_target():
    def fragile(x):
        return np.nan if x[0] < -1 else (0, 0)

    problem = Problem(fragile, [-9], [9], constraints=lambda x: x[0] - 0.5)
    table = robustness(problem, [[0], [-8]], [1], [1, 1], samples=SAMPLES)
    assert table["share_met"].tolist() == near([norm.cdf(0.5) - norm.cdf(-1), 0])
    assert table["share_feasible"].equals(table["share_met"])


def test_the_function_sees_nothing_beyond_its_bounds():
    problem = Problem(lambda X: np.sqrt(np.c_[X, X]), [0], [9], vectorized=True)
    table = robustness(problem, [[0], [1]], 1, {"f1": 9}, samples=SAMPLES)
    assert table["share_met"].tolist() == [1, 1]
    assert table["share_clipped"].tolist() == near([0.5, norm.cdf(-1)])


@pytest.mark.parametrize(
    ("name", "error", "limit", "expected"),
    [
        ("rate", 10, 110, norm.cdf(1)),  # in its own units, and not in powers of ten
        ("teeth", 1, 20, norm.cdf(0.5)),
        ("angle", 10, 0, norm.sf(0.5)),  # The angle is negative once it has passed 180.
    ],
)
def test_each_kind_of_variable_has_errors_in_its_own_units(name, error, limit, expected):
    kinds = {
        "rate": Real(1, 1e4, log=True),
        "teeth": Integer(10, 30),
        "angle": Real(-180, 180, periodic=True),
        "metal": Choice(["tin", "iron"]),
    }
    problem = Problem(lambda x: (x[name], x["metal"] != "iron"), variables=kinds, vectorized=True)
    design = {"rate": 100, "teeth": 20, "angle": 175, "metal": "iron"}
    table = robustness(problem, design, {name: error}, [limit, 0], samples=SAMPLES)
    assert table.iloc[0, :5].tolist() == [*design.values(), design[name]]
    assert table["share_met"].tolist() == near([expected])
    assert table["share_clipped"].tolist() == [0]


def test_it_tells_a_wide_valley_from_a_narrow_one_among_alternatives():
    def valleys(x):
        miss = min(abs(x[1] - 1), 5 * abs(x[1] + 1))
        return x[0] + miss, 1 - x[0] + miss

    found = twin_lines().alternatives([0.25, 0.25])
    table = robustness(Problem(valleys, [-2, -2], [2, 2]), found, {"x2": 0.1}, [0.6, 0.6], SAMPLES)
    assert table.index.equals(found.index)
    by_side = dict(zip(table["x2"], table["share_met"], strict=True))
    assert by_side == near({1: 2 * norm.cdf(1) - 1, -1: 2 * norm.cdf(0.2) - 1})


def test_the_seed_repeats_errors_and_noise_and_no_design_affects_another():
    noisy = Problem(lambda x: x + np.random.normal(size=2), [-9, -9], [9, 9])
    first, again, other = (robustness(noisy, [0, 0], 1, [0, 0], 200, seed) for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)
    assert share(plane(), [[1, 1], [0, 0]], 1, [1, 1])[1:] == share(plane(), [0, 0], 1, [1, 1])


def test_a_run_gives_a_row_for_each_of_its_designs():
    run = twin_lines()
    table = robustness(Problem(twins, [-2, -2], [2, 2]), run, 0, [0.5, 0.5], samples=1)
    assert table["share_met"].tolist() == (run.F <= 0.5).all(axis=1).tolist()


@pytest.mark.parametrize(
    "change",
    [
        {"errors": {"lenght": 1}},
        {"errors": {"length": -1}},
        {"errors": {"length": np.nan}},
        {"errors": {"metal": 1}},
        {"errors": {"fixed": 1}},
        {"errors": {}},
        {"errors": [1, 1]},
        {"errors": "large"},
        {"errors": None},
        {"target": {"f3": 1}},
        {"target": [1]},
        {"target": 0},
        {"target": [None, None]},
        {"samples": 0},
        {"samples": 1e12},
        {"seed": -1},
        {"designs": None},
        {"designs": []},
        {"designs": [7, "tin", 1]},
    ],
    ids=str,
)
def test_bad_input_is_refused_before_any_evaluation(change):
    kinds = {"length": Real(0, 1), "metal": Choice(["tin", "iron"]), "fixed": Real(1, 1)}
    problem = Problem(pytest.fail, variables=kinds, n_obj=2)
    arguments = {"designs": [0.5, "tin", 1], "errors": 0.1, "target": [1, 1]}
    with pytest.raises(InputError):
        robustness(problem, **arguments | change)
