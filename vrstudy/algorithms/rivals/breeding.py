"""How the evolutionary rivals make children and choose survivors.

Their papers have no constraints. We add the usual rule (Deb 2000): a feasible design beats an
infeasible one, and of two infeasible designs the smaller violation wins.
"""

from collections.abc import Callable

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy._util.design_distances import box_widths
from vrstudy.algorithms.base import DISTRIBUTION_INDEX
from vrstudy.algorithms.method import Designs, Method, joined, taken
from vrstudy.algorithms.rivals.measures import spread
from vrstudy.kernels.variation import platemo_sbx

Choose = Callable[[Floats, Floats], Indices]  # picks rows, given their X and F


def survivors(designs: Designs, count: int, choose: Choose) -> Designs:
    """What `choose` picks of the feasible or, if those are too few, the `count` least violating."""
    X, F, violation = designs
    feasible = np.flatnonzero(violation == 0)
    if len(feasible) < count:
        return taken(designs, violation.argsort(kind="stable")[:count])
    return taken(designs, feasible[choose(X[feasible], F[feasible])])


class Breeding(Method):
    """By default, a design with much room around it is a likely parent."""

    @property
    def members(self) -> Designs:
        return self.X, self.F, self.violation

    @members.setter
    def members(self, designs: Designs) -> None:
        self.X, self.F, self.violation = designs

    def propose(self, count: int) -> Floats:
        return self.breed(self.members, spread(self.X), self.size)

    def select(self, newcomers: Designs, choose: Choose) -> None:
        """Cut the members and the newcomers back to the population's size."""
        self.members = survivors(joined(self.members, newcomers), self.size, choose)

    def breed(self, parents: Designs, scores: Floats, count: int) -> Floats:
        """`count` children, or one fewer if that is odd. A high score makes a likely parent."""
        X, _, violation = parents
        one, other = self.rng.integers(len(X), size=(2, count // 2 * 2))
        equal = violation[one] == violation[other]
        wins = np.where(equal, scores[one] >= scores[other], violation[one] < violation[other])
        pairs = np.split(X[np.where(wins, one, other)], 2)

        # Simulated binary crossover of each variable, with a chance of a half, as in PlatEMO
        u, side, cross = self.rng.random((3, *pairs[0].shape))
        crossed = platemo_sbx(pairs[0], pairs[1], u, side, DISTRIBUTION_INDEX)
        X = np.concatenate(np.where(cross < 0.5, crossed, pairs)).clip(self.lower, self.upper)

        # Polynomial mutation of one variable a design, on average
        u, side, hit = self.rng.random((3, *X.shape))
        down, width, power = side < 0.5, self.upper - self.lower, DISTRIBUTION_INDEX + 1
        room = np.where(down, X - self.lower, self.upper - X) / box_widths(0, width)
        step = width * (1 - (u + (1 - u) * (1 - room) ** power) ** (1 / power))
        step = np.where(self.integer, np.ceil(step), step)  # Rounding would undo most steps.
        return X + np.where(down, -step, step) * (hit < 1 / X.shape[1])
