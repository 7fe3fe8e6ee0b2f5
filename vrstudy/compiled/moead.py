"""Replays `moead.loop`, one kernel call a generation."""

from collections.abc import Callable

import numpy as np

from vrstudy._checks import Floats, Indices
from vrstudy._jit import as_argument, kernel
from vrstudy.algorithms.moead import replaced, subproblems
from vrstudy.compiled.replay import Generations, Replay
from vrstudy.compiled.variation import Operators, breed, distinct_pair
from vrstudy.rate import Space


def replay(run: Replay) -> Generations:
    X, F = run.first_population()
    weights, neighbourhoods = subproblems(run.size, F.shape[1])
    weights, ideal = weights[neighbourhoods], F.min(axis=0)
    rate = (run.vr, run.options.get("recompute", False), run.options.get("guarded", False))
    objectives = as_argument(run.problem.objectives)
    yield X, F
    while run.left:
        served = neighbourhoods[: run.next_generation()]
        run.at = _generation(
            objectives, X, F, weights, served, ideal, run.scales, rate, run.operators, run.u, run.at
        )
        yield X, F


@kernel
def _generation(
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
        wins = replaced(near, weights[i], ideal, space, recompute, guarded)
        for j in range(T):
            if wins[j]:
                for v in range(n_var):
                    X[B[j], v] = pair[0, v]
                for m in range(n_obj):
                    F[B[j], m] = near[T, m]
    return at
