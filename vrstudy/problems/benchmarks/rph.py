"""RPH1-3 (Rudolph, Naujoks and Preuss 2007): one problem repeated on nine tiles."""

from math import cos, pi

import numpy as np

from vrstudy._util.checks import Floats
from vrstudy._util.jit import kernel
from vrstudy.problems.benchmarks.benchmark import REFERENCE_POINTS, Benchmark

A, WIDTH, HEIGHT = 4.0, 12.0, 10.0  # the paper's a, 2a + c and b
COS_45 = cos(pi / 4)


@kernel
def _within_tile(value: float, size: float) -> float:
    """A coordinate measured from the centre of the nearest of three tiles."""
    return value if abs(value) <= size / 2 else value - np.sign(value) * size


@kernel
def on_nine_tiles(x1: float, x2: float, f: Floats, a: float, width: float) -> None:
    """The squared distances to both ends of the segment from -a to a in the nearest tile."""
    u, v = _within_tile(x1, width), _within_tile(x2, HEIGHT)
    f[0], f[1] = (u + a) ** 2 + v**2, (u - a) ** 2 + v**2


@kernel
def _rotated(x1: float, x2: float, f: Floats) -> None:
    on_nine_tiles(COS_45 * x1 - COS_45 * x2, COS_45 * x1 + COS_45 * x2, f, A, WIDTH)


@kernel
def _rph1(x: Floats, f: Floats) -> None:
    on_nine_tiles(x[0], x[1], f, A, WIDTH)


@kernel
def _rph2(x: Floats, f: Floats) -> None:
    _rotated(x[0], x[1], f)


@kernel
def _rph3(x: Floats, f: Floats) -> None:
    _rotated(x[0] / ((x[1] + 20.1) / 40), x[1], f)


def _front() -> Floats:
    u = np.linspace(-A, A, REFERENCE_POINTS)
    return np.column_stack([(u + A) ** 2, (u - A) ** 2])


def _segment(name: str, column: int, row: int) -> Floats:
    x1 = np.linspace(-A, A, REFERENCE_POINTS // 9) + column * WIDTH
    x2 = np.full_like(x1, row * HEIGHT)
    if name != "RPH1":
        x1, x2 = COS_45 * (x1 + x2), COS_45 * (x2 - x1)
    if name == "RPH3":
        x1 = x1 * (x2 + 20.1) / 40
    return np.column_stack([x1, x2])


def build(name: str) -> Benchmark:
    def segments() -> list[Floats]:
        return [_segment(name, column, row) for row in (-1, 0, 1) for column in (-1, 0, 1)]

    objectives = {"RPH1": _rph1, "RPH2": _rph2, "RPH3": _rph3}[name]
    return Benchmark(name, objectives, [-20, -20], [20, 20], 2, _front, segments)
