"""Reads what a user tells an `Optimizer`: the values, and which designs they are for."""

from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, Indices, InputError
from vrstudy._util.design_distances import box_widths
from vrstudy._util.labels import labelled, labels_of
from vrstudy.engine.batch import Batch
from vrstudy.problems import Problem, PymooProblem, outputs
from vrstudy.problems.calls import total_violation
from vrstudy.problems.designs import has_labels, read_designs
from vrstudy.problems.equalities import TOLERANCE

TELL = "the argument of tell"
# A design may come back rounded, after a trip through a text file. Rounding to six digits changes a
# value by less than OF_SIZE times its size plus OF_RANGE times its variable's range. A difference
# of more than AT_MOST times the range is never accepted.
OF_SIZE, OF_RANGE, AT_MOST = 1e-5, 1e-6, 1e-4
EXACT = 1e-14  # A fast parser of text may get the last digit wrong, which is this share of a value.


def split_table(told: Any, designs: Any, problem: Problem) -> tuple[Any, Any]:
    """Return the values and the designs. A table or dicts of values may hold the designs too."""
    if not has_labels(told):
        return told, designs
    names, is_frame = problem._variables.names, hasattr(told, "set_index")
    if is_frame and set(names) <= set(told.index.names):  # as after a `groupby`
        told = told.reset_index()
    elif is_frame and "Unnamed: 0" in told:  # An index has come back through a file.
        told = told.set_index("Unnamed: 0")
    first = told if labels_of(told) else told[0]
    if set(names) < set(labels_of(first)) and set(names).isdisjoint(problem.objective_names or ()):
        values = without(told, names) if first is told else [without(row, names) for row in told]
        return values, told if designs is None else designs
    if is_frame and designs is not None:  # Its rows may be in any order that the designs share.
        if hasattr(designs, "set_index"):
            outputs.check_row_order(told, designs.index, TELL)
        told = told.reset_index(drop=True)
    return told, designs


def without(told: Any, labels: list[str]) -> Any:
    """Leave these labels out of a DataFrame, a dict or a Series. Its rows keep their order."""
    if hasattr(told, "set_index"):
        return told.drop(columns=labels).reset_index(drop=True)
    return {label: value for label, value in labelled(told) if label not in labels}


def told_values(
    told: Any, X: Floats, problem: Problem, n_obj: int | None, what: str = TELL
) -> Floats:
    """Return a row of objectives and violation for each design, or one NaN each if all failed."""
    if len(X) == 1 and _is_one_row(told):
        told = [told]
    elif type(told) is tuple and not problem.vectorized:  # Only vectorised functions give columns.
        told = list(told)
    elif type(told) is tuple and _is_square(told):
        raise InputError("a square tuple of tuples may hold rows or columns: tell a list of rows")
    pymoo = problem.source if isinstance(problem, PymooProblem) else None
    extra = pymoo.n_ieq_constr + pymoo.n_eq_constr if pymoo else problem.n_constraints
    values = outputs.table(told, len(X), what, extra, problem._labels)
    if all(map(outputs.failed, values)):
        return np.full((len(X), (n_obj or 0) + 1), np.nan)
    if pymoo and values.shape[1] == pymoo.n_obj + extra:  # G and H spare us a call of the problem.
        F, G, H = np.hsplit(values, [pymoo.n_obj, pymoo.n_obj + pymoo.n_ieq_constr])
        return np.c_[F, total_violation(G, abs(H) - TOLERANCE)]
    outputs.check_count(values.shape[1], n_obj, problem.n_constraints, what)
    return problem._with_violations(X, values)


def _is_square(told: tuple[Any, ...]) -> bool:
    return all(type(part) in (tuple, list) and len(part) == len(told) for part in told)


def _is_one_row(told: Any) -> bool:
    """Whether it is a dict or a flat list. Both yield scalars, which for a dict are its keys."""
    flat = np.iterable(told) and not hasattr(told, "set_index") and all(map(np.isscalar, told))
    return flat and len(told) > 1


def told_rows(designs: Any, batch: Batch, problem: Problem) -> Indices:
    """Find the row of each design in the batch. Equal designs get successive rows."""
    variables, rows = problem._variables, []
    X, waits = variables.numbers(batch.X[batch.bred]), ~batch.known[batch.bred]
    widths = box_widths(*variables.bounds_of_numbers())
    for i, x in enumerate(read_designs(designs, variables, "designs", OF_SIZE)[0]):
        rounding = np.minimum(OF_SIZE * abs(x) + OF_RANGE * widths, AT_MOST * widths)
        rounding[variables.log] = OF_SIZE * abs(x[variables.log])  # Only ratios matter here.
        rounding[list(variables.options)] = 0
        for margin in (0, EXACT * abs(x), rounding):
            if (near := (abs(X - x) <= margin).all(axis=1)).any():
                break
        if not (near & waits).any():
            cause = "cannot be told twice" if near.any() else "is none of those that wait"
            raise InputError(f"designs[{i}] {cause}: ask() gives those that wait")
        if len(np.unique(X[near], axis=0)) > 1:
            raise InputError(f"designs[{i}] could be one of several: give it with all its digits")
        rows.append((near & waits).argmax())
        waits[rows[-1]] = False
    return np.array(rows)


def sort_repeats(batch: Batch, rows: Indices) -> None:
    """Sort the values of equal designs, so that the order of telling makes no difference."""
    for x in np.unique(batch.X[rows], axis=0):
        repeats = np.flatnonzero((x == batch.X).all(axis=1) & batch.known)
        if len(repeats) > 1 and batch.turns is None:
            values = batch.values[repeats]
            batch.values[repeats] = values[np.lexsort(values.T)]
