"""Estimates how often a design still meets a target when it is made with random errors."""

from __future__ import annotations  # It keeps the signatures short in `help`.

from typing import Any

import numpy as np
import pandas as pd

from vrstudy._util.checks import Floats, InputError, Mask, whole_number
from vrstudy._util.generators import borrowed_generators
from vrstudy._util.labels import numbered
from vrstudy.analysis.result import side_by_side, values_table
from vrstudy.analysis.targets import meets_target, numbers_by_name, read_target
from vrstudy.engine.start import start_designs
from vrstudy.problems import Problem, get_problem
from vrstudy.problems.variables import Variables

MOST_NUMBERS = 10_000_000  # samples times variables. Each copy of them takes 80 MB.


def robustness(
    problem: Any, designs: Any, errors: Any, target: Any, samples: int = 1000, seed: int = 1
) -> pd.DataFrame:
    """Return how often each design meets a target when its variables have random errors.

    Designs that are equally good on paper may differ widely in this, so use it to choose among
    `Run.alternatives`. Each design costs ``samples + 1`` evaluations. All designs get the same
    errors, which makes their comparison fair.

    Parameters
    ----------
    problem
        The problem, as for `minimize`.
    designs
        One design, a list or an array of them, a table such as that of `Run.alternatives`, or a
        `Run`.
    errors
        The standard deviation of each variable's error, in the variable's own units, as in
        ``{"width": 0.1}``. Variables that are left out are exact. A single number holds for every
        real variable that is not fixed. The errors are normal and independent. Those of an integer
        are rounded, and a `Choice` can have none.
    target
        The worst value that you accept for each objective, as a list or as a dict by name.
        Objectives that are left out may have any value.
    samples
        The number of imperfect copies of each design. With 1,000, a share has a standard error of
        at most 0.016.
    seed
        The same seed gives the same errors.

    Returns
    -------
    DataFrame
        A row for each design, with the index of `designs` if that is a table. After the variables,
        and the objectives without errors, the columns are:

        share_met
            The share of the copies that are feasible and meet the target.
        share_feasible
            The share that meet the constraints, and whose evaluation did not fail.
        share_clipped
            The share in which an error passed a bound, and was cut off there, since your function
            may not be defined beyond it. If this is large, widen the bounds where you can.

    Examples
    --------
    >>> schaffer = Problem(lambda x: (x[0] ** 2, (x[0] - 2) ** 2), [-5], [5])
    >>> robustness(schaffer, [[0], [1]], {"x1": 0.1}, {"f1": 1})["share_met"].round(1).tolist()
    [1.0, 0.5]
    """
    problem = get_problem(problem)
    variables = problem._variables
    samples = whole_number(samples, "samples", 1, MOST_NUMBERS // problem.n_var)
    seed = whole_number(seed, "seed", 0)
    deviations = _deviations(errors, variables)
    if designs is None:
        raise InputError("designs must be a design, a list of designs, a DataFrame or a run")
    X = start_designs(designs, problem, "designs")
    problem = problem._remembering(variables.lost_values(X))
    shifts = deviations * np.random.default_rng(seed).standard_normal((samples, problem.n_var))
    if problem.n_obj:  # A slow function should not be called before a bad target is refused.
        read_target(target, problem.objective_names, problem.n_obj)

    with borrowed_generators(seed):  # So the noise of a function repeats too.
        exact = problem._assess(variables.of_numbers(X))
        n_obj = exact.shape[1] - 1
        if not n_obj:
            raise InputError("the function fails for all of these designs: give the Problem n_obj")
        goal = read_target(target, problem.objective_names, n_obj)
        shares = [_shares(problem, x + shifts, goal) for x in X]

    objectives = pd.DataFrame(
        exact[:, :-1], columns=problem.objective_names or numbered("f", n_obj)
    )
    table = side_by_side(values_table(X, variables), objectives, pd.DataFrame(shares))
    return table.set_axis(designs.index) if isinstance(designs, pd.DataFrame) else table


def _deviations(errors: Any, variables: Variables) -> Floats:
    """Read the argument `errors`, and return a standard deviation for each variable."""
    movable = variables.lower < variables.upper
    if not np.iterable(errors):
        errors = [errors if real else None for real in movable & ~variables.whole]
    deviations = numbers_by_name(errors, variables.names, len(movable), "errors")
    if np.isnan(deviations).all() or (deviations < 0).any():
        raise InputError('errors needs standard deviations of 0 or more, as in {"x1": 0.1}')
    for i in np.flatnonzero(deviations > 0):
        if i in variables.options or not movable[i]:
            cause = "is a Choice" if i in variables.options else "is fixed by its bounds"
            raise InputError(f"{variables.names[i]} {cause}, and so can have no error")
    return np.nan_to_num(deviations)


def _shares(problem: Problem, copies: Floats, goal: Floats) -> dict[str, float]:
    """Evaluate the imperfect copies of one design, which are rows in the form of `run.X`."""
    codes, clipped = _within_bounds(copies, problem._variables)
    # Where all evaluations fail, a row is a single NaN.
    values = np.broadcast_to(problem._assess(codes), (len(codes), len(goal) + 1))
    F, violation = values[:, :-1], values[:, -1]
    feasible = (violation == 0) & np.isfinite(F).all(axis=1)
    return {
        "share_met": (feasible & meets_target(F, goal, problem.maximize)).mean(),
        "share_feasible": feasible.mean(),
        "share_clipped": clipped.any(axis=1).mean(),
    }


def _within_bounds(copies: Floats, variables: Variables) -> tuple[Floats, Mask]:
    """Return the codes of the nearest allowed designs, and mark the values that were clipped."""
    lower, upper = variables.bounds_of_numbers()
    inside = np.where(variables.periodic, copies, copies.clip(lower, upper))
    # An integer that is less than a half beyond its bound would have been rounded to it anyway.
    clipped = abs(inside - copies) > np.where(variables.whole, 0.5, 0)
    return variables.nearest_allowed(variables.of_numbers(inside)), clipped
