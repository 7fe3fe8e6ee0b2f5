"""Equality constraints, and pymoo's problems with `vars` or `H`."""

import numpy as np
import pytest
from helpers import NINE, SMALL, bowls, identical
from mixed import mixed
from pymoo.core import variable as pymoos
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.problem import Problem as PymooProblem

from vrstudy import InputError, Optimizer, Problem, get_problem, hypervolume, minimize
from vrstudy.algorithms import PAPER
from vrstudy.algorithms.localvr.pool import Pool

pytestmark = pytest.mark.filterwarnings("ignore:no feasible design")


def problem_with(equalities, **options):
    return Problem(bowls, [0, 0], [1, 1], equalities=equalities, **options)


def test_the_violation_is_what_exceeds_the_tolerance_on_either_side():
    X = [[0.5, 0.5], [0.5, 0.75], [0.5, 0.25], [0.5, 0], [0.5, 1]]
    one = problem_with(lambda x: x[0] - x[1], equality_tolerance=0.25)
    assert one.violation(X).tolist() == [0, 0, 0, 0.25, 0.25]
    several = [lambda x: (x[0], x[1]), lambda x: -x[0]]
    options = {"equality_tolerance": [0, 0.5, 0.25], "constraints": lambda x: 1}
    assert problem_with(several, **options).violation([0.5, 0.75]) == 0.5 + 0.25 + 0.25 + 1
    columns = [lambda X: X, lambda X: -X[:, 0]]
    vectorized = problem_with(columns, equality_tolerance=[0, 0.5, 0.25], vectorized=True)
    assert vectorized.violation(X).tolist() == [0.75, 1, 0.75, 0.75, 1.25]
    assert problem_with(lambda x: np.nan).violation([0, 0]) == np.inf


@pytest.mark.parametrize("tolerance", [-1, np.nan, np.inf, "0.1", None, True, [], [[1]], [1, -1]])
def test_a_wrong_tolerance_is_refused(tolerance):
    with pytest.raises(InputError, match="equality_tolerance must be"):
        problem_with(sum, equality_tolerance=tolerance)


@pytest.mark.parametrize(
    ("equalities", "options", "cause"),
    [
        (None, {"equality_tolerance": 0.1}, "without equalities"),
        ([0.5], {}, "must be functions"),
        (lambda x: x[0] == x[1], {}, "an equality gave True or False"),
        (lambda x: None, {}, "an equality must give real numbers"),
        (sum, {"equality_tolerance": [1, 1]}, "2 numbers, but the equalities gave 1"),
    ],
)
def test_wrong_equalities_are_refused(equalities, options, cause):
    with pytest.raises(InputError, match=cause):
        minimize(problem_with(equalities, **options), **SMALL)


@pytest.mark.parametrize("algorithm", NINE)
def test_the_engines_agree_and_feasible_means_within_the_tolerance(algorithm):
    def fails_at_times(x):
        return np.nan if x["length"] > 1.9 else x["length"] - x["bolts"] / 4

    problem = mixed(equalities=fails_at_times, equality_tolerance=0.02)
    sizes = {"seed": 1, "population": 12, "evaluations": 360}
    one, other = (minimize(problem, algorithm, engine=e, **sizes) for e in ("compiled", "deap"))
    assert identical(one, other)
    table = one.evaluated
    within = (abs(table.length - table.bolts / 4) <= 0.02) & (table.length <= 1.9)
    assert within.any() and (within == (table.violation == 0)).all()


def excused(violation, k, t):
    return Pool(None, None, violation, None).excused(k, t).violation


def test_local_vr_excuses_the_least_violating_designs_and_fewer_as_the_run_goes_on():
    violation = np.random.default_rng(0).permutation(200) + 1.0
    marks = [excused(violation, 100, t) == 0 for t in (0, 0.5, 0.99, 1)]
    assert [mark.sum() for mark in marks] == pytest.approx([130, 115, 100, 100], abs=1)
    assert all((mark == (violation <= mark.sum())).all() for mark in marks)
    assert excused(violation, 100, 0)[~marks[0]].tolist() == violation[~marks[0]].tolist()
    assert excused(np.array([1, np.inf]), 2, 0).tolist() == [0, np.inf]


def test_local_vr_finds_the_whole_of_a_circle():
    angles = np.linspace(0, np.pi / 2, 500)
    front = np.c_[np.cos(angles), np.sin(angles)]
    problem = Problem(tuple, [0, 0], [1, 1], equalities=lambda x: x @ x - 1)
    for seed in range(3):
        run = minimize(problem, seed=seed, evaluations=8000)
        assert abs((run.X**2).sum(axis=1) - 1).max() <= 1e-4
        assert hypervolume(run.F, front) > 0.9 * hypervolume(front, front)
        assert (
            run.F.min(axis=0) == run.evaluated.query("violation == 0")[["f1", "f2"]].min()
        ).all()


@pytest.mark.parametrize("algorithm", [*PAPER, "Omni-optimizer"])
def test_the_other_algorithms_reach_only_fragments_of_the_circle(algorithm):
    """The manual says so."""
    problem = Problem(tuple, [0, 0], [1, 1], equalities=lambda x: x @ x - 1)
    run = minimize(problem, algorithm, seed=1, population=40, evaluations=2000)
    angles = np.arctan2(*run.X[run.violation == 0].T)
    assert 0 < np.count_nonzero(np.histogram(angles, 20, (0, np.pi / 2))[0]) <= 10


class Shaft(ElementwiseProblem):
    def __init__(self):
        variables = {
            "x": pymoos.Real(bounds=(0, 5)),
            "n": pymoos.Integer(bounds=(0, 4)),
            "size": pymoos.Choice(options=[1, 2.5]),
            "metal": pymoos.Choice(options=["tin", "steel"]),
            "hollow": pymoos.Binary(),
        }
        super().__init__(vars=variables, n_obj=2, n_ieq_constr=1, n_eq_constr=1)
        self.calls = []

    def _evaluate(self, x, out):
        self.calls.append(dict(x))
        out["F"] = x["x"] + x["hollow"], x["size"] - x["x"] + (x["metal"] == "tin")
        out["G"], out["H"] = x["x"] - 4, x["n"] - 2


def test_pymoos_vars_and_h_cost_one_evaluation_a_design():
    run = minimize(shaft := Shaft(), seed=1, **SMALL)
    assert run.evaluated.iloc[:, :5].to_dict("records") == shaft.calls
    assert {tuple(map(type, x.values())) for x in shaft.calls} == {
        (float, int, size, str, bool) for size in (int, float)
    }
    table = run.evaluated
    expected = (table.x - 4).clip(0) + (abs(table.n - 2) - 1e-4).clip(0)
    assert table.violation.tolist() == pytest.approx(expected.tolist())


@pytest.mark.parametrize("told", ["FGH", "F"])
def test_pymoos_values_can_be_told(told):
    optimizer = Optimizer(shaft := Shaft(), seed=1, **SMALL)
    judge = shaft if told == "FGH" else Shaft()
    while not optimizer.done:
        optimizer.tell(judge.evaluate(optimizer.ask(), return_values_of=list(told)))
    assert len(shaft.calls) == SMALL["evaluations"]
    assert identical(optimizer.result(), minimize(Shaft(), seed=1, **SMALL))


def test_pymoos_h_works_with_plain_bounds_and_no_g():
    class Line(PymooProblem):
        def _evaluate(self, X, out):
            out["F"], out["H"] = X, X.sum(axis=1) - 1

    problem = get_problem(Line(n_var=2, n_obj=2, n_eq_constr=1, xl=0, xu=1))
    assert problem.violation([[0.5, 0.50005], [0, 0]]).tolist() == [0, 1 - 1e-4]


def test_a_wrong_pymoo_variable_is_named():
    with pytest.raises(InputError, match="variable x: the bounds"):
        get_problem(PymooProblem(vars={"x": pymoos.Real()}, n_obj=2))


@pytest.mark.parametrize("seed", range(3))
def test_the_front_reaches_both_ends_under_two_equalities(seed):
    """On the circle where the unit sphere meets x + y + z = 0, each least coordinate is -√(2/3)."""

    def on_the_circle(X):
        return np.c_[np.square(X).sum(axis=1) - 1, X.sum(axis=1)]

    options = {"equalities": on_the_circle, "equality_tolerance": 1e-3, "vectorized": True}
    run = minimize(Problem(lambda X: X[:, :2], [-2] * 3, [2] * 3, **options), seed=seed)
    assert run.F[run.optimal].min(axis=0) == pytest.approx([-((2 / 3) ** 0.5)] * 2, abs=0.01)
