"""The choice of parents, SBX (Deb and Agrawal 1995) and polynomial mutation (Deb and Goyal 1996).

The operators use the same uniform numbers as DEAP's, in the same order, and round alike. Each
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


def platemo_sbx(one: Any, other: Any, u: Any, side: Any, eta: float) -> tuple[Any, Any]:
    """Return the children of two genes under PlatEMO's SBX, which ignores the bounds.

    `u` and `side` are uniform numbers. It takes arrays too.
    """
    base = np.minimum(2 * u, 1.0) / np.minimum(2 - 2 * u, 1.0)  # 2u up to 0.5, then 1 / (2 - 2u)
    beta = np.copysign(base ** (1 / (eta + 1)), side - 0.5)
    middle = (one + other) / 2
    spread = beta * (one - other) / 2
    return middle + spread, middle - spread


_platemo_sbx = kernel(platemo_sbx)


@borrowing
def _clipped_sbx(X: Floats, one: int, other: int, ops: Operators, u: Floats, at: int) -> int:
    for i in range(X.shape[1]):
        if ops.option_counts[i]:
            continue
        at += 1
        if u[at - 1] < 0.5:
            continue
        first, second = _platemo_sbx(X[one, i], X[other, i], u[at], u[at + 1], ops.eta)
        X[one, i] = _allowed(first, ops.lower[i], ops.upper[i], ops.integer[i])
        X[other, i] = _allowed(second, ops.lower[i], ops.upper[i], ops.integer[i])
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
    """Turn the parents in X into `count` children, in place, as the loop in `nsga2.py` does."""
    for one in range(0, len(X), 2):
        at += 1
        if u[at - 1] < ops.crossover_probability:
            at = mate(X, one, one + 1, one + 1 < count, ops, u, at)
    for row in range(count):
        at = mutate(X, row, ops, u, at)
    return at


@inlined
def breed_child(
    X: Floats, one: int, other: int, pair: Floats, y: Floats, ops: Operators, u: Floats, at: int
) -> int:
    """Make y a child of two rows of X. `pair` is room for the copies of those parents."""
    for v in range(len(y)):
        pair[0, v], pair[1, v] = X[one, v], X[other, v]
    after = breed(pair, 1, ops, u, at)
    for v in range(len(y)):
        y[v] = pair[0, v]
    return after


@kernel
def distinct_pair(size: int, u: Floats, at: int) -> tuple[int, int]:
    """`random_parents` for one pair. It uses two numbers."""
    one, other = int(u[at] * size), int(u[at + 1] * (size - 1))
    return one, other + (other >= one)


@kernel
def tournament_winners(ranks: Indices, crowding: Floats, uniforms: Floats) -> Indices:
    """Each two `uniforms` draw two designs. The lower rank wins, and then the larger crowding."""
    winners = np.empty(len(uniforms) // 2, np.int64)
    for i in range(len(winners)):
        one, other = int(uniforms[2 * i] * len(ranks)), int(uniforms[2 * i + 1] * len(ranks))
        better = (ranks[one], crowding[other]) <= (ranks[other], crowding[one])
        winners[i] = one if better else other
    return winners
