"""Local-VR's selection: the designs with the smallest Variation Rate r = v / d survive.

This file has the value v, which is 1 at best. `room.py` has the distance d. One design *beats*
another if it is better in every objective of T, which `objectives.py` prepares. A *basin* is a
region with an optimum of its own, and v lets the best designs of a poor basin live while they
improve.
"""

from collections.abc import Collection

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy.algorithms.localvr import objectives, room
from vrstudy.algorithms.localvr.distances import nearest, squares_among
from vrstudy.algorithms.localvr.lags import chord_lags, lags
from vrstudy.problems.dominance import non_dominated

NEIGHBOURS = 8  # So many are few enough to lie in one basin, and enough to show its direction.
FIRST_BAND = 10.0  # The band starts wide, so that a newly found basin has time to improve.
LAST_BAND = 0.02  # It ends narrow, so that only the basins that have caught up stay.
POLISH = 4.0  # A lag adds at most this. With less, flat objectives would hide inexact designs.
FINE = 5e-4  # A lag of this size adds half of POLISH. It is about the width of a line in a plot.
CHORDS = 4  # The chords between so many neighbours on the front pass a design on all sides.
GRACE = 0.25  # Without a slack, the result may still hold designs that are this far behind.
_FLAT = 1e-9  # An extent or a band below this is rounding error.
_RULED_OUT = 1e6  # It makes a design so bad that no d can make up for it.

Off = Collection[str]


def survivors(in_x: Floats, F: Floats, k: int, t: float, slack: float, off: Off) -> Indices:
    """Return the rows of the k designs that stay, by rising rate.

    `in_x` is the table of their squared distances in decision space. The best design in each
    objective always stays. With t = 1, this chooses a run's result.
    """
    front = non_dominated(F)
    G, penalised = objectives.scaled(F, front)
    T = objectives.ranks(G, front) + (G if "tilt" in off else objectives.tilted(G))
    T[:, penalised] += _RULED_OUT
    v = value(*shortcomings(in_x, G, T, slack, off), t, slack, off)
    ends = np.where(front, G, np.inf).argmin(axis=1)
    return room.thinned(in_x, squares_among(G), v, ends, k, "local" not in off)


def shortcomings(
    in_x: Floats, G: Floats, T: Floats, slack: float, off: Off
) -> tuple[Floats, Floats, Floats]:
    """Measure the three things that count against each design."""
    # `lag` is the largest lead that another design has over it.
    lag = lags(T, T)
    beaten, unbeaten = lag.nonzero()[0], (lag == 0).nonzero()[0]
    front = G.take(unbeaten, axis=1)
    rivals, far = np.zeros((2, len(lag)))

    # `rivals` counts the nearest neighbours in decision space that beat it.
    near = nearest(in_x.take(beaten, axis=0), NEIGHBOURS)
    if "rivals" not in off:
        beats = T.take(near, axis=1) < T.take(beaten, axis=1)[:, None]
        rivals[beaten] = beats.all(axis=0).sum(axis=0)

    # `far` is what it must gain in every objective to match a design of the front.
    extent = np.ptp(front, axis=1, keepdims=True)
    extent[extent < _FLAT] = 1
    far[beaten] = -lags(G.take(beaten, axis=1) / -extent, front / -extent)

    # An unbeaten design may still lag behind a *chord*, the line between two others of the front.
    if "chords" not in off:
        beside = unbeaten[nearest(squares_among(front), CHORDS)]
        lag[unbeaten] = chord_lags(G, unbeaten, beside, FINE)
    if slack:  # A beaten design within it is a backup, and is compared only with its neighbours.
        backups = far[beaten] < slack
        lag[beaten[backups]] = chord_lags(G, beaten[backups], near.compress(backups, axis=1), FINE)
    return rivals, far, lag


def value(rivals: Floats, far: Floats, lag: Floats, t: float, slack: float, off: Off) -> Floats:
    """Combine the shortcomings into v, which grows stricter as t rises."""
    band = _FLAT if "soft" in off else FIRST_BAND * (LAST_BAND / FIRST_BAND) ** t
    v = 1 + rivals + np.maximum(far - slack, 0) / band + POLISH * t**2 * lag / (lag + FINE)
    if t == 1:
        v[far > (slack + LAST_BAND if slack else GRACE)] *= _RULED_OUT
    return v
