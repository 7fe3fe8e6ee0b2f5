"""Reads the designs that a run begins with."""

import os
import zipfile
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, InputError
from vrstudy._util.files import file_path
from vrstudy.analysis.result import Result, designs, own_values
from vrstudy.engine.loading import load_run
from vrstudy.problems.problem import Problem


def start_designs(start: Any, problem: Problem) -> Floats:
    """In the form of `run.X`. A run, or its file, is read by its own values."""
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

        names, declared = start.settings["variable_names"], "variables" in start.settings
        start = own_values(start) if declared else pd.DataFrame(designs(start), columns=names)
    return problem._allowed(start, "start")
