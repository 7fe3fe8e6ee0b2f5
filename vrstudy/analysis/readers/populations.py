"""Turns a sheet into one population a run, and says how the sheet was read."""

from itertools import compress
from typing import NamedTuple

import numpy as np

from vrstudy._util.checks import Floats, InputError, Mask
from vrstudy.analysis.readers.columns import Constraint, assign_columns
from vrstudy.analysis.readers.feasibility import usable_rows
from vrstudy.analysis.readers.header import with_names
from vrstudy.analysis.readers.numerals import is_value
from vrstudy.analysis.readers.options import Options, split_condition
from vrstudy.analysis.readers.runs import find_runs, labels_runs
from vrstudy.analysis.readers.sheet import Sheet
from vrstudy.problems import Problem
from vrstudy.problems.designs import number_of

ROUNDING = 1e-5  # Six digits change a number by less than this share of itself.


class Population(NamedTuple):
    x: Floats | None
    f: Floats | None
    usable: Mask  # the rows that the file does not mark as infeasible or failed
    has_constraints: bool  # whether the file has any column that could mark them


class Content(NamedTuple):
    """What a sheet or a file holds, and what the user is told about it."""

    runs: dict[str, Population]  # The label of an only run is empty.
    used: list[str]  # for each sheet, what was read from where
    left_out: list[str]


def populations(sheet: Sheet, problem: Problem, n_obj: int, options: Options) -> Content:
    """Read the runs of a sheet."""
    sheet = with_names(sheet._replace(decimal=options.decimal), problem, options)
    roles, constraints = assign_columns(sheet, problem, n_obj, options)
    x, f = roles["x"], roles["f"]
    values = sheet.numbers(x + f) * [-1 if i in roles["negated"] else 1 for i in x + f]
    usable = usable_rows(sheet, constraints, f, problem)
    if x:
        _read_choices(sheet, x, problem, usable, values)
    for row, i in np.argwhere(~np.isfinite(values) & usable[:, None])[:1]:
        is_text = row == 0 and not any(is_value(cell) for cell in sheet.cells[0, x + f])
        hint = f". If that line is a header, give --header {sheet.lines[0]}" * bool(is_text)
        raise InputError(f"{sheet.where(row, (x + f)[i])} is not a finite number{hint}")
    if "run" not in options.named:
        roles["run"] = [column for column in roles["run"] if labels_runs(sheet, column)]
    runs = {
        name: Population(
            values[rows, : len(x)] if x else None,
            values[rows, len(x) :] if f else None,
            usable[rows],
            bool(constraints),
        )
        for name, rows in find_runs(sheet, roles, "run" in options.named).items()
    }
    parts = {
        "variables in": x,
        "objectives in": f,
        "signs reversed in": roles["negated"],
        "maximising": list(compress(f, np.broadcast_to(problem.maximize, n_obj))),
        "feasibility in": [each.column for each in constraints],
        "run labels in": roles["run"],
    }
    return _with_account(runs, sheet, parts, constraints)


def _with_account(
    runs: dict[str, Population],
    sheet: Sheet,
    parts: dict[str, list[int]],
    constraints: list[Constraint],
) -> Content:
    """Add to the runs which `parts` were read from the sheet, and what was left out."""
    used = [f"{counted(len(sheet.cells), 'row')} from {sheet.line(0)} on"]
    used += [f"{len(runs)} runs"] * (len(runs) > 1)
    used += [f"{part} {sheet.listed(columns)}" for part, columns in parts.items() if columns]
    if conditions := [_condition(sheet, each) for each in constraints if each.relation]:
        used.append(f"keeping rows with {sheet.listed([], *conditions)}")
    read = {column for columns in parts.values() for column in columns}
    unused = [i for i, cells in enumerate(sheet.cells.T) if i not in read and any(cells != "")]
    left_out = [sheet.listed(unused, *sheet.skipped)] if unused or sheet.skipped else []
    if others := len(sheet.above) + len(sheet.dividers) - bool(sheet.names):
        left_out.append(f"{counted(others, 'more line')} of headers or comments")
    return Content(runs, ["; ".join(used)], left_out)


def _condition(sheet: Sheet, constraint: Constraint) -> str:
    """Such as `stress<=250`. The name is cut short, so that a message has room for the rest."""
    name = split_condition(sheet.listed([constraint.column]))[0].rstrip(" ([")
    return f"{name[:25]}{constraint.relation}{constraint.bound}"


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def _read_choices(sheet: Sheet, x: list[int], problem: Problem, rows: Mask, values: Floats) -> None:
    """The cells of a Choice hold its options. Write into `values` what `run.X` holds for them."""
    variables = problem._variables
    for i, options in variables.options.items():
        for line in (*sheet.above, *sheet.dividers) if x[i] == 0 else ():
            if line.comment and str(line.cells[0]) in map(str, options):
                raise InputError(
                    f"{sheet.name}, line {line.number}: the option {line.cells[0]} makes this line "
                    "a comment: put it in quotation marks, or put another column first"
                )
        for row in np.flatnonzero(rows).tolist():
            cell = sheet.cells[row, x[i]]
            if variables.is_numeric(i) and np.isfinite(values[row, i]):
                cell = values[row, i]  # It may have had a decimal comma.
            values[row, i] = number_of(cell, variables, i, sheet.place(row, x[i]), ROUNDING)
