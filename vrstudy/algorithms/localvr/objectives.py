"""Prepares the objectives for comparing designs. G holds one objective in each row."""

import numpy as np

from vrstudy._util.checks import Floats, Mask

CLIFF = 300.0  # Real values differ gradually, so a jump by this factor is taken for a penalty.
CLIFF_FROM = 0.25  # Jumps within this best share of the values are normal, as from 1e-17 to 1e-9.
TILT = 0.02  # A loss in one objective must bring at least this share of it as a gain in another.
RANK = 0.2  # With this weight, a steep stretch of many designs stays, but a lone outlier is beaten.
_FARTHEST = 1e12  # No objective counts as more, so that its square fits into a table of distances.


@np.errstate(over="ignore")
def scaled(F: Floats, front: Mask) -> tuple[Floats, Mask]:
    """Return G, in which the front runs from 0 to 1, and mark the designs that share a penalty."""
    G = np.divide(F.T, 2, order="C")  # Halving avoids overflow in the differences.
    G -= G.min(axis=1, keepdims=True)
    penalised = _shrink_penalties(G)
    for g, extent in zip(G, G.compress(front, axis=1).max(axis=1), strict=True):
        g /= extent or g.max() or 1
    return np.minimum(G, _FARTHEST), penalised


def _shrink_penalties(G: Floats) -> Mask:
    """Bring the values beyond a cliff down to at most twice the value at its edge, in place."""
    rising = np.sort(G)[:, int(CLIFF_FROM * G.shape[1]) :]
    cliffs = (rising[:, 1:] > CLIFF * rising[:, :-1]) & (rising[:, :-1] > 0)
    penalised = np.zeros(G.shape[1], bool)
    for m in np.flatnonzero(cliffs.any(axis=1)):
        g, edge, worst = G[m], rising[m, cliffs[m].argmax()], rising[m, -1]
        if rising[m, -2] == worst:
            penalised |= g == worst
        g[g > edge] = edge * (1 + g[g > edge] / worst)
    return penalised


def tilted(G: Floats) -> Floats:
    """Give each objective a share of their sum, so that a tiny gain cannot pay for a huge loss."""
    return G + TILT * G.sum(axis=0)


def ranks(G: Floats, front: Mask) -> Floats:
    """Return each value's place among those of the front, on a scale from 0 to `RANK`.

    Added to the tilted objectives, they keep the tilt from cutting off the steep end of a front.
    """
    places = np.arange(count := np.count_nonzero(front)) * (RANK / count)
    found = np.empty(G.shape)
    for g, order, own in zip(G, G.argsort(), found, strict=True):  # Sorted, `interp` is quicker.
        rising = g[order]
        own[order] = np.interp(rising, rising[front[order]], places)
    return found
