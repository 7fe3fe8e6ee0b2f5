"""POLYGON, a Type III problem for many objectives. It is not in the paper.

Objective m is the distance to corner m of the nearest of four equal regular polygons, as in
Ishibuchi's polygon problems. Each polygon is a whole Pareto set.
"""

from math import cos, hypot, inf, pi, sin

import numpy as np

from vrstudy._util.checks import Floats, InputError
from vrstudy._util.jit import kernel
from vrstudy.problems.benchmarks.benchmark import REFERENCE_POINTS, Benchmark

RADIUS = 2.0
CENTRES = ((-5.0, -5.0), (5.0, -5.0), (-5.0, 5.0), (5.0, 5.0))


@kernel
def _polygon(x: Floats, f: Floats) -> None:
    for m in range(len(f)):
        angle = 2 * pi * m / len(f)
        u, v = x[0] - RADIUS * cos(angle), x[1] - RADIUS * sin(angle)
        f[m] = inf
        for centre in CENTRES:
            f[m] = min(f[m], hypot(u - centre[0], v - centre[1]))


def _directions(n_obj: int, offset: float) -> Floats:
    angles = 2 * pi * (np.arange(n_obj) + offset) / n_obj
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _interior(n_obj: int, count: int) -> Floats:
    """The corners of a polygon around the origin, and a grid of about `count` points in it."""
    step = (n_obj / 2 * RADIUS**2 * sin(2 * pi / n_obj) / count) ** 0.5
    axis = np.arange(-RADIUS + step / 2, RADIUS, step)
    grid = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    inside = (grid @ _directions(n_obj, 0.5).T).max(axis=1) <= RADIUS * cos(pi / n_obj)
    return np.vstack([RADIUS * _directions(n_obj, 0), grid[inside]])


def build(name: str, n_obj: int = 5) -> Benchmark:
    if n_obj < 3:
        raise InputError(f"{name} needs at least 3 objectives, one for each corner")

    def front() -> Floats:
        designs = _interior(n_obj, REFERENCE_POINTS)[:, None]
        return np.linalg.norm(designs - RADIUS * _directions(n_obj, 0), axis=2)

    def polygons() -> list[Floats]:
        return [_interior(n_obj, REFERENCE_POINTS // 4) + centre for centre in CENTRES]

    return Benchmark(name, _polygon, [-10, -10], [10, 10], n_obj, front, polygons)
