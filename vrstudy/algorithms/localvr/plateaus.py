"""Keeps a plateau from crowding out the other families.

On a *plateau*, a design can change without any effect, as when one film is split into two layers.
Its designs have much room in decision space, so the selection would keep many with one trade-off.
Once an experiment has shown a plateau, its group keeps only one design for each trade-off.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from vrstudy._util.checks import Floats, Indices, Mask
from vrstudy._util.design_distances import spanning_tree
from vrstudy.algorithms.localvr import objectives
from vrstudy.algorithms.localvr.distances import nearest, squares, squares_among
from vrstudy.algorithms.localvr.selection import NEIGHBOURS
from vrstudy.problems.dominance import optimal_rows

if TYPE_CHECKING:
    from vrstudy.algorithms.localvr.search import LocalVR, Pool

# Two neighbours are *twins* if their objectives differ by less than this share of their distance.
# In an ordinary family, the two are about equal.
LEVEL = 0.03
CROWD = 0.15  # If a smaller share of the front has a twin, there are few places to win.
TESTED = 5  # So many pairs of twins are tested, of which most must have no ridge between them.
APART = 0.2  # A gap of this share of the front's range in decision space separates two groups.
# Trade-offs in one cell of a grid count as the same. With this factor on its divisions, a whole
# front passes through a few more cells than the population has places.
FINENESS = 0.6


class Plateaus:
    def __init__(self, search: "LocalVR") -> None:
        self.search = search
        self._has_plateau = np.zeros(0, bool)  # for each design of the tested `_front`

    def experiment(self, matters: Mask) -> Iterator[Floats]:
        """Yield designs between twins. If they are twins too, note the groups with a plateau."""
        search, population = self.search, self.search.population
        front = population.take(
            optimal_rows(population.F, population.violation, False).nonzero()[0]
        )
        if len(front.X) <= NEIGHBOURS:
            return
        G = objectives.scaled(front.F, np.ones(len(front.F), bool))[0]
        in_x = squares_among((front.X / search.variables.widths * matters).T)
        in_x /= in_x[np.isfinite(in_x)].max() or 1
        b = nearest(in_x.copy(), NEIGHBOURS).ravel()
        a = np.resize(np.arange(len(in_x)), len(b))
        # Different whole numbers make different designs, even if their values are equal.
        same_numbers = (front.X[a] == front.X[b])[:, search.variables.whole].all(axis=1)
        are_twins = same_numbers & (squares_among(G)[a, b] < LEVEL**2 * in_x[a, b])
        a, b = a[are_twins], b[are_twins]
        group = groups(in_x)
        if len(set(a)) < CROWD * len(front.X) or not group.any():
            return

        tested = search.generator.integers(len(a), size=TESTED)
        a, b = a[tested], b[tested]
        X = front.X[a] + (front.X[b] - front.X[a]) / 3  # In the middle may lie another family.
        yield X
        values = search.memory.values[search.memory.claim(X)[0]]
        self._extent = np.ptp(front.F, axis=0) + 1e-300
        change = np.square((values[:, :-1] - front.F[a]) / self._extent).sum(axis=1)
        is_level = (change < LEVEL**2 * in_x[a, b]) & (values[:, -1] == 0)
        if is_level.mean() > 1 / 2:
            self._front, self._group = front.X * matters, group
            self._has_plateau = np.isin(group, group[a[is_level]])

    def thinned(self, pool: "Pool") -> "Pool":
        """Drop the designs that give a plateau's group no new trade-off, while enough are left."""
        if not self._has_plateau.any():
            return pool
        k, widths = self.search.size, self.search.variables.widths
        tested = squares((pool.X / widths).T, (self._front / widths).T).argmin(axis=1)
        optimal = optimal_rows(pool.F, pool.violation, False)
        divisions = round(FINENESS * k ** (1 / (len(self._extent) - 1)))
        cells = np.floor(pool.F / self._extent * divisions)
        keys = np.c_[self._group[tested], cells][optimal]
        firsts = optimal.nonzero()[0][np.unique(keys, axis=0, return_index=True)[1]]
        spare = np.setdiff1d(self._has_plateau[tested].nonzero(), firsts)
        worst_first = spare[np.lexsort((-spare, optimal[spare]))]
        return pool.take(np.delete(np.arange(len(pool.X)), worst_first[: max(len(pool.X) - k, 0)]))


def groups(in_x: Floats) -> Indices:
    """Cut the designs' spanning tree at its wide gaps, and label each design with its root."""
    designs, parents = spanning_tree(in_x)
    roots = np.r_[0, np.where(in_x[designs, parents] < APART**2, parents, designs)]
    while (roots != roots[roots]).any():
        roots = roots[roots]
    return roots
