"""Reads what a user tells an `Optimizer`: the values, and which designs they are for."""

from collections.abc import Mapping
from math import nan
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, Indices, InputError
from vrstudy._util.design_distances import box_widths
from vrstudy._util.labels import labels_of, numbered
from vrstudy.engine.proposal import Proposal
from vrstudy.problems import outputs
from vrstudy.problems.designs import design_rows, is_one_design
from vrstudy.problems.problem import Problem
from vrstudy.problems.pymoo_adapter import PymooProblem
from vrstudy.problems.variables import Variables

TELL = "the argument of tell"
# A design may come back rounded, after a trip through a text file. Rounding to six digits changes a
# value by less than OF_SIZE times its size plus OF_RANGE times its variable's range. A difference
# of more than AT_MOST times the range is never accepted.
OF_SIZE, OF_RANGE, AT_MOST = 1e-5, 1e-6, 1e-4
EXACT = 1e-14  # A fast parser of text may get the last digit wrong, which is this share of a value.


def split_table(told: Any, designs: Any, problem: Problem) -> tuple[Any, Any]:
    """Return the values and the designs. A DataFrame of values may have columns of designs too."""
    if problem._declared:
        told = _as_table(told, problem._declared)
    if not hasattr(told, "iloc") or not hasattr(told, "columns"):
        return told, designs
    names = problem.variable_names or numbered("x", problem.n_var)
    if set(names) <= set(told.index.names):  # as after a `groupby`
        told = told.reset_index()
    elif labels_of(told)[:1] == ["Unnamed: 0"]:  # An index has come back through a file.
        told = told.set_index(told.columns[0])
    own = [label in names for label in labels_of(told)]
    if sum(own) == len(names) < len(own) and not set(names) & set(problem.objective_names or ()):
        return told.loc[:, np.logical_not(own)], told if designs is None else designs
    index = expected = list(told.index)
    if designs is None:  # Rows are numbered from 0 or from 1.
        expected = list(range(first := int(0 not in index), first + len(index)))
    elif hasattr(designs, "columns"):
        expected = list(designs.index)
    if index != expected and set(index) == set(expected):
        raise InputError(
            "the rows that were told are not in the order of their index: "
            "call sort_index() or, if they are in the order of the designs, to_numpy()"
        )
    return told, designs


def _as_table(told: Any, variables: Variables) -> Any:
    """Make a DataFrame if the user has added the values to the dicts that `ask` gave."""
    import pandas as pd

    first = told[0] if isinstance(told, list | tuple) and told else told
    if not isinstance(first, Mapping) or not set(variables.names) < set(first):
        return told
    table = pd.DataFrame([told] if is_one_design(told, variables) else told)
    if first is not told and any(each.keys() != first.keys() for each in told):
        raise InputError(f"each dict in {TELL} must have the same keys: {', '.join(table)}")
    return table


def told_values(
    told: Any, X: Floats, problem: Problem, n_obj: int | None, what: str = TELL
) -> Floats:
    """Return a row of objectives and violation for each design.

    If all the designs failed and `n_obj` is unknown, each row is a single NaN.
    """
    source = problem.source if isinstance(problem, PymooProblem) else None
    n_pymoo = source.n_ieq_constr + source.n_eq_constr if source else 0
    extra, names = n_pymoo or problem.n_constraints, problem.objective_names
    if len(X) == 1 and _is_one_row(told):
        told = [told]
    if problem.vectorized and type(told) is tuple and _is_square(told):
        raise InputError("a square tuple of tuples may hold rows or columns: tell a list of rows")
    if isinstance(told, list) or (isinstance(told, tuple) and not problem.vectorized):
        _check_labels(told, names)
        told = outputs.stacked([outputs.flat(row, what, extra, names) for row in told], what)
    values = outputs.table(told, len(X), what, extra, names)
    if all(map(outputs.failed, values)):
        return np.full((len(X), (n_obj or 0) + 1), nan)

    # The user may also have told pymoo's constraints, G and then H. We then use those values, and
    # do not call the pymoo problem for them.
    if not source or not n_pymoo or values.shape[1] == n_obj:
        outputs.check_count(values.shape[1], n_obj, problem.n_constraints, what)
    else:
        outputs.check_count(values.shape[1], n_obj, n_pymoo, what)
        if equalities := problem._equalities:
            values[:, -source.n_eq_constr :] = equalities.excess(values[:, -source.n_eq_constr :])
        problem = Problem(None, problem.lower, problem.upper, n_constraints=n_pymoo)
    return problem._with_violations(X, values)


def told_rows(designs: Any, proposal: Proposal, problem: Problem) -> Indices:
    """Find the row of each design in the proposal. Equal designs get successive rows."""
    variables, free, rows = problem._variables, ~proposal.known, []
    given = design_rows(designs, variables, "designs", OF_SIZE)
    bred = ~np.isnan(proposal.X[:, 0])  # A steady-state algorithm writes one row at a time.
    X, widths = proposal.X.copy(), box_widths(*variables.bounds_of_numbers())
    X[bred] = variables.numbers(X[bred])
    for i, x in enumerate(given):
        rounding = np.minimum(OF_SIZE * abs(x) + OF_RANGE * widths, AT_MOST * widths)
        rounding[variables.log] = OF_SIZE * abs(x[variables.log])  # Only ratios matter here.
        rounding[list(variables.options)] = 0
        gaps = abs(X - x)
        margins = (0, EXACT * abs(x), rounding)
        near = next((m for margin in margins if (m := (gaps <= margin).all(axis=1)).any()), None)
        if near is None or not (near & free).any():
            cause = "is none of those that wait" if near is None else "cannot be told twice"
            shown = variables.shown(x) if variables.kinds else x.tolist()
            raise InputError(f"designs[{i}] = {shown} {cause}: ask() gives those that wait")
        if len(np.unique(X[near], axis=0)) > 1:
            raise InputError(f"designs[{i}] could be one of several: give it with all its digits")
        rows.append(row := int((near & free).argmax()))
        free[row] = False
    return np.array(rows)


def sort_repeats(proposal: Proposal, rows: Indices) -> None:
    """Sort the values of equal designs, so that the order of telling makes no difference."""
    for x in np.unique(proposal.X[rows], axis=0):
        repeats = np.flatnonzero((x == proposal.X).all(axis=1) & proposal.known)
        if len(repeats) > 1 and proposal.turns is None:
            proposal.values[repeats] = proposal.values[repeats][
                np.lexsort(proposal.values[repeats].T)
            ]


def _check_labels(rows: Any, names: list[str] | None) -> None:
    """Refuse rows that have the same labels in different orders, unless we know the names."""
    orders = {tuple(labels) for row in rows if (labels := labels_of(row))}
    known = set(names or ("f1", "f2"))
    if len({frozenset(order) for order in orders}) < len(orders) and not known <= set(min(orders)):
        raise InputError(
            "the rows that were told differ in the order of their labels: "
            "give the Problem objective_names"
        )


def _is_square(told: tuple[Any, ...]) -> bool:
    return all(type(part) in (tuple, list) and len(part) == len(told) for part in told)


def _is_one_row(told: Any) -> bool:
    listed = isinstance(told, list | tuple) or getattr(told, "ndim", 0) == 1
    return isinstance(told, dict) or (listed and len(told) > 1 and all(map(np.isscalar, told)))
