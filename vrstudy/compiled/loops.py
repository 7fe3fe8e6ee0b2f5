"""Each algorithm's loop on arrays. Python only strings the kernels together.

A loop keeps nothing of its own that it cannot rebuild, so that it can start from a saved state.
"""

from collections.abc import Callable

import numpy as np

from vrstudy._checks import Floats, Indices
from vrstudy.algorithms.base import loop_options
from vrstudy.algorithms.fitnesses import constrained_ranks
from vrstudy.algorithms.moead import seated, subproblems
from vrstudy.algorithms.smsemoa import in_their_places
from vrstudy.compiled.replay import Loop, Replay
from vrstudy.kernels import moead, nsga2, nsga3, smsemoa
from vrstudy.kernels.distances import Space
from vrstudy.kernels.fronts import pareto_ranks
from vrstudy.kernels.hypervolume import new_scratch
from vrstudy.kernels.localvr import breeding, survival
from vrstudy.kernels.variation import breed_singly, most_draws
from vrstudy.reference_points import simplex_lattice, unit_lines


def _generational(
    run: Replay,
    children: Callable[[int], Floats],
    survivors: Callable[[Floats, Floats, int], Indices],
) -> Loop:
    while not run.done:
        if run.started:
            yield from run.evaluate(children(min(run.size, run.left)))
        else:
            yield from run.first_population()
        run.select(survivors)
        yield from run.end_generation()


def _random_children(run: Replay, count: int) -> Floats:
    """Of `loops.random_parents`."""
    pairs = run.stream.take(count + count % 2).reshape(-1, 2) * (run.size, run.size - 1)
    parents = pairs.astype(np.int64)
    parents[:, 1] += parents[:, 1] >= parents[:, 0]
    return run.breed(parents.ravel(), count)


def replay_nsga2(run: Replay) -> Loop:
    def children(count: int) -> Floats:
        ranks, crowding = run.ranks, run.crowding  # of the feasible designs, which stand first
        if len(ranks) < run.size:
            ranks = constrained_ranks(run.F, run.violation)
            crowding = np.r_[crowding, np.zeros(run.size - len(crowding))]
        uniforms = run.stream.take(2 * (count + count % 2))
        return run.breed(nsga2.tournament_winners(ranks, crowding, uniforms), count)

    def survivors(X: Floats, F: Floats, k: int) -> Indices:
        chosen, run.ranks, run.crowding = nsga2.survivors(F, run.space(X), k, **run.options)
        return chosen

    return _generational(run, children, survivors)


def replay_nsga3(run: Replay) -> Loop:
    lines = np.empty(0)

    def survivors(X: Floats, F: Floats, k: int) -> Indices:
        nonlocal lines
        if not len(lines):
            lines = unit_lines(simplex_lattice(F.shape[1], run.size), F.shape[1])
        uniforms = run.stream.take(2 * k)
        return nsga3.survivors(F, run.space(X), k, lines, run.ideal, uniforms, **run.options)

    return _generational(run, lambda count: _random_children(run, count), survivors)


def replay_localvr(run: Replay) -> Loop:
    switches = {name: run.options.pop(name) for name in loop_options(run.algorithm)}
    stream = run.stream

    def progress() -> float:
        return 1 - run.left / run.evaluations

    def children(count: int) -> Floats:
        pairs = breeding.winners(*run.X.shape, progress(), stream.take(2 * count)).reshape(-1, 2)
        draws = stream.take(breeding.DRAWS * count)
        moves, X, pairs[:, 1] = breeding.plan_children(
            run.X, run.F, pairs, run.problem, progress(), draws, **switches
        )
        crossed = run.X.take(pairs[~moves].ravel(), axis=0)
        stream.reserve(most_draws(count, X.shape[1]))
        stream.at = breed_singly(crossed, run.operators, stream.u, stream.at)
        X[~moves] = crossed[::2]
        return X

    def survivors(X: Floats, F: Floats, k: int) -> Indices:
        return survival.survivors(F, k, Space(X.T.copy()), progress(), **run.options)

    return _generational(run, children, survivors)


def replay_moead(run: Replay) -> Loop:
    if not run.started:
        yield from run.first_population()
    weights, neighbourhoods = subproblems(run.size, run.F.shape[1])
    if not run.started:
        if len(run.start):
            run.keep(seated(run.F, run.violation, weights, run.ideal))
        yield from run.end_generation()

    state = moead.new_state(
        run.X, run.F, run.violation, neighbourhoods, weights, run.scales, run.vr
    )
    rate = (run.vr, run.options.get("recompute", False), run.options.get("guarded", False))
    while run.left:
        yield from run.one_by_one(moead.generation, state, rate, run.born)
        yield from run.end_generation()


def replay_smsemoa(run: Replay) -> Loop:
    def survivors(X: Floats, F: Floats, k: int) -> Indices:
        return in_their_places(smsemoa.survivors(F, run.space(X), k, run.vr), len(F))

    if not run.started:
        yield from run.first_population()
        if len(run.X) > run.size:
            run.select(survivors)
        yield from run.end_generation()

    while run.left and run.violation.any():  # the worst violation goes, and no volume counts yet
        yield from run.evaluate(_random_children(run, 1))
        run.keep(run.violation.argsort(kind="stable")[:-1])
        if not (run.born and run.left):
            yield from run.end_generation()
    if not run.left:
        return

    tables = (run.F.T, run.space(run.X).columns)
    columns, designs = (np.pad(table, ((0, 0), (0, 1))).copy() for table in tables)
    ranks, floors = np.append(pareto_ranks(run.F), 0), smsemoa.no_floors(*columns.shape)
    state = smsemoa.State(run.X, columns, Space(designs), ranks, floors)
    run.F, scratch = columns[:, :-1].T, new_scratch(*columns.shape)
    while run.left:
        yield from run.one_by_one(smsemoa.generation, state, run.vr, run.scales, scratch)
        yield from run.end_generation()
