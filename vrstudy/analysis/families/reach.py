"""Finds the trade-offs, or points of the front, that each family reaches."""

import numpy as np

from vrstudy._util.checks import Floats, Mask
from vrstudy.analysis.families.cloud import FAR, excess, thinned
from vrstudy.analysis.families.labels import Sorting
from vrstudy.analysis.families.scale import scale_for

# A design reaches a trade-off if it is at most this share of the front's extent worse in any
# objective. It is the default tolerance of `alternatives` too.
TOLERANCE = 0.05
TRADE_OFFS = 100  # This many points represent a front, so a share is accurate to a hundredth.


def spread_over(front: Floats) -> Floats:
    """Pick points that are spread evenly over a front, even if its own points crowd."""
    front = np.unique(front[:: len(front) // (20 * TRADE_OFFS) + 1], axis=0)
    return front[thinned(scale_for(front, front, False).shares(front).clip(max=FAR), TRADE_OFFS)]


def reached(F: Floats, families: list[Mask], trade_offs: Floats) -> Mask:
    """Mark whether each family (a row) reaches each trade-off (a column). All values are scaled."""
    near = excess(F, trade_offs)[1] <= TOLERANCE
    return np.array([near[own].any(axis=0) for own in families], bool).reshape(-1, len(trade_offs))


def reach_with_backups(sorting: Sorting) -> tuple[Floats, Mask]:
    """Return points of the run's front, and `reached` with backups moved forward by their lag."""
    cloud = sorting.cloud
    trade_offs = spread_over(cloud.F[cloud.behind == 0])
    forgiven = cloud.F - np.where(sorting.core, cloud.behind, 0)[:, None]
    return trade_offs, reached(forgiven, sorting.members, trade_offs)
