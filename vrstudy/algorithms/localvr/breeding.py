"""Local-VR's breeding. Each child comes from one *move* of its parent x.

Most moves use a and b, two of the parent's nearest neighbours, and so stay in its basin. Early in a
run the moves explore, and later they refine.
"""

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy.algorithms.localvr import selection
from vrstudy.algorithms.localvr.distances import nearest, scaled_squares
from vrstudy.algorithms.localvr.scout import FINEST
from vrstudy.kernels.variation import other_option
from vrstudy.problems.variables import Variables

TOURNAMENT = 8  # A parent is the best of so many, so good designs breed most, but others do too.


def winners(size: int, uniforms: Floats) -> Indices:
    """Hold a tournament for each uniform number, in a population that is sorted by rate.

    The winner is the first of `TOURNAMENT` random places, and this formula draws it directly.
    """
    return (size * (1 - (1 - uniforms) ** (1 / TOURNAMENT))).astype(np.int64)


class Breeder:
    """It makes children by the five moves: step, blend, shift, mutation and crossover."""

    def __init__(self, variables: Variables, rng: np.random.Generator, off: selection.Off) -> None:
        self.variables, self.rng, self.off = variables, rng, off
        self.choices = list(variables.option_counts)  # the columns whose options have no order

    def children(self, X: Floats, F: Floats, parents: Indices, mates: Indices, t: float) -> Floats:
        """Make a child of each parent, which like its mate is a row of the population."""
        early, late = 1 - t**2, t**2
        chances = {"step": early / 2, "blend": late / 2, "shift": late / 4, "mutation": 1 / 4}
        counts = self.rng.multinomial(len(parents), [*chances.values(), 0])  # The rest cross.
        counts[:-1][[move in self.off for move in chances]] = 0
        steps, blends, shifts, mutants = counts[:-1].cumsum()  # where each move's children end
        x = X.take(parents, axis=0)
        Y = x.copy()

        # A step adds a random share of a - b, and so follows the basin.
        # A blend goes part of the way to the midpoint of a and b, which refines x.
        a, b = self._two_neighbours(X, scaled_squares(X, self.choices, parents[:blends]))
        ways = a - b
        ways[steps:] = a[steps:] - ways[steps:] / 2 - x[steps:blends]  # a + b could overflow.
        ways[:, self.choices] = 0  # Options cannot be added or averaged.
        Y[:blends] += self.rng.random((blends, 1)) * ways

        Y[blends:shifts] = self._shifted(X, F, parents[blends:shifts])
        Y[shifts:mutants] = self.mutated(x[shifts:mutants])
        Y = self.variables.nearest_allowed(Y)

        # A crossover takes each variable from x or from its mate. It also replaces a void move.
        rest = (x == Y).all(axis=1).nonzero()[0]
        from_mate = self.rng.random((len(rest), X.shape[1])) < 0.5
        Y[rest] = np.where(from_mate, X[mates[rest]], x[rest])
        return Y

    def _shifted(self, X: Floats, F: Floats, parents: Indices) -> Floats:
        """A shift adds a - b for neighbours in objective space. It may reach an equal design."""
        a, b = self._two_neighbours(X, scaled_squares(np.where(np.isfinite(F), F, 0), (), parents))
        x = X.take(parents, axis=0)
        # Of unordered options, it turns those of b into those of a.
        Y = np.where(self.variables.unordered, np.where(x == b, a, x), x + (a - b))
        outside = (self.variables.lower > Y) | (self.variables.upper < Y)
        return np.where(outside, x, Y)  # A variable that would leave the box stays.

    def mutated(self, X: Floats) -> Floats:
        """A mutation moves one variable. Its length is log-uniform, down to the finest scale."""
        variables, Y = self.variables, X.copy()
        if not len(variables.free):
            return Y
        which, side, u = self.rng.random((3, len(X)))
        j = variables.free[(which * len(variables.free)).astype(int)]
        length = np.maximum(FINEST**u * variables.widths[j], variables.grain[j])
        Y[np.arange(len(X)), j] += np.copysign(length, side - 0.5)
        for i, count in variables.option_counts.items():
            Y[j == i, i] = other_option(X[j == i, i], count, u[j == i])
        return variables.nearest_allowed(Y)

    def _two_neighbours(self, X: Floats, table: Floats) -> tuple[Floats, Floats]:
        """For each row of the table, draw two different ones of its nearest neighbours."""
        near = nearest(table, selection.NEIGHBOURS)
        places = self.rng.random(near.shape).argsort(axis=0)[[0, -1]]
        a, b = X.take(near[places, np.arange(len(table))], axis=0)
        return a, b
