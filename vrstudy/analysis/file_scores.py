"""Scores the populations that other tools saved."""

import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vrstudy._util.checks import Floats, InputError, Mask
from vrstudy._util.files import Folder
from vrstudy.analysis.readers import plausibility
from vrstudy.analysis.readers.options import checked_options
from vrstudy.analysis.readers.populations import Content, Population, counted
from vrstudy.analysis.readers.results import read_results
from vrstudy.analysis.references import UNION_NOTE, union_front
from vrstudy.analysis.scores import ZERO_NOTE, Scorer
from vrstudy.problems import Problem, get_problem
from vrstudy.problems.dominance import optimal_rows

ColumnList = str | int | Iterable[str | int] | None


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
        One path or several. Each is a text table, or an .xlsx, .npy, .npz or .mat file.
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
    options = checked_options(
        columns,
        header,
        decimal,
        sheet,
        variables=variables,
        objectives=objectives,
        constraints=constraints,
        run=run,
        negated=negated,
        ignore=ignore,
    )
    paths = [Path(file) for file in ([files] if isinstance(files, str | os.PathLike) else files)]
    if not paths:
        raise InputError("no files were given")
    n_obj = problem.n_obj or problem._count_objectives()
    notes: list[str] = []
    read, best = [], {}
    for file, content in read_results(list(dict.fromkeys(paths)), problem, n_obj, options).items():
        if len(content.runs) > 1:
            notes.append(f"{file} holds {len(content.runs)} runs, which are scored one by one.")
        for label, population in content.runs.items():
            name = f"{file}, run {label}" if label else file
            best[file, label] = _optimal(name, problem, population, notes)
        read.append(_how_read(file, content, sum(len(best[file, it][1]) for it in content.runs)))
        if not all(_constraints_are_checked(problem, each) for each in content.runs.values()):
            notes.append(f"{file} does not show whether its points meet the problem's constraints.")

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
        notes.append(f"Too many points for an exact hypervolume in {n_obj} objectives.")
    elif (scores["hv"] == 0).any():
        notes.append(ZERO_NOTE)
    scores.attrs["notes"] = list(dict.fromkeys(notes + read))
    for note in scores.attrs["notes"]:
        print(f"note: {note}", file=sys.stderr)
    return scores


def _how_read(file: str, content: Content, n_feasible: int) -> str:
    """One line that says what was read from a file, and what was left out."""
    left_out = list(dict.fromkeys(content.left_out))
    if dropped := sum(len(run.usable) for run in content.runs.values()) - n_feasible:
        left_out.append(counted(dropped, "infeasible or failed row"))
    line = f"Read {file}: {' + '.join(content.used)}. Left out: {'; '.join(left_out) or 'nothing'}."
    return " ".join(line.splitlines())


def _constraints_are_checked(problem: Problem, population: Population) -> bool:
    """Whether the problem has no constraints, the file shows them, or we can compute them."""
    if population.has_constraints or not (problem.constraints or problem.n_constraints):
        return True
    return population.x is not None and not (problem.function is None and problem.n_constraints)


def _optimal(
    name: str, problem: Problem, population: Population, notes: list[str]
) -> tuple[Floats | None, Floats, Mask]:
    """The codes and objectives of the feasible designs, and which of them are non-dominated."""
    rows = np.flatnonzero(population.usable)
    if not len(rows):
        raise InputError(f"{name} holds no feasible design: each row is infeasible or has failed")
    if population.f is None and problem.function is None:
        raise InputError(
            f"{name} shows no objectives, and {problem.name} has no function to compute them. "
            "Name their columns with --objectives"
        )
    X, F = (None if each is None else each[rows] for each in (population.x, population.f))
    X = None if X is None else plausibility.inside(name, problem, X, rows)
    feasible = np.ones(len(rows), dtype=bool)
    if X is not None and (F is None or problem.function is not None):
        computed = problem.evaluate(X)
        if F is not None:
            plausibility.check_values(name, problem, X, F, computed)
        elif k := plausibility.position_variables(problem):
            notes.append(f"{k}. Designs that were found with another k score wrongly.")
        F = computed if F is None else F
        feasible &= np.isfinite(F).all(axis=1)
    elif F is not None:
        plausibility.check_against_front(name, problem, F)
    codes = None if X is None else problem._variables.of_numbers(X)
    if codes is not None and problem.function is None:  # Its separate constraints still count.
        feasible &= problem._violations(codes, codes[:, :0]) == 0
    elif X is not None:
        feasible &= problem.violation(X) == 0
    assert F is not None
    if not feasible.any():
        raise InputError(f"{name} holds no feasible design")
    if left_out := len(population.usable) - feasible.sum():
        total = len(population.usable)
        notes.append(
            f"{name}: {left_out} of {total} points are infeasible or failed, and left out."
        )
    optimal = optimal_rows(F, 1.0 - feasible, problem.maximize)
    return None if codes is None else codes[feasible], F[feasible], optimal[feasible]
