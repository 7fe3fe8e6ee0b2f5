"""Checks that a file's designs and objectives can belong to the problem."""

import numpy as np

from vrstudy._util.checks import Floats, InputError, Mask, warn
from vrstudy.problems import Problem, designs
from vrstudy.problems.dominance import non_dominated
from vrstudy.problems.sameness import first_mismatch

SLACK = 1e-3  # A file with four digits changes a number by less than this share of its size.
FAR = 0.05  # of an objective's size: If most values differ by more, the file is refused.
RECHECKED = 20  # So many designs that disagree are evaluated again, since that may be costly.
ADVICE = (
    "Check the problem (our WFG has k = n_obj - 1), the order of the columns (--variables, "
    "--objectives), and whether an objective was scaled or saved negated (--negated)"
)


def checked(name: str, problem: Problem, X: Floats, F: Floats) -> tuple[Floats, Floats, Mask]:
    """Return the codes, the objectives, and which rows are feasible. X or F may have no columns."""
    if not X.size or problem.function is None:
        if not F.size:
            raise InputError(
                f"{name} shows no objectives, and {problem.name} has no function to compute them. "
                "Name their columns with --objectives"
            )
        _check_against_front(name, problem, F)
    if not X.size:
        return X, F, np.ones(len(F), bool)

    # Rounding in the file may overstep a bound a little. More than that is an error.
    lower, upper = problem._variables.bounds_of_numbers()
    clipped = X.clip(lower, upper)
    is_close = abs(X - clipped) <= SLACK * np.minimum(abs(clipped), upper - lower) + 1e-12
    X = designs.inside(np.where(is_close, clipped, X), problem._variables, name)
    codes = problem._variables.of_numbers(X)
    if problem.function is None:  # The problem's separate constraints still count.
        return codes, F, problem._violations(codes, codes[:, :0]) == 0
    computed = problem.evaluate(X)
    if F.size:
        _check_values(name, problem, codes, F, computed)
    else:
        F = computed
    return codes, F, np.isfinite(F).all(axis=1) & (problem.violation(X) == 0)


def _check_values(name: str, problem: Problem, codes: Floats, F: Floats, computed: Floats) -> None:
    """The objectives F must be the problem's at these designs, but for rounding and noise."""
    gaps = abs(F - computed)
    size = abs(F).max(axis=0)
    doubtful = np.flatnonzero(~(gaps <= SLACK * size).all(axis=1))
    rows = doubtful[:: len(doubtful) // RECHECKED + 1]
    widths = np.where(problem._variables.whole, 0, problem.upper - problem.lower)
    # A sample ends with the violation, which is not in question here.
    sample = np.c_[codes[rows], F[rows], np.zeros(len(rows))]
    blur = SLACK * np.r_[widths, size, 0]
    mismatch = first_mismatch(problem, sample, lambda x: np.r_[problem._objectives(x), 0], blur)
    if mismatch:
        row = rows[mismatch[0]]
        message = (
            f"{name} has objectives that are not {problem.name}'s values at its designs, such as "
            f"{F[row].tolist()} for {computed[row].round(6).tolist()}. {ADVICE}"
        )
        if (gaps > FAR * size).any(axis=1).mean() > 0.5:
            raise InputError(message)
        warn(message)


def _check_against_front(name: str, problem: Problem, F: Floats) -> None:
    """Check objectives that cannot be computed again. No point can be better than the front."""
    # Most quantities that people maximise are positive, and most tools can only minimise.
    if any(problem.maximize & (F.max(axis=0) <= 0)):
        warn(f"{name} has a maximised objective that is never positive. {ADVICE}")
    front = problem.pareto_front()
    if front is not None:
        sign = np.where(problem.maximize, -1, 1)
        best = (sign * front)[non_dominated(sign * front)]
        worsened = sign * F + SLACK * abs(best).max(axis=0)
        if not all(non_dominated(np.r_[best, worsened])[: len(best)]):
            warn(f"{name} has points beyond the true front of {problem.name}. {ADVICE}")
