"""How far a design lags behind others in the objectives. Each design is a column.

The compiled loops use only single numbers and make no arrays, so that they compile quickly.
"""

from math import inf

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy._util.jit import borrowing


def lags(designs: Floats, others: Floats) -> Floats:
    """Return the largest lead that one of the others has over each design, in all objectives.

    It is positive if one of them is better in every objective.

    >>> lags(np.array([[3.0, 0.0], [5.0, 0.0]]), np.array([[1.0], [4.0]])).tolist()
    [1.0, -4.0]
    """
    largest = np.full(designs.shape[1], -inf)
    _raise_lags(designs, others, np.empty(len(largest)), largest)
    return largest


def chord_lags(G: Floats, designs: Indices, near: Indices, fine: float) -> Floats:
    """Return how far each design lies behind the straight lines between two of its `near` ones."""
    largest = np.zeros(len(designs))
    _raise_chord_lags(G, designs, near, fine, largest)
    return largest


@borrowing
def _raise_lags(designs: Floats, others: Floats, lead: Floats, largest: Floats) -> None:
    for j in range(others.shape[1]):
        for m in range(len(designs)):
            theirs = others[m, j]
            for i in range(len(lead)):
                gap = designs[m, i] - theirs
                lead[i] = gap if m == 0 or gap < lead[i] else lead[i]
        for i in range(len(lead)):
            largest[i] = lead[i] if lead[i] > largest[i] else largest[i]


@borrowing
def _raise_chord_lags(
    G: Floats, designs: Indices, near: Indices, fine: float, largest: Floats
) -> None:
    for second in range(len(near)):
        for first in range(second):
            for place in range(len(designs)):
                i, a, b = designs[place], near[first, place], near[second, place]
                square = along = 0.0
                for m in range(len(G)):
                    chord = G[m, b] - G[m, a]
                    square += chord * chord
                    along += chord * (G[m, i] - G[m, a])
                # The foot is the chord's nearest point, as a share of the way from a to b.
                foot = 0.0 if along <= 0 else 1.0 if along >= square else along / square
                lag = inf
                for m in range(len(G)):
                    gap = G[m, i] - G[m, a] - foot * (G[m, b] - G[m, a])
                    lag = gap if gap < lag else lag
                # A long chord counts less, because a concave front itself lies behind its chords.
                lag *= fine / (fine + foot * (1 - foot) * square)
                largest[place] = lag if lag > largest[place] else largest[place]
