"""The twin of `algorithms.smsemoa.survivors`, and a whole generation of its loop.

Exact contributions are slow to compute. So it remembers a lower bound, or *floor*, for each point,
and computes the exact value only for a point whose floor is low enough for it to be dropped.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy._util.design_distances import Points
from vrstudy._util.jit import borrowing, kernel
from vrstudy.kernels.distances import Space, distances_from, space_of, subspace, write_point
from vrstudy.kernels.fronts import pareto_ranks, split_at_last_front
from vrstudy.kernels.hypervolume import Scratch, contribution, from_key, new_scratch, to_key
from vrstudy.kernels.values import HUGE, Brood, read_child
from vrstudy.kernels.variation import Operators, breed_child, distinct_pair

SLACK = 1 - 1e-9  # keeps a lower bound below its exact value, whatever the rounding
TINY = 1e-290  # Below this, rounding errors exceed SLACK, so a bound cannot be trusted.


class Floors(NamedTuple):
    """Lower bounds for each point. A bound that is unknown or out of date is 0, which is safe."""

    v: Floats  # the bound on its hypervolume contribution
    corners: Floats  # the far corner of the box that held that contribution when it was computed
    total: Floats  # the bound on its summed distance to the other designs


@kernel
def no_floors(n_obj: int, size: int) -> Floors:
    return Floors(np.zeros(size), np.zeros((n_obj, size)), np.zeros(size))


@kernel
def reference_point(columns: Floats) -> Floats:
    """The worst point plus a tenth of the range. With two objectives, infinity keeps the ends."""
    reference = np.full(len(columns), np.inf)
    if len(columns) > 2:
        for m in range(len(columns)):
            low = high = to_key(columns[m, 0])
            for j in range(columns.shape[1]):
                low, high = min(low, to_key(columns[m, j])), max(high, to_key(columns[m, j]))
            best, worst = from_key(low), from_key(high)
            margin = (worst - best) / 10
            reference[m] = worst + (margin if worst + margin > worst else 1 + abs(worst))
    return reference


@kernel
def least_useful(columns: Floats, space: Space, vr: bool, floors: Floors, scratch: Scratch) -> int:
    """The point of a front with the smallest contribution v or, with `vr`, the smallest v * d."""
    rate, i = _smallest_rate(columns, space, vr, floors, scratch)
    if rate < HUGE:
        return i
    # The volumes may have overflowed, so shrink the objectives and measure again.
    shrunk, room = columns.copy(), 2.0 ** (500 // len(columns))
    for m in range(len(columns)):
        for j in range(columns.shape[1]):
            while abs(shrunk[m, j]) > room:
                for each in range(columns.shape[1]):
                    shrunk[m, each] /= 256
    unknown = no_floors(len(columns), columns.shape[1])
    return _smallest_rate(shrunk, space, vr, unknown, scratch)[1]


@kernel
def _smallest_rate(
    columns: Floats, space: Space, vr: bool, floors: Floors, scratch: Scratch
) -> tuple[float, int]:
    n_obj, size = columns.shape
    reference = reference_point(columns)
    corner, row, bounds = np.empty(n_obj), np.empty(size), np.empty(size)
    for m in range(n_obj):
        far = reference[m]
        for i in range(size):
            floors.v[i] = 0.0 if floors.corners[m, i] > far else floors.v[i]
    share = 1 / max(size - 1, 1)
    for i in range(size):
        d = floors.total[i] * share if vr else 1.0
        bounds[i] = SLACK * floors.v[i] * d if min(floors.v[i], floors.v[i] * d) > TINY else 0.0

    smallest = (np.inf, np.inf, size)
    for _ in range(size):  # Measure points by rising bound, while one might still be the smallest.
        lowest = to_key(np.inf)
        for i in range(size):
            lowest = min(lowest, to_key(bounds[i]))
        i, bound = 0, from_key(lowest)
        if bound > smallest[0]:
            break
        while i < size - 1 and bounds[i] != bound:
            i += 1
        bounds[i] = np.nan  # This marks it as measured, since NaN's key is above infinity's.
        for m in range(n_obj):
            corner[m] = reference[m]
        r = v = floors.v[i] = contribution(columns, i, corner, scratch)
        for m in range(n_obj):
            floors.corners[m, i] = corner[m]
        if vr:
            distances_from(space, i, size, row)
            total = 0.0
            for j in range(size):
                total += row[j]
            floors.total[i] = total
            r = v * (total / (size - 1)) if total > 0 else v
        if (r, v, i) < smallest:
            smallest = (r, v, i)
        if smallest[1] == 0:  # Nothing is below 0, and of equal points the first is dropped.
            break
    return smallest[0], smallest[2]


@kernel
def shift_totals(space: Space, i: int, sign: float, totals: Floats) -> None:
    """Keep the floors of the summed distances true when design i comes (+1) or goes (-1)."""
    row = np.empty(len(totals))
    distances_from(space, i, len(row), row)
    for j in range(len(totals)):
        totals[j] += sign * row[j] - 1e-12 * (abs(totals[j]) + row[j])


def survivors(F: Floats, X: Points, k: int, vr: bool = False) -> Indices:
    kept, last = split_at_last_front(pareto_ranks(F), k)
    floors, scratch = no_floors(F.shape[1], len(last)), new_scratch(F.shape[1], len(last))
    space = space_of(X)
    while len(kept) + len(last) > k:
        within = subspace(space, last)
        dropped = least_useful(F[last].T.copy(), within, vr, floors, scratch)
        if vr:
            shift_totals(within, dropped, -1.0, floors.total)
        rest = np.arange(len(last)) != dropped
        last, floors = last[rest], Floors(*(np.compress(rest, each, axis=-1) for each in floors))
    return np.concatenate([kept, last])


class State(NamedTuple):
    """The population. Every array but X has one more place, the last, for the child."""

    X: Floats
    columns: Floats  # F, one point a column
    space: Space
    ranks: Indices
    floors: Floors


@borrowing
def generation(
    state: State,
    vr: bool,
    scales: Floats,
    scratch: Scratch,
    brood: Brood,
    fused: bool,
    objectives: Callable[[Floats, Floats], None],
    operators: Operators,
    u: Floats,
    position: Indices,
) -> Iterator[int]:
    """Breed the `brood` of a feasible population. It gets values as `moead.generation` does."""
    X, pair, f, at = state.X, brood.pair, brood.f, position[0]
    for child in range(len(brood.children)):
        one, other = distinct_pair(len(X), u, at)
        y = brood.children[child]
        at = breed_child(X, one, other, pair, y, operators, u, at + 2)
        if fused:
            objectives(y, brood.values[child, :-1])
        else:
            yield child
        if read_child(brood, child) == 0:
            write_point(y, scales, operators.option_counts, state.space.columns, len(X))
            _admit(state, y, f, vr, scratch)
    position[0] = at


@kernel
def _admit(state: State, y: Floats, f: Floats, vr: bool, scratch: Scratch) -> None:
    """Add the child y, whose coordinates are already in the space, and drop one design.

    Only the ranks and floors that y affects are updated.
    """
    X, columns, space, ranks, floors = state
    (child, n_var), n_obj = X.shape, len(columns)
    for m in range(n_obj):
        columns[m, child] = f[m]
    last = _rank_child(columns, ranks, scratch)
    if len(last) == 1 and last[0] == child:
        return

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
        dropped = last[least_useful(front, within, vr, known, scratch)]
    if vr:
        shift_totals(space, dropped, -1.0, floors.total)

    if dropped < child:
        for v in range(n_var):
            X[dropped, v] = y[v]
        for table in (columns, space.columns, floors.corners):
            for row in range(len(table)):
                table[row, dropped] = table[row, child]
        ranks[dropped] = ranks[child]
        floors.v[dropped], floors.total[dropped] = floors.v[child], floors.total[child]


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
