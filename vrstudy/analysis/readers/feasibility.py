"""Finds the rows that a table marks as infeasible or failed."""

import re
from math import isnan

import numpy as np

from vrstudy._util.checks import Floats, InputError
from vrstudy.analysis.readers.names import FEASIBILITY
from vrstudy.analysis.readers.numerals import number
from vrstudy.analysis.readers.options import CONDITION, Options, find_columns
from vrstudy.analysis.readers.table import Table, label

_YES_OR_NO = r"(true|t|yes|y|wahr|vrai)|false|f|no|n|falsch|faux"
_BAD_STATE = r"(.*\.)?(fail|failed|pruned|running|waiting|error|infeasible)"
_BOUND = r"([<>≤≥]|==)=?\s*[-+.\d]"


def find_constraints(table: Table, options: Options, roles: dict[str, list[int]]) -> list[tuple]:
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
                f"{table.name}: the header {table.names[i]!r} states a bound. Say which rows are "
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
                f"{table.name}: which of {sorted(good)!s:.100} is a success? Say so with "
                f"--constraints '{column + 1}==...', or leave the column out with --ignore"
            )
        return [word not in good for word in words]
    if rule == "==" and isnan(limit):
        return [word != bound.lower() for word in words]
    if "," in bound or isnan(limit):
        raise InputError(f"the bound in {rule}{bound} must be a number like 2500.5")
    if rule == "violation" and (values < 0).any() and np.nanmax(values) == 0:
        raise InputError(
            f"{table.name} has negative violations, which jMetal calls infeasible and others "
            f"feasible. Decide with --constraints '{column + 1}>=0' or '{column + 1}<=0'"
        )

    def miss(value: float) -> float:
        if rule == "feasible":
            return 1 - value if value in (0, 1) else np.nan
        if rule in ("equality", "=="):
            return abs(value - limit) - tolerance
        return limit - value if rule in (">=", "≥") else value - limit

    return [
        np.max([*map(miss, _items(word, rule))]) if isnan(value) else miss(value)
        for value, word in zip(values, words, strict=True)
    ]


def _items(text: str, rule: str) -> list[float]:
    """The values of a yes or no, or of a list like [0.5, -1.0], as optuna writes constraints."""
    if rule in ("feasible", "violation") and (answer := re.fullmatch(_YES_OR_NO, text)):
        return [bool(answer[1])]
    if re.fullmatch(r"\[.+\]|\(.*,.*\)", text):  # An accountant's (5) is no list.
        return list(map(number, re.sub(r"np\.float\d\d|[][(),]", " ", text).split()))
    return [np.nan]
