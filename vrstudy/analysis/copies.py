"""Tells which designs of a family are, for the one who must choose, the same design."""

import numpy as np
from scipy.spatial.distance import cdist

from vrstudy._util.checks import Floats, Mask
from vrstudy.analysis.families.cloud import Cloud, excess
from vrstudy.analysis.families.labels import Sorting
from vrstudy.analysis.families.reach import TOLERANCE

DIFFERENT = 0.1  # A real variable differs clearly if it does so by this share of its range.
# A design lies between two others if it is nearer to each than this share of their distance. The
# midpoint has a half, and a design beside one of the two has about 1.
BETWEEN = 2 / 3
LEVEL = 0.005  # On a plateau, that design is worse by at most this share of the front's extent.
MOST_TRIED = 2000  # This many evaluations of one trade-off show a plateau, and more take longer.


def near_copies(sorting: Sorting, row: int, differences: Floats, whole: Mask) -> Mask:
    """Mark the designs that are no alternative to this one.

    They have its family, its whole numbers and its choices. Their real variables either hardly
    differ, or differ only along a plateau, as when one film is split into two layers.
    `differences` says how far each design is from this one, in each variable.
    """
    family, _, cloud, record = sorting
    alike = (family == family[row]) & ~differences[:, whole].any(axis=1)
    copies = alike & (differences.max(axis=1) < DIFFERENT)

    def has_its_trade_off(others: Cloud) -> Mask:
        return np.isfinite(others.behind) & (abs(others.F - cloud.F[row]).max(axis=1) <= TOLERANCE)

    twins = alike & ~copies & has_its_trade_off(cloud)
    if not twins.any():
        return copies
    known = cloud.joined(record)
    tried = known[has_its_trade_off(known)]
    tried = tried[:: len(tried) // MOST_TRIED + 1]
    own, others = cloud.X[[row]], cloud.X[twins]
    between = np.maximum(cdist(others, tried.X), cdist(own, tried.X)) < BETWEEN * cdist(others, own)
    # Mirror images have the same trade-off too, but the designs between them are worse.
    level = excess(np.maximum(cloud.F[twins], cloud.F[row]), tried.F)[0] >= -LEVEL
    copies[twins] = (between & level).any(axis=1)
    return copies
