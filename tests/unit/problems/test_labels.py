"""What has labels is matched by them or refused, wherever it comes in."""

import functools
import pickle
from collections import namedtuple

import numpy as np
import pandas as pd
import pytest
from helpers import SMALL, bowls, finished, identical

from vrstudy import InputError, Optimizer, Problem, make_toolbox, minimize

BOX = ([-2, -1], [2, 3])
NAMES = {"variable_names": ["a", "b"], "objective_names": ["cost", "mass"]}
FORMS = [pd.Series, dict, lambda values: namedtuple("Values", values)(**values)]


def backwards(x):
    return {"mass": bowls(x)[1], "cost": bowls(x)[0]}


@functools.cache
def expected(algorithm="Local-VR"):
    return minimize(Problem(bowls, *BOX, **NAMES), algorithm, seed=1, **SMALL)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("algorithm", ["Local-VR", "MOEA/D"])
def test_what_is_returned_or_told(form, algorithm):
    def function(x):
        return form(backwards(x))

    problem, options = Problem(function, *BOX, **NAMES), {"seed": 1, **SMALL}
    toolbox = make_toolbox(problem, algorithm)
    toolbox.register("evaluate", function)
    told = Optimizer(problem, algorithm, **options)
    for run in (
        minimize(problem, algorithm, **options),
        minimize(problem, algorithm, toolbox=toolbox, **options),
        finished(told, lambda X: function(X[0]) if len(X) == 1 else list(map(function, X))),
    ):
        assert identical(run, expected(algorithm))


@pytest.mark.parametrize("algorithm", ["Local-VR", "MOEA/D"])
def test_numpys_tables_with_a_header_have_labels_too(algorithm):
    def simulate(X):
        lines = [f"{mass} {cost}" for cost, mass in map(bowls, np.atleast_2d(X))]
        return np.genfromtxt(["mass cost", *lines], names=True)

    problem, options = Problem(simulate, *BOX, **NAMES), {"seed": 1, **SMALL}
    assert identical(minimize(problem, algorithm, **options), expected(algorithm))
    told = finished(Optimizer(problem, algorithm, **options), simulate)
    assert identical(told, expected(algorithm))
    design = np.genfromtxt(["b a", "0 2", "0 2"], names=True)
    assert problem.evaluate(design).tolist() == [[4, 1], [4, 1]]


def test_a_vectorised_function_with_constraints_among_its_columns():
    def function(X):
        return pd.DataFrame([{"limit": -1, **backwards(x)} for x in X])

    problem = Problem(function, *BOX, vectorized=True, n_constraints=1, **NAMES)
    assert identical(minimize(problem, seed=1, **SMALL), expected())
    problem.function = lambda X: (function(X)["mass"], function(X)["cost"], -np.ones(len(X)))
    assert identical(minimize(problem, seed=1, **SMALL), expected())


def test_without_names_the_labels_f1_and_f2_count_and_others_do_not():
    for labels, order in (
        (["f2", "f1"], [2, 1]),
        (["mass", "cost"], [1, 2]),
        (["f0", "f1"], [1, 2]),
    ):
        problem = Problem(lambda x, labels=labels: pd.Series([1, 2], labels), *BOX)
        assert problem.evaluate([0, 0]).tolist() == order


def test_bounds_references_designs_and_targets():
    lower, upper = pd.Series({"b": -1, "a": -2}), pd.Series({"a": 2, "b": 3})
    known = {
        "front": pd.DataFrame({"mass": [1], "cost": [0]}),
        "pareto_set": [pd.Series({"b": 0, "a": 1})],
    }
    problem = Problem(
        bowls, lower, upper, maximize=pd.Series({"mass": True, "cost": False}), **NAMES, **known
    )
    assert (problem.lower.tolist(), problem.upper.tolist(), problem.maximize) == (
        *BOX,
        [False, True],
    )
    assert (problem.pareto_front().tolist(), problem.pareto_set().tolist()) == ([[0, 1]], [[1, 0]])
    assert problem.evaluate(pd.Series({"b": 0, "a": 2})).tolist() == [4, 1]
    assert Problem(bowls, lower, upper).upper.tolist() == [3, 2]
    run = expected()
    target = run.to_frame().iloc[0][["mass", "cost"]].astype(float)
    assert run.alternatives(target).equals(run.alternatives(0))
    rows = [pd.Series({"b": 3, "a": 0})]
    assert minimize(problem, start=rows, **SMALL).evaluated.iloc[0, :2].tolist() == [0, 3]


def runs_of(function, **options):
    """Each way in which the values of a function can reach a run."""
    problem, sizes = Problem(function, *BOX, **options), {"seed": 1, **SMALL}

    def frame(X):
        return pd.DataFrame(map(function, X))

    def through_a_toolbox():
        toolbox = make_toolbox(problem, "NSGA-II")
        toolbox.register("evaluate", function)
        return minimize(problem, "NSGA-II", toolbox=toolbox, **sizes)

    return {
        "plain": lambda: minimize(problem, **sizes),
        "constrained": lambda: minimize(Problem(function, *BOX, lambda x: 0, **options), **sizes),
        "vectorised": lambda: minimize(Problem(frame, *BOX, None, True, **options), **sizes),
        "toolbox": through_a_toolbox,
        "told rows": lambda: finished(Optimizer(problem, **sizes), lambda X: map(function, X)),
        "told table": lambda: finished(Optimizer(problem, **sizes), frame),
    }


WAYS = list(runs_of(bowls))


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "labels", [["mass_kg", "cost_eur"], ["cost", "price"], ["cost", "mass", "hours"]]
)
def test_other_labels_are_never_renamed(way, form, labels):
    with pytest.raises(InputError, match=labels[-1]):
        runs_of(lambda x: form(dict.fromkeys(labels, x[0])), **NAMES)[way]()


def unsteady(x):
    values = pd.Series(backwards(x))
    return values if x[0] < 0.5 else values[::-1]


@pytest.mark.parametrize("way", WAYS)
def test_without_names_labels_are_read_by_position_while_they_keep_their_order(way):
    steady = runs_of(lambda x: pd.Series(bowls(x), ["mass", "cost"]))[way]()
    assert np.array_equal(steady.F, [bowls(x) for x in steady.X])
    with pytest.raises(InputError, match="objective_names"):
        runs_of(unsteady)[way]()
    named = runs_of(unsteady, **NAMES)[way]()
    assert np.array_equal(named.F, [bowls(x) for x in named.X])


@pytest.mark.slow
def test_workers_notice_a_change_of_order_too():
    with pytest.raises(InputError, match="objective_names"):
        minimize(Problem(unsteady, *BOX), seed=1, workers=2, **SMALL)


def test_the_labels_that_were_seen_do_not_make_it_another_problem():
    problem = Problem(unsteady, *BOX)
    before = pickle.dumps(problem)
    problem.evaluate([0, 0])
    assert pickle.dumps(problem) == before


@pytest.mark.parametrize(
    "use",
    [
        lambda: Problem(backwards, *BOX).evaluate([0, 0]),
        lambda: Problem(bowls, *BOX).evaluate({"b": 0, "a": 1}),
        lambda: Problem(bowls, *BOX).evaluate([pd.Series(0, list(s)) for s in ("ab", "ba")]),
        lambda: Problem(bowls, *BOX, **NAMES).evaluate(pd.Series({"u": 0, "v": 1})),
        lambda: Problem(bowls, *BOX, **NAMES).evaluate(pd.DataFrame(0, [0], ["a", "b", "a"])),
        lambda: Problem(bowls, pd.Series({"u": 0, "v": 0}), 1, **NAMES),
        lambda: Problem(bowls, pd.Series({"a": 0, "b": 0}), pd.Series({"u": 1, "v": 1})),
        lambda: Problem(bowls, *BOX, front=pd.DataFrame({"u": [0], "v": [1]}), **NAMES),
        lambda: Problem(bowls, *BOX, pareto_set=pd.DataFrame({"u": [0], "v": [1]}), **NAMES),
        lambda: Problem(bowls, *BOX, maximize=pd.Series({"u": True, "v": False}), **NAMES),
        lambda: Problem(bowls, *BOX, integer=pd.Series({"u": True, "v": False}), **NAMES),
        lambda: expected().alternatives(pd.Series({"u": 1, "v": 1})),
        lambda: minimize(Problem(bowls, *BOX, variable_names=["u", "v"]), start=expected()),
        lambda: minimize(Problem(bowls, *BOX, objective_names=["u", "v"]), known=expected()),
        lambda: minimize(
            Problem(bowls, *BOX, **NAMES), known={"a": [0], "b": [0], "u": [0], "v": [0]}
        ),
    ],
)
def test_whatever_has_labels_that_cannot_be_matched_is_refused(use):
    with pytest.raises(InputError, match="label"):
        use()


@pytest.mark.parametrize(
    "form",
    [
        lambda F, g: {"limit": g, "mass": F[:, 1], "cost": F[:, 0]},
        lambda F, g: {"limit": list(g), "mass": pd.Series(F[:, 1]), "cost": F[:, :1]},
        lambda F, g: namedtuple("Values", "mass limit cost")(F[:, 1], g, F[:, 0]),
        lambda F, g: ({"mass": F[:, 1], "cost": F[:, 0]}, {"limit": g}),
        lambda F, g: (pd.DataFrame(F[:, ::-1], columns=["mass", "cost"]), g),
        lambda F, g: [{"limit": -1, "mass": mass, "cost": cost} for cost, mass in F],
    ],
)
@pytest.mark.parametrize("algorithm", ["Local-VR", "MOEA/D"])
def test_a_vectorised_function_may_label_its_arrays(form, algorithm):
    def function(X):
        return form(np.array([bowls(x) for x in X]), -np.ones(len(X)))

    problem = Problem(function, *BOX, vectorized=True, n_constraints=1, **NAMES)
    told = finished(Optimizer(problem, algorithm, seed=1, **SMALL), function)
    assert identical(minimize(problem, algorithm, seed=1, **SMALL), expected(algorithm))
    assert identical(told, expected(algorithm))


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda X: {"cost": X[:, 0], "mass": X[1:, 1], "g": X[:, 0]}, "one row for each"),
        (lambda X: {"cost": X[:, 0], "mass": 1.0, "g": X[:, 0]}, "one row for each"),
        (lambda X: {"cost": X[:, 0], "mass": X[:, 1]}, "1 constraint"),
        (lambda X: {"cost": X[:, 0], "mass": X[:, 1], "g": X[:, 0] > 0}, "True or False"),
        (lambda X: (X, {"g": X[:, 0] > 0}), "True or False"),
        (lambda X: pd.DataFrame(X).assign(g=0).set_axis(range(3), axis=1)[::-1], "sort_index"),
    ],
)
def test_columns_that_do_not_fit_the_designs_are_refused(function, cause):
    with pytest.raises(InputError, match=cause):
        minimize(Problem(function, *BOX, vectorized=True, n_constraints=1, **NAMES), **SMALL)


@pytest.mark.parametrize("vectorized", [False, True])
def test_constraints_may_have_any_labels(vectorized):
    def limits(x):
        return {"stress": x.T[0], "sag": x.T[1]}

    problem = Problem(np.array, *BOX, limits, vectorized, equalities=limits, equality_tolerance=1)
    assert problem.violation([[-1, 0], [2, 0.5]]).tolist() == [0, 3.5]


def test_equalities_with_a_tolerance_each_must_keep_their_order():
    problem = Problem(bowls, *BOX, equalities=unsteady, equality_tolerance=[1, 2])
    with pytest.raises(InputError, match="order"):
        problem.violation([[0, 0], [1, 0]])


def test_designs_and_flags_are_matched_in_every_form():
    problem = Problem(tuple, *BOX, integer=pd.Series({"b": True, "a": False}), **NAMES)
    assert problem.integer == [1]
    assert problem.evaluate({"b": 2, "a": 1}).tolist() == [1, 2]
    columns = {"b": [2, 9], "a": [1, 0]}  # `evaluate` does not insist on the bounds.
    for form in (columns, pd.DataFrame(columns), pd.DataFrame(columns).to_dict("records")):
        assert problem.evaluate(form).tolist() == [[1, 2], [0, 9]]


def test_too_many_objectives_are_refused_at_once():
    assert minimize(Problem(lambda x: x[0] * np.arange(-127, 128), [0], [1]), **SMALL).optimal.all()
    with pytest.raises(InputError, match="limited to 255"):
        minimize(Problem(lambda x: x[0] * np.arange(256), [0], [1]), **SMALL)
    with pytest.raises(InputError, match="limited to 255"):
        Problem(None, [0], [1], n_obj=256)


@pytest.mark.parametrize(
    ("maximize", "flags"),
    [("mass", [False, True]), (["mass"], [False, True]), (("mass", "cost"), [True, True])],
)
def test_maximised_objectives_can_be_named(maximize, flags):
    names = ["cost", "mass"]
    assert (
        Problem(tuple, [0, 0], [1, 1], maximize=maximize, objective_names=names).maximize == flags
    )


@pytest.mark.parametrize("maximize", [["mas"], ["mass", True], "True", [1], []])
@pytest.mark.parametrize("names", [["cost", "mass"], None])
def test_anything_else_in_maximize_is_refused(maximize, names):
    with pytest.raises(InputError, match="maximize must be"):
        Problem(tuple, [0, 0], [1, 1], maximize=maximize, objective_names=names)


def test_a_value_too_many_suggests_n_constraints():
    with pytest.raises(InputError, match="n_constraints"):
        Problem(lambda x: (1, 2, 3), [0], [1], objective_names=["cost", "mass"]).evaluate([0])
