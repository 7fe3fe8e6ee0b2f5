"""The twins of `survivors` and `tournament_winners` in `algorithms.nsga2`."""

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy._util.jit import kernel
from vrstudy.kernels.distances import Space, mean_distances, subspace
from vrstudy.kernels.fronts import ranks_and_crowding, split_at_last_front
from vrstudy.rate import d_or_one


def survivors(
    F: Floats, space: Space, k: int, vr: bool = False, tournament: bool = False
) -> tuple[Indices, Indices, Floats]:
    ranks, crowding = ranks_and_crowding(F)
    kept, last = split_at_last_front(ranks, k)
    v = crowding[last]
    r = v * d_or_one(mean_distances(subspace(space, last))) if vr else v
    chosen = np.concatenate([kept, last[np.lexsort((-v, -r))[: k - len(kept)]]])
    if vr and tournament:
        for front in (np.flatnonzero(ranks == rank) for rank in range(ranks[last[0]] + 1)):
            crowding[front] *= d_or_one(mean_distances(subspace(space, front)))
    return chosen, ranks[chosen], crowding[chosen]


@kernel
def tournament_winners(ranks: Indices, crowding: Floats, uniforms: Floats) -> Indices:
    winners = np.empty(len(uniforms) // 2, np.int64)
    for i in range(len(winners)):
        one, other = int(uniforms[2 * i] * len(ranks)), int(uniforms[2 * i + 1] * len(ranks))
        better = (ranks[one], crowding[other]) <= (ranks[other], crowding[one])
        winners[i] = one if better else other
    return winners
