"""Keeps a plateau from crowding out the other families.

On a *plateau*, a design can change without any effect, as when one film is split into two layers.
Its designs have much room in decision space, so the selection would keep many with one trade-off.
Once an experiment has shown a plateau, its group keeps only one design for each trade-off.
"""

import dataclasses
from collections.abc import Iterator
from math import ceil

import numpy as np

from vrstudy._util.checks import Floats, Indices, Mask
from vrstudy._util.design_distances import first_rows, spanning_tree
from vrstudy.algorithms.localvr import objectives
from vrstudy.algorithms.localvr.distances import squares, squares_among
from vrstudy.algorithms.localvr.memory import Memory
from vrstudy.algorithms.localvr.pool import Pool
from vrstudy.problems.dominance import optimal_rows
from vrstudy.problems.variables import Variables

APART = 0.2  # A gap of this share of the longest distance between designs separates two groups.
# Two designs of a group are *twins* if their objectives differ by less than this share of their
# distance. In an ordinary family, the two are about equal.
LEVEL = 0.03
BENT = 0.1  # A plateau may bend, so on the straight way between twins, this share is allowed.
CROWD = 0.15  # If a smaller share of the front has a twin, there are few places to win.
TESTED = 5  # So many pairs of twins are tested, of which most must have a level way between them.
# Trade-offs in one cell of a grid count as the same. With this factor on its divisions, the groups
# together pass through a few more cells than the population has places.
FINENESS = 0.65


@dataclasses.dataclass
class Plateaus:
    """What the `experiment` has shown. The population has k places."""

    variables: Variables
    rng: np.random.Generator
    memory: Memory
    k: int
    _found = False

    def experiment(self, optimal: Pool, matters: Mask) -> Iterator[Floats]:
        """Yield designs between twins. If the way is level, note the groups with a plateau."""
        X, F, *_ = optimal
        if len(X) < TESTED or F.shape[1] == 1:
            return
        G = objectives.scaled(F, np.ones(len(F), bool))[0]
        points = (X / self.variables.widths * matters).T
        in_x = squares_among(points)
        in_x /= in_x[np.isfinite(in_x)].max() or 1
        group = groups(in_x)

        # Different whole numbers make different designs, even if their values are equal.
        kind = np.unique(np.c_[group, X[:, self.variables.whole]], axis=0, return_inverse=True)[1]
        are_twins = (kind[:, None] == kind) & (squares_among(G) < LEVEL**2 * in_x)
        has_twin = are_twins.any(axis=1)
        if has_twin.mean() < CROWD or not group.any():
            return
        a = self.rng.choice(has_twin.nonzero()[0], TESTED)
        b = np.where(are_twins[a], in_x[a], np.inf).argmin(axis=1)
        between = X[a] + (X[b] - X[a]) / 3  # The middle may belong to a third equal family.
        yield between

        values = self.memory.values_of(between)
        extent = np.ptp(F, axis=0) + np.finfo(float).tiny
        change = np.square((values[:, :-1] - F[a]) / extent).sum(axis=1)
        is_level = (change < BENT**2 * in_x[a, b]) & (values[:, -1] == 0)
        if is_level.mean() > 1 / 2:
            self._found, self._points, self._group = True, points, group
            self._has_plateau = np.isin(group, group[a[is_level]])
            fronts = sum(np.ptp(G[:, group == each], axis=1).mean() for each in set(group))
            places = self.k / max(fronts, 1)  # for a group that spans the whole front
            self._cell = extent / ceil(FINENESS * places ** (1 / (len(G) - 1)))

    def thinned(self, pool: Pool, k: int) -> Pool:
        """Drop the designs that give a plateau's group no new trade-off, while k are left."""
        if not self._found:
            return pool
        nearest = squares((pool.X / self.variables.widths).T, self._points).argmin(axis=1)
        optimal = optimal_rows(pool.F, pool.violation, False)
        numbers = pool.X[:, self.variables.whole]
        cells = np.c_[self._group[nearest], numbers, np.floor(pool.F / self._cell)][optimal]
        firsts = optimal.nonzero()[0][first_rows(cells)]
        spare = np.setdiff1d(self._has_plateau[nearest].nonzero(), firsts)
        worst_first = spare[np.lexsort((-spare, optimal[spare]))]
        surplus = max(len(pool.X) - k, 0)
        return pool.without(worst_first[:surplus])


def groups(in_x: Floats) -> Indices:
    """Cut the designs' spanning tree at its wide gaps, and label each design with its root."""
    designs, parents = spanning_tree(in_x)
    roots = np.r_[0, np.where(in_x[designs, parents] < APART**2, parents, designs)]
    while (roots != roots[roots]).any():
        roots = roots[roots]
    return roots
