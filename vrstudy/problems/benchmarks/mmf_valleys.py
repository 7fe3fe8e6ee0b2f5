"""MMF9 to MMF16 (Liang, Suganthan, Qu, Gong and Yue, CEC 2020): parallel valleys.

A cost g has a valley at several levels of t. Where `_fading` makes them unequally deep, the
shallower ones are local Pareto sets.
"""

import functools
from collections.abc import Callable
from math import cos, exp, inf, log10, pi, sin, sqrt

import moocore
import numpy as np

from vrstudy._util.checks import Floats
from vrstudy._util.jit import kernel
from vrstudy.problems.benchmarks.benchmark import Objectives
from vrstudy.problems.benchmarks.published import Published, grid


@kernel
def _fading(t: float) -> float:
    return exp(-2 * log10(2) * ((t - 0.1) / 0.8) ** 2)  # base 10, as in the authors' code


@kernel
def _g(t: float) -> float:
    return 2 - _fading(t) * sin(2 * pi * t) ** 6


@kernel
def _mmf9(x: Floats, f: Floats) -> None:
    f[0], f[1] = x[0], (2 - sin(2 * pi * x[1]) ** 6) / x[0]


@kernel
def _mmf10(x: Floats, f: Floats) -> None:
    narrow, wide = exp(-(((x[1] - 0.2) / 0.004) ** 2)), exp(-(((x[1] - 0.6) / 0.4) ** 2))
    f[0], f[1] = x[0], (2 - narrow - 0.8 * wide) / x[0]


@kernel
def _mmf11(x: Floats, f: Floats) -> None:
    f[0], f[1] = x[0], _g(x[1]) / x[0]


@kernel
def _mmf12(x: Floats, f: Floats) -> None:
    f[0], f[1] = x[0], _g(x[1]) - x[0] ** 2 / _g(x[1]) - x[0] * sin(8 * pi * x[0])


@kernel
def _mmf13(x: Floats, f: Floats) -> None:
    f[0], f[1] = x[0], _g(x[1] + sqrt(x[2])) / x[0]


# name: the x3 from which the valleys fade, and the number of valleys below x3 = 0.5 and above it
_SHELLS = {
    "MMF14": (inf, (1, 1)),
    "MMF15": (-inf, (1, 1)),
    "MMF16_l1": (0.5, (2, 1)),
    "MMF16_l2": (0.5, (1, 2)),
    "MMF16_l3": (0.5, (2, 2)),
}


@functools.cache
def _shell(name: str, fades_from: float, waves: tuple[int, int], bent: bool) -> Objectives:
    """Make MMF14, 15 or 16, whose front is an eighth of a sphere with the radius 1 + g."""

    def objectives(x: Floats, f: Floats) -> None:
        t = x[2] - 0.5 * sin(pi * x[1]) + 0.25 if bent else x[2]
        count = waves[0] if x[2] < 0.5 else waves[1]
        radius = 3 - (_fading(t) if x[2] >= fades_from else 1.0) * sin(2 * pi * count * t) ** 2
        a, b = pi * x[0] / 2, pi * x[1] / 2
        f[0], f[1], f[2] = radius * cos(a) * cos(b), radius * cos(a) * sin(b), radius * sin(a)

    objectives.__qualname__ = name  # numba names its cache files after this.
    return kernel(objectives)


def _line(t: float, finer: int) -> Floats:
    return grid(np.linspace(0.1, 1.1, 200 * finer), [t])


def _broken_line(t: float, finer: int) -> Floats:
    X = grid(np.linspace(0, 1, 800 * finer), [t])
    return X[moocore.is_nondominated(build("MMF12").evaluate(X))]


def _curved_sheet(t: float, finer: int) -> Floats:
    X = grid(np.linspace(0.1, 1.1, 25 * finer**2), np.linspace(0.1, t - sqrt(0.1), 25))
    return np.column_stack([X, (t - X[:, 1]) ** 2])


def _build_shell(name: str) -> Published:
    """The suffix `_a` bends the valleys."""
    (fades_from, waves), bent = _SHELLS[name.removesuffix("_a")], name.endswith("_a")
    levels = [(half + (k + 0.5) / n) / 2 for half, n in enumerate(waves) for k in range(n)]

    def pieces(finer: int) -> list[Floats]:
        plane = grid(*2 * [np.linspace(0, 1, 25 * finer)])
        bend = 0.5 * np.sin(pi * plane[:, 1]) - 0.25 if bent else np.zeros(len(plane))
        return [np.column_stack([plane, t + bend]) for t in levels]

    objectives = _shell(name, fades_from, waves, bent)
    return Published(name, objectives, [0] * 3, 1, 3, pieces, 0.05, finer=4)


# name: objectives, variables, the box's low end, a set's shape, the sets' levels
_PROBLEMS: dict[str, tuple[Objectives, int, float, Callable[[float, int], Floats], tuple]] = {
    "MMF9": (_mmf9, 2, 0.1, _line, (0.25, 0.75)),
    "MMF10": (_mmf10, 2, 0.1, _line, (0.2, 0.6)),
    "MMF11": (_mmf11, 2, 0.1, _line, (0.25, 0.75)),
    "MMF12": (_mmf12, 2, 0, _broken_line, (0.25, 0.75)),
    "MMF13": (_mmf13, 3, 0.1, _curved_sheet, (0.75, 1.25)),
}


def build(name: str) -> Published:
    if name not in _PROBLEMS:
        return _build_shell(name)
    objectives, n_var, low, shape, levels = _PROBLEMS[name]

    def pieces(finer: int) -> list[Floats]:
        return [shape(t, finer) for t in levels]

    finer = 10 if n_var == 2 else 4
    return Published(name, objectives, [low] * n_var, low + 1, 2, pieces, 0.05, finer)
