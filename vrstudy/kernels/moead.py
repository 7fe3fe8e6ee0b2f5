"""The twin of `algorithms.moead.replaced`, and a whole generation of its loop."""

from collections.abc import Callable, Iterator

import numpy as np

from vrstudy._checks import Floats, Indices, Mask
from vrstudy._jit import kernel
from vrstudy.kernels.distances import Space, mean_distances, subspace
from vrstudy.kernels.judging import Judge, judge_row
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
    X: Floats,
    F: Floats,
    violations: Floats,
    weights: Floats,
    B: Indices,
    scales: Floats,
    rate: tuple[bool, bool, bool],
    count: int,
    fused: bool,
    objectives: Callable[[Floats, Floats], None],
    pair: Floats,
    values: Floats,
    judge: Judge,
    operators: Operators,
    u: Floats,
    position: Indices,
) -> Iterator[int]:
    """One child for each of the first `count` neighbourhoods B.

    The child is `pair[0]`, and its values belong in `values[0]`. Unless `fused`, the loop pauses
    for them, and yields where in `u` the child began. It leaves the end in `position[0]`.
    """
    vr, recompute, guarded = rate
    T, n_var, n_obj = B.shape[1], X.shape[1], F.shape[1]
    near, space = np.empty((T + 1, n_obj)), Space(np.empty((n_var if vr else 0, T + 1)), False)
    y, f, at = pair[0], values[0, :n_obj], position[0]
    some_infeasible = violations.any()
    for i in range(count):
        one, other = distinct_pair(T, u, at)
        for v in range(n_var):
            pair[0, v], pair[1, v] = X[B[i, one], v], X[B[i, other], v]
        began, at = at, breed(pair, 1, operators, u, at + 2)
        if fused:
            objectives(y, f)
        else:
            yield began
        violation = judge_row(values, 0, judge)

        for m in range(n_obj):
            near[T, m] = f[m]
            for j in range(T):
                near[j, m] = F[B[i, j], m]
        for j in range(T if some_infeasible else 0):
            for m in range(n_obj if violations[B[i, j]] > 0 else 0):
                near[j, m] = 0.0
        for v in range(len(space.columns)):
            for j in range(T):
                space.columns[v, j] = X[B[i, j], v] * scales[v]
            space.columns[v, T] = y[v] * scales[v]
        wins = replaced(near, space, weights[i], judge.ideal, vr, recompute, guarded)
        for j in range(T if some_infeasible or violation > 0 else 0):
            if violation > 0 or violations[B[i, j]] > 0:
                wins[j] = violation <= violations[B[i, j]]
        for j in range(T):
            if wins[j]:
                for v in range(n_var):
                    X[B[i, j], v] = y[v]
                for m in range(n_obj):
                    F[B[i, j], m] = f[m]
                violations[B[i, j]] = violation
    position[0] = at
