"""Reads the designs and objectives of a table, and says how it was read."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from vrstudy._util.checks import Floats, InputError, Mask, warn
from vrstudy.analysis.readers import columns, feasibility, numerals, runs
from vrstudy.analysis.readers.names import FEASIBILITY
from vrstudy.analysis.readers.options import Options
from vrstudy.analysis.readers.table import Table
from vrstudy.problems import designs, equalities

ROUNDING = 1e-5  # Six digits change a number by less than this share of itself.


class Result(NamedTuple):
    X: Floats  # It has no columns if the table has no designs,
    F: Floats  # and this has none if the table has no objectives.
    usable: Mask  # the rows that the table does not mark as infeasible or failed
    runs: pd.Series  # the label of each row's run
    has_constraints: bool  # whether the table has any column that could mark a row
    account: str  # what was read from where, and what was left out


def read_result(table: Table, options: Options) -> Result:
    roles = columns.assign_columns(table, options)
    constraints = feasibility.find_constraints(table, options, roles)
    x, f, g = roles["x"], roles["f"], [each[0] for each in constraints]
    values = numerals.numbers(table, x + f + g, options.decimal)
    X, F, G = np.hsplit(values, [len(x), len(x + f)])  # These are views, so `values` follows them.
    F[:, np.isin(f, roles["negated"])] *= -1

    # Of several tolerances the widest counts here, and the problem itself then judges the designs.
    tolerance = np.max(getattr(options.problem._equalities, "tolerance", equalities.TOLERANCE))
    for i, constraint in enumerate(constraints):
        G[:, i] = feasibility.excess(table, constraint, G[:, i], tolerance)
    usable = (G > 0).sum(axis=1) == 0
    failed = usable & ~np.isfinite(F).any(axis=1)
    if f and failed.any():
        warn(f"{table.where(int(failed.argmax()), f[0])}: rows without objectives are left out")
        usable &= ~failed
    variables = options.problem._variables
    for i in variables.options if x else ():  # The cells of a Choice hold its options.
        for row in np.flatnonzero(usable).tolist():
            is_number = variables.is_numeric(i) and np.isfinite(X[row, i])
            cell = X[row, i] if is_number else table.cells[row, x[i]]
            X[row, i] = designs.number_of(cell, variables, i, table.where(row, x[i]), ROUNDING)
    unreadable = np.argwhere(~np.isfinite(values) & usable[:, None])
    if len(unreadable):
        row, i = unreadable[0]
        raise InputError(
            f"{table.where(row, (x + f + g)[i])} is not a finite number. Correct it, or see "
            "--ignore and --header. If it is a formula, open and save the file in Excel"
        )

    labels = runs.find_runs(table, roles, "run" in options.named)
    parts = {
        "variables": x,
        "objectives": f,
        "signs reversed": roles["negated"],
        "feasibility": g,
        "run labels": roles["run"],
    }
    unknown = [i for i in roles[""] if i not in f + g]
    if not x and "variables" not in options.named and len(unknown) >= options.problem.n_var:
        warn(
            f"{table.name} is scored without its designs. If they are among "
            f"{table.listed(unknown)}, name them with --variables. Otherwise give --variables ''"
        )
    return Result(X, F, usable, labels, bool(g), _account(table, parts, constraints))


def _account(table: Table, parts: columns.Roles, constraints: list[tuple]) -> str:
    used = [f"{part} in {table.listed(parts[part])}" for part in parts if parts[part]]
    for column, rule, bound in constraints:
        if rule not in FEASIBILITY:  # The user has stated it.
            used.append(f"kept where {table.names[column]} {rule} {bound}")
    unused = set(range(len(table.names))).difference(*parts.values())
    return (
        f"Read {table.name}: {len(table.lines)} rows from line {table.lines[0]} on; "
        f"{'; '.join(used)}. Left out: {table.listed(sorted(unused)) or 'nothing'}."
    )
