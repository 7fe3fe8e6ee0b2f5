"""Finds the rows that a sheet marks as infeasible or failed."""

import re

import numpy as np

from vrstudy._util.checks import Floats, InputError, Mask
from vrstudy.analysis.readers.columns import Constraint
from vrstudy.analysis.readers.numerals import readings
from vrstudy.analysis.readers.sheet import Sheet, label, warn
from vrstudy.problems import Problem
from vrstudy.problems.equalities import TOLERANCE

_TRUTH = {
    **dict.fromkeys(("true", "t", "yes", "y", "wahr", "vrai", "feasible"), 1.0),
    **dict.fromkeys(("false", "f", "no", "n", "falsch", "faux", "infeasible"), 0.0),
}
_BAD_STATES = ("fail", "failed", "pruned", "running", "waiting", "error", "infeasible")
_NO_VALUE = ("", "nan", "inf", "-inf", "infinity")


def usable_rows(
    sheet: Sheet, constraints: list[Constraint], f: list[int], problem: Problem
) -> Mask:
    """The rows that have objectives in the columns `f`, and that no constraint rules out."""
    # Of several tolerances the widest counts here, and the problem itself then judges the designs.
    tolerance = float(np.max(problem._equalities.tolerance if problem._equalities else TOLERANCE))
    usable, unreadable = np.ones(len(sheet.cells), dtype=bool), []
    for constraint in constraints:
        column, name = constraint.column, sheet.listed([constraint.column])
        if all(sheet.cells[:, column] == ""):
            warn(f"{sheet.name}: {name} is empty, so it rules out no row. Fill it, or --ignore it")
            continue
        excess = _excess(sheet, constraint, tolerance)
        if (excess > 0).all():
            raise InputError(
                f"{sheet.name} holds no feasible design: {name} rules out every row. If that is "
                "wrong, state its condition with --constraints, or leave it out with --ignore"
            )
        usable &= ~(excess > 0)
        unreadable.append((column, np.isnan(excess)))
    if f:  # A simulation that failed leaves no objective at all.
        rows = sheet.cells[:, f].tolist()
        failed = usable & [all(str(cell).lower() in _NO_VALUE for cell in row) for row in rows]
        if failed.any():
            first = sheet.where(int(failed.argmax()), f[0])
            warn(f"{first}: rows without objectives ({failed.sum()}) are left out as failed")
        usable &= ~failed
    for column, unknown in unreadable:
        for row in np.flatnonzero(unknown & usable)[:1]:
            raise InputError(
                f"{sheet.where(row, column)} under {sheet.listed([column])} does not tell whether "
                "the point is feasible. Correct it, or use --constraints or --ignore"
            )
    return usable


def _excess(sheet: Sheet, constraint: Constraint, tolerance: float) -> Floats:
    """A number a row: above 0 if the constraint rules it out, and NaN if the cell is unreadable."""
    column, role, relation, bound = constraint
    words = np.array([label(cell).lower() for cell in sheet.cells[:, column]], dtype=object)
    if role == "state":
        return _bad_states(sheet, column, words)
    limit = readings(bound or "0").get(".")
    if limit is None and relation == "==":
        return (words != bound.lower()).astype(float)
    if limit is None or not np.isfinite(limit):
        raise InputError(f"the bound in {relation}{bound} must be a number")

    values = sheet.numbers([column])[:, 0]
    if role in ("feasible", "violation"):
        for row in np.flatnonzero(np.isnan(values)):
            if role == "feasible" or "feasible" not in words[row]:
                values[row] = _TRUTH.get(words[row], np.nan)
    if role == "feasible":
        return np.where(np.isin(values, (0, 1)), 1 - values, np.nan)
    lowest, highest = values.copy(), values.copy()
    for row in np.flatnonzero(np.isnan(values)):
        lowest[row], highest[row] = _extremes(words[row])
    if role == "violation" and (highest < 0).any() and np.nanmax(highest) == 0:
        raise InputError(
            f"{sheet.where(int((highest < 0).argmax()), column)} is a negative violation, which "
            "jMetal calls infeasible and others feasible. Say which rows are feasible with "
            f"--constraints '{column + 1}>=0' or '{column + 1}<=0'"
        )
    if role == "equality" or relation == "==":
        return np.maximum(highest - limit, limit - lowest) - tolerance
    return limit - lowest if relation == ">=" else highest - limit


def _bad_states(sheet: Sheet, column: int, words: np.ndarray) -> Floats:
    bad = np.array([word.rpartition(".")[2] in _BAD_STATES for word in words])
    if len(kept := sorted(set(words[~bad]))) > 1:
        warn(
            f"{sheet.name}: the states {str(kept)[1:-1][:100]} all count as success. To keep one, "
            f"give --constraints '{sheet.listed([column])}=={kept[-1][:30]}' or the like"
        )
    return bad.astype(float)


def _extremes(text: str) -> tuple[float, float]:
    """The range of a cell such as [0.5, -1.0], in which optuna and pymoo list all constraints."""
    if not (text.startswith(("[", "(")) and text.endswith(("]", ")"))):
        return np.nan, np.nan
    items = re.findall(r"[^\s,()\[\]]+", re.sub(r"np\.float\d\d", "", text))
    values = np.array([readings(item).get(".", np.nan) for item in items] or [0.0])
    return values.min(), values.max()
