"""How the three evolutionary rivals make children and choose survivors.

Their papers have no constraints. We add the usual rule (Deb 2000): a feasible design beats an
infeasible one, and of two infeasible designs the smaller violation wins.
"""

from collections.abc import Callable

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy._util.design_distances import box_widths
from vrstudy.algorithms.base import DISTRIBUTION_INDEX
from vrstudy.algorithms.method import Designs, Method, taken
from vrstudy.kernels.variation import platemo_sbx

Choose = Callable[[Floats, Floats], Indices]  # picks rows, given their X and F


def survivors(designs: Designs, count: int, choose: Choose) -> Designs:
    """What `choose` picks of the feasible or, if those are too few, the `count` least violating."""
    X, F, violation = designs
    feasible = np.flatnonzero(violation == 0)
    if len(feasible) < count:
        return taken(designs, violation.argsort(kind="stable")[:count])
    return taken(designs, feasible[choose(X[feasible], F[feasible])])


def breed(method: Method, members: Designs, scores: Floats, count: int) -> Floats:
    """`count` children, or one fewer if that is odd. A high score makes a likely parent."""
    X, _, violation = members
    one, other = method.rng.integers(len(X), size=(2, count // 2 * 2))
    equal = violation[one] == violation[other]
    wins = np.where(equal, scores[one] >= scores[other], violation[one] < violation[other])
    mothers, fathers = np.split(X[np.where(wins, one, other)], 2)
    children = _crossed(mothers, fathers, method.rng).clip(method.lower, method.upper)
    return _mutated(children, method)


def _crossed(mothers: Floats, fathers: Floats, rng: np.random.Generator) -> Floats:
    """Simulated binary crossover of each variable, with a chance of a half, as in PlatEMO."""
    u, side, cross = rng.random((3, *mothers.shape))
    children = platemo_sbx(mothers, fathers, u, side, DISTRIBUTION_INDEX)
    pairs = zip(children, (mothers, fathers), strict=True)
    return np.concatenate([np.where(cross < 0.5, child, parent) for child, parent in pairs])


def _mutated(X: Floats, method: Method) -> Floats:
    """Polynomial mutation of one variable a design, on average."""
    u, side, hit = method.rng.random((3, *X.shape))
    down, width, power = side < 0.5, method.upper - method.lower, DISTRIBUTION_INDEX + 1
    room = np.where(down, X - method.lower, method.upper - X) / box_widths(0, width)
    step = width * (1 - (u + (1 - u) * (1 - room) ** power) ** (1 / power))
    step = np.where(method.integer, np.ceil(step), step)  # Rounding would undo most steps.
    return X + np.where(down, -step, step) * (hit < 1 / X.shape[1])
