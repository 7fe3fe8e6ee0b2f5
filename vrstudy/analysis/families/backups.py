"""Decides whether designs behind the front are a backup family, or only strays."""

import numpy as np
from scipy.spatial.distance import cdist

from vrstudy._util.checks import Floats, Indices, Mask
from vrstudy.analysis.families.cloud import Cloud, excess
from vrstudy.analysis.families.links import FEW, REACH

FEWEST = 3  # It takes this many designs to show that a place is more than a lucky hit.
# A design beats another if it clearly gains in one objective, and loses at most a small share of
# that gain in any other. Plain dominance would spare whatever lies on a bound of the front.
CLEARLY, LOSS = 0.005, 0.1
# We look for a ridge at these shares of the way to a better design, within a radius of AROUND times
# that way. Further along, the better design's basin may already have begun.
STOPS, AROUND = (0.25, 0.5), 0.2


def best_of_their_place(cloud: Cloud, layer: Indices, alike: float) -> Mask:
    """Mark the local optima: designs much nearer to their neighbours than to any better design.

    Only designs with the same `layer` label are compared.
    """
    if len(cloud) < FEWEST:
        return np.zeros(len(cloud), bool)
    better = _beaten(cloud.F, cloud.F) & (layer[:, None] == layer)
    room = np.where(better, cloud.gaps, np.inf).min(axis=1)
    spacing = np.partition(cloud.gaps, FEWEST - 1, axis=1)[:, FEWEST - 1]
    return (room >= REACH * spacing) & (room > alike)


def is_on_a_slope(cloud: Cloud, group: Mask, others: Mask, known: Cloud) -> bool:
    """Whether most of a group can move towards better `others` without crossing a ridge."""
    rows = np.flatnonzero(group)[:: group.sum() // FEW + 1]  # A sample saves time.
    own = cloud[rows]
    gaps = np.where(others & _beaten(own.F, cloud.F), cloud.gaps[rows], np.inf)
    ways, lengths = cloud.X[gaps.argmin(axis=1)] - own.X, gaps.min(axis=1, keepdims=True)
    level = (known.behind <= own.behind[:, None] + CLEARLY) & np.isfinite(lengths)
    near = (cdist(own.X + stop * ways, known.X) < AROUND * lengths for stop in STOPS)
    return bool(np.all([(level & each).any(axis=1) for each in near], axis=0).mean() > 1 / 2)


def _beaten(F: Floats, others: Floats) -> Mask:
    least, most = excess(F, others)
    return (most > CLEARLY) & (-least <= LOSS * most)
