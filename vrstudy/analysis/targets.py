"""Reads a target, which has the worst acceptable value of some or all of the objectives."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, InputError, Mask, whole_number
from vrstudy._util.labels import Unnamed, by_name, labelled, labels_of, numbered
from vrstudy.analysis.result import Result, distinct_names, labels


def target_of(run: Result, target: Any) -> Floats:
    """Read a target as `read_target` does. For a run, it may also be a row's number or values."""
    variables, objectives = labels(run)
    # In a row of `to_frame`, an objective that is named like a variable has an underscore added.
    columns = distinct_names(variables + objectives)[len(variables) :]
    names = columns if set(columns) <= set(labels_of(target)) else run.settings["objective_names"]
    if not np.iterable(target) or isinstance(target, str):
        target = run.F[whole_number(target, "target, as a row number,", 0, len(run.F) - 1)]
    return read_target(target, names, len(objectives))


def read_target(target: Any, names: Sequence[str] | None, n_obj: int) -> Floats:
    """Return a value for each objective. One that the target leaves out gets NaN.

    >>> read_target({"cost": 3}, ["mass", "cost"], 2).tolist()
    [nan, 3.0]
    """
    goal = numbers_by_name(target, names, n_obj, "target")
    if np.isnan(goal).all():
        raise InputError("target needs a value for at least one objective")
    return goal


def meets_target(F: Floats, goal: Floats, maximize: Any) -> Mask:
    """Mark the rows of F in which no objective is worse than the goal."""
    return np.all(np.where(maximize, goal <= F, goal >= F) | np.isnan(goal), axis=1)


def numbers_by_name(given: Any, names: Sequence[str] | None, count: int, what: str) -> Floats:
    """Read a number for each name. It is NaN if a dict leaves the name out, or a list has None."""
    known = list(names or numbered("f", count))
    stated = {str(label): value for label, value in labelled(given)}
    unknown = [label for label in stated if label not in known]
    if stated and not unknown and len(stated) < count:
        given = dict.fromkeys(known) | stated
    elif isinstance(given, Mapping) and unknown and not set(known) <= set(stated):
        raise InputError(f"{what} has {unknown[0]!r}, which is none of {', '.join(known)}")
    values = by_name(given, names or Unnamed(), what)
    with suppress(TypeError, ValueError):
        numbers = np.array(values, dtype=float).ravel()
        left_out = [value is None for value in np.ravel(values)]
        if len(numbers) == count and all(np.isfinite(numbers) | left_out):
            return numbers
    raise InputError(
        f"{what} needs a finite number for each of {', '.join(known)}, or a dict with some of "
        f"them, but is {given!r:.200}"
    )
