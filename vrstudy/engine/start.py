"""Reads designs that a user gives: those that a run begins with, or that values are told for."""

import os
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, InputError
from vrstudy._util.files import file_path
from vrstudy._util.labels import by_name, numbered
from vrstudy.analysis.result import Result, designs
from vrstudy.engine.loading import load_run
from vrstudy.problems.problem import Problem


def start_designs(start: Any, problem: Problem) -> Floats:
    """As `design_rows`, or from a run or its file. The problem must allow each design."""
    if start is None:
        return np.empty((0, problem.n_var))
    if isinstance(start, str | os.PathLike):
        if not zipfile.is_zipfile(path := file_path(start, "start")):
            cause = "is neither (give a table as a DataFrame)" if path.is_file() else "is no file"
            raise InputError(
                "start must be rows of numbers, a run, or the file of a saved run or a checkpoint, "
                f"but {start} {cause}"
            )
        start = load_run(start)
    if isinstance(start, Result):
        import pandas as pd

        start = pd.DataFrame(designs(start), columns=start.settings["variable_names"])
    return problem._inside(design_rows(start, problem, "start"), "start")


def design_rows(given: Any, problem: Problem, what: str) -> Any:
    """One design, rows of them or a DataFrame, as rows. Named columns are found by name."""
    names = problem.variable_names or numbered("x", problem.n_var)
    given = list(given) if isinstance(given, Iterator) else given
    given = by_name(given, names, what, others=False)
    if _is_flat(given):  # one design or, with one variable, a number for each
        return np.array(given, object).reshape(-1, len(given) if len(names) > 1 else 1)
    return given


def _is_flat(given: Any) -> bool:
    try:
        return np.ndim(given) == 1 and len(given) > 0
    except ValueError:  # rows of unequal lengths
        return False
