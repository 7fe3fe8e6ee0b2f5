"""Reads the feasible points of each run in a table, and says how the table was read."""

import numpy as np

from vrstudy._util.checks import Floats, InputError, Mask, warn
from vrstudy.analysis.readers import columns, plausibility, rows
from vrstudy.analysis.readers.names import FEASIBILITY, Options
from vrstudy.analysis.readers.table import Table
from vrstudy.problems import designs, equalities

ROUNDING = 1e-5  # Six digits change a number by less than this share of itself.
MAX_RUNS = 1000  # in one table; more labels than this name something else than runs


def read_runs(table: Table, options: Options, notes: list[str]) -> dict[str, tuple]:
    """For each run's label, the codes of its designs or None, and its objectives.

    The label of an only run is empty. What the user should know is added to `notes`.
    """
    problem = options.problem
    roles = columns.assign_columns(table, options)
    constraints = rows.find_constraints(table, options, roles)
    x, f, g = roles["x"], roles["f"], [column for column, _, _ in constraints]
    X, F, usable = _numbers(table, options, roles, constraints)
    labels = rows.find_runs(table, roles, "run" in options.named)
    if labels.nunique() > MAX_RUNS:
        raise InputError(f"{table} has too many runs: the limit is {MAX_RUNS:,}")

    parts = {
        "variables": x,
        "objectives": f,
        "signs reversed": roles["negated"],
        "feasibility": g,
        "run labels": roles["run"],
    }
    used = [f"{part} in {table.listed(parts[part])}" for part in parts if parts[part]]
    for column, rule, bound in constraints:
        if rule not in FEASIBILITY:  # The user has stated it.
            used.append(f"kept where {table.names[column]} {rule} {bound}")
    unused = set(range(len(table.names))).difference(*parts.values())
    account = (
        f"Read {table}: {len(labels)} rows from line {table.lines[0]} on; {'; '.join(used)}. "
        f"Left out: {table.listed(sorted(unused)) or 'nothing'}."
    )
    unknown = [i for i in roles[""] if i in unused]
    if not x and "x" not in options.named and len(unknown) >= problem.n_var:
        warn(
            f"{table} is scored without its designs. If they are among {table.listed(unknown)}, "
            "name them with --variables. Otherwise give --variables ''"
        )
    can_evaluate = x and problem.function is not None
    if not g and ((problem.n_constraints and not can_evaluate) or (problem.constraints and not x)):
        notes.append(f"{table} does not show whether its points meet the problem's constraints.")
    if not f and problem.name.startswith("WFG"):  # No file states k, and it differs between tools.
        notes.append(
            f"{problem.name} has k = {options.sizes['f'] - 1} position variables here. Designs "
            "that were found with another k score wrongly."
        )
    advice = f"If a column is read wrongly, see --constraints and --ignore. {account}"
    if not usable.any():
        raise InputError(f"{table} holds no feasible design. {advice}")

    codes, F, feasible = plausibility.checked(f"{table}", problem, X[usable], F[usable])
    if left_out := len(labels) - feasible.sum():
        notes.append(
            f"{table}: {left_out} of {len(labels)} points are infeasible or failed, and left out."
        )
    notes.append(account)
    runs = {}
    names, usable_labels = labels.unique(), labels[usable].to_numpy()
    for label in names:
        own = feasible & (usable_labels == label)
        if not own.any():
            raise InputError(
                f"{table} has no feasible design in the run {label.strip()!r}. {advice}"
            )
        runs[label.strip() if len(names) > 1 else ""] = codes[own] if x else None, F[own]
    return runs


def _numbers(
    table: Table, options: Options, roles: columns.Roles, constraints: list[tuple]
) -> tuple[Floats, Floats, Mask]:
    """The designs, the objectives, and the rows that the table does not mark as bad."""
    x, f = roles["x"], roles["f"]
    used = x + f + [column for column, _, _ in constraints]
    values = table.numbers(used, options.decimal)
    X, F, G = np.hsplit(values, [len(x), len(x + f)])  # These are views, so `values` follows them.
    F[:, np.isin(f, roles["negated"])] *= -1

    # Of several tolerances the widest counts here, and the problem itself then judges the designs.
    tolerance = np.max(getattr(options.problem._equalities, "tolerance", equalities.TOLERANCE))
    for i, constraint in enumerate(constraints):
        G[:, i] = rows.excess(table, constraint, G[:, i], tolerance)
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
            f"{table.where(row, used[i])} is not a finite number. Correct it, or see "
            "--ignore and --header. If it is a formula, open and save the file in Excel"
        )
    return X, F, usable
