"""Two problems with four families of designs, in any number of variables.

The families of Basins are segments at random places and angles, so that no move along an axis or
a lattice leads from one to another. Those of Mirrored differ in the signs of two variables.
"""

import functools
from itertools import product
from math import inf, sqrt

import numpy as np
from scipy.spatial.distance import pdist

from vrstudy._util.checks import Floats, whole_number
from vrstudy._util.jit import kernel
from vrstudy.problems.benchmarks.benchmark import REFERENCE_POINTS, Benchmark, Objectives

HALF = 0.08  # half the length of a segment
CONDITION = 10.0  # A basin's steepest wall is so many times as steep as its flattest.
MOST_VARIABLES = 150  # With more, the basins' rotations are too large for numba to cache.


@kernel
def _mirrored(x: Floats, f: Floats) -> None:
    miss = (abs(x[1]) - 1) ** 2 + (abs(x[2]) - 1) ** 2 + ((x[3:] - 0.3) ** 2).sum()
    f[0], f[1] = x[0] + miss, 1 - sqrt(x[0]) + miss


def _build_mirrored(n_var: int) -> Benchmark:
    def front() -> Floats:
        root = np.linspace(0, 1, REFERENCE_POINTS)
        return np.column_stack([root**2, 1 - root])

    def pieces() -> list[Floats]:
        x1 = np.linspace(0, 1, REFERENCE_POINTS // 4)
        rests = ([*signs, *[0.3] * (n_var - 3)] for signs in product((-1, 1), repeat=2))
        return [np.column_stack([x1, np.tile(rest, (len(x1), 1))]) for rest in rests]

    lower, upper = [0] + [-2] * (n_var - 1), [1] + [2] * (n_var - 1)
    return Benchmark("Mirrored", _mirrored, lower, upper, 2, front, pieces)


def _landscape(n_var: int, condition: float) -> tuple[Floats, Floats, Floats]:
    """Each basin's centre, its axes as rows, and its walls. Its segment follows the first axis."""
    rng = np.random.default_rng([n_var, 4, 0])
    centres = rng.uniform(0.15, 0.85, (4, n_var))
    while pdist(centres).min() <= 0.22 * sqrt(n_var):
        centres = rng.uniform(0.15, 0.85, (4, n_var))
    axes = np.array([np.linalg.qr(rng.normal(size=(n_var, n_var)))[0] for _ in centres])
    powers = np.linspace(-0.5, 0.5, n_var - 1) * (n_var > 2)
    return centres, axes, np.array([condition ** rng.permutation(powers) for _ in centres])


@kernel
def _basins(x: Floats, f: Floats, centres: Floats, axes: Floats, walls: Floats) -> None:
    """The objectives in the basin that is deepest at x."""
    least = inf
    for k in range(len(centres)):
        along = miss = 0.0
        for i in range(len(x)):
            z = 0.0
            for j in range(len(x)):
                z += axes[k, i, j] * (x[j] - centres[k, j]) / HALF
            along, miss = (along, miss + walls[k, i - 1] * z**2) if i else (z, 0.0)
        if along**2 + miss < least:
            least = along**2 + miss
            f[0], f[1] = ((along + 1) ** 2 + miss) / 4, ((along - 1) ** 2 + miss) / 4


@functools.cache
def _kernel_for(n_var: int, condition: float) -> Objectives:
    centres, axes, walls = _landscape(n_var, condition)

    @kernel
    def objectives(x: Floats, f: Floats) -> None:
        _basins(x, f, centres, axes, walls)

    return objectives


def build(name: str, n_var: int = 10, condition: float = CONDITION) -> Benchmark:
    if name == "Mirrored":
        return _build_mirrored(whole_number(n_var, f"n_var of {name}", 3))
    n_var = whole_number(n_var, f"n_var of {name}", 2, MOST_VARIABLES)
    centres, axes, _ = _landscape(n_var, condition)

    def front() -> Floats:
        along = np.linspace(-1, 1, REFERENCE_POINTS)
        return np.column_stack([along + 1, along - 1]) ** 2 / 4

    def pieces() -> list[Floats]:
        along = np.linspace(-HALF, HALF, REFERENCE_POINTS // 4)[:, None]
        return [centre + along * own[0] for centre, own in zip(centres, axes, strict=True)]

    box = np.zeros(n_var), np.ones(n_var)
    return Benchmark(name, _kernel_for(n_var, condition), *box, 2, front, pieces, radius=HALF)
