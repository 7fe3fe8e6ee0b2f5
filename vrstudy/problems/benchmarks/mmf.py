"""MMF1 to MMF8 (Yue, Qu, Yu, Liang and Li 2019): two variables, and curves as Pareto sets.

In each, y is how far x2 lies from the nearest curve.
"""

from collections.abc import Callable
from math import ceil, cos, exp, pi, sin, sqrt

import numpy as np

from vrstudy._util.checks import Floats
from vrstudy._util.jit import kernel
from vrstudy.problems.benchmarks.published import Published


@kernel
def _wave(x1: float) -> float:
    return sin(6 * pi * abs(x1 - 2) + pi)


@kernel
def _slower_wave(x1: float) -> float:
    return _wave(x1) if x1 < 2 else sin(2 * pi * abs(x1 - 2) + pi)


@kernel
def _taller_wave(x1: float) -> float:
    return _wave(x1) if x1 < 2 else exp(x1) * _wave(x1)


@kernel
def _swelling_wave(x1: float) -> float:
    u = abs(x1 - 2)
    return (0.3 * u**2 * cos(24 * pi * u + 4 * pi) + 0.6 * u) * _wave(x1)


@kernel
def _mirrored(x: Floats, f: Floats, cost: float) -> None:
    f[0] = abs(x[0] - 2)
    f[1] = 1 - sqrt(f[0]) + cost


@kernel
def _rippled(x: Floats, f: Floats, lift: float) -> None:
    y = x[1] - sqrt(x[0]) - lift
    f[0], f[1] = x[0], 1 - sqrt(x[0]) + 2 * (4 * y**2 - 2 * cos(20 * pi * y / sqrt(2)) + 2)


@kernel
def _mmf1(x: Floats, f: Floats) -> None:
    _mirrored(x, f, 2 * (x[1] - _wave(x[0])) ** 2)


@kernel
def _mmf1_z(x: Floats, f: Floats) -> None:
    _mirrored(x, f, 2 * (x[1] - _slower_wave(x[0])) ** 2)


@kernel
def _mmf1_e(x: Floats, f: Floats) -> None:
    _mirrored(x, f, 2 * (x[1] - _taller_wave(x[0])) ** 2)


@kernel
def _mmf2(x: Floats, f: Floats) -> None:
    _rippled(x, f, 1.0 * (x[1] > 1))


@kernel
def _mmf3(x: Floats, f: Floats) -> None:
    _rippled(x, f, 0.5 * (x[1] >= 1 or (x[1] > 0.5 and x[0] <= 0.25)))


@kernel
def _mmf4(x: Floats, f: Floats) -> None:
    y = x[1] - sin(pi * abs(x[0])) - (x[1] > 1)
    f[0], f[1] = abs(x[0]), 1 - x[0] ** 2 + 2 * y**2


@kernel
def _mmf5(x: Floats, f: Floats) -> None:
    _mirrored(x, f, 2 * (x[1] - _wave(x[0]) - 2 * (x[1] > 1)) ** 2)


@kernel
def _mmf6(x: Floats, f: Floats) -> None:
    cell = ceil(6 * (x[0] - 1))
    upper = x[1] > 1 if cell in (1, 3, 5, 8, 10, 12) else cell > 0 and 0 < x[1] <= 1
    _mirrored(x, f, 2 * (x[1] - _wave(x[0]) - upper) ** 2)


@kernel
def _mmf7(x: Floats, f: Floats) -> None:
    _mirrored(x, f, (x[1] - _swelling_wave(x[0])) ** 2)


@kernel
def _mmf8(x: Floats, f: Floats) -> None:
    f[0] = sin(abs(x[0]))
    f[1] = sqrt(1 - f[0] ** 2) + 2 * (x[1] - f[0] - abs(x[0]) - 4 * (x[1] > 4)) ** 2


# name: objectives, lower, upper, the lowest curve, and how far above it its copy lies
_PROBLEMS: dict[str, tuple[Callable, tuple, tuple, Callable[[float], float], float]] = {
    "MMF1": (_mmf1, (1, -1), (3, 1), _wave, 0),
    "MMF1_z": (_mmf1_z, (1, -1), (3, 1), _slower_wave, 0),
    "MMF1_e": (_mmf1_e, (1, -20), (3, 20), _taller_wave, 0),
    "MMF2": (_mmf2, (0, 0), (1, 2), sqrt, 1),
    "MMF3": (_mmf3, (0, 0), (1, 1.5), sqrt, 0.5),
    "MMF4": (_mmf4, (-1, 0), (1, 2), lambda x1: sin(pi * abs(x1)), 1),
    "MMF5": (_mmf5, (1, -1), (3, 3), _wave, 2),
    "MMF6": (_mmf6, (1, -1), (3, 2), _wave, 1),
    "MMF7": (_mmf7, (1, -1), (3, 1), _swelling_wave, 0),
    "MMF8": (_mmf8, (-pi, 0), (pi, 9), lambda x1: sin(abs(x1)) + abs(x1), 4),
}


def build(name: str) -> Published:
    objectives, lower, upper, curve, lift = _PROBLEMS[name]

    def pieces(finer: int) -> list[Floats]:
        x1 = np.linspace(lower[0], upper[0], (200 if lift else 400) * finer)
        if name == "MMF1":
            x1 = np.r_[np.linspace(1, 2, 200 * finer), np.linspace(2, 3, 200 * finer)]
        lowest = np.column_stack([x1, [curve(value) for value in x1]])
        halves = [lowest] if curve is sqrt else np.split(lowest, 2)  # mirror images
        return [half + np.array([0, up]) for up in sorted({0, lift}) for half in halves]

    return Published(name, objectives, lower, upper, 2, pieces, radius=0.05)
