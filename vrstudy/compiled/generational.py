"""Replays the generational loops. Python only strings the kernels together, once a generation."""

import numpy as np

from vrstudy._checks import Floats, Indices
from vrstudy._lattice import simplex_lattice
from vrstudy.algorithms import localvr, nsga2, nsga3
from vrstudy.algorithms.localvr.steps import DRAWS, local_steps
from vrstudy.compiled.replay import Generations, Replay
from vrstudy.compiled.variation import breed_singly, most_draws
from vrstudy.rate import Space


def _parents_needed(run: Replay) -> int:
    count = min(run.size, run.left)
    return count + count % 2


def _with_children(run: Replay, X: Floats, F: Floats, parents: Indices) -> tuple[Floats, Floats]:
    children = run.breed(X.take(parents, axis=0), min(run.size, run.left))
    return np.concatenate([X, children]), np.concatenate([F, run.evaluate(children)])


def replay_nsga2(run: Replay) -> Generations:
    X, F = run.first_population()
    while True:
        chosen, ranks, crowding = nsga2.survivors(F, run.size, run.space(X), **run.options)
        X, F = X.take(chosen, axis=0), F.take(chosen, axis=0)
        yield X, F
        if not run.left:
            return
        parents = nsga2.tournament_winners(ranks, crowding, run.uniforms(2 * _parents_needed(run)))
        X, F = _with_children(run, X, F, parents)


def replay_nsga3(run: Replay) -> Generations:
    X, F = run.first_population()
    lines = nsga3.unit_lines(simplex_lattice(F.shape[1], run.size), F.shape[1])
    ideal = F.min(axis=0)
    while True:
        ideal = np.minimum(ideal, F.T.copy().min(axis=1))
        uniforms = run.uniforms(2 * run.size)
        chosen = nsga3.survivors(F, run.size, lines, ideal, uniforms, run.space(X), **run.options)
        X, F = X.take(chosen, axis=0), F.take(chosen, axis=0)
        yield X, F
        if not run.left:
            return
        pairs = run.uniforms(_parents_needed(run)).reshape(-1, 2) * (run.size, run.size - 1)
        parents = pairs.astype(np.int64)
        parents[:, 1] += parents[:, 1] >= parents[:, 0]
        X, F = _with_children(run, X, F, parents.ravel())


def replay_localvr(run: Replay) -> Generations:
    X, F = run.first_population()
    box = run.problem.lower, run.problem.upper
    moves = [run.options.pop(switch, False) for switch in ("no_blend", "no_shift")]
    while True:
        progress = 1 - run.left / run.evaluations
        chosen = localvr.survivors(F, run.size, Space(X.T.copy()), progress, **run.options)
        X, F = X.take(chosen, axis=0), F.take(chosen, axis=0)
        yield X, F
        if not run.left:
            return
        count = min(run.size, run.left)
        pairs = localvr.winners(run.size, run.uniforms(2 * count)).reshape(-1, 2)
        draws = run.uniforms(DRAWS * count)
        stepped, children = local_steps(X, F, pairs[:, 0], box, progress, draws, *moves)
        crossed = X.take(pairs[~stepped].ravel(), axis=0)
        run.reserve(most_draws(count, X.shape[1]))
        run.at = breed_singly(crossed, run.operators, run.u, run.at)
        children[~stepped] = crossed[::2]
        X, F = np.concatenate([X, children]), np.concatenate([F, run.evaluate(children)])
