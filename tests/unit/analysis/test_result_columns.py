"""Naming the columns of a result file, what is said about each file, and the traps in real ones."""

import io
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.io import savemat
from typer.testing import CliRunner

from vrstudy import InputError, Problem, score_files
from vrstudy.cli import app

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

U = np.linspace(0.05, 0.95, 10)
X, F = np.column_stack([U, U - 0.5]), np.column_stack([U, 1 - U])  # No point dominates another.
PLAIN = pd.DataFrame(np.hstack([X, F]), columns=["x1", "x2", "f1", "f2"])
ODD = PLAIN.set_axis(["span", "sweep", "cost", "mass"], axis=1)


def line(function=None, **options):
    """Without a function, nothing but the reader can notice a column in the wrong place."""
    return Problem(function, [0, -1], [1, 1], **{"front": F, "pareto_set": X} | options)


def assert_exact(scores):
    """All ten points, and no other, were read as the true front and the true set."""
    assert scores["points"].tolist() == [10]
    assert scores[["obj_delta_p", "var_delta_p"]].to_numpy() == pytest.approx(0, abs=1e-9)


@pytest.fixture
def save(tmp_path):
    def write(content, name="a.csv", **options):
        path = tmp_path / name
        if isinstance(content, str):
            path.write_text(content, "utf-8")
        elif name.endswith("xlsx"):
            content.to_excel(path, **options)
        else:
            content.to_csv(path, **{"index": False} | options)
        return path

    return write


@pytest.mark.parametrize(
    "options",
    [
        {"variables": ["span", "sweep"], "objectives": ["cost", "mass"]},
        {"variables": "Span, SWEEP", "objectives": "cost,mass"},
        {"variables": [5, 3], "objectives": np.array([4, 1])},
        {"variables": "column 5,sweep", "objectives": "4,1"},
    ],
)
def test_columns_are_named_by_name_or_position(save, options):
    table = ODD.assign(g1=1.0)[["mass", "g1", "sweep", "cost", "span"]]
    assert_exact(score_files(line(), save(table), ignore="g1", **options))


def test_named_columns_go_before_known_names_and_a_layout_fills_the_rest(save):
    swapped = PLAIN.set_axis(["f1", "f2", "x1", "x2"], axis=1)
    assert_exact(score_files(line(), save(swapped), variables="f", objectives="3-4"))
    half = PLAIN.set_axis(["span", "sweep", "f1", "f2"], axis=1)
    assert_exact(score_files(line(), save(half), columns="xf"))


@pytest.mark.parametrize(
    ("values", "condition"),
    [
        (U - 0.4, "limit"),
        (U, "limit<=0.4"),
        (-U, "5 >= -0.4"),
        (-U, "limit ≥ -0.4"),
        (U, "1>=0,5<=0.4"),
        (U - 0.4, "1>=0, 5"),
        (np.where(U < 0.4, 2, 3), "limit==2"),
        (np.where(U < 0.4, "Good", "bad"), "limit==good"),
        (U < 0.4, "limit==True"),
        ([[1.0, 0.4 - u] for u in U.tolist()], "limit>=0"),
        (U, "f1<=0.4"),
    ],
)
def test_a_named_constraint_leaves_rows_out(save, values, condition):
    scores = score_files(line(), save(PLAIN.assign(limit=values)), constraints=condition)
    assert scores["points"].item() == 4


def test_named_constraints_add_to_the_known_ones_which_keep_their_direction(save):
    file = save(PLAIN.assign(feasible=1 * (U < 0.4), margin=U, g1=0.1 - U))
    assert score_files(line(), file, constraints="feasible", ignore="margin").points.item() == 3
    assert score_files(line(), file, constraints="margin>=0.2").points.item() == 2


@pytest.mark.parametrize("name", ["g1>=0", "g1 > 0", "g1 (must be ≥0)", "margin>=0", "x<=250"])
def test_a_bound_in_a_header_is_refused_until_the_user_gives_a_condition(save, name):
    file = save(PLAIN.assign(**{name: 0.4 - U}))
    for unclear in (None, 5):
        with pytest.raises(InputError, match="--constraints"):
            score_files(line(), file, constraints=unclear)
    assert score_files(line(), file, constraints="5<=0").points.item() == 6
    assert score_files(line(), file, constraints="5>=0").points.item() == 4
    assert_exact(score_files(line(), file, ignore=5))


def test_a_header_with_a_bound_can_be_given_as_the_condition(save):
    file = save(PLAIN.assign(**{"stress<=250": 600 * U}))
    assert score_files(line(), file, constraints="stress<=250").points.item() == 4


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("feasible (g<=0)", 1 * (U < 0.4)),
        ("infeasible (g>=0)", U > 0.4),
        ("CV>=0", (U - 0.4).clip(0)),
        ("CV (<=0 is fine)", (U - 0.4).clip(0)),
    ],
)
def test_a_header_that_explains_a_flag_or_a_violation_does_not_reverse_it(save, name, values):
    scores = score_files(line(front=F[:4]), save(PLAIN.assign(**{name: values})))
    assert scores[["points", "obj_delta_p"]].to_numpy() == pytest.approx(np.array([[4, 0]]))


def test_the_user_says_what_a_run_is(save):
    file = save(PLAIN.assign(variant=[*"aaabbbbbbb"], seed=[1, 2] * 5))
    scores = score_files(line(), file, run="variant")
    assert scores[["run", "points"]].to_numpy().tolist() == [["a", 3], ["b", 7]]
    assert_exact(score_files(line(), file, run=[]))
    halves = PLAIN[:5].to_csv(index=False) + "\n" + PLAIN[5:].to_csv(index=False, header=False)
    with pytest.raises(InputError, match="--run"):
        score_files(line(), save(halves))
    assert_exact(score_files(line(), save(halves), run=""))


@pytest.mark.parametrize(("decimal", "first"), [(".", 1.25), (",", 1250)])
def test_the_decimal_mark_settles_a_number_with_two_readings(save, decimal, first):
    problem, file = line(front=[[first, 3]]), save("f1;f2\n1.250;3\n")
    with pytest.raises(InputError, match="--decimal"):
        score_files(problem, file)
    assert score_files(problem, file, decimal=decimal)["obj_delta_p"].item() == 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"objectives": "cost,weight"}, "'weight'.*span, sweep, cost, mass"),
        ({"objectives": [0, 1]}, "'0'"),
        ({"objectives": "cost"}, "--objectives"),
        ({"objectives": "cost,cost"}, "--objectives"),
        ({"objectives": "3-4", "variables": "2-3"}, "--variables"),
        ({"objectives": {"cost", "mass"}}, "list"),
        ({"columns": "f", "ignore": "1", "constraints": "sweep<=low"}, "<=low"),
        ({"constraints": "cost<=0,2"}, "0,2"),
        ({"objectives": "3-4", "constraints": ["cost≥1,500"]}, "1,500"),
        ({"constraints": "cost<0.5"}, "cost<0.5"),
        ({"objectives": "3-4", "constraints": "0<=cost<=1"}, "'0'"),
        ({"decimal": ";"}, "decimal"),
        ({"separator": "ab"}, "separator"),
        ({"header": -1}, "whole number"),
    ],
)
def test_an_option_that_cannot_take_effect_is_refused(save, options, cause):
    with pytest.raises(InputError, match=cause):
        score_files(line(), save(ODD), **options)


def test_a_number_that_is_both_a_name_and_a_position_is_refused(save):
    file = save(pd.DataFrame(PLAIN.to_numpy()))
    with pytest.raises(InputError, match="column 2"):
        score_files(line(), file, objectives=[2, 3])
    assert_exact(score_files(line(), file, variables="1-2", objectives="column 3,column 4"))


def test_one_line_says_how_each_file_was_read(save, capsys):
    table = PLAIN.assign(CV=1 * (U > 0.8), seed=[1, 2] * 5, rank=1).to_csv(index=False)
    scores = score_files(line(), [save(PLAIN, "clean.csv"), save(f"My results\n{table}")])
    clean, full = scores.attrs["notes"][-2:]
    assert re.search("clean.csv.* 10 .* 2 .*x1, x2.*f1, f2", clean)
    assert re.search("a.csv.* 10 .* 3 .*x1, x2.*f1, f2.*CV.*seed.*rank", full)
    printed = capsys.readouterr().err.splitlines()
    assert printed == [f"note: {note}" for note in scores.attrs["notes"]]


def test_the_command_takes_every_option(save):
    rows = "a;b;p;q;s;v;g1\n1;1;1;1;1;1;1\n0,5;0;0,5;-1;1;A;1\n0;0;0;0;9;A;1\n0,5;0;0,5;-1;1;B;1\n"
    problem = save("import vrstudy\np = vrstudy.Problem(None, [0, 0], [1, 1], n_obj=2)", "p.py")
    options = "--variables a,b --objectives 3-4 --negated q --constraints s<=5 --run v --ignore g1"
    arguments = ["score", f"{problem}:p", str(save(rows)), *options.split()]
    done = CliRunner().invoke(app, [*arguments, "--header=2", "--decimal=,", "--separator=;"])
    table = pd.read_csv(io.StringIO(done.stdout))
    assert table[["run", "points"]].to_numpy().tolist() == [["A", 1], ["B", 1]]


def trials(**columns):
    start = {"number": range(10), "values_0": U, "values_1": 1 - U}
    return pd.DataFrame(start | columns | {"duration": "0 days 00:00:01", "state": "COMPLETE"})


@pytest.mark.parametrize(
    "name", ["c1", "h1", "g", "cv", "f1", "violation", "seed", "solver", "gen"]
)
def test_a_parameter_of_optuna_is_only_ever_a_variable(save, name):
    file = save(trials(params_a=U, **{f"params_{name}": [0, 1] * 5}))
    with pytest.warns(RuntimeWarning, match="without its designs"):
        assert score_files(line(), file)["points"].tolist() == [10]
    file = save(trials(**{f"params_{name}": X[:, 1]}, params_a=U))
    assert_exact(score_files(line(variable_names=["a", name]), file))


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_a_parameter_stays_one_under_optunas_header_of_two_levels(save, name):
    table = trials(params_c1=U, params_seed=U - 0.5)
    table.columns = pd.MultiIndex.from_tuples(each.partition("_")[::2] for each in table)
    file = save(table, name, index=True)
    with pytest.warns(RuntimeWarning, match="without its designs"):
        assert score_files(line(), file)["points"].tolist() == [10]
    assert_exact(score_files(line(), file, variables="params_c1,params_seed"))


@pytest.mark.parametrize("name", ["user_attrs_constraint", "user_attrs_g1"])
def test_an_attribute_of_optuna_is_read_like_a_column_of_its_name(save, name):
    file = save(trials(params_x0=U, params_x1=U - 0.5, **{name: [0, 1] * 5}))
    assert score_files(line(), file)["points"].item() == 5
    assert_exact(score_files(line(), file, ignore=name))


def test_a_blank_last_name_does_not_shift_the_others(save):
    table = trials(params_x0=U, params_x1=U - 0.5).drop(columns="duration")
    table.columns = pd.MultiIndex.from_tuples(each.partition("_")[::2] for each in table)
    assert_exact(score_files(line(), save(table, index=True)))


def test_objectives_that_can_be_neither_found_nor_computed_must_be_named(save):
    file = save(PLAIN.set_axis(["x1", "x2", "cost", "mass"], axis=1))
    with pytest.raises(InputError, match="--objectives"):
        score_files(line(), file)
    assert_exact(score_files(line(), file, objectives="cost,mass"))


def test_names_that_start_with_digits_need_the_header_option(save):
    names = ["10 mm", "2nd", "5%", "3 dB"]
    problem = line(variable_names=names[:2], objective_names=names[2:])
    file = save(PLAIN.assign(note="a").set_axis([*names, "note"], axis=1))
    with pytest.raises(InputError, match="--"):
        score_files(problem, file)
    assert_exact(score_files(problem, file, header=1))


def test_optunas_named_values_are_never_taken_for_variables(save):
    names = ["values_cost", "values_mass", "params_a", "params_b"]
    with pytest.raises(InputError, match="--objectives"):
        score_files(line(), save(pd.DataFrame(np.hstack([F, X]), columns=names)))


def formulas(path, formula):
    book = openpyxl.Workbook()
    book.active.append([*PLAIN, "CV"])
    for row in PLAIN.to_numpy().tolist():
        book.active.append([*row, formula])
    book.save(path)
    return path


def test_a_formula_without_a_value_is_refused_where_it_matters(tmp_path):
    file = formulas(tmp_path / "a.xlsx", "=MAX(0,A2-0.5)")
    with pytest.raises(InputError, match="line 2, column 5"):
        score_files(line(), file)
    assert_exact(score_files(line(), file, ignore="CV"))


def test_the_problems_constraints_count_or_are_said_to_be_unchecked(save):
    problem = line(constraints=lambda x: x[0] - 0.4, n_constraints=1)
    scores = score_files(problem, save(PLAIN))
    assert scores["points"].item() == 4
    assert any("constraints" in note for note in scores.attrs["notes"])
    scores = score_files(line(constraints=lambda x: x[0] - 0.4), save(PLAIN[["f1", "f2"]]))
    assert any("constraints" in note for note in scores.attrs["notes"])


def test_a_constraint_under_names_of_groups_is_not_lost(save):
    file = save("Variables,,Objectives,,\n" + ODD.assign(CV=1 * (U > 0.4)).to_csv(index=False))
    assert score_files(line(), file)["points"].item() == 4


def test_other_sheets_are_refused_or_left_out(tmp_path):
    def book(title):
        with pd.ExcelWriter(tmp_path / "a.xlsx") as writer:
            PLAIN.to_excel(writer, sheet_name="result")
            pd.Series(U, name="value").to_excel(writer, sheet_name=title, index=False)
        return tmp_path / "a.xlsx"

    with pytest.raises(InputError, match="--sheet"):
        score_files(line(), book("constraints"))
    assert_exact(score_files(line(), book("constraints"), sheet="result"))
    with pytest.raises(InputError, match="results"):
        score_files(line(), book("constraints"), sheet="results")
    assert_exact(score_files(line(), book("timings")))


def levels(**arrays):
    return pd.concat({name: pd.DataFrame(each) for name, each in arrays.items()}, axis=1)


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_a_header_of_two_levels_above_an_index_is_read(save, name):
    assert_exact(score_files(line(), save(levels(F=F, X=X), name, index=True)))
    table = levels(X=X, F=F, G=U - 0.4)
    assert score_files(line(), save(table, name, index=True))["points"].item() == 4


@pytest.mark.parametrize("table", [PLAIN, levels(X=X, F=F), pd.DataFrame(PLAIN.to_numpy())])
def test_a_header_that_comes_again_starts_a_run(save, table):
    scores = score_files(line(), save(2 * table.to_csv()))
    assert scores[["points", "obj_delta_p"]].to_numpy().tolist() == [[10, pytest.approx(0)]] * 2


def test_the_corner_of_a_front_is_no_header(save):
    corners = [[0, 1, 0], [0.5, 0.25, 0.25]]
    problem = Problem(None, [0, 0], [1, 1], front=corners)
    assert score_files(problem, save("0 1 0\n0.5 0.25 0.25\n"))["obj_delta_p"].item() == 0


def test_a_first_point_of_whole_numbers_stays_a_point(save):
    problem = line(front=[[0, 1], [0.5, 0.5]])
    file = save("x1,x2,f1,f2\n0,1,0,1\n0.5,0.5,0.5,0.5\n")
    assert score_files(problem, file)["points"].item() == 2
    file = save("x1,x2,,f1,f2\n0,1,,0,1\n0.5,0.5,,0.5,0.5\n")
    assert score_files(problem, file)["points"].item() == 2
    assert score_files(problem, save("0,1\n0.5,0.5\n"), columns="f", header=0).points.item() == 2


@pytest.mark.parametrize(
    "options",
    [
        {"maximize": [False, True], "front": F * [1, -1] + [0, 1]},
        {"maximize": [False, True], "front": None, "pareto_set": None},
    ],
    ids=["maximised", "without a front"],
)
def test_an_objective_that_was_saved_negated_is_pointed_out(save, options):
    right = F * [1, -1] + [0, 1]
    file = save(pd.DataFrame(right * [1, -1], columns=["f1", "f2"]))
    with pytest.warns(RuntimeWarning, match="--negated"):
        assert score_files(line(**options), file)["points"].item() == 1
    scores = score_files(line(**options), file, negated="f2")
    assert scores[["points", "obj_delta_p"]].to_numpy().tolist() == [[10, pytest.approx(0)]]


def test_a_negated_objective_beside_its_designs_is_refused(save):
    problem, file = line(lambda x: (x[0], 1 - x[0])), save(PLAIN.assign(f2=U - 1))
    with pytest.raises(InputError, match="--negated"):
        score_files(problem, file)
    assert_exact(score_files(problem, file, negated=4))


@pytest.mark.parametrize(
    ("own", "written"),
    [
        (["wing span", "sweep"], ["wing.span", "Sweep (deg)"]),
        (["a (mm)", "a (deg)"], ["a (mm)", "a (deg)"]),
        (["% carbon", "# teeth"], ["% carbon", "# teeth"]),
        (["t", "T"], ["params_t", "params_T"]),
        (["+", "="], ["'+", "'="]),
    ],
)
def test_the_problems_own_names_find_the_designs(save, own, written):
    table = PLAIN.set_axis([*written, "f1", "f2"], axis=1)
    assert_exact(score_files(line(variable_names=own), save(table)))


@pytest.mark.parametrize("name", ["a.npz", "a.mat"])
def test_arrays_are_named_like_columns(tmp_path, name):
    def saved(**arrays):
        savemat(tmp_path / name, arrays) if "mat" in name else np.savez(tmp_path / name, **arrays)
        return tmp_path / name

    with pytest.warns(RuntimeWarning, match="without its designs"):
        scores = score_files(line(), saved(designs=X, F=F, runtime=3))
    assert "designs1, designs2" in " ".join(scores.attrs["notes"])
    file = saved(designs=X, cost=F[:, 0], mass=F[:, 1], stress=U)
    options = {"variables": "designs", "objectives": "cost,mass"}
    assert_exact(score_files(line(), file, **options))
    assert score_files(line(), file, constraints="stress<=0.4", **options).points.item() == 4


@pytest.mark.parametrize("width", [1, 2])
def test_pymoos_equality_constraints_count(tmp_path, width):
    np.savez(file := tmp_path / "a.npz", X=X, F=F, H=np.tile(U[:, None] > 0.4, width) * 0.5)
    assert score_files(line(), file)["points"].item() == 4


def test_a_constraint_array_of_another_length_is_refused_until_it_is_ignored(tmp_path):
    np.savez(file := tmp_path / "a.npz", X=X, F=F, G=np.ones(3))
    with pytest.raises(InputError, match="--ignore"):
        score_files(line(), file)
    assert_exact(score_files(line(), file, ignore="G"))


@pytest.mark.parametrize("name", ["BEST_HV_{}.csv", "NSGAII.{}.3", "run1{}.txt"])
def test_files_whose_names_differ_in_fun_and_var_are_one_run(save, name):
    files = [
        save(pd.DataFrame(values), name.format(word), header=False)
        for word, values in (("VAR", X), ("FUN", F))
    ]
    assert_exact(score_files(line(), files))
    assert_exact(score_files(line(), files[::-1]))


def test_whole_results_are_not_joined_for_their_names(save):
    assert len(score_files(line(), [save(PLAIN, "fun.csv"), save(PLAIN, "var.csv")])) == 2


def test_a_lone_result_without_a_true_front_is_said_to_be_its_own_reference(tmp_path):
    problem, files = Problem(None, [0], [1], n_obj=2), [tmp_path / "a.csv", tmp_path / "b.csv"]
    for file in files:
        file.write_text("f1,f2\n0.5,2.5\n1.5,0.5\n", "utf-8")
    assert "its own front" in " ".join(score_files(problem, files[0]).attrs["notes"])
    assert "its own front" not in " ".join(score_files(problem, files).attrs["notes"])


def test_a_remark_in_a_column_without_a_name_is_left_out(save):
    assert_exact(score_files(line(), save(PLAIN.assign(**{"": ["", "", "best", *[""] * 7]}))))


def test_a_failed_trial_does_not_put_three_decimals_in_doubt(save):
    file = save("f1,f2,state\n,,FAIL\n1.125,2.375,COMPLETE\n")
    assert score_files(line(front=[[1.125, 2.375]]), file)["obj_delta_p"].item() == 0
