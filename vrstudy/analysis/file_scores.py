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
    its name or by its position counted from 1. The range "3-7" means five columns, and the name "A"
    means all of A1, A2 and so on. Where the names are numbers too, write "column 3" for a position.

    The options apply to every file. A line on standard error says how each file was read. If a file
    can be read in two ways, it is refused, and the error names the option that decides.

    Parameters
    ----------
    problem
        A `Problem`, or the name of a built-in one.
    files
        One path or several. The suffixes .xlsx, .npy, .npz and .mat tell the format, and any
        other file is a text table. A further suffix may be .gz, .bz2 or .xz.
    columns
        The order of columns without known names: "x", "f", "xf" or "fx". Here x stands for all
        the variables, and f for all the objectives.
    variables, objectives
        The columns that hold them, in the problem's order. An empty list says that there are none.
    constraints
        Columns that are at most 0 in a feasible row, or conditions such as "stress<=250",
        "margin>=0" and "result==ok". They count in addition to the columns with known names.
        Write a bound without commas, and a range as two conditions.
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

    Notes
    -----
    **Names.** The problem's own `variable_names` and `objective_names` are recognised first, and
    then the names below. Case, punctuation and a unit in brackets do not matter, and numbering may
    start at 0 or 1. A column with any other name is left out.

    - ``x1``, ``var1``, ``PopDec1`` and ``params_x0`` are variables.
    - ``f1``, ``obj1``, ``PopObj1`` and ``values_0`` are objectives.
    - ``CV``, ``violation``, ``g1``, ``c1``, ``constraint1`` and ``PopCon`` rule a row out if they
      are above 0.
    - ``h1`` does so if it is farther from 0 than the problem's widest `equality_tolerance`, or else
      0.0001. The same tolerance holds for a condition with ``==``.
    - ``feasible`` does so if it is false, no or 0.
    - ``state`` and ``status`` rule out failed, pruned, unfinished and infeasible trials. If several
      states remain, say which is a success, as in "status==done".
    - ``run``, ``seed``, ``set`` and ``algorithm`` label runs, unless they differ in every row.
    - If ``generation``, ``index`` or a column without a name repeats within a run, the rows may be
      several populations, and you must give `run`.
    - A header that states a bound, such as ``g1>0``, may describe the good rows or the bad ones. So
      you must give that column a condition, or ignore it.

    **The header** is the first row that holds the most of these names, or of those in your options.
    It must be among the first 100 rows. The points are the rows below it that hold a number, so
    titles, units and comments do no harm. A comment starts with "# ", "% " or "//", and may be the
    header, as `numpy.savetxt` writes it. In a header of two lines, ``F`` above ``0`` is the name
    ``F_0``. A first line 0, 1, 2 and so on is the header of pandas, but "0 1" is a point, and "0,1"
    gives a warning. Without known names, the file is read if exactly one of the orders "x", "f" and
    "xf" fits the problem, apart from an index, and if the problem has no other names of its own.

    **Text** is in UTF-8, UTF-16 or Windows-1252. Numbers may have a decimal comma and thousands
    separators. 1,234 needs `decimal` unless other numbers show which mark is the decimal one, and
    so does 1.234 in a file with semicolons.

    **Workbooks.** Each visible sheet with rows of numbers is read, and one result cannot be spread
    over several. If a program wrote formulas without their values, save the file in Excel first.

    **Arrays.** An .npy file holds a matrix, a record array, or runs by points by columns. In an
    .npz or .mat file, arrays are named like columns, also inside a struct, so a matrix ``F`` gives
    ``F1``, ``F2`` and so on. If no name is known, the only matrix is read. Pickles are refused.

    **Tools.** jMetal's files have FUN in their name for objectives, and VAR for designs. Two whose
    paths differ only in those words are one table. The MOEA Framework's description of its columns
    and constraints is used. In optuna's tables, a ``params_`` column is never a constraint or a run
    label, and ``user_attrs_constraint`` is read like ``constraint``.

    **Runs** are separated by a column of labels, by sheets, or by a line between them: a bare #, a
    title such as "Run 2", or the header again. Where spaces or tabs separate the numbers and there
    is no header, any line without numbers ends a run, as in moocore. In other tables such a line is
    skipped with a warning, but the file is refused if its parts have similar lengths, as runs do.

    **Checks.** The file is refused if a design is outside the bounds or has a fraction for an
    integer, or if most objective values differ by over 5% from the problem's own. Smaller
    differences give a warning, unless noise or rounding by 0.1% explains them. Values that cannot
    be computed again give a warning if they lie beyond the true front, or if a maximised objective
    is never positive. Otherwise a negated objective may go unnoticed, and so may another k of WFG.

    **Limits.** A file may have 20 MB (also once unpacked), 100,000 rows, 20,000 columns, 3 million
    cells and 1,000 runs. All rows must be equally long, and a last row of totals is refused. A row
    without any finite objective is left out with a warning. Any other cell that is used must hold
    a finite number, or one of the options of a `Choice`. A table with such texts needs a header,
    and at least one column of numbers.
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
