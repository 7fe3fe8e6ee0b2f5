"""Finds the rows that a table marks as infeasible or failed, and the run that each row is from."""

import re
from math import isnan

import numpy as np
import pandas as pd

from vrstudy._util.checks import Floats, InputError, warn
from vrstudy.analysis.readers.columns import CONDITION, Roles, find_columns
from vrstudy.analysis.readers.names import FEASIBILITY, Options, label
from vrstudy.analysis.readers.table import Table, number

_YES_OR_NO = r"(true|t|yes|y|wahr|vrai)|false|f|no|n|falsch|faux"
_BAD_STATE = r"(.*\.)?(fail|failed|pruned|running|waiting|error|infeasible)"
_BOUND = r"([<>≤≥]|==)=?\s*[-+.\d]"


def find_constraints(table: Table, options: Options, roles: Roles) -> list[tuple]:
    """The columns with usual names, and the constraints that the user gives.

    Each is a column, a rule and a bound. The rule is a relation such as <=, or the column's role.
    """
    constraints = [(i, role, "0") for role in FEASIBILITY for i in roles[role]]
    for entry in options.named.get("constraints", ()):
        _, *condition = CONDITION.split(entry, 1)
        for i in find_columns(entry, table):
            role = options.meaning(table.names[i])[0]
            # Without a condition, a name like `feasible` keeps its usual meaning.
            rule, bound = condition or (role if role in FEASIBILITY else "inequality", "0")
            constraints.append((i, rule, bound))
    # `g1>0` may describe either kind of row. Under `stress<=250` may stand a stress or a verdict.
    for i in roles[""] + [i for i, rule, _ in constraints if rule == "inequality"]:
        if re.search(_BOUND, table.names[i]):
            raise InputError(
                f"{table}: the header {table.names[i]!r} states a bound. Say which rows are "
                f"feasible with a condition such as --constraints '{i + 1}<=0', or use --ignore"
            )
    return constraints


def excess(table: Table, constraint: tuple, values: Floats, tolerance: float) -> list:
    """A number a row: above 0 if the constraint rules it out, and NaN if the cell is unreadable."""
    column, rule, bound = constraint
    words = [label(cell).lower() for cell in table.cells[:, column]]
    limit = number(bound)
    if rule == "state":
        good = [word for word in set(words) if not re.fullmatch(_BAD_STATE, word)]
        if len(good) > 1:
            raise InputError(
                f"{table}: which of {sorted(good)!s:.100} is a success? Say so with "
                f"--constraints '{column + 1}==...', or leave the column out with --ignore"
            )
        return [word not in good for word in words]
    if rule == "==" and isnan(limit):
        return [word != bound.lower() for word in words]
    if "," in bound or isnan(limit):
        raise InputError(f"the bound in {rule}{bound} must be a number like 2500.5")
    if rule == "violation" and (values < 0).any() and np.nanmax(values) == 0:
        raise InputError(
            f"{table} has negative violations, which jMetal calls infeasible and others "
            f"feasible. Decide with --constraints '{column + 1}>=0' or '{column + 1}<=0'"
        )

    def miss(value: float) -> float:
        if rule == "feasible":
            return 1 - value if value in (0, 1) else np.nan
        if rule in ("equality", "=="):
            return abs(value - limit) - tolerance
        return limit - value if rule in (">=", "≥") else value - limit

    def miss_of_text(word: str) -> float:
        if rule in ("feasible", "violation") and (answer := re.fullmatch(_YES_OR_NO, word)):
            return miss(bool(answer[1]))
        # optuna writes constraints as a list like [0.5, -1.0]. An accountant's (5) is no list.
        if re.fullmatch(r"\[.+\]|\(.*,.*\)", word):
            items = re.sub(r"np\.float\d\d|[][(),]", " ", word).split()
            return np.max([miss(number(item)) for item in items])
        return np.nan

    return [
        miss_of_text(word) if isnan(value) else miss(value)
        for value, word in zip(values, words, strict=True)
    ]


def find_runs(table: Table, roles: Roles, stated: bool) -> pd.Series:
    """The run of each row. Unless the user has `stated` them, `roles` keeps only real labels."""
    cells = pd.DataFrame(table.cells)[roles["run"] + roles["counter"]].map(label)
    # An empty label repeats the one above it, since spreadsheets merge equal cells.
    cells = cells.mask(cells == "")
    if not stated:
        roles["run"] = [i for i in roles["run"] if _groups_rows(cells[i].ffill())]
    runs = pd.Series("" if roles["run"] or stated else _blocks(table), cells.index, str)
    for i in roles["run"]:
        runs += " " + cells[i].ffill().fillna("")
    for i in roles["counter"]:
        if not stated and any(cells[i].groupby(runs).agg(_groups_rows)):
            raise InputError(
                f"{table}: {table.names[i]} repeats, as in several populations. Name the "
                "columns that tell them apart with --run, or give --run '' if all is one run"
            )
    return runs


def _groups_rows(labels: pd.Series) -> bool:
    """A column that differs in every row numbers the evaluations, whatever its name."""
    return 1 < labels.nunique() < labels.count()


def _blocks(table: Table) -> np.ndarray:
    """For each row, the block of lines that it is in, counted from 1."""
    announced = np.diff(np.searchsorted(table.run_starts, table.lines)) > 0
    doubtful = np.flatnonzero((np.diff(table.lines) > 1) & ~announced) + 1
    if len(doubtful):
        message = (
            f"{table} has a line without numbers above line {table.lines[doubtful[0]]}. If "
            "such lines separate runs, replace each by a bare #. If all is one run, give --run ''"
        )
        *_, second, largest = sorted(np.diff([0, *doubtful, len(table.lines)]))
        if second >= max(2, largest / 2):  # Parts of similar lengths look like runs.
            raise InputError(message)
        warn(f"{message}, as was assumed")
    return np.cumsum([1, *announced])
