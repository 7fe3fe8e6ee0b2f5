"""IDMP (Liu, Ishibuchi, Yen, Nojima and Masuyama 2020): equal sets, unequally easy to reach.

Objective m is the distance to corner m of a small polygon, plus a cost g. The polygon has several
copies, each with a g of its own. In the `_e` problems (Li, Yao, Zhang, Wang and Wang 2022), a step
makes some copies slightly worse.
"""

import functools
from math import cos, hypot, inf, pi, sqrt
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats
from vrstudy._util.jit import kernel
from vrstudy.problems.benchmarks.benchmark import Objectives
from vrstudy.problems.benchmarks.published import Published, grid, within

# Row n_obj - 2 of each. With two objectives there are two copies, and the plane is a line.
_SQUARE, _E, _H = [(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)], 0.1 / sqrt(2), sqrt(0.0075)
CENTRES = np.array([[(-0.5, 0), (0.5, 0), (0, 0), (0, 0)], _SQUARE, _SQUARE])
LEVELS = np.array([(-0.5, 0.5, 0, 0), (-0.6, -0.2, 0.2, 0.6), (-0.6, -0.2, 0.2, 0.6)])
CORNERS = np.array(
    [
        [(-0.1, 0), (0.1, 0), (0, 0), (0, 0)],
        [(-_H, -0.05), (0, 0.1), (_H, -0.05), (0, 0)],
        [(-_E, -_E), (-_E, _E), (_E, _E), (_E, -_E)],
    ]
)
SLANTS = np.array([0.4, 0.1, 0.05])  # of type 3: copy k's valley slants by k times this


@kernel
def _g(x: Floats, k: int, sigma: float, kind: int, stepped: bool) -> float:
    """The cost of copy k. `sigma` sums the position's coordinates, taken from the copy's centre."""
    two, level = len(x) == 2, LEVELS[len(x) - 2, k]
    first, g = 1 if two else 2, 0.0
    if stepped and (kind == 4 or (kind == 3 and two and k == 0)):
        return 100 * (1 - cos(2 * pi * (k + 1 if two else 1) * (x[first] - level)))
    for j in range(first, len(x)):
        z = x[j] - level
        if kind == 1:
            g += (1 + 2 * k if two else 1 + (k % 2 if stepped else k)) * abs(z)
        elif kind == 2:
            g += 100 * abs(z) ** (2 - (0.4 if two else 0.2) * k)
        elif kind == 3:
            g += 100 * (z + SLANTS[len(x) - 2] * k * sigma) ** 2
        else:
            ripple = 1 - cos(2 * pi * (1 + (3 if two else 1) * k) * z) if j == first else 0.0
            g += 100 * (z**2 + ripple)
    return g


@kernel
def _step(x: Floats, kind: int) -> float:
    right, up = x[0] > 0, x[1] > 0
    if len(x) == 2:
        return 0.01 * up if kind < 3 else 0.01 * right + 0.01 * (kind == 4 and x[1] > 0.2)
    if kind == 1:
        return 0.03 * up
    if kind == 3:
        return 0.03 * (right and x[1] < 0) + 0.06 * (not right and x[1] >= 0)
    return 0.03 * (right and up) + 0.06 * (not right and (kind == 4 or not up))


@kernel
def _idmp(x: Floats, f: Floats, kind: int, stepped: bool) -> None:
    row, two = len(f) - 2, len(f) == 2
    f[:] = inf
    for k in range(2 if two else 4):
        a, b = x[0] - CENTRES[row, k, 0], 0.0 if two else x[1] - CENTRES[row, k, 1]
        g = _g(x, k, a + b, kind, stepped) + (_step(x, kind) if stepped else 0.0)
        for m in range(len(f)):
            f[m] = min(f[m], hypot(a - CORNERS[row, m, 0], b - CORNERS[row, m, 1]) + g)


@functools.cache
def _objectives(kind: int, stepped: bool) -> Objectives:
    def objectives(x: Floats, f: Floats) -> None:
        _idmp(x, f, kind, stepped)

    objectives.__qualname__ = f"idmp_{kind}_{stepped}"  # numba names its cache files after this
    return kernel(objectives)


# Where a cost is periodic, a copy has a set at several levels.
_MORE_LEVELS = {
    "IDMPM2T3_e": [(-0.5, 0.5), (0.5,)],
    "IDMPM2T4_e": [(-0.5, 0.5), (-1, -0.5, 0, 0.5, 1)],
    "IDMPM3T4_e": [(-0.6, 0.4), (-0.2, 0.8), (0.2, -0.8), (0.6, -0.4)],
}


def build(name: str) -> Published:
    n_obj, kind, stepped = int(name[5]), int(name[7]), name.endswith("_e")
    row, copies = n_obj - 2, 2 if n_obj == 2 else 4

    def pieces(finer: int) -> list[Floats]:
        if n_obj == 2:
            shape = np.linspace(-0.1, 0.1, (201 if stepped else 1000) * finer)[:, None]
        else:
            axis = np.linspace(-0.5, 0.5, (400 if n_obj == 3 else 317) * finer)
            shape = within(grid(*2 * [axis[abs(axis) <= 0.1]]), CORNERS[row, :n_obj])
        levels: Any = _MORE_LEVELS.get(name, LEVELS[row, :copies, None].tolist())
        sets = []
        for k in range(copies):
            for level in levels[k]:
                rest = level - (kind == 3) * SLANTS[row] * k * shape.sum(axis=1)
                position = shape + CENTRES[row, k, : shape.shape[1]]
                sets.append(np.column_stack([position, *[rest] * (n_obj - shape.shape[1])]))
        return sets

    objectives = _objectives(kind, stepped)
    return Published(name, objectives, [-1] * n_obj, 1, n_obj, pieces, radius=0.02, finer=2)
