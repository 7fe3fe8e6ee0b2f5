"""A user's variables and objectives keep their names in every table, whatever those names are."""

import dataclasses

import pytest
from made_up import twin_lines, twins

from vrstudy import Problem, minimize


@pytest.mark.parametrize("kind", ["variable_names", "objective_names"])
@pytest.mark.parametrize(
    "name", ["family", "distance", "optimal", "violation", "evaluation", "meets", "miss"]
)
def test_a_column_that_we_add_gives_way_to_the_users(name, kind):
    problem = Problem(twins, [-2, -2], [2, 2], **{kind: [name, f"{name}_"]})
    run = minimize(problem, "NSGA-II", seed=1, population=12, evaluations=60)
    plain = dataclasses.replace(run, settings=run.settings | {kind: ["a", "b"]})
    renamed = {"a": name, "b": f"{name}_", name: f"{name}__"}
    for table in (lambda r: r.to_frame(), lambda r: r.evaluated, lambda r: r.alternatives([9, 9])):
        expected = table(plain).reset_index().rename(columns=renamed)
        assert table(run).reset_index().equals(expected)


def test_the_table_of_families_has_no_column_twice():
    run = twin_lines(variable_names=["from", "family"], objective_names=["typical", "size"])
    table = run.families().reset_index()
    assert table.columns.is_unique
    assert table["typical from_"].tolist() == run.X[table["typical"], 0].tolist()


def test_an_objective_that_is_named_like_a_variable_is_still_found_in_a_row():
    run = twin_lines(variable_names=["mass", "side"], objective_names=["mass", "cost"])
    frame = run.to_frame()
    assert list(frame.columns[:4]) == ["mass", "side", "mass_", "cost"]
    expected = run.alternatives(run.F[10])
    assert run.alternatives(frame.iloc[10]).equals(expected)
    assert run.alternatives({"cost": run.F[10, 1], "mass": run.F[10, 0]}).equals(expected)
