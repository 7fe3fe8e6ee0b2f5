"""Reads `start=`, the designs that a run begins with."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from vrstudy._checks import Floats, InputError
from vrstudy.problems.base import Problem
from vrstudy.record import Record, designs


def start_designs(start: Any, problem: Problem) -> Floats:
    """One design, rows of them, a DataFrame or a run, as rows. Named columns are found by name."""
    if start is None:
        return np.empty((0, problem.n_var))
    names = problem.variable_names or [f"x{i + 1}" for i in range(problem.n_var)]
    if isinstance(start, Record):
        start, given = designs(start), start.settings["variable_names"] or []
    elif hasattr(start, "columns"):  # a DataFrame
        given = [str(name) for name in start.columns]
    else:  # one row of a DataFrame has its names in `index`
        given = [str(name) for name in start.index] if hasattr(start, "iloc") else []
        start = list(start) if isinstance(start, Iterator) else start
        if _is_flat(start):  # one design or, with one variable, a number for each
            width = len(start) if given or len(names) > 1 else 1
            start = np.array(start, object).reshape(-1, width)

    if set(names) <= set(given):
        start = np.array(start, object)[:, [given.index(name) for name in names]]
    elif any(name in names and names.index(name) != i for i, name in enumerate(given)):
        missing = next(name for name in names if name not in given)
        raise InputError(f"start names its columns, but none of them is {missing}")
    return problem._inside(start, "start")


def _is_flat(start: Any) -> bool:
    try:
        return np.ndim(start) == 1 and len(start) > 0
    except ValueError:  # rows of unequal lengths
        return False
