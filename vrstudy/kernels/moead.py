"""The twin of `algorithms.moead.replaced`, and a whole generation of its loop."""

from collections.abc import Callable

import numpy as np

from vrstudy._checks import Floats, Indices, Mask
from vrstudy._jit import kernel
from vrstudy.kernels.distances import Space, mean_distances, subspace
from vrstudy.kernels.variation import Operators, breed, distinct_pair


@kernel
def replaced(
    F: Floats,
    space: Space,
    weights: Floats,
    ideal: Floats,
    vr: bool,
    recompute: bool,
    guarded: bool,
) -> Mask:
    y = len(F) - 1
    d = mean_distances(space) if vr else ideal[:0]  # the set I is B(i) and y
    wins = np.empty(y, np.bool_)
    for x in range(y):
        v_x = v_y = 0.0  # Tchebycheff values under x's own weight
        for m in range(len(ideal)):
            v_x = max(v_x, weights[x, m] * abs(F[x, m] - ideal[m]))
            v_y = max(v_y, weights[x, m] * abs(F[y, m] - ideal[m]))
        wins[x] = v_y <= v_x
        if vr and d[x] != d[y]:
            wins[x] = (v_y / d[y] < v_x / d[x]) & (wins[x] | (not guarded))
        if vr and recompute and wins[x]:
            members = np.arange(y + 1)
            members[x] = y
            space = subspace(space, members)
            d = mean_distances(space)
    return wins


@kernel
def generation(
    objectives: Callable[[Floats, Floats], None],
    X: Floats,
    F: Floats,
    weights: Floats,
    neighbourhoods: Indices,
    ideal: Floats,
    scales: Floats,
    rate: tuple[bool, bool, bool],
    operators: Operators,
    u: Floats,
    at: int,
) -> int:
    """One child for each of the `neighbourhoods`. Returns the position in `u` after it."""
    vr, recompute, guarded = rate
    T, n_var, n_obj = neighbourhoods.shape[1], X.shape[1], F.shape[1]
    pair, near = np.empty((2, n_var)), np.empty((T + 1, n_obj))
    space = Space(np.empty((n_var if vr else 0, T + 1)), False)
    for i in range(len(neighbourhoods)):
        B = neighbourhoods[i]
        one, other = distinct_pair(T, u, at)
        for v in range(n_var):
            pair[0, v], pair[1, v] = X[B[one], v], X[B[other], v]
        at = breed(pair, 1, operators, u, at + 2)
        objectives(pair[0], near[T])

        for m in range(n_obj):
            ideal[m] = min(ideal[m], near[T, m])
            for j in range(T):
                near[j, m] = F[B[j], m]
        for v in range(len(space.columns)):
            for j in range(T):
                space.columns[v, j] = X[B[j], v] * scales[v]
            space.columns[v, T] = pair[0, v] * scales[v]
        wins = replaced(near, space, weights[i], ideal, vr, recompute, guarded)
        for j in range(T):
            if wins[j]:
                for v in range(n_var):
                    X[B[j], v] = pair[0, v]
                for m in range(n_obj):
                    F[B[j], m] = near[T, m]
    return at
