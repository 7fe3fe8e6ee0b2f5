"""Integer variables, constraints that come with the objectives, and users' references."""

import random
import urllib.request

import numpy as np
import pytest
from deap import tools
from helpers import NINE, SMALL, bowls, identical, recording
from pymoo.core.problem import ElementwiseProblem
from pymoo.problems import get_problem as pymoo_problem
from pymoo.problems.multi.sympart import SYMPART
from scipy import stats

import vrstudy
from vrstudy import InputError, Problem, get_problem, make_toolbox, minimize, run_grid, score_runs
from vrstudy.algorithms.rivals.omni_optimizer import OMNI_OPTIMIZER
from vrstudy.study.grid import plan

BOX = ([-2, -2], [2, 2])


@pytest.mark.parametrize(
    ("integer", "positions"),
    [
        ([2, 0], [0, 2]),
        (np.array([1]), [1]),
        (range(2), [0, 1]),
        (["c", 0], [0, 2]),
        ("b", [1]),
        (np.array([True, False, True]), [0, 2]),
        (True, [0, 1, 2]),
        (False, []),
        ([], []),
    ],
)
def test_integer_variables_may_be_given_in_any_usual_way(integer, positions):
    problem = Problem(bowls, -0.5, [3.7] * 3, integer=integer, variable_names=["a", "b", "c"])
    assert problem.integer == positions
    assert problem.lower.tolist() == [0 if i in positions else -0.5 for i in range(3)]
    assert problem.upper.tolist() == [3 if i in positions else 3.7 for i in range(3)]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"integer": [2]}, "position from 0 to 1"),
        ({"integer": [-1]}, "position from 0 to 1"),
        ({"integer": [0.5]}, "lists 0.5"),
        ({"integer": ["a"]}, "lists 'a'"),
        ({"integer": [1, 1]}, "twice"),
        ({"integer": [True]}, "each of 2 variables"),
        ({"integer": 1}, "a list such as"),
        ({"integer": [0], "lower": [1.2, 0], "upper": [1.8, 1]}, r"no whole number lies in \[1.2"),
        ({"integer": [0], "upper": [1e30, 1]}, "bounds must lie within"),
        ({"n_constraints": -1}, "n_constraints must be a whole number"),
        ({"pareto_set": [[0, 0, 0]]}, "3 values a design"),
        ({"pareto_set": [[0, 3]]}, r"pareto_set\[0\] has x2 = 3.0"),
    ],
)
def test_bad_options_name_their_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        Problem(bowls, **{"lower": BOX[0], "upper": BOX[1]} | options)


@pytest.mark.parametrize("algorithm", [*NINE, OMNI_OPTIMIZER])
def test_the_function_sees_only_whole_values(algorithm):
    calls = []
    problem = Problem(recording(bowls, calls), [-2, -3], [2, 3], n_obj=2, integer=[1])
    run = minimize(problem, algorithm, seed=1, population=12, evaluations=600)
    assert {str(x[1]) for x in calls} <= {f"{i}.0" for i in range(-3, 4)}  # and no "-0.0"
    assert (np.array(calls)[:, 0] % 1).any()
    assert np.array_equal(run.F, problem.evaluate(run.X))
    assert [dtype.kind for dtype in run.to_frame().dtypes[:2]] == ["f", "i"]


def test_every_whole_value_is_as_likely_at_first():
    problem = Problem(bowls, [-1, 0], [2, 1], integer=True)
    X = minimize(problem, "MOEA/D", seed=1, population=2000, evaluations=2000).X
    assert stats.chisquare(np.unique(X, axis=0, return_counts=True)[1]).pvalue > 0.01
    assert len(np.unique(X, axis=0)) == 8


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["Local-VR", "NSGA-II", "NSGA-III", "SMS-EMOA"])
def test_mutation_reaches_values_that_no_parent_has(algorithm):
    def leading_ones_trailing_zeros(x):
        return np.cumprod(x).sum(), np.cumprod(1 - x[::-1]).sum()

    problem = Problem(leading_ones_trailing_zeros, [0] * 8, [1] * 8, integer=True, maximize=True)
    run = minimize(
        problem, algorithm, seed=1, population=20, evaluations=12_000, start=np.zeros((20, 8))
    )
    assert set(map(tuple, run.F[run.optimal])) == {(i, 8 - i) for i in range(9)}


def test_the_toolboxs_operators_keep_values_whole_and_others_are_rounded():
    problem = Problem(bowls, [-9, -9], [9, 9], integer=[0])
    toolbox = make_toolbox(problem, "NSGA-II")
    random.seed(1)
    mated = [child for _ in range(50) for child in toolbox.mate(*toolbox.population(n=2))]
    mutated = [toolbox.mutate(child)[0] for child in toolbox.population(n=50)]
    assert not (np.array(mated + mutated)[:, 0] % 1).any()
    toolbox.register("mutate", tools.mutGaussian, mu=0, sigma=3, indpb=1)
    run = minimize(problem, "NSGA-II", toolbox=toolbox, seed=1, **SMALL)
    assert not (run.X[:, 0] % 1).any()
    assert np.array_equal(run.F, problem.evaluate(run.X))


def limits(x):
    return 0.5 - x[1], x[0] - 0.75


@pytest.mark.parametrize("engine", ["deap", "compiled"])
@pytest.mark.parametrize(
    ("function", "vectorized"),
    [
        (lambda x: (*bowls(x), *limits(x)), False),
        (lambda x: (bowls(x), limits(x)), False),
        (lambda x: (*bowls(x), np.array(limits(x))), False),
        (lambda x: np.r_[bowls(x), limits(x)], False),
        (lambda X: np.array([[*bowls(x), *limits(x)] for x in X]), True),
        (lambda X: (np.array([bowls(x) for x in X]), np.array([limits(x) for x in X])), True),
        (lambda X: (*np.array([bowls(x) for x in X]).T, *limits(X.T)), True),
    ],
)
def test_one_call_gives_objectives_and_constraints(function, vectorized, engine):
    calls, sizes = [], {"seed": 1, "population": 12, "evaluations": 300}
    problem = Problem(recording(function, calls), *BOX, None, vectorized, n_constraints=2)
    run = minimize(problem, engine=engine, **sizes)
    assert len(np.vstack(calls)) == 300
    assert identical(run, minimize(Problem(bowls, *BOX, limits), **sizes))
    assert problem.evaluate([1, 0]).tolist() == [1, 0]
    assert problem.violation([[1, 0], [0, 1]]).tolist() == [0.75, 0]


def test_a_toolboxs_map_makes_one_call_a_design_too():
    calls = []
    problem = Problem(recording(lambda x: (bowls(x), limits(x)), calls), *BOX, n_constraints=2)
    toolbox = make_toolbox(problem)
    toolbox.register("map", lambda f, xs: [f(x) for x in xs])
    run = minimize(problem, toolbox=toolbox, seed=1, **SMALL)
    assert len(calls) == 120
    assert identical(run, minimize(problem, seed=1, **SMALL))


@pytest.mark.parametrize("first_bad_call", [0, 250])
@pytest.mark.parametrize(
    ("bad", "n_constraints", "cause"),
    [
        ((1.0, 2.0), 1, "gave 2 value.*objectives and then 1 constraint"),
        ((1.0, 2.0, 3.0), 0, "gave 3 value.*must give 2 objectives"),
        (((1.0, 2.0), (3.0, 4.0)), 0, "n_constraints = 0"),
        (((1.0,), (2.0, 3.0)), 1, r"parts of \[1, 2\]"),
        (((1.0, 2.0), 3.0, 4.0), 1, r"parts of \[2, 1, 1\]"),
        (1.0, 0, "gave 1 value"),
        ((1.0, None), 0, "real numbers"),
        ((1.0, "2"), 0, "real numbers"),
        ((1.0, np.complex128(2j)), 0, "real numbers"),
        ({1.0, 2.0}, 0, "real numbers"),
    ],
)
def test_a_bad_result_is_refused_early_or_late(bad, n_constraints, cause, first_bad_call):
    calls = []

    def function(x):
        return bad if len(calls) > first_bad_call else (*bowls(x), *[0.0] * n_constraints)

    problem = Problem(recording(function, calls), *BOX, n_obj=2, n_constraints=n_constraints)
    with pytest.raises(InputError, match=cause) as caught:
        minimize(problem, population=12, evaluations=300)
    assert caught.value.run.evaluations == first_bad_call


@pytest.mark.parametrize("algorithm", ["NSGA-II", "MOEA/D"])
def test_a_function_may_keep_its_argument_and_reuse_its_result(algorithm):
    buffer, kept, sizes = [0.0, 0.0], [], {"seed": 1, "population": 12, "evaluations": 400}

    def function(x):
        buffer[:] = bowls(x)
        kept.append((x, x.tolist()))
        return buffer

    problem = Problem(function, *BOX)
    run = minimize(problem, algorithm, **sizes)
    assert identical(run, minimize(Problem(bowls, *BOX), algorithm, **sizes))
    assert all(x.tolist() == then for x, then in kept)
    assert np.array_equal(problem.evaluate(run.X), run.F)


def test_omni_optimizer_obeys_constraints_and_senses():
    def function(x):
        return bowls(x)[0], -bowls(x)[1], *limits(x)

    problem = Problem(function, *BOX, n_constraints=2, maximize=[False, True])
    run = minimize(problem, OMNI_OPTIMIZER, seed=1, population=20, evaluations=1000)
    assert not problem.violation(run.X).any()
    assert abs(run.X[:, 1] - 0.5).max() < 0.2


def test_omni_optimizers_runs_that_ignored_constraints_are_not_reused():
    problems = [Problem(bowls, *BOX, limits), Problem(bowls, *BOX, maximize=True), "RPH1"]
    settings = [plan([problem], "omni-optimizer")[0].settings for problem in problems]
    assert [each.get("revision") for each in settings] == [2, 2, None]


def test_a_users_pareto_set_gives_the_decision_space_scores():
    designs = np.c_[np.linspace(0, 1, 50), np.zeros(50)]
    problem = Problem(bowls, *BOX, pareto_set=designs)
    run = minimize(problem, seed=1, **SMALL)
    score, best = score_runs(run, [problem]).iloc[0], run.optimal
    assert score.reference == "true"
    assert score.igdx == pytest.approx(vrstudy.igdx(run.X[best], designs))
    assert score.var_delta_p == pytest.approx(vrstudy.delta_p(run.X[best], designs))
    assert score.obj_delta_p == pytest.approx(
        vrstudy.delta_p(run.F[best], list(map(bowls, designs)))
    )


def test_a_version_decides_which_runs_are_the_problems(tmp_path):
    def problem(version, shift):
        return Problem(lambda x: bowls(x + shift), *BOX, version=version, front=[[0, 1], [1, 0]])

    grids = [problem(1, 0), problem(1, 1), problem(2, 1)]
    first, reused, new = (run_grid([p], "NSGA-II", tmp_path, runs=1, **SMALL)[0] for p in grids)
    assert identical(first, reused)
    assert not identical(first, new)
    assert score_runs(first, grids[1]).reference[0] == "true"
    with pytest.raises(InputError, match="its version is not 1"):
        score_runs(first, grids[2])


class Catalogue(ElementwiseProblem):
    def __init__(self):
        super().__init__(n_var=2, n_obj=2, n_ieq_constr=1, xl=0, xu=3, vtype=int)

    def _evaluate(self, x, out, *args, **kwargs):
        sizes = np.array([1.0, 2.5, 4.0, 6.0])[x]
        out["F"], out["G"] = [sizes.sum(), 1 / sizes.prod()], [x[0] - x[1]]


class Switches(ElementwiseProblem):
    def __init__(self):
        super().__init__(n_var=6, n_obj=2, xl=0, xu=1, vtype=bool)

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = [np.arange(6)[x].sum(), (~x).sum()]


@pytest.mark.parametrize("source", [Catalogue(), Switches()])
def test_pymoos_integers_and_booleans_reach_it_as_such(source):
    run = minimize(source, seed=1, population=20, evaluations=1000)
    assert not (run.X % 1).any()
    theirs = source.evaluate(run.X.astype(source.vtype), return_as_dictionary=True)
    assert np.array_equal(run.F, theirs["F"])
    assert (theirs.get("G", np.zeros(1)) <= 0).all()


def test_a_pymoo_problems_own_references_are_used_and_it_is_left_unchanged(tmp_path):
    source = SYMPART()
    (run,) = run_grid([source], "NSGA-II", tmp_path, runs=1, **SMALL)
    score, best = score_runs(run, [source]).iloc[0], run.optimal
    assert score.igdx == pytest.approx(vrstudy.igdx(run.X[best], SYMPART().pareto_set()))
    assert score.obj_delta_p == pytest.approx(
        vrstudy.delta_p(run.F[best], SYMPART().pareto_front())
    )
    run_grid([source], "NSGA-II", tmp_path, runs=1, **SMALL)
    assert len(vrstudy.load_runs(tmp_path)) == 1


def test_a_front_that_pymoo_would_download_guess_or_refuse_is_unknown(monkeypatch, tmp_path):
    from pymoo.util.remote import Remote

    downloads = []
    monkeypatch.setattr(urllib.request, "urlretrieve", lambda *where: downloads.append(where))
    monkeypatch.setattr(Remote.get_instance(), "folder", str(tmp_path))
    sources = [pymoo_problem("tnk"), pymoo_problem("wfg4", 10, 2), pymoo_problem("dtlz2", n_obj=5)]
    assert [get_problem(source).pareto_front() for source in sources] == [None] * 3
    assert not downloads

    (tmp_path / "pymoo/pf").mkdir(parents=True)
    (tmp_path / "pymoo/pf/tnk.pf").write_text("0 1\n1 0\n")
    assert get_problem(sources[0]).pareto_front().tolist() == [[0, 1], [1, 0]]
    sample = sources[1].pareto_front()  # pymoo keeps it from now on
    assert np.array_equal(get_problem(sources[1]).pareto_front(), sample)
