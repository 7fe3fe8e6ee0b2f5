"""Scores the populations that other tools saved."""

import os
import sys
from collections import Counter
from pathlib import Path
from typing import Any

import pandas as pd

from vrstudy._util.checks import InputError, match_name, whole_number
from vrstudy.analysis.readers.columns import entries
from vrstudy.analysis.readers.formats import SEPARATORS, read_tables
from vrstudy.analysis.readers.names import Options
from vrstudy.analysis.readers.results import read_runs
from vrstudy.analysis.readers.tools import join_halves
from vrstudy.analysis.references import UNION_NOTE
from vrstudy.analysis.scores import FIELD_LABELS, LABELS, ZERO_NOTE, Scorer
from vrstudy.problems import get_problem
from vrstudy.problems.dominance import non_dominated


def score_files(
    problem: Any,
    files: Any,
    *,
    columns: str | None = None,
    variables: Any = None,
    objectives: Any = None,
    constraints: Any = None,
    run: Any = None,
    negated: Any = None,
    ignore: Any = None,
    header: int | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    sheet: str | None = None,
    hv_reference: Any = None,
) -> pd.DataFrame:
    """Score the results that another tool saved, on their feasible, non-dominated points.

    A file holds designs, objective values or both, one point a row. Columns with usual names such
    as x1, f1, CV and run are found without help. Name any others with the options below, each by
    its name or by its position counted from 1. A line on standard error says how each file was
    read. docs/result-files.md has the details.

    Parameters
    ----------
    problem
        A `Problem`, or the name of a built-in one.
    files
        One path or several. The suffixes .xlsx, .npy, .npz and .mat tell the format, and any
        other file is a text table.
    columns
        The order of columns without known names: "x", "f", "xf" or "fx". Here x stands for all
        the variables, and f for all the objectives.
    variables, objectives
        The columns that hold them, in the problem's order.
    constraints
        Columns that are at most 0 in a feasible row, or conditions such as "stress<=250",
        "margin>=0" and "result==ok". They count in addition to the columns with known names.
    run
        The columns that tell which run a row belongs to. An empty list makes all rows one run.
    negated
        The objective columns that hold minus the problem's objective.
    ignore
        Columns to leave out, whatever their names suggest.
    header
        The number of lines above the first point, where that is not clear from the file.
    decimal
        The decimal mark, "." or ",", where that is not clear from the file.
    separator
        What separates the cells of a text file, where that is not clear: one of , ; | tab space.
    sheet
        The title of the one sheet to read from a workbook.
    hv_reference
        A reference point for the hypervolume, in the objectives' own units.

    Returns
    -------
    pandas.DataFrame
        One row of scores for each run. `attrs["notes"]` lists all that was printed: remarks on the
        scores, and then how each file was read. Doubts about a file come as warnings.
    """
    problem = get_problem(problem)
    paths = dict.fromkeys(map(Path, [files] if isinstance(files, str | os.PathLike) else files))
    if not paths:
        raise InputError("no files were given")
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
    if separator not in (None, *SEPARATORS):
        raise InputError(f"separator must be one of {SEPARATORS}, not {separator!r}")
    named = {
        "x": variables,
        "f": objectives,
        "constraints": constraints,
        "run": run,
        "negated": negated,
        "ignore": ignore,
    }
    options = Options(
        problem,
        {"x": problem.n_var, "f": problem.n_obj or problem._count_objectives()},
        {option: entries(given) for option, given in named.items() if given is not None},
        columns and match_name(columns, ("x", "f", "xf", "fx"), "layout of columns"),
        header and whole_number(header, "header, a number of lines,", 0),
        decimal,
        separator,
        None if sheet is None else str(sheet),
    )
    tables = [table for path in paths for table in read_tables(path, options)]
    join_halves(tables)
    sheets = Counter(table.file for table in tables)
    notes: list[str] = []
    runs = {
        (table.file, f"{table.sheet} {label}".strip() if sheets[table.file] > 1 else label): points
        for table in tables
        for label, points in read_runs(table, options, notes).items()
    }

    fronts = (F for _, F in runs.values())
    scorer = Scorer(problem, fronts, problem.maximize, problem._variables, hv_reference)
    rows = []
    for (file, label), (X, F) in runs.items():
        best = non_dominated(scorer.sign * F)
        rows.append({"file": file, "run": label or None, "points": best.sum()} | scorer(X, F, best))
    scores = pd.DataFrame(rows, columns=["file", "run", "points", *LABELS, *FIELD_LABELS])
    if not scorer.is_true:
        lone = " A single result is its own front, so its distances of 0 say nothing."
        notes.insert(0, UNION_NOTE + lone if len(runs) == 1 else UNION_NOTE)
    if scores["hv"].hasnans:
        notes.append("There are too many points for an exact hypervolume in so many objectives.")
    if any(scores["hv"] == 0):
        notes.append(ZERO_NOTE)
    scores.attrs["notes"] = sorted(dict.fromkeys(notes), key=lambda note: note.startswith("Read "))
    for note in scores.attrs["notes"]:
        print(f"note: {note}", file=sys.stderr)
    return scores.dropna(axis="columns", how="all")
