"""SBX and polynomial mutation (Deb and Agrawal 1995; Deb and Goyal 1996).

They use the same uniform numbers as DEAP's operators, in the same order, and round alike. Each
reads `u` from position `at`, and returns the position after the last number that it used.
Unordered choices come after all other variables, as in `parts/operators.py`.
"""

from typing import Any, NamedTuple

import numpy as np

from vrstudy._util.checks import Floats, Indices, Mask
from vrstudy._util.jit import borrowing, inlined, kernel


class Operators(NamedTuple):
    lower: Floats
    upper: Floats
    integer: Mask
    option_counts: Indices  # of each unordered choice, and 0 for any other variable
    unordered: Indices  # the positions of those choices
    eta: float
    crossover_probability: float
    mutation_probability: float
    clipped: bool  # PlatEMO's SBX in place of DEAP's


def most_draws(children: int, n_var: int) -> int:
    """An upper limit on the uniform numbers that so many children use, parents' choice included."""
    return children * (3 + 5 * n_var)


@inlined
def _allowed(gene: float, low: float, up: float, integer: bool) -> float:
    gene = min(max(gene, low), up)
    return np.rint(gene) + 0.0 if integer else gene  # adding 0 turns -0.0 into 0.0


@kernel
def _spread(room: float, gap: float, u: float, eta: float) -> float:
    """SBX's spread factor, its distribution cut off at a bound `room` away from the parent."""
    beta = 1.0 + 2.0 * room / gap
    # Far from the bound, the power is lost in rounding anyway.
    alpha = 2.0 if beta > 6.0 and eta >= 20.0 else 2.0 - beta ** -(eta + 1)
    base = u * alpha if u <= 1.0 / alpha else 1.0 / (2.0 - u * alpha)
    return base ** (1.0 / (eta + 1))


@inlined
def _swap_options(X: Floats, one: int, other: int, ops: Operators, u: Floats, at: int) -> int:
    for i in ops.unordered:
        at += 1
        if u[at - 1] < 0.5:
            X[one, i], X[other, i] = X[other, i], X[one, i]
    return at


@borrowing
def _clipped_sbx(X: Floats, one: int, other: int, ops: Operators, u: Floats, at: int) -> int:
    for i in range(X.shape[1]):
        if ops.option_counts[i]:
            continue
        at += 1
        if u[at - 1] < 0.5:
            continue
        beta = (2 * u[at] if u[at] <= 0.5 else 1 / (2 - 2 * u[at])) ** (1 / (ops.eta + 1))
        beta = -beta if u[at + 1] < 0.5 else beta
        middle, spread = (X[one, i] + X[other, i]) / 2, beta * (X[one, i] - X[other, i]) / 2
        X[one, i] = _allowed(middle + spread, ops.lower[i], ops.upper[i], ops.integer[i])
        X[other, i] = _allowed(middle - spread, ops.lower[i], ops.upper[i], ops.integer[i])
        at += 2
    return _swap_options(X, one, other, ops, u, at)


@borrowing
def mate(X: Floats, one: int, other: int, both: bool, ops: Operators, u: Floats, at: int) -> int:
    """Cross two rows of X in place. The second child is needed only if `both`."""
    if ops.clipped:
        return _clipped_sbx(X, one, other, ops, u, at)
    for i in range(X.shape[1]):
        if ops.option_counts[i]:
            continue
        at += 1
        if u[at - 1] > 0.5 or abs(X[one, i] - X[other, i]) <= 1e-14:
            continue
        small, large = min(X[one, i], X[other, i]), max(X[one, i], X[other, i])
        low, up, gap, swap = ops.lower[i], ops.upper[i], large - small, u[at + 1] <= 0.5
        for child in range(2 if both else 1):
            above = swap != (child == 1)
            spread = _spread(up - large if above else small - low, gap, u[at], ops.eta) * gap
            gene = 0.5 * (small + large + (spread if above else -spread))
            X[other if child else one, i] = _allowed(gene, low, up, ops.integer[i])
        at += 2
    return _swap_options(X, one, other, ops, u, at)


@inlined
def other_option(option: Any, count: Any, u: Any) -> Any:
    """Pick any other of `count` options with equal chance, by a uniform u. It takes arrays too."""
    return (option + 1 + np.floor(u * (count - 1))) % count


@borrowing
def mutate(X: Floats, row: int, ops: Operators, u: Floats, at: int) -> int:
    for i in range(X.shape[1]):
        if ops.lower[i] == ops.upper[i] or ops.option_counts[i]:
            continue
        at += 1
        if u[at - 1] > ops.mutation_probability:
            continue
        gene, low, up, power = X[row, i], ops.lower[i], ops.upper[i], ops.eta + 1
        if u[at] < 0.5:
            cut = (1.0 - (gene - low) / (up - low)) ** power
            step = (2.0 * u[at] + (1.0 - 2.0 * u[at]) * cut) ** (1.0 / power) - 1.0
        else:
            cut = (1.0 - (up - gene) / (up - low)) ** power
            step = 1.0 - (2.0 * (1.0 - u[at]) + 2.0 * (u[at] - 0.5) * cut) ** (1.0 / power)
        moved = min(max(gene + step * (up - low), low), up)
        if ops.integer[i]:
            moved = (np.ceil(moved) if moved > gene else np.floor(moved)) + 0.0
        X[row, i] = moved
        at += 1
    for i in ops.unordered:
        at += 2
        if u[at - 2] < ops.mutation_probability:
            X[row, i] = other_option(X[row, i], ops.option_counts[i], u[at - 1])
    return at


@borrowing
def breed(X: Floats, count: int, ops: Operators, u: Floats, at: int) -> int:
    """`loops.breed`: turn the parents in X into `count` children, in place."""
    for one in range(0, len(X), 2):
        at += 1
        if u[at - 1] < ops.crossover_probability:
            at = mate(X, one, one + 1, one + 1 < count, ops, u, at)
    for row in range(count):
        at = mutate(X, row, ops, u, at)
    return at


@borrowing
def breed_singly(X: Floats, ops: Operators, u: Floats, at: int) -> int:
    """Make one child of each pair of rows, in place of the pair's first row, as Local-VR does."""
    for one in range(0, len(X), 2):
        at = mutate(X, one, ops, u, mate(X, one, one + 1, False, ops, u, at))
    return at


@kernel
def distinct_pair(size: int, u: Floats, at: int) -> tuple[int, int]:
    """`loops.random_parents` for one pair. It uses two numbers."""
    one, other = int(u[at] * size), int(u[at + 1] * (size - 1))
    return one, other + (other >= one)
