"""Reads what a user tells an `Optimizer`."""

from collections.abc import Iterator
from math import nan
from typing import Any

import numpy as np

from vrstudy._checks import Floats, InputError
from vrstudy.problems import returned
from vrstudy.problems.base import Problem
from vrstudy.problems.pymoo_adapter import PymooProblem

TELL = "the argument of tell"


def told_rows(told: Any, X: Floats, problem: Problem, n_obj: int | None) -> Floats:
    """Each design's objectives and then its violation."""
    pymoos = problem.source.n_ieq_constr if isinstance(problem, PymooProblem) else 0
    extra = pymoos or problem.n_constraints
    if hasattr(told, "columns"):
        told = _in_order(told, problem.objective_names or [f"f{m + 1}" for m in range(n_obj or 2)])
    told = list(told) if isinstance(told, Iterator) else told  # as from a `map`
    if len(X) == 1 and _is_one_row(told):
        told = [told]
    if isinstance(told, list) or (isinstance(told, tuple) and not problem.vectorized):
        told = returned.stacked([returned.flat(row, TELL, extra) for row in told], TELL)
    values = returned.table(told, len(X), TELL, extra)
    if n_obj and all(map(returned.failed, values)):
        return np.full((len(X), n_obj + 1), nan)

    if pymoos and values.shape[1] != n_obj:  # its constraints came too, and need no second call
        problem = Problem(None, problem.lower, problem.upper, n_constraints=pymoos)
    returned.check_count(values.shape[1], n_obj, problem.n_constraints, TELL)
    return problem._with_violations(X, values)


def _in_order(frame: Any, objectives: list[str]) -> Any:
    """A DataFrame, with named objectives first."""
    numbers = list(range(len(frame)))
    if list(frame.index) != numbers and set(frame.index) == set(numbers):
        raise InputError(
            "the rows that were told are not in the order of their index: "
            "call sort_index() or, if they are in the order of ask, to_numpy()"
        )
    if not set(objectives) <= set(frame.columns):
        return frame
    return frame[[*objectives, *(name for name in frame.columns if name not in objectives)]]


def _is_one_row(told: Any) -> bool:
    listed = isinstance(told, list | tuple) or getattr(told, "ndim", 0) == 1
    return listed and len(told) > 1 and all(map(np.isscalar, told))
