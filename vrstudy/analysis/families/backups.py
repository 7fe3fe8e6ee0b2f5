"""Designs behind the front are a family if they have a basin of their own, and else strays."""

import numpy as np
from scipy.spatial.distance import cdist

from vrstudy._util.checks import Floats, Mask
from vrstudy.analysis.families.cloud import Cloud, excess
from vrstudy.analysis.families.links import REACH

FEWEST = 3  # So many designs show that a place is more than a lucky hit.
CLEARLY = 0.005  # A design beats another if it gains this much in one objective,
LOSS = 0.1  # and loses at most this share of that gain in any other.
APART = 0.8  # A small group nearer to a family than this share of its length is that one's fringe.
ON_A_SLOPE = 0.15  # Some designs of a true basin seem to be on a slope, but no more than these.
TRIED = 20  # So many designs of a group are tried for that.


def best_of_their_place(cloud: Cloud, ahead: Mask, alike: float) -> Mask:
    """The designs whose neighbours are much nearer than any that beats them or is `ahead`."""
    rest, best = np.flatnonzero(~ahead), np.zeros(len(cloud), bool)
    if len(rest) >= FEWEST:
        gaps = cloud.gaps[rest]
        room = np.where(ahead | _beaten(cloud.F[rest], cloud.F), gaps, np.inf).min(axis=1)
        spacing = np.partition(gaps, FEWEST - 1, axis=1)[:, FEWEST - 1]
        best[rest] = (room >= REACH * spacing) & (room > alike)
    return best


def has_a_basin(cloud: Cloud, group: Mask, beside: Mask, record: Cloud) -> bool:
    """Whether a group is more than the fringe or the slope of the family `beside` it."""
    gaps = cloud.gaps[group][:, beside]
    if group.sum() < FEWEST or gaps.min() * np.sqrt(group.sum()) < APART * cloud.length(beside):
        return False
    # A design is on a slope if the record beats it halfway to that family.
    some = slice(None, None, group.sum() // TRIED + 1)
    own, goals = cloud[np.flatnonzero(group)[some]], cloud.X[beside][gaps[some].argmin(axis=1)]
    feasible = record[np.isfinite(record.behind)]
    lengths = np.linalg.norm(own.X - goals, axis=1, keepdims=True)
    halfway = cdist((own.X + goals) / 2, feasible.X) < lengths / 4
    return bool((halfway & _beaten(own.F, feasible.F)).any(axis=1).mean() <= ON_A_SLOPE)


def _beaten(F: Floats, others: Floats) -> Mask:
    least, most = excess(F, others)
    return (most > CLEARLY) & (-least <= LOSS * most)
