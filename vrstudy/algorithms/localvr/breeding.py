"""How Local-VR breeds, in a population that `survivors` has ordered: the leaders first.

A child comes from crossover and mutation, or from one move of its first parent x:

    kick    one variable jumps                   leaders: out of a local front
    step    x + u (a - b)                        explorers: along their own basin
    blend   x + u ((a + b) / 2 - x)              late: polishes a basin from within
    shift   x + (a - b), neighbours in F         late: to an equivalent basin

Here a and b are neighbours of x, and u is uniform from 0 to 1. A shift's two reach nearly the same
point of the front, so their difference may lead from one equivalent design to another.
"""

import numpy as np

from vrstudy._util.checks import Floats, Indices, Mask
from vrstudy.algorithms.localvr.geometry import neighbours, scaled
from vrstudy.algorithms.localvr.survival import leader_count
from vrstudy.kernels.distances import Space
from vrstudy.problems import Problem

DRAWS = 4  # uniform numbers a child: the kind of move, two neighbours, and a length
LED = 0.5  # the leaders' share of the first children, with many variables
KICK = (0.005, 0.5)  # the shortest and the longest, as shares of the variable's range
SHIFT_SHARE = 0.4  # of the late moves; the rest are blends
NEAR_SHARE = 0.75  # of the explorers' matings are with a neighbour


def led_count(children: int, n_var: int, progress: float) -> int:
    """How many children are the leaders'. Few variables converge soon, so they need fewer."""
    return int(children * LED * n_var / (n_var + 5) * (1 - progress**2))


def winners(size: int, n_var: int, progress: float, uniforms: Floats) -> Indices:
    """Parents, two a child: the better of two leaders at first, and then the best of any three.

    Since the population is ordered, one uniform number decides a whole tournament.
    """
    places = size * (1 - np.cbrt(1 - uniforms))
    led = 2 * led_count(len(uniforms) // 2, n_var, progress)
    places[:led] = max(leader_count(size, progress), 2) * (1 - np.sqrt(1 - uniforms[:led]))
    return np.minimum(places, size - 1).astype(np.int64)


def plan_children(
    X: Floats,
    F: Floats,
    pairs: Indices,
    problem: Problem,
    progress: float,
    uniforms: Floats,
    no_blend: bool = False,
    no_shift: bool = False,
    no_step: bool = False,
    no_kick: bool = False,
    no_near: bool = False,
) -> tuple[Mask, Floats, Indices]:
    """For each pair of parents: whether the first moves, its design then, and else its mate."""
    kind, one, other, length = uniforms.reshape(-1, DRAWS).T
    (firsts, mates), late = pairs.T.copy(), progress**2  # early blends stall on a local front
    explores = np.arange(len(pairs)) >= led_count(len(pairs), X.shape[1], progress)
    kicks = ~explores & (kind < 0.5) & (not no_kick)
    shifts = explores & (kind < SHIFT_SHARE * late) & (not no_shift)
    blends = explores & (SHIFT_SHARE * late <= kind) & (kind < late) & (not no_blend)
    steps = explores & (late <= kind) & (kind < (1 + late) / 2) & (not no_step)

    a, b = firsts.copy(), firsts.copy()
    for among, columns in ((explores & ~shifts, scaled(X.T)), (shifts, _scaled_objectives(F))):
        a[among], b[among] = _two_neighbours(columns, firsts[among], one[among], other[among])
    x, A, B = (X.take(rows, axis=0) for rows in (firsts, a, b))
    u = length * (steps | blends) + shifts  # 1 for a shift, and 0 for no move
    moved = x + u[:, None] * np.where(blends[:, None], (A + B) / 2 - x, A - B)
    inside = (problem.lower <= moved) & (moved <= problem.upper)
    moved = np.where(inside, moved, x)  # a variable that would leave the box stays
    moved[kicks] = _kicked(x[kicks], problem, one[kicks], other[kicks], length[kicks])
    if whole := problem.integer:
        moved[:, whole] = moved[:, whole].round() + 0.0  # adding 0 turns -0.0 into 0.0

    near = explores & (length < NEAR_SHARE) & (not no_near)
    # A move that leads nowhere would waste an evaluation, so that parent mates instead.
    return (moved != x).any(axis=1), moved, np.where(near, a, mates)


def _kicked(X: Floats, problem: Problem, which: Floats, side: Floats, length: Floats) -> Floats:
    """Each row with one variable moved. Every order of magnitude is as likely."""
    variables = (which * X.shape[1]).astype(np.int64)
    shares = np.where(side < 0.5, -KICK[0], KICK[0]) * (KICK[1] / KICK[0]) ** length
    X[np.arange(len(X)), variables] += shares * (problem.upper - problem.lower)[variables]
    return X.clip(problem.lower, problem.upper)


def _scaled_objectives(F: Floats) -> Floats:
    finite = np.isfinite(F)
    F = np.where(finite, F, F.max(where=finite, initial=0.0))
    return scaled(F.T, unit_from=np.ones(len(F), bool))


def _two_neighbours(
    columns: Floats, points: Indices, one: Floats, other: Floats
) -> tuple[Indices, Indices]:
    """For each of `points`, two of its nearest, drawn by the uniform numbers `one` and `other`."""
    near = neighbours(Space(columns), points)[0]
    rows, count = np.arange(len(near)), near.shape[1]
    first = (one * count).astype(np.int64)
    second = (first + 1 + (other * (count - 1)).astype(np.int64)) % count
    return near[rows, first], near[rows, second]
