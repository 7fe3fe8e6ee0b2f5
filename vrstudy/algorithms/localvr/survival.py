"""Who survives in Local-VR: a few leaders, and then the smallest rates r = v / d.

Leaders only converge, as in NSGA-II. The others explore. Their v compares them with their own
neighbours, and only late with the front, so a young basin lives long enough to be searched.
`progress` is the share of the budget that is spent. A pair of constants holds at 0 and at 1.
"""

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy.algorithms.localvr.geometry import neighbours, scaled, scaled_space
from vrstudy.algorithms.localvr.lag import beaten, behind, chord_lags, lags, local_lags
from vrstudy.algorithms.localvr.room import thin_out
from vrstudy.kernels.distances import Space
from vrstudy.kernels.fronts import ranks_and_crowding

LEADERS = 0.2  # their share of the first population; none are left at the end
RADIUS = (0.1, 3.0)  # of a neighbourhood, in a dominated design's mean distance to its 5th nearest
BAND = (10.0, 0.02)  # the distance behind the front that adds 1 to v, in extents of the front
GRACE = 0.25  # without a slack, a basin that has not quite caught up may end this far behind
BEATEN_WEIGHT, POLISH_WEIGHT = 4.0, 5.0
FINE = 1e-3  # the lag that earns half of POLISH_WEIGHT
UNRIPE = 0.1  # the lag beyond which a design is polished against its own neighbours
TILT, TILT_FROM = 0.02, 0.1  # the share of their sum added to each objective, from this progress


def leader_count(size: int, progress: float) -> int:
    return int(size * LEADERS * (1 - progress))


def between(first: float, last: float, progress: float) -> float:
    """From `first` to `last`, by the same factor in every generation."""
    return first * (last / first) ** progress


def survivors(
    F: Floats,
    k: int,
    space: Space,
    progress: float,
    slack: float = 0.0,
    no_leaders: bool = False,
    no_local: bool = False,
    **switches: bool,
) -> Indices:
    """The k survivors: the leaders, and then the others by rising rate."""
    ranks, crowding = ranks_and_crowding(F)
    leaders = np.lexsort((-crowding, ranks))[: 0 if no_leaders else leader_count(k, progress)]
    G, space = scaled(F.T, unit_from=ranks == 0), scaled_space(space)
    v, G = values(G, space, progress, slack, **switches)
    r = thin_out(space, G, v, leaders, k, not no_local)
    explorers = np.flatnonzero(r > 0)  # a leader's rate is 0
    return np.concatenate([leaders, explorers[r[explorers].argsort(kind="stable")]])


def values(
    G: Floats,
    space: Space,
    progress: float,
    slack: float,
    no_soft: bool = False,
    no_chords: bool = False,
    no_rivals: bool = False,
    no_tilt: bool = False,
) -> tuple[Floats, Floats]:
    """Each design's v, which is 1 at best, and the tilted objectives that it was judged by."""
    # With the tilt, a tiny gain in one objective no longer pays for a huge loss in another.
    tilted = G + TILT * G.sum(axis=0) if progress >= TILT_FROM and not no_tilt else G
    lag, v = lags(tilted), np.ones(G.shape[1])

    # 1. Is it beaten by its own neighbours in decision space?
    dominated = np.flatnonzero(lag > 0)
    near, squares = neighbours(space, dominated)
    if len(dominated) and not no_rivals:
        radius = between(*RADIUS, progress) * np.sqrt(squares[:, :5].max(axis=1)).mean()
        v[dominated] += BEATEN_WEIGHT * beaten(tilted, dominated, near, squares, radius)

    # 2. Does it lie further behind the front than the slack allows? At first that costs nothing.
    far = behind(G, lag == 0)
    v += np.maximum(far - slack, 0) / (1e-9 if no_soft else between(*BAND, progress))

    # 3. Late in the run: is it just off its front? A backup, or an unripe basin, has its own.
    fine = lag.copy() if no_chords else chord_lags(tilted, lag, FINE)
    apart = (far[dominated] < slack) | (lag[dominated] > UNRIPE)
    fine[dominated[apart]] = local_lags(tilted, dominated[apart], near[apart], FINE)
    v += POLISH_WEIGHT * progress**2 * fine / (fine + FINE)

    if progress == 1:  # no room in decision space makes up for this
        v[far > (slack + BAND[1] if slack else GRACE)] *= 1e6
    return v, tilted
