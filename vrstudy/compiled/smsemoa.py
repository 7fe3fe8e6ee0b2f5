"""Replays `loops.steady_state` with SMS-EMOA's selection, one kernel call a generation.

The DEAP engine ranks and measures every point at every step. Here ranks and lower bounds are kept
from step to step and updated near the child. The point that is dropped is the same.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vrstudy._checks import Floats, Indices
from vrstudy._jit import as_argument, kernel
from vrstudy.algorithms.contribution import Scratch, new_scratch
from vrstudy.algorithms.fronts import pareto_ranks
from vrstudy.algorithms.smsemoa import Floors, least_useful, no_floors, shift_totals
from vrstudy.compiled.replay import Generations, Replay
from vrstudy.compiled.variation import Operators, breed, distinct_pair
from vrstudy.rate import Space, subspace


class State(NamedTuple):
    """The population. Every array but X has one more place, the last, for the child."""

    X: Floats
    columns: Floats  # F, one point a column
    space: Space
    ranks: Indices
    floors: Floors


def replay(run: Replay) -> Generations:
    X, F = run.first_population()
    designs = (X * run.scales)[:, : X.shape[1] if run.vr else 0]
    columns, designs = (np.pad(each, ((0, 1), (0, 0))).T.copy() for each in (F, designs))
    ranks = np.append(pareto_ranks(F), 0)
    state = State(X, columns, Space(designs), ranks, no_floors(*columns.shape))
    objectives, scratch = as_argument(run.problem.objectives), new_scratch(*columns.shape)
    yield X, F
    while run.left:
        count = run.next_generation()
        run.at = _generation(
            objectives, state, count, run.scales, scratch, run.operators, run.u, run.at
        )
        yield X, columns[:, :-1].T


@kernel
def _generation(
    objectives: Callable[[Floats, Floats], None],
    state: State,
    count: int,
    scales: Floats,
    scratch: Scratch,
    operators: Operators,
    u: Floats,
    at: int,
) -> int:
    X, columns, space, ranks, floors = state
    (child, n_var), n_obj, vr = X.shape, len(columns), space.columns.size > 0
    pair, f = np.empty((2, n_var)), np.empty(n_obj)
    for _ in range(count):
        one, other = distinct_pair(child, u, at)
        for v in range(n_var):
            pair[0, v], pair[1, v] = X[one, v], X[other, v]
        at = breed(pair, 1, operators, u, at + 2)
        objectives(pair[0], f)
        for m in range(n_obj):
            columns[m, child] = f[m]
        last = _rank_child(columns, ranks, scratch)
        if len(last) == 1 and last[0] == child:
            continue

        for v in range(len(space.columns)):
            space.columns[v, child] = pair[0, v] * scales[v]
        _lower_floors(columns, floors, scratch.tally)
        if vr:
            shift_totals(space, child, 1.0, floors.total)
        floors.total[child] = 0.0
        dropped = last[0]
        if len(last) > 1:
            whole = len(last) > child  # the floors hold for the whole population only
            front = columns if whole else subspace(Space(columns, False), last).columns
            within = space if whole else subspace(space, last)
            known = floors if whole else no_floors(n_obj, len(last))
            dropped = last[least_useful(front, within, known, scratch)]
        if vr:
            shift_totals(space, dropped, -1.0, floors.total)

        if dropped < child:
            for v in range(n_var):
                X[dropped, v] = pair[0, v]
            for table in (columns, space.columns, floors.corners):
                for row in range(len(table)):
                    table[row, dropped] = table[row, child]
            ranks[dropped] = ranks[child]
            floors.v[dropped], floors.total[dropped] = floors.v[child], floors.total[child]
    return at


@kernel
def _rank_child(columns: Floats, ranks: Indices, scratch: Scratch) -> Indices:
    """Rank the child and demote what it dominates. Returns the last front."""
    n_obj, size = columns.shape
    child, signs, found = size - 1, scratch.tally, scratch.counts
    for j in range(size):
        signs[j] = 0
    for m in range(n_obj):  # 1: j dominates the child. 2: the child dominates j.
        own = columns[m, child]
        for j in range(size):
            signs[j] |= (columns[m, j] < own) | (columns[m, j] > own) << 1
    rank, beaten = 0, 0
    for j in range(child):
        rank = max(rank, (ranks[j] + 1) * (signs[j] == 1))
        beaten += signs[j] == 2
    ranks[child] = rank

    # Each demoted point falls one front, and pushes down what it dominates there.
    found[0], start, stop = child, 0, 1
    while beaten and start < stop:
        i, start = found[start], start + 1
        for j in range(child):
            if signs[j] == 2 and ranks[j] == ranks[i] and _dominates(columns, i, j):
                ranks[j] += 1
                found[stop], stop = j, stop + 1

    worst, count = 0, 0
    for j in range(size):
        worst = max(worst, ranks[j])
    for j in range(size):
        found[count] = j
        count += ranks[j] == worst
    return found[:count].copy()


@kernel
def _dominates(columns: Floats, i: int, j: int) -> bool:
    better = False
    for m in range(len(columns)):
        if columns[m, i] > columns[m, j]:
            return False
        better |= columns[m, i] < columns[m, j]
    return better


@kernel
def _lower_floors(columns: Floats, floors: Floors, reached: Indices) -> None:
    """Forget the contributions that the child may cut into."""
    n_obj, size = columns.shape
    for j in range(size):
        reached[j] = 1
    for m in range(n_obj):
        own = columns[m, size - 1]
        for j in range(size):
            reached[j] &= own < floors.corners[m, j]
    for j in range(size):
        floors.v[j] = 0.0 if reached[j] else floors.v[j]
    floors.v[size - 1] = 0.0
