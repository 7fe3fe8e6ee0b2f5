"""The twin of `algorithms.moead.replaced`, and a whole generation of its loop."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from vrstudy._util.checks import Floats, Indices, Mask
from vrstudy._util.design_distances import Points
from vrstudy._util.jit import borrowing, inlined
from vrstudy.kernels.distances import Space, fill_mean_distances, space_of, write_point
from vrstudy.kernels.values import HUGE, SHRINK, Brood, read_child
from vrstudy.kernels.variation import Operators, breed_child, distinct_pair


class Neighbourhood(NamedTuple):
    """The neighbours x with the child y last, and working memory for comparing them."""

    F: Floats
    space: Space
    wins: Mask
    d: Floats
    rows: Floats


def _neighbourhood(F: Floats, space: Space) -> Neighbourhood:
    size = len(F)
    return Neighbourhood(F, space, np.empty(size - 1, bool), np.empty(size), np.empty((2, size)))


def replaced(F: Floats, X: Points, weights: Floats, ideal: Floats, *rate: bool) -> Mask:
    near = _neighbourhood(F, space_of(X))
    _mark_wins(near, weights, ideal, rate)
    return near.wins


@borrowing
def _mark_wins(near: Neighbourhood, weights: Floats, ideal: Floats, rate: tuple[bool, ...]) -> None:
    (F, space, wins, d, rows), (vr, recompute, guarded) = near, rate
    y, columns = len(wins), space.columns
    if vr:
        fill_mean_distances(space, d, rows)  # the set I is B(i) and y
    for x in range(y):
        v_x, v_y = _tchebycheff(F, x, weights, ideal, 1.0)
        if max(v_x, v_y) > HUGE:
            v_x, v_y = _tchebycheff(F, x, weights, ideal, SHRINK)
        wins[x] = v_y <= v_x
        if vr and d[x] != d[y]:
            wins[x] = (v_y / d[y] < v_x / d[x]) & (wins[x] | (not guarded))
        if vr and recompute and wins[x]:  # y takes x's column and, in a table, its row
            for i in range(len(columns)):
                columns[i, x] = columns[i, y]
            for j in range(y + 1 if space.tabulated else 0):
                columns[x, j] = columns[y, j]
            fill_mean_distances(space, d, rows)


@inlined
def _tchebycheff(
    F: Floats, x: int, weights: Floats, ideal: Floats, unit: float
) -> tuple[float, float]:
    """The values of x and of the child, under x's own weight."""
    v_x = v_y = 0.0
    y = len(weights)
    for m in range(len(ideal)):
        v_x = max(v_x, weights[x, m] * abs(F[x, m] * unit - ideal[m] * unit))
        v_y = max(v_y, weights[x, m] * abs(F[y, m] * unit - ideal[m] * unit))
    return v_x, v_y


class State(NamedTuple):
    X: Floats
    F: Floats
    violations: Floats
    B: Indices  # each subproblem's neighbours,
    weights: Floats  # and their weights
    scales: Floats
    near: Neighbourhood


def new_state(
    X: Floats, F: Floats, violations: Floats, B: Indices, weights: Floats, scales: Floats, axes: int
) -> State:
    """`axes` is the number of coordinates for distances between designs, and 0 without VR."""
    size = B.shape[1] + 1
    near = _neighbourhood(np.empty((size, F.shape[1])), Space(np.empty((axes, size))))
    return State(X, F, violations, B, weights[B], scales, near)


@borrowing
def generation(
    state: State,
    rate: tuple[bool, bool, bool],
    first: int,
    brood: Brood,
    fused: bool,
    objectives: Callable[[Floats, Floats], None],
    operators: Operators,
    u: Floats,
    position: Indices,
) -> Iterator[int]:
    """Breed the `brood`: one child for each subproblem, from the `first` on.

    If `fused`, it gets a child's values from `objectives`. Otherwise it yields the child's row, and
    goes on once they are filled in. `position[0]` is where in `u` it begins, and then ends.
    """
    X, F, violations, B, weights, scales, near = state
    columns, wins = near.space.columns, near.wins
    T, n_var, n_obj = B.shape[1], X.shape[1], F.shape[1]
    pair, f, at = brood.pair, brood.f, position[0]
    some_infeasible = False
    for violation in violations:
        some_infeasible |= violation > 0
    for child in range(len(brood.children)):
        i = first + child
        one, other = distinct_pair(T, u, at)
        y = brood.children[child]
        at = breed_child(X, B[i, one], B[i, other], pair, y, operators, u, at + 2)
        if fused:
            objectives(y, brood.values[child, :-1])
        else:
            yield child
        violation = read_child(brood, child)

        for m in range(n_obj):
            near.F[T, m] = f[m]
            for j in range(T):
                near.F[j, m] = F[B[i, j], m]
        for j in range(T if some_infeasible else 0):
            for m in range(n_obj if violations[B[i, j]] > 0 else 0):
                near.F[j, m] = 0.0
        if len(columns):
            for j in range(T):
                write_point(X[B[i, j]], scales, operators.option_counts, columns, j)
            write_point(y, scales, operators.option_counts, columns, T)
        _mark_wins(near, weights[i], brood.ideal, rate)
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
