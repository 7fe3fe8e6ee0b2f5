"""MMOEA/DC, by Lin, Lin, Zhu, Gong, Li and Coello Coello (2021, IEEE TEVC 25(1)).

Clusters of designs protect the best of each region. Clusters of trade-offs then say where to
prune. Where the paper and its authors' code differ, we follow the code.
"""

import numpy as np
import scipy  # It loads each part on first use, so only a run of MMOEA/DC waits for them.

from vrstudy._util.checks import Floats, Indices, Mask
from vrstudy.algorithms.rivals.breeding import Breeding
from vrstudy.algorithms.rivals.measures import closeness, rescaled
from vrstudy.kernels.fronts import pareto_ranks

LINK = 0.1  # the paper's lambda: neighbours differ by at most this share of each variable's range
SMALL_REGION = 5  # the paper's beta: a region of no more designs is not protected


class MMOEADC(Breeding):
    name = "MMOEA/DC"

    def accept(self, X: Floats, F: Floats, violation: Floats) -> None:
        self.select((X, F, violation), self.chosen)

    def chosen(self, X: Floats, F: Floats) -> Indices:
        ranks = pareto_ranks(F)
        kept = ranks == 0
        regions = scipy.cluster.hierarchy.fcluster(
            _tree(X, "single", "chebyshev"), LINK, "distance"
        )
        for region in np.flatnonzero(np.bincount(regions) > SMALL_REGION):
            members = np.flatnonzero(regions == region)
            kept[members[pareto_ranks(F[members]) == 0]] = True
        while kept.sum() < self.size:
            kept |= ranks == ranks[~kept].min()
        rows = self.rng.permutation(np.flatnonzero(kept))  # Ties then fall at random.
        return rows[pruned(X[rows], ward_clusters(F[rows], self.size), self.size)]


def ward_clusters(F: Floats, count: int) -> Indices:
    """Exactly `count` clusters: the tree is cut by the order of its merges, as heights may tie."""
    tree, order = _tree(F, "ward", "euclidean"), np.arange(len(F) - 1.0)
    return scipy.cluster.hierarchy.fcluster(tree, len(F) - count - 1, "monocrit", monocrit=order)


def _tree(points: Floats, method: str, metric: str) -> Floats:
    """The merges by which scipy clusters the rescaled points."""
    distances = scipy.spatial.distance.pdist(rescaled(points), metric)
    return scipy.cluster.hierarchy.linkage(distances, method)


def pruned(X: Floats, clusters: Indices, count: int) -> Indices:
    """Again and again, the most crowded design in the largest clusters goes."""
    left = np.arange(len(X))
    while len(left) > count:
        left = left[_pruned_at_one_scale(X[left], clusters[left], count)]
    return left


def _pruned_at_one_scale(X: Floats, clusters: Indices, count: int) -> Mask:
    """Mark the rows that stay. Stop early if a range shrinks, since that changes the distances."""
    sizes, near = np.bincount(clusters)[clusters], closeness(X)
    crowding, ranges = near.sum(axis=1), np.ptp(X, axis=0)
    outermost = ((X.min(axis=0) == X) | (X.max(axis=0) == X)).any(axis=1)
    for _ in range(len(X) - count):
        gone = (crowding * (sizes == sizes.max())).argmax()
        sizes -= clusters == clusters[gone]
        sizes[gone] = 0
        crowding -= near[gone]
        if outermost[gone] and (np.ptp(X[sizes > 0], axis=0) < ranges).any():
            break
    return sizes > 0
