"""Scores the populations that other tools saved."""

import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vrstudy._util.checks import Floats, InputError, Mask, match_name, whole_number
from vrstudy._util.files import Folder
from vrstudy.analysis.readers import plausibility
from vrstudy.analysis.readers.formats import SEPARATORS, read_tables
from vrstudy.analysis.readers.jmetal import join_halves
from vrstudy.analysis.readers.options import Options, entries
from vrstudy.analysis.readers.results import Result, read_result
from vrstudy.analysis.readers.table import Table
from vrstudy.analysis.references import UNION_NOTE, union_front
from vrstudy.analysis.scores import ZERO_NOTE, Scorer
from vrstudy.problems import Problem, get_problem
from vrstudy.problems.dominance import optimal_rows

ColumnList = str | int | Iterable[str | int] | None
Points = tuple[Floats | None, Floats, Mask]  # the codes, the objectives, and which are optimal

MAX_RUNS = 1000  # in one table; more labels than this name something else than runs


def score_files(
    problem: Any,
    files: Iterable[Folder] | Folder,
    *,
    columns: str | None = None,
    variables: ColumnList = None,
    objectives: ColumnList = None,
    constraints: ColumnList = None,
    run: ColumnList = None,
    negated: ColumnList = None,
    ignore: ColumnList = None,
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
    paths = [Path(file) for file in ([files] if isinstance(files, str | os.PathLike) else files)]
    if not paths:
        raise InputError("no files were given")
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
    if separator not in (None, *SEPARATORS):
        raise InputError(f"separator must be one of {SEPARATORS}, not {separator!r}")
    named = {
        "variables": variables,
        "objectives": objectives,
        "constraints": constraints,
        "run": run,
        "negated": negated,
        "ignore": ignore,
    }
    options = Options(
        problem,
        problem.n_obj or problem._count_objectives(),
        {option: entries(given) for option, given in named.items() if given is not None},
        columns and match_name(columns, ("x", "f", "xf", "fx"), "layout of columns"),
        header and whole_number(header, "header, a number of lines,", 0),
        decimal,
        separator,
        None if sheet is None else str(sheet),
    )
    tables = {str(path): read_tables(path, options) for path in paths}
    join_halves(tables)
    notes: list[str] = []
    accounts = []
    best: dict[tuple[str, str], Points] = {}
    for file, sheets in tables.items():
        if "" in sheets:
            file = sheets[""].name  # It names both of jMetal's files.
        runs = {}
        for title, table in sheets.items():
            result = read_result(table, options)
            accounts.append(result.account)
            for label, points in _runs(table, result, problem, notes).items():
                runs[f"{title} {label}".strip() if len(sheets) > 1 else label] = points
        if len(runs) > 1:
            notes.append(f"{file} holds {len(runs)} runs, which are scored one by one.")
        best |= {(file, label): points for label, points in runs.items()}

    front = problem.pareto_front()
    if front is None:
        front = union_front([F[optimal] for _, F, optimal in best.values()], problem.maximize)
        notes.insert(0, UNION_NOTE.replace("runs", "files"))
        if len(best) == 1:
            notes.insert(1, "A single result is its own front, so its distances of 0 say nothing.")
    scorer = Scorer(problem, front, problem.maximize, problem._variables, hv_reference)
    scores = pd.DataFrame(
        {"file": file, "run": label or None, "points": optimal.sum()} | scorer(X, F, optimal)
        for (file, label), (X, F, optimal) in best.items()
    ).dropna(axis="columns", how="all")
    if "hv" not in scores or scores["hv"].isna().any():
        notes.append(f"Too many points for an exact hypervolume in {options.n_obj} objectives.")
    elif (scores["hv"] == 0).any():
        notes.append(ZERO_NOTE)
    scores.attrs["notes"] = list(dict.fromkeys(notes + accounts))
    for note in scores.attrs["notes"]:
        print(f"note: {note}", file=sys.stderr)
    return scores


def _runs(table: Table, result: Result, problem: Problem, notes: list[str]) -> dict[str, Points]:
    """The feasible points of each run, by its label. The label of an only run is empty."""
    labels = result.runs.unique()
    if len(labels) > MAX_RUNS:
        raise InputError(f"{table.name} has too many runs: the limit is {MAX_RUNS:,}")
    if not result.usable.any():
        raise InputError(
            f"{table.name} holds no feasible design. If a column is read wrongly, see "
            f"--constraints and --ignore. {result.account}"
        )
    codes, F, feasible = _evaluated(table.name, result, problem, notes)
    if left_out := len(table.cells) - feasible.sum():
        notes.append(
            f"{table.name}: {left_out} of {len(table.cells)} points are infeasible or failed, and "
            "left out."
        )
    runs = {}
    usable_labels = result.runs[result.usable].to_numpy()
    for label in labels:
        rows = feasible & (usable_labels == label)
        if not rows.any():
            raise InputError(f"{table.name} holds no feasible design in the run {label.strip()!r}")
        optimal = optimal_rows(F[rows], np.zeros(rows.sum()), problem.maximize)
        points = None if codes is None else codes[rows], F[rows], optimal
        runs[label.strip() if len(labels) > 1 else ""] = points
    return runs


def _evaluated(name: str, result: Result, problem: Problem, notes: list[str]) -> Points:
    """Check the usable rows against the problem. Return their codes, objectives and feasibility."""
    X, F = result.X[result.usable], result.F[result.usable]
    can_evaluate = X.size and problem.function is not None
    unchecked = (problem.n_constraints and not can_evaluate) or (problem.constraints and not X.size)
    if unchecked and not result.has_constraints:
        notes.append(f"{name} does not show whether its points meet the problem's constraints.")
    if not can_evaluate:
        if not F.size:
            raise InputError(
                f"{name} shows no objectives, and {problem.name} has no function to compute them. "
                "Name their columns with --objectives"
            )
        plausibility.check_against_front(name, problem, F)
    if not X.size:
        return None, F, np.ones(len(F), dtype=bool)

    X = plausibility.inside(name, problem, X)
    codes = problem._variables.of_numbers(X)
    if not can_evaluate:  # The problem's separate constraints still count.
        return codes, F, problem._violations(codes, codes[:, :0]) == 0
    computed = problem.evaluate(X)
    if F.size:
        plausibility.check_values(name, problem, codes, F, computed)
    else:
        F = computed
        if problem.name.startswith("WFG"):  # No file states k, and it differs between tools.
            k = f"{problem.name} has k = {F.shape[1] - 1} position variables here"
            notes.append(f"{k}. Designs that were found with another k score wrongly.")
    return codes, F, np.isfinite(F).all(axis=1) & (problem.violation(X) == 0)
