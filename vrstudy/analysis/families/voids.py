"""Cuts a group of designs at an empty slab, which is a gap seen along a single direction.

Distances alone can miss such a gap. Thirty variables without effect put every design far from its
neighbours, and a gap in one other variable adds little to that distance. Along that one variable,
the gap is easy to see.
"""

import numpy as np
from scipy.linalg import eigh
from scipy.spatial.distance import cdist

from vrstudy._util.checks import Floats, Indices, Mask
from vrstudy._util.design_distances import spanning_tree
from vrstudy.analysis.families.cloud import Cloud, combined
from vrstudy.analysis.families.links import FEW

WIDE = 0.1  # A slab must be this wide, since narrower ones are often empty by chance.
# A narrow slab counts too if there is a record, and each side spans this much of the front.
NARROW, LONG = 0.02, 0.3
# A slab separates two families only if both reach the same trade-offs: the share SHARED of each
# side must come within NEAR of the other in objective space. Otherwise one side may simply continue
# the front where the other ends.
SHARED, NEAR = 0.2, 0.15
MOST_SLANTED = 100  # With more variables, a population is too small to fix a direction among them.
# Options separate families only if less than this share of neighbours differ in one. In a knapsack
# problem, for example, changing an option is a usual step.
SELDOM = 0.25


def sides(cloud: Cloud, record: Cloud, fewest: int) -> Indices:
    """Label the designs so that a slab, or a change of option, separates different labels.

    A slab counts only if it has at least `fewest` designs on each side.
    """
    a, b = spanning_tree(cloud.gaps)
    edges = cloud.X[a] - cloud.X[b]
    places: list[Floats | Indices] = [np.zeros(len(cloud))]
    options = cloud.X[:, cloud.options]
    only_one = cdist(options, options, "sqeuclidean").max() < 1.5  # Each differing choice adds 1.
    if only_one or edges[:, cloud.options].any(axis=1).sum() < SELDOM * len(edges):
        places += list(options.T)
    if len(cloud) >= FEW:
        good = record.X[record.good]
        views = [
            (cloud.X[:, i], good[:, i], cloud.steps[i]) for i in np.flatnonzero(~cloud.options)
        ]
        if (slant := _slant(cloud, edges)) is not None:
            views.append((cloud.X @ slant, good @ slant, 0))
        places += [_slabs_before(cloud, *view, fewest) for view in views]
    return combined(*places)


def _slant(cloud: Cloud, edges: Floats) -> Floats | None:
    """Find the direction in which all designs differ most, relative to how neighbours differ."""
    smooth = (cloud.steps == 0) & ~cloud.options
    if not 1 < smooth.sum() <= MOST_SLANTED or not edges[:, smooth].any():
        return None
    local, slant = edges[:, smooth].T @ edges[:, smooth], np.zeros(len(smooth))
    # Without a floor, directions in which no design varies would win by rounding errors.
    local += 0.01 * local.diagonal().mean() * np.eye(len(local))
    slant[smooth] = eigh(np.cov(cloud.X[:, smooth].T), local)[1][:, -1]
    return slant / np.linalg.norm(slant)


def _slabs_before(cloud: Cloud, along: Floats, good: Floats, step: float, fewest: int) -> Indices:
    """For each place `along` a direction, how many empty slabs lie before it."""
    rising, walls = np.sort(along), []
    for least in (WIDE, NARROW) if len(good) else (WIDE,):
        edges = rising[:-1][np.diff(rising) > least + step]
        piece = np.searchsorted(edges, along)
        sizes = np.bincount(piece)
        walls += [
            edge
            for k, edge in enumerate(edges)
            if sizes[k : k + 2].min() >= fewest
            and _parts(cloud, along, piece == k, piece == k + 1, good)
        ]
    return np.searchsorted(np.sort(walls), along)


def _parts(cloud: Cloud, along: Floats, before: Mask, after: Mask, good: Floats) -> bool:
    """Whether a slab separates two families.

    It must be wider than either side, the record must have no good design in its middle, and both
    sides must reach the same trade-offs.
    """
    low, high = along[before].max(), along[after].min()
    if any(np.ptp(np.quantile(along[side], [0.1, 0.9])) > high - low for side in (before, after)):
        return False
    # Good designs reach some way into a slab. A narrow one must keep more of its middle free.
    narrow = high - low < WIDE
    if (abs(good - (low + high) / 2) < (high - low) / (4 if narrow else 10)).any():
        return False
    spans = [np.ptp(cloud.F[side], axis=0).max() for side in (before, after)]
    if narrow and min(spans) < LONG:
        return False
    near = cloud.differences[before][:, after] < NEAR
    return min(near.any(axis=0).mean(), near.any(axis=1).mean()) >= SHARED
