"""Links neighbouring designs into groups, and joins groups whose gap is probably just chance."""

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from vrstudy._util.checks import Floats, Indices, Mask
from vrstudy._util.design_distances import spanning_tree
from vrstudy.analysis.families.cloud import GOOD, Cloud, excess, spread_out

FEW = 10  # With fewer designs, wide gaps arise by chance, and no distance is typical.
REACH = 3  # Within a family, hardly any link is longer than this many usual links.
# The end of one segment can lie near the start of the next, but their trade-offs are far apart.
# So the distance between trade-offs counts too, with this weight.
TRADE_OFF = 2
# Two designs reach the same trade-off if they are this close in objective space.
SAME_TRADE_OFF = 0.05
SLIGHT = 0.7  # A lone design belongs to a group if it lies within this share of its length.
# Where a family bends, its end may be this many times farther from the next design, in objective
# space, than another of its designs is.
BEND = 1.5
PACE = 5  # Across a gap, designs may move this many times more per unit of trade-off than is usual.
# A recorded design can bridge a gap, as a stepping stone, if its lag is at most this. The limit is
# stricter than GOOD, because among thousands of designs some merely good ones would cross any low
# ridge.
STONE = 0.001
# A straight way leaves a valley that bends. So across a SHORT gap, a lag below BENT is no ridge.
# The gap's length includes half of the distance between its trade-offs.
SHORT, BENT = 0.25, 0.125
STONES = 200  # More stepping stones than this would only take longer.


def usual(lengths: Floats) -> float:
    """Return the upper quartile. The median would be almost 0 if many designs crowd in one spot."""
    return np.quantile(lengths, 0.75)


def groups(cloud: Cloud, record: Cloud, alike: float) -> Indices:
    """Return a group label for each design. Designs at most `alike` apart always share one.

    The algorithm may have dropped the designs between those that it kept, so stepping stones from
    the record are linked too.
    """
    stones = record[record.behind <= STONE]
    stones = stones[:: len(stones) // (10 * STONES) + 1]
    to_kept = cdist(stones.X, cloud.X).min(axis=1, initial=np.inf)
    stones = stones[spread_out(stones.X, STONES, to_kept, alike)]
    return _linked(cloud.joined(stones), record, alike)[: len(cloud)]


def _linked(cloud: Cloud, record: Cloud, alike: float) -> Indices:
    if len(cloud) < 2:
        return np.zeros(len(cloud), np.int64)
    gaps, differences, tree = cloud.gaps, cloud.differences, spanning_tree(cloud.gaps)
    # This is how far a design usually moves for a unit of trade-off.
    pace = usual(gaps[tree]) / (usual(differences[tree]) or np.inf)
    both = np.hypot(gaps, TRADE_OFF * pace * differences)
    reach = REACH * usual(both[spanning_tree(both)]) if len(cloud) >= FEW else 0
    _, labels = connected_components((both <= reach) | (gaps <= alike), directed=False)

    edges = np.column_stack(tree)[gaps[tree].argsort(kind="stable")]
    is_small = np.bincount(labels)[labels] < FEW  # Such a group is most often a fragment.
    seen = {
        (a, b): _seen_between(cloud[np.array([a, b])], record, is_small[a] or is_small[b])
        for a, b in edges
        if labels[a] != labels[b]
    }
    joined = True
    while joined:  # A group that has grown may now take in another.
        joined = False
        for (a, b), verdict in seen.items():
            first, second = labels == labels[a], labels == labels[b]
            if first[b] or verdict is False:
                continue
            if (
                verdict
                or _is_slight(cloud, gaps[a, b], first, second)
                or (_leads_on(cloud, a, b, first, pace) and _leads_on(cloud, b, a, second, pace))
            ):
                labels[second], joined = labels[a], True
    return labels


def _seen_between(ends: Cloud, record: Cloud, lenient: bool) -> bool | None:
    """True if the record has a way between two designs, False if it has a ridge, else None.

    We look near the three stops on the straight way, which Local-VR's checks evaluate. Unless we
    are `lenient`, even a low ridge counts if an end beats its designs, and so do infeasible ones.
    """
    gap = np.linalg.norm(ends.X[1] - ends.X[0])
    may_bend = np.hypot(gap, ends.differences[0, 1] / 2) < SHORT and np.ptp(ends.behind) <= GOOD
    if may_bend and ends.has_equalities:  # No straight way stays within their thin shell.
        lenient = True
    near = cdist(np.linspace(ends.X[0], ends.X[1], 5)[1:-1], record.X) < gap / 6
    worse = record.behind - ends.behind.min()
    seen = (near & np.isfinite(worse)).any(axis=1)
    if not seen[1]:  # The edge of the feasible designs may bend, so no stop may be feasible.
        return False if near[1].any() and not (lenient or seen.any()) else None

    is_beaten = (excess(record.F, ends.F)[0] > STONE).any(axis=1)
    is_beside_valley = may_bend & (worse < BENT) & (lenient | ~is_beaten)
    passed = (near & ((worse <= STONE) | is_beside_valley)).any(axis=1)
    if (seen & ~passed).any():
        return False
    return True if seen.all() else None


def _is_slight(cloud: Cloud, gap: float, first: Mask, second: Mask) -> bool:
    """Whether the gap between two groups is short, compared with their lengths.

    The more designs the smaller group has, the less likely it is that the gap is empty by chance. A
    design whose trade-off the other group also reaches counts about ten times as much.
    """
    small, large = sorted((first, second), key=np.sum)
    matched = (cloud.differences[small][:, large].min(axis=1) < SAME_TRADE_OFF).sum()
    length = max(cloud.length(small), cloud.length(large))
    return gap * np.sqrt(1 + matched + (small.sum() - 1) / 10) <= SLIGHT * length


def _leads_on(cloud: Cloud, end: int, other: int, group: Mask, pace: float) -> bool:
    """Whether the step from a group's `end` to the `other` design continues along the front.

    If so, the gap between the designs matches a gap in the front, which the algorithm may simply
    have left unfilled.
    """
    gaps, differences = cloud.gaps[end], cloud.differences[end]
    near = group & (gaps <= 2 * gaps[other])
    if differences[other] > BEND * cloud.differences[other, near].min():
        return False  # The other design turns back to trade-offs that the group has.
    return gaps[other] <= PACE * pace * differences[other]
