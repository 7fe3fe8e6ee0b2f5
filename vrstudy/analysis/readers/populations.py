"""Divides a sheet into its runs, and finds the rows that it marks as infeasible or failed."""

import re
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

from vrstudy._util.checks import Floats, InputError, Mask
from vrstudy.analysis.readers.columns import Roles, assign_columns
from vrstudy.analysis.readers.names import FEASIBILITY
from vrstudy.analysis.readers.numerals import Cell, readings
from vrstudy.analysis.readers.sheet import MAX_RUNS, Line, Sheet, is_run_title
from vrstudy.problems import Problem
from vrstudy.problems.designs import number_of
from vrstudy.problems.equalities import TOLERANCE

ROUNDING = 1e-5  # Six digits change a number by less than this share of itself.
_TRUTH = {
    **dict.fromkeys(("true", "t", "yes", "y", "wahr", "vrai", "feasible"), 1.0),
    **dict.fromkeys(("false", "f", "no", "n", "falsch", "faux", "infeasible"), 0.0),
}
_BAD_STATES = ("fail", "failed", "pruned", "running", "waiting", "error", "infeasible")


class Population(NamedTuple):
    x: Floats | None
    f: Floats | None
    usable: Mask


def populations(
    sheet: Sheet, problem: Problem, n_obj: int, layout: str | None
) -> dict[str, Population]:
    """Each run in the sheet, by its label. The label of an only run is empty."""
    sheet, header, roles = assign_columns(sheet, problem, n_obj, layout)
    x, f = roles.get("x", []), roles.get("f", [])
    values = sheet.numbers(x + f)
    usable = _usable(sheet, header, roles, problem)
    if x:
        _read_options(sheet, x, problem, usable, values)
    for row, i in np.argwhere(~np.isfinite(values) & usable[:, None])[:1]:
        raise InputError(f"{sheet.where(row, (x + f)[i])} is not a finite number")
    runs = _runs(sheet, header, roles)
    return {
        label: Population(
            values[rows, : len(x)] if x else None,
            values[rows, len(x) :] if f else None,
            usable[rows],
        )
        for label, rows in runs.items()
    }


def _read_options(sheet: Sheet, x: list[int], problem: Problem, rows: Mask, values: Floats) -> None:
    """A choice's cells hold its options. In `values` they become what `run.X` holds for them."""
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


def _usable(sheet: Sheet, header: Line, roles: Roles, problem: Problem) -> Mask:
    # Of several tolerances the widest counts here, and the problem itself then judges the designs.
    tolerance = float(np.max(problem._equalities.tolerance if problem._equalities else TOLERANCE))
    usable, unknown = np.ones(len(sheet.cells), dtype=bool), {}
    for role in FEASIBILITY:
        for column in roles.get(role, ()):
            if any(sheet.cells[:, column] != ""):
                unknown[column] = np.isnan(excess := _excess(sheet, column, role, tolerance))
                usable &= ~(excess > 0)
                if (excess > 0).all():
                    cause = f"its column {header.cells[column]} rules out every row"
                    raise InputError(f"{sheet.name} holds no feasible design: {cause}")
    if "f" in roles:  # a simulation that failed leaves no objective at all
        cells = pd.DataFrame(sheet.cells[:, roles["f"]])
        blank = cells.map(lambda cell: str(cell).lower() in ("", "nan", "inf", "-inf", "infinity"))
        failed = usable & blank.all(axis=1).to_numpy()
        if failed.any():
            first = sheet.where(int(failed.argmax()), roles["f"][0])
            _warn(f"{first}: rows without objectives ({failed.sum()}) are left out as failed")
        usable &= ~failed
    for column, rows in unknown.items():
        for row in np.flatnonzero(rows & usable)[:1]:
            raise InputError(
                f"{sheet.where(row, column)} under {header.cells[column]} does not tell whether "
                "the point is feasible: correct it or, if it is no constraint, rename the column"
            )
    return usable


def _excess(sheet: Sheet, column: int, role: str, tolerance: float) -> Floats:
    """Positive where this column rules a point out, and NaN where it cannot be read."""
    words = [str(cell).lower() for cell in sheet.cells[:, column]]
    if role == "state":
        return np.array([word.rpartition(".")[2] in _BAD_STATES for word in words], dtype=float)
    values = sheet.numbers([column])[:, 0]
    for row in np.flatnonzero(np.isnan(values)):
        if role == "feasible":
            values[row] = _TRUTH.get(words[row], np.nan)
        elif role == "violation" and "feasible" not in words[row] and words[row] in _TRUTH:
            values[row] = _TRUTH[words[row]]
        else:
            values[row] = _largest(words[row], role)
    if role == "feasible":
        return np.where(np.isin(values, (0, 1)), 1 - values, np.nan)
    if role == "violation" and (values < 0).any() and np.nanmax(values) == 0:
        raise InputError(
            f"{sheet.where(int((values < 0).argmax()), column)} is a negative violation, which "
            "jMetal calls infeasible and others feasible: make it positive, or name the column g1"
        )
    return abs(values) - tolerance if role == "equality" else values


def _largest(text: str, role: str) -> float:
    """optuna and pymoo put all of a point's constraints in one cell: [0.5, -1.0]."""
    if not (text.startswith(("[", "(")) and text.endswith(("]", ")"))):
        return np.nan
    items = re.findall(r"[^\s,()\[\]]+", re.sub(r"np\.float\d\d", "", text))
    values = np.array([readings(item).get(".", np.nan) for item in items])
    return float(np.max(abs(values) if role == "equality" else values, initial=0.0))


def _runs(sheet: Sheet, header: Line, roles: Roles) -> dict[str, np.ndarray]:
    """The rows of each run."""
    labels = pd.DataFrame(sheet.cells[:, roles.get("run", [])]).map(_label)
    labels = labels.where(labels != "").ffill().fillna("") if labels.size else labels
    # A column that differs in every row numbers the evaluations, whatever its name.
    labels = labels.loc[:, (labels.nunique() > 1) & (labels.nunique() < len(labels))]
    if labels.size:
        names = labels.agg(" ".join, axis=1).to_numpy()
    else:
        names = _blocks(sheet, header).astype(str)
    runs = pd.Series(names).groupby(names, sort=False).indices
    runs = {label: runs[label] for label in dict.fromkeys(names.tolist())}
    if len(runs) > MAX_RUNS:
        raise InputError(f"{sheet.name} holds {len(runs):,} runs, but the limit is {MAX_RUNS:,}")
    for rows in runs.values():
        _check_single(sheet, header, roles, rows)
    return runs if len(runs) > 1 else {"": np.arange(len(names))}


def _label(cell: Cell) -> str:
    return str(cell).removesuffix(".0")


def _blocks(sheet: Sheet, header: Line) -> np.ndarray:
    """For each row, which block of lines it is in, from 1."""
    sure: set[int] = set()
    unsure = set(sheet.gaps)
    for line in sheet.dividers:
        plain = not line.comment or is_run_title(line) or line.cells == ["#"]
        plain |= line in [each._replace(number=line.number) for each in sheet.above[-5:]]
        (sure if plain else unsure).add(int(np.searchsorted(sheet.lines, line.number)))
    unsure -= {*sure, len(sheet.lines)}
    # In the format of moocore and the MOEA Framework, any blank line or comment ends a run.
    if sheet.separator in (" ", "\t") and (header.comment or not header.cells):
        sure |= unsure
    elif unsure:
        *_, second, largest = sorted(np.diff([0, *sorted(unsure), len(sheet.lines)]))
        gap = f"{sheet.name} has a blank line or a comment above line {sheet.lines[min(unsure)]}"
        advice = "If such lines separate runs, add a column named run"
        if second >= (max(3, largest / 2) if header.cells else 2):
            raise InputError(f"{gap}. {advice}; if not, delete them")
        _warn(f"{gap}, which was skipped. {advice}")
    return 1 + np.searchsorted(sorted(sure), np.arange(len(sheet.lines)), side="right")


def _check_single(sheet: Sheet, header: Line, roles: Roles, rows: np.ndarray) -> None:
    """Looks for signs that these rows are several populations after all."""
    for column in roles.get("index", ()):
        index = [_label(cell) for cell in sheet.cells[rows, column]]
        starts = [i for i in range(len(index) - 1) if index[i : i + 2] == index[:2]]
        if len(starts) > 1 and index[:2] in (["0", "1"], ["1", "2"]):
            raise InputError(
                f"{sheet.where(rows[starts[1]], column)} starts the index again, as if several "
                "runs were joined: add a column named run or, if it is one run, drop the index"
            )
    for column in roles.get("time", ()):
        if 1 < len(set(sheet.cells[rows, column])) < len(rows):
            name = header.cells[column]
            _warn(f"{sheet.name}: rows of every {name} are scored together; keep the last alone?")


def _warn(message: str) -> None:
    warnings.warn(message, RuntimeWarning, stacklevel=3)
