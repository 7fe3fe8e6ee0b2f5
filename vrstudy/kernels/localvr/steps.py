"""Local-VR's two moves between neighbours, which replace crossover as the run goes on.

A blend moves a parent x towards the midpoint of two neighbours a and b in decision space, and so
polishes it. A shift adds a - b, for two neighbours in objective space. They reach nearly the same
point of the front, so their difference may lead from one equivalent design to another.
"""

import numpy as np
from numpy.typing import NDArray

from vrstudy._checks import Floats, Indices
from vrstudy._jit import kernel
from vrstudy.kernels.distances import squared_distances_from
from vrstudy.kernels.localvr.geometry import nearest, scaled

DRAWS = 4  # uniform numbers a child: the kind of move, two neighbours, and a blend's length
NEIGHBOURS = 10
SHIFT_SHARE = 0.35  # of the moves; the rest are blends


def local_steps(
    X: Floats,
    F: Floats,
    parents: Indices,
    bounds: tuple[Floats, Floats],
    progress: float,
    uniforms: Floats,
    no_blend: bool = False,
    no_shift: bool = False,
) -> tuple[NDArray[np.bool_], Floats]:
    """Which parents make a move, and all the parents' designs after the moves."""
    kind, *draws, length = uniforms.reshape(-1, DRAWS).T
    share = progress**3 if len(X) > 2 else 0.0  # early moves would stall on a local front
    shifts = (kind < SHIFT_SHARE * share) & (not no_shift)
    blends = (kind >= SHIFT_SHARE * share) & (kind < share) & (not no_blend)
    moved = X.take(parents, axis=0)
    if blends.any():
        a, b = X[_two_neighbours(scaled(X.T), parents[blends], *(u[blends] for u in draws))]
        moved[blends] += length[blends, None] * ((a + b) / 2 - moved[blends])
    if shifts.any():
        finite = np.isfinite(F)
        F = np.where(finite, F, F.max(where=finite, initial=0.0))
        G = scaled(F.T, unit_from=np.ones(len(F), bool))
        a, b = X[_two_neighbours(G, parents[shifts], *(u[shifts] for u in draws))]
        moved[shifts] += a - b
    inside = (bounds[0] <= moved) & (moved <= bounds[1])  # a variable that would leave stays
    return blends | shifts, np.where(inside, moved, X.take(parents, axis=0))


@kernel
def _two_neighbours(columns: Floats, points: Indices, one: Floats, other: Floats) -> Indices:
    """For each of `points`, two of its nearest, drawn by the uniform numbers `one` and `other`."""
    squares, near = np.empty(columns.shape[1]), np.empty(NEIGHBOURS, np.int64)
    chosen = np.empty((2, len(points)), np.int64)
    for i in range(len(points)):
        squared_distances_from(columns, points[i], len(squares), squares)
        squares[points[i]] = np.inf
        count = nearest(squares, near)
        first = int(one[i] * count)
        second = (first + 1 + int(other[i] * (count - 1))) % count
        chosen[0, i], chosen[1, i] = near[first], near[second]
    return chosen
