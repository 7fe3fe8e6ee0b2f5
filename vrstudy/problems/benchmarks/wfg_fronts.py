"""Exact fronts of WFG1-3, before objective m is stretched by 2m."""

from collections.abc import Callable

import numpy as np
from numpy import cos, pi, sin

from vrstudy._util.checks import Floats
from vrstudy._util.reference_points import simplex_lattice
from vrstudy.problems.benchmarks.benchmark import REFERENCE_POINTS, bisect


def _convex(directions: Floats, last: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
    """Where each direction meets the convex shape whose last objective is `last(position)`.

    Even directions give an even front; even positions would crowd one corner.
    """
    count, n_obj = directions.shape
    inner = np.ones((count, 1))
    if n_obj > 2:
        inner = _convex(directions[:, :-1], lambda p: 1 - sin(p * pi / 2))[0]
    rising, falling = inner.sum(axis=1) * directions[:, -1], directions[:, :-1].sum(axis=1)
    position = bisect(
        lambda p: (1 - cos(p * pi / 2)) * rising - last(p) * falling,
        np.zeros(count),
        np.ones(count),
    )
    position[rising == 0] = 1.0  # the shapes are too flat there for bisection to reach the end
    points = np.column_stack([(1 - cos(position * pi / 2))[:, None] * inner, last(position)])
    return points, position


def mixed(n_obj: int) -> Floats:
    directions = simplex_lattice(n_obj, REFERENCE_POINTS)
    return _convex(directions, lambda p: 1 - p + sin(10 * pi * p) / (10 * pi))[0]


def disconnected(n_obj: int) -> Floats:
    def wave(p: Floats) -> Floats:
        return 1 - p * cos(5 * pi * p) ** 2

    starts = np.arange(1, 5) / 5
    dips = bisect(
        lambda p: 10 * pi * p * sin(5 * pi * p) / cos(5 * pi * p) - 1, starts, starts + 0.05
    )

    def lowest_so_far(p: Floats) -> Floats:
        return np.minimum(wave(p), np.where(p[:, None] >= dips, wave(dips), 1).min(axis=1))

    # A position is optimal only where the wave is lower than at every smaller position.
    def optimal_points(n_directions: int) -> Floats:
        points, position = _convex(simplex_lattice(n_obj, n_directions), lowest_so_far)
        return points[wave(position) <= points[:, -1]]

    share = len(optimal_points(REFERENCE_POINTS)) / REFERENCE_POINTS
    return optimal_points(round(REFERENCE_POINTS / share))


def line(n_obj: int) -> Floats:
    """WFG3's customary reference. With three or more objectives, its front has other parts too."""
    position = np.linspace(0, 1, REFERENCE_POINTS)
    halvings = np.minimum(np.arange(n_obj - 1, 0, -1), n_obj - 2)
    return np.column_stack([position[:, None] * 0.5**halvings, 1 - position])
