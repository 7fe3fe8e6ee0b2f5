"""What the rivals measure within a set of designs. Each array holds one member a row."""

from typing import Any

import numpy as np
import scipy  # It loads each part on first use, so only a rival's run waits for them.

from vrstudy._util.checks import Floats, Indices, Mask
from vrstudy._util.design_distances import box_widths

COINCIDENT = 1e-9  # Rescaled designs count as at least so far apart, so that 1 / distance exists.


def between(points: Floats, others: Floats) -> Floats:
    """[i, j] is the distance from points[i] to others[j]."""
    return scipy.spatial.distance.cdist(points, others)


def no_worse(F: Floats, G: Floats) -> Mask:
    """[i, j] says whether F[i] is at least as good as G[j] in every objective.

    F and G may also be stacks of sets, which gives such a table for each pair of sets.
    """
    found = np.ones((*F.shape[:-1], G.shape[-2]), bool)
    for f, g in zip(np.moveaxis(F, -1, 0).copy(), np.moveaxis(G, -1, 0).copy(), strict=True):
        found &= f[..., :, None] <= g[..., None, :]
    return found


def dominates(F: Floats, G: Floats) -> Mask:
    """[i, j] says whether F[i] dominates G[j]. Equal rows do not dominate each other."""
    return no_worse(F, G) & ~no_worse(-F, -G)


def rescaled(points: Floats) -> Floats:
    """Each column from 0 to 1, over its own range. A constant column becomes 0."""
    least = points.min(axis=0)
    return (points - least) / box_widths(least, points.max(axis=0))


def closeness(X: Floats) -> Floats:
    """[i, j] is 1 over the distance between two rescaled designs, and 0 on the diagonal."""
    points = rescaled(X)
    inverse = 1 / np.maximum(between(points, points), COINCIDENT)
    np.fill_diagonal(inverse, 0)
    return inverse


def spread(X: Floats) -> Floats:
    """Each design's harmonic mean distance from all the others. It is small in a crowd."""
    return (len(X) - 1) / closeness(X).sum(axis=1) if len(X) > 1 else np.ones(1)


class Gaps:
    """In `sizes`, the sum of each point's distances to its two nearest others."""

    def __init__(self, points: Floats) -> None:
        self.distances = between(points, points)
        self.far = 2 * self.distances.max() + 1  # This keeps a point from being its own neighbour.
        np.fill_diagonal(self.distances, self.far)
        self.sizes, self.second = np.zeros((2, len(points)))
        for point in range(len(points)):
            self._measure(point)

    def remove(self, point: int) -> None:
        """Take a point out, and measure again those that had it among their two nearest."""
        self.sizes[point], self.second[point] = 0, -1
        (neighbours,) = (self.distances[:, point] <= self.second).nonzero()
        self.distances[:, point] = self.far
        for neighbour in neighbours.tolist():
            self._measure(neighbour)

    def _measure(self, point: int) -> None:
        row = self.distances[point]
        nearest = row.argmin()
        first, row[nearest] = row[nearest], self.far
        self.second[point], row[nearest] = row[row.argmin()], first
        self.sizes[point] = first + self.second[point]


def thinned(count: int, *spaces: Floats) -> Indices:
    """The `count` members that are left when the one with the least gap goes, again and again.

    With several spaces, a member's gaps in them are added, each as a share of the widest there.

    >>> thinned(3, np.array([[0.0], [1.0], [1.5], [3.0]])).tolist()
    [0, 2, 3]
    """
    gaps, gone = [Gaps(points) for points in spaces], np.zeros(len(spaces[0]))
    for _ in range(len(gone) - count):
        scores: Any = gaps[0].sizes
        if len(gaps) > 1:
            scores = sum(each.sizes / (each.sizes.max() or 1) for each in gaps)
        member = int((scores + gone).argmin())
        gone[member] = np.inf
        for each in gaps:
            each.remove(member)
    return np.flatnonzero(gone == 0)
