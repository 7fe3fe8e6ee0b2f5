"""OMNI1 and OMNI2 (Deb and Tiwari 2008): periodic objectives, so optima repeat."""

from itertools import product
from math import cos, pi, sin

import numpy as np

from vrstudy._util.checks import Floats
from vrstudy._util.jit import kernel
from vrstudy.problems.benchmarks.benchmark import REFERENCE_POINTS, Benchmark


@kernel
def sines_and_cosines(x: Floats, f: Floats) -> None:
    f[0] = f[1] = 0.0
    for value in x:
        f[0] += sin(pi * value)
        f[1] += cos(pi * value)


@kernel
def _omni2(x: Floats, f: Floats) -> None:
    y = x.sum()
    f[0], f[1] = sin(pi * y), cos(pi * y)


def _quarter_circle() -> Floats:
    angle = pi * np.linspace(1, 1.5, REFERENCE_POINTS)
    return np.column_stack([np.sin(angle), np.cos(angle)])


def _segments() -> list[Floats]:
    t = np.linspace(1, 1.5, REFERENCE_POINTS // 3**5)[:, None]
    return [t + np.array(shift) for shift in product((0, 2, 4), repeat=5)]


def _slab(low: float, high: float) -> Floats:
    """Uniform points of the unit cube whose six coordinates sum to between `low` and `high`."""
    count = REFERENCE_POINTS // 3
    random = np.random.RandomState(0)  # numpy promises never to change this stream
    # Draw from the slab of the whole positive orthant, then keep what lies in the cube.
    y = random.uniform(low**6, high**6, (10 * count, 1)) ** (1 / 6)
    X = y * random.dirichlet(np.ones(6), 10 * count)
    return X[X.max(axis=1) <= 1][:count]


def _slabs() -> list[Floats]:
    # x -> 1 - x turns a sum y into 6 - y. The paper omits the third slab, y in [5, 5.5].
    return [_slab(1, 1.5), 1 - _slab(2.5, 3), 1 - _slab(0.5, 1)]


def build(name: str) -> Benchmark:
    if name == "OMNI1":
        return Benchmark(
            name, sines_and_cosines, [0] * 5, 6, 2, lambda: 5 * _quarter_circle(), _segments
        )
    return Benchmark(name, _omni2, [0] * 6, 1, 2, _quarter_circle, _slabs)
