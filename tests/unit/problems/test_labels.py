"""Values that carry names are read by them, wherever they come in."""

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


@pytest.mark.parametrize("labels", [["mass", "price"], ["Mass", "Cost"]])
def test_names_that_only_partly_fit_are_refused(labels):
    with pytest.raises(InputError, match="none of them is cost"):
        minimize(Problem(lambda x: pd.Series(bowls(x), labels), *BOX, **NAMES), **SMALL)


def test_rows_in_different_orders_need_names():
    optimizer = Optimizer(Problem(None, *BOX, n_obj=2), population=2, evaluations=2)
    optimizer.ask()
    with pytest.raises(InputError, match="give the Problem objective_names"):
        optimizer.tell([pd.Series({"p": 1, "q": 2}), pd.Series({"q": 2, "p": 1})])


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
    with pytest.raises(InputError, match="must be n_constraints"):
        Problem(lambda x: (1, 2, 3), [0], [1], objective_names=["cost", "mass"]).evaluate([0])
