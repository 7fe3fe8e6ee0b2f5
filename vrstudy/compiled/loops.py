"""Replays each algorithm's loop. Python only strings the kernels together, once a generation."""

import numpy as np

from vrstudy._checks import Floats, Indices
from vrstudy._jit import as_argument
from vrstudy.algorithms import localvr
from vrstudy.algorithms.moead import subproblems
from vrstudy.algorithms.nsga2 import tournament_winners
from vrstudy.compiled.replay import Generations, Replay
from vrstudy.kernels import moead, nsga2, nsga3, smsemoa
from vrstudy.kernels.distances import Space
from vrstudy.kernels.fronts import pareto_ranks
from vrstudy.kernels.hypervolume import new_scratch
from vrstudy.kernels.localvr.steps import DRAWS, local_steps
from vrstudy.kernels.variation import breed_singly, most_draws
from vrstudy.reference_points import simplex_lattice, unit_lines


def _parents_needed(run: Replay) -> int:
    count = min(run.size, run.left)
    return count + count % 2


def _with_children(run: Replay, X: Floats, F: Floats, parents: Indices) -> tuple[Floats, Floats]:
    children = run.breed(X.take(parents, axis=0), min(run.size, run.left))
    return np.concatenate([X, children]), np.concatenate([F, run.evaluate(children)])


def replay_nsga2(run: Replay) -> Generations:
    X, F = run.first_population()
    while True:
        chosen, ranks, crowding = nsga2.survivors(F, run.space(X), run.size, **run.options)
        X, F = X.take(chosen, axis=0), F.take(chosen, axis=0)
        yield X, F
        if not run.left:
            return
        parents = tournament_winners(ranks, crowding, run.uniforms(2 * _parents_needed(run)))
        X, F = _with_children(run, X, F, parents)


def replay_nsga3(run: Replay) -> Generations:
    X, F = run.first_population()
    lines = unit_lines(simplex_lattice(F.shape[1], run.size), F.shape[1])
    ideal = F.min(axis=0)
    while True:
        ideal = np.minimum(ideal, F.T.copy().min(axis=1))
        uniforms = run.uniforms(2 * run.size)
        chosen = nsga3.survivors(F, run.space(X), run.size, lines, ideal, uniforms, **run.options)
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


def replay_moead(run: Replay) -> Generations:
    X, F = run.first_population()
    weights, neighbourhoods = subproblems(run.size, F.shape[1])
    weights, ideal = weights[neighbourhoods], F.min(axis=0)
    rate = (run.vr, run.options.get("recompute", False), run.options.get("guarded", False))
    objectives = as_argument(run.problem.objectives)
    yield X, F
    while run.left:
        served = neighbourhoods[: run.next_generation()]
        run.at = moead.generation(
            objectives, X, F, weights, served, ideal, run.scales, rate, run.operators, run.u, run.at
        )
        yield X, F


def replay_smsemoa(run: Replay) -> Generations:
    X, F = run.first_population()
    columns, designs = (np.pad(a, ((0, 0), (0, 1))).copy() for a in (F.T, run.space(X).columns))
    ranks = np.append(pareto_ranks(F), 0)
    state = smsemoa.State(X, columns, Space(designs), ranks, smsemoa.no_floors(*columns.shape))
    objectives, scratch = as_argument(run.problem.objectives), new_scratch(*columns.shape)
    yield X, F
    while run.left:
        count = run.next_generation()
        run.at = smsemoa.generation(
            objectives, state, count, run.vr, run.scales, scratch, run.operators, run.u, run.at
        )
        yield X, columns[:, :-1].T
