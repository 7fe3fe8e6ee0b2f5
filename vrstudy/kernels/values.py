"""What a row of values means: the objectives as the function gave them, and then the violation."""

import sys
from typing import NamedTuple

import numpy as np

from vrstudy._util.checks import Floats
from vrstudy._util.jit import inlined, kernel

LARGEST = sys.float_info.max
# Beyond HUGE, a difference or a multiple of objectives may overflow, so a step shrinks them first.
# That changes no comparison, since multiplying by a power of two is exact.
HUGE, SHRINK = 2.0**960, 2.0**-64


@inlined
def violation_of(values: Floats, i: int) -> float:
    """Return row i's violation. It is infinite only if an objective is NaN or infinite."""
    violation = values[i, -1] if values[i, -1] < LARGEST else LARGEST
    for m in range(values.shape[1] - 1):
        violation = violation if abs(values[i, m]) < np.inf else np.inf
    return violation


@kernel
def violations_of(values: Floats) -> tuple[Floats, int]:
    """The violation of each row, and how many of the rows are of evaluations that failed."""
    violations, failures = np.empty(len(values)), 0
    for i in range(len(values)):
        violations[i] = violation_of(values, i)
        failures += violations[i] == np.inf
    return violations, failures


@kernel
def lower_ideal(ideal: Floats, F: Floats, violations: Floats) -> None:
    """Lower the ideal point, in place, to the best values of the feasible designs."""
    for i in range(len(F)):
        for m in range(len(ideal) if violations[i] == 0 else 0):
            ideal[m] = min(ideal[m], F[i, m])


class Brood(NamedTuple):
    """A steady-state generation, in which each child is bred after the last one has its values."""

    children: Floats
    values: Floats
    pair: Floats  # room for two parents, the first of which becomes the child
    f: Floats  # the latest child's objectives, all to be minimised
    sign: Floats  # -1 for an objective that is maximised
    ideal: Floats


@inlined
def read_child(brood: Brood, i: int) -> float:
    """Fill `brood.f` for child i, and lower the ideal point. Returns the child's violation."""
    violation = violation_of(brood.values, i)
    for m in range(len(brood.f)):
        brood.f[m] = brood.values[i, m] * brood.sign[m]
        if violation == 0:
            brood.ideal[m] = min(brood.ideal[m], brood.f[m])
    return violation
