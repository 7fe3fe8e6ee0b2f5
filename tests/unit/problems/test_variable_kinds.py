"""Real, Integer and Choice: what they refuse, how they are encoded, and how designs are read."""

import dataclasses
import enum
import io
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import SMALL
from hypothesis import given
from hypothesis import strategies as st
from mixed import DESIGN, VARIABLES, bracket, mixed, watched
from scipy.spatial.distance import pdist

from vrstudy import Choice, InputError, Integer, Problem, Real, load_run, minimize
from vrstudy.problems.variables import Variables


class Finish(enum.StrEnum):
    MATT = "matt"
    GLOSS = "gloss"


@dataclasses.dataclass
class Alloy:
    density: float


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Real(2, 1), "reversed"),
        (lambda: Real(0, np.inf), "finite"),
        (lambda: Real("0", 1), "finite numbers"),
        (lambda: Real(None, 1), "finite numbers"),
        (lambda: Real(0, 1, log=True), "positive"),
        (lambda: Real(1, 2, log="no"), "True or False"),
        (lambda: Integer(0.5, 3), "whole"),
        (lambda: Integer(0, 2**53 + 1), r"2\*\*53"),
        (lambda: Choice([]), "at least one"),
        (lambda: Choice("abc"), "list of options"),
        (lambda: Choice({"a", "b"}), "set"),
        (lambda: Choice({"a": 1}), "list of options"),
        (lambda: Choice(range(10**12)), "at most"),
        (lambda: Choice(["a", "a"]), "twice"),
        (lambda: Choice([1, True]), "twice"),
        (lambda: Choice([1, 1.0]), "twice"),
        (lambda: Choice([1, "1"]), "twice"),
        (lambda: Choice([1, np.nan]), "nan"),
        (lambda: Choice([object()]), "no lasting name"),
        (lambda: Choice([lambda: 1]), "no lasting name"),
        (lambda: Problem(bracket), "lower and upper, or"),
        (lambda: Problem(bracket, [0], [1], variables=VARIABLES), "not both"),
        (lambda: Problem(bracket, variables=VARIABLES, integer=True), "not both"),
        (lambda: Problem(bracket, variables={}), "one or more"),
        (lambda: Problem(bracket, variables=[Real(0, 1)]), "dict"),
        (lambda: Problem(bracket, variables={"a": (0, 1)}), "a must be"),
        (lambda: Problem(bracket, variables={1: Real(0, 1)}), "name"),
    ],
)
def test_a_wrong_declaration_is_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


def test_the_box_is_that_of_the_codes():
    problem = mixed()
    assert problem.lower.tolist() == pytest.approx([0.1, 0, np.log10(3e-6), 1, 0, 0])
    assert problem.upper.tolist() == pytest.approx([2, 2, np.log10(0.7), 8, 2, 1])
    assert (problem.integer, problem.variable_names) == ([1, 3, 4, 5], list(VARIABLES))
    problem.upper[0] = 1.5
    with pytest.raises(InputError, match="cannot be changed"):
        minimize(problem, **SMALL)


def test_any_two_options_are_one_apart_and_the_rest_is_scaled():
    variables = Variables.of_kinds({"a": Choice(list("wxyz")), "b": Real(1, 1e4, log=True)})
    assert pdist(variables.coordinates(np.c_[range(4), [1.0] * 4])).tolist() == [1] * 6
    assert pdist(variables.coordinates(np.array([[3, 0.0], [3, 1]]))).tolist() == [0.25]


@given(st.lists(st.floats(5e-324, 1.7e308), min_size=3, max_size=3), st.floats(0, 1))
def test_a_log_variable_gets_what_was_typed_and_stays_in_its_bounds(values, share):
    (low, typed, up), calls = sorted(values), []
    variables = {"r": Real(low, up, log=True)}
    problem = Problem(lambda x: calls.append(x["r"]) or (0, 0), variables=variables)
    for value in (low, typed, up):
        problem.evaluate({"r": value})
    assert calls == [low, typed, up]
    (a,), (b,) = problem.lower, problem.upper
    for code in (a, np.nextafter(a, b), min(a + share * (b - a), b), np.nextafter(b, a), b):
        assert low <= problem._variables.value(0, code) <= up


def test_every_form_of_a_design_is_read_alike():
    other = DESIGN | {"metal": "brass", "gauge": 2.0, "coated": False, "rate": 0.7}
    both, frame = [DESIGN, other], pd.DataFrame([DESIGN, other])
    numbers = np.array([[1, 1, 1e-4 / 3, 2, 0.8, 1], [1, 2, 0.7, 2, 2.0, 0]])
    rows = [list(design.values()) for design in both]
    forms = [both, iter(both), frame, frame.iloc[:, ::-1], frame.to_dict("list"), frame.to_numpy()]
    forms += [rows, pd.DataFrame(rows), numbers, list(numbers), frame.itertuples(index=False)]
    for form in forms:
        assert watched(calls := []).evaluate(form).tolist() == [list(bracket(x)) for x in both]
        assert calls == both
    for form in (DESIGN, dict(reversed(DESIGN.items())), frame.iloc[0], rows[0], numbers[0]):
        assert mixed().evaluate(form).tolist() == list(bracket(DESIGN))
    assert mixed(pareto_set=both).pareto_set().tolist() == numbers.tolist()
    assert mixed(pareto_set=frame).pareto_front().tolist() == [list(bracket(DESIGN))]
    limited = mixed(constraints=lambda x: PRICES[x["metal"]] - 1)
    assert limited.violation(both).tolist() == [0, 2] and limited.violation(other) == 2


PRICES = {"tin": 1, "brass": 3}


@pytest.mark.parametrize(
    ("design", "cause"),
    [
        (DESIGN | {"metal": "gold"}, r"metal = 'gold', which is none of its options \['steel'"),
        (DESIGN | {"metal": 1}, "metal = 1, which is none"),
        (DESIGN | {"gauge": 0.6}, "gauge = 0.6, which is none"),
        (DESIGN | {"coated": 2}, "coated = 2, which is none"),
        (DESIGN | {"bolts": 2.5}, "bolts = 2.5, which is not whole"),
        (DESIGN | {"bolts": True}, "bolts = True"),
        (DESIGN | {"rate": 0}, r"rate = 0.0, which is outside its bounds \[3e-06, 0.7\]"),
        (DESIGN | {"rate": -5}, "rate = -5.0, which is outside"),
        (DESIGN | {"length": "long"}, "length = 'long', which is no finite number"),
        (DESIGN | {"length": None}, "length = None"),
        (DESIGN | {"length": [1, 2]}, "as many"),
        (DESIGN | {"colour": "red"}, "'colour', which is none of length"),
        ({name.replace("th", "ht"): x for name, x in DESIGN.items()}, "length.*lenght"),
        (pd.DataFrame([DESIGN]).rename(columns=str.upper), "length.*LENGTH"),
        ([1.0, "tin"], "a value for each"),
        (np.array([1, 0.5, 0.1, 2, 0.8, 1]), "metal = 0.5, which is no option's number"),
        (np.array([1, 0, 0.1, 2, 1, 1]), "gauge = 1.0, which is none of its options"),
        ([], "empty"),
        (3, "must be a design"),
    ],
)
def test_a_wrong_value_or_name_is_refused_before_any_work(design, cause):
    problem = watched(calls := [])
    for use in (problem.evaluate, lambda x: minimize(problem, start=x, **SMALL)):
        with pytest.raises(InputError, match=cause):
            use(design)
    assert not calls


@pytest.mark.parametrize(
    ("options", "shown"),
    [
        ([None, "a", 2, False], None),
        (["01", "02", "NA"], None),
        (["true", "false"], None),
        ([True, False], None),
        ([16, 4, 2**60 + 1], None),
        ([1 / 3, 1e-4 / 7, 2], None),
        (["only"], None),
        ([5, np.inf], [5, "inf"]),
        (list(np.array([3, 1])), [3, 1]),
        ([(1, 2), (3,), [4, 5]], ["(1, 2)", "(3,)", "[4, 5]"]),
        (list(Finish), ["Finish.MATT", "Finish.GLOSS"]),
        ([np.sin, bracket], ["sin", "bracket"]),
        ([Alloy(1.0), Alloy(2.0)], ["Alloy(density=1.0)", "Alloy(density=2.0)"]),
        ([np.eye(1), np.zeros(2)], ["array([[1.]])", "array([0., 0.])"]),
    ],
)
def test_any_option_reaches_the_function_and_comes_back_from_a_table(options, shown, tmp_path):
    choice, calls = Choice(options), []
    variables = {"c": choice, "t": Real(0, 1)}
    problem = Problem(lambda x: calls.append(x["c"]) or (x["t"], -x["t"]), variables=variables)
    minimize(problem, seed=1, **SMALL).save(tmp_path / "run.npz")
    run, got = load_run(tmp_path / "run.npz"), calls.copy()
    places = [[x is option for option in choice.options].index(True) for x in got]
    assert run.evaluated["c"].tolist() == [(shown or options)[i] for i in places]
    assert json.loads(json.dumps(run.settings, allow_nan=False)) == run.settings

    through_csv = pd.read_csv(io.StringIO(run.evaluated.to_csv()))
    for table in (
        run.evaluated,
        through_csv,
        [{"c": x, "t": 0} for x in got],
        [[x, 0] for x in got],
    ):
        calls.clear()
        problem.evaluate(table)
        assert list(map(id, calls)) == list(map(id, got))
    alone = Problem(lambda x: (x["c"] is choice.options[0], 0), variables={"c": choice})
    assert alone.evaluate({"c": options[0]}).tolist() == [1, 0]
    assert alone.evaluate([[x] for x in options])[:, 0].tolist() == [1] + [0] * (len(options) - 1)


@pytest.mark.parametrize("options", [[1, 2, None], ["1", "2", "3"], [np.inf, 2, 1], ["a", 0, 1, 2]])
def test_a_number_in_an_array_is_never_taken_for_another_option(options):
    calls, variables = [], {"c": Choice(options), "t": Real(0, 1)}
    problem = Problem(lambda x: calls.append(x["c"]) or (x["t"], -x["t"]), variables=variables)
    problem.evaluate(np.array([[1, 0.5], [2, 0.5]]))
    assert list(map(int, calls)) == [1, 2]
    run = minimize(problem, seed=1, population=20, evaluations=20)
    problem.evaluate(run.X)
    assert set(calls[-20:]) == set(options)
    assert list(map(str, calls[-20:])) == list(map(str, run.to_frame().c))


def test_numpys_dates_stay_dates():
    dates = np.array(["2031-01-01", "2033-04-01"], "datetime64[ns]")
    problem = Problem(lambda x: (x["day"] > dates[0], 0), variables={"day": Choice(dates)})
    assert problem.evaluate({"day": dates})[:, 0].tolist() == [0, 1]


def test_a_cell_that_could_be_two_options_is_refused():
    problem = Problem(lambda x: (0, 0), variables={"code": Choice(["01", "1"])})
    with pytest.raises(InputError, match="could be several"):
        problem.evaluate(pd.read_csv(io.StringIO("code\n01")))


def test_a_vectorized_function_gets_columns_of_its_own():
    def columns(x):
        kinds.append("".join(column.dtype.kind for column in x.values()))
        F = [bracket({name: x[name][i] for name in x}) for i in range(len(x["rate"]))]
        x["length"][:] = 0
        return F

    kinds = []
    runs = [minimize(p, seed=1, **SMALL) for p in (mixed(), mixed(columns, vectorized=True))]
    assert runs[0].evaluated.equals(runs[1].evaluated) and set(kinds) == {"fOfifb"}


def test_a_problem_survives_pickling():
    assert pickle.loads(pickle.dumps(mixed())).evaluate(DESIGN).tolist() == list(bracket(DESIGN))
