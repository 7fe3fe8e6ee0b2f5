"""The twin of what `Search.evaluate` does with a function's values."""

import sys
from typing import NamedTuple

import numpy as np

from vrstudy._checks import Floats, Indices
from vrstudy._jit import inlined, kernel

LARGEST = sys.float_info.max
# Beyond HUGE, a difference or a multiple of objectives may overflow, so a step shrinks them first.
# That changes no comparison, since a power of two changes no digit.
HUGE, SHRINK = 2.0**960, 2.0**-64


class Judge(NamedTuple):
    sign: Floats  # -1 for an objective that is maximised
    ideal: Floats  # of the feasible designs so far
    not_finite: Indices  # one number: how many evaluations failed


@inlined
def judge_row(values: Floats, i: int, judge: Judge) -> float:
    """Turn row i's objectives, in place, into ones to minimise. Returns its violation.

    The row ends with the sum of its constraints. An objective that is not finite is worse than any.
    """
    sign, ideal, not_finite = judge
    violation = values[i, -1] if values[i, -1] < LARGEST else LARGEST
    for m in range(len(sign)):
        values[i, m] *= sign[m]
        violation = violation if abs(values[i, m]) < np.inf else np.inf
    not_finite[0] += violation == np.inf
    if violation == 0:
        for m in range(len(sign)):
            ideal[m] = min(ideal[m], values[i, m])
    return violation


@kernel
def judge_rows(
    values: Floats, sign: Floats, ideal: Floats, not_finite: Indices
) -> tuple[Floats, Floats]:
    """F and the violations. The judge comes in pieces, which numba takes in faster."""
    F, violations = np.empty((len(values), len(sign))), np.empty(len(values))
    for i in range(len(values)):
        violations[i] = judge_row(values, i, Judge(sign, ideal, not_finite))
        for m in range(len(sign)):
            F[i, m] = values[i, m]
    return F, violations
