"""MMF9 to MMF16 (Liang, Suganthan, Qu, Gong and Yue, CEC 2020): parallel valleys.

A cost g has a valley at several levels of t. Where `_fading` makes them unequally deep, the
shallower ones are local Pareto sets.
"""

from collections.abc import Callable
from math import cos, exp, inf, log10, pi, sin, sqrt

import moocore
import numpy as np

from vrstudy._util.checks import Floats
from vrstudy._util.jit import kernel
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


def _shell(name: str, fades_from: float, waves: tuple = (1, 1), bent: bool = False) -> Callable:
    """Make MMF14, 15 or 16, whose front is an eighth of a sphere with the radius 1 + g.

    `waves` gives the number of valleys below x3 = 0.5 and above. They fade from x3 = `fades_from`.
    """

    def objectives(x: Floats, f: Floats) -> None:
        t = x[2] - 0.5 * sin(pi * x[1]) + 0.25 if bent else x[2]
        count = waves[0] if x[2] < 0.5 else waves[1]
        radius = 3 - (_fading(t) if x[2] >= fades_from else 1.0) * sin(2 * pi * count * t) ** 2
        a, b = pi * x[0] / 2, pi * x[1] / 2
        f[0], f[1], f[2] = radius * cos(a) * cos(b), radius * cos(a) * sin(b), radius * sin(a)

    objectives.__qualname__ = name  # numba names its cache files after this.
    return kernel(objectives)


_mmf14 = _shell("_mmf14", fades_from=inf)
_mmf14_a = _shell("_mmf14_a", fades_from=inf, bent=True)
_mmf15 = _shell("_mmf15", fades_from=-inf)
_mmf15_a = _shell("_mmf15_a", fades_from=-inf, bent=True)
_mmf16_l1 = _shell("_mmf16_l1", fades_from=0.5, waves=(2, 1))
_mmf16_l2 = _shell("_mmf16_l2", fades_from=0.5, waves=(1, 2))
_mmf16_l3 = _shell("_mmf16_l3", fades_from=0.5, waves=(2, 2))


def _line(t: float, finer: int) -> Floats:
    return grid(np.linspace(0.1, 1.1, 200 * finer), [t])


def _broken_line(t: float, finer: int) -> Floats:
    X = grid(np.linspace(0, 1, 800 * finer), [t])
    return X[moocore.is_nondominated(build("MMF12").evaluate(X))]


def _curved_sheet(t: float, finer: int) -> Floats:
    X = grid(np.linspace(0.1, 1.1, 25 * finer**2), np.linspace(0.1, t - sqrt(0.1), 25))
    return np.column_stack([X, (t - X[:, 1]) ** 2])


def _flat_sheet(t: float, finer: int) -> Floats:
    return grid(*2 * [np.linspace(0, 1, 25 * finer)], [t])


def _bent_sheet(t: float, finer: int) -> Floats:
    X = _flat_sheet(t, finer)
    X[:, 2] += 0.5 * np.sin(pi * X[:, 1]) - 0.25
    return X


# name: objectives, variables, objective count, the box's low end, a set's shape, the sets' levels
_PROBLEMS: dict[str, tuple[Callable, int, int, float, Callable[[float, int], Floats], tuple]] = {
    "MMF9": (_mmf9, 2, 2, 0.1, _line, (0.25, 0.75)),
    "MMF10": (_mmf10, 2, 2, 0.1, _line, (0.2, 0.6)),
    "MMF11": (_mmf11, 2, 2, 0.1, _line, (0.25, 0.75)),
    "MMF12": (_mmf12, 2, 2, 0, _broken_line, (0.25, 0.75)),
    "MMF13": (_mmf13, 3, 2, 0.1, _curved_sheet, (0.75, 1.25)),
    "MMF14": (_mmf14, 3, 3, 0, _flat_sheet, (0.25, 0.75)),
    "MMF14_a": (_mmf14_a, 3, 3, 0, _bent_sheet, (0.25, 0.75)),
    "MMF15": (_mmf15, 3, 3, 0, _flat_sheet, (0.25, 0.75)),
    "MMF15_a": (_mmf15_a, 3, 3, 0, _bent_sheet, (0.25, 0.75)),
    "MMF16_l1": (_mmf16_l1, 3, 3, 0, _flat_sheet, (1 / 8, 3 / 8, 3 / 4)),
    "MMF16_l2": (_mmf16_l2, 3, 3, 0, _flat_sheet, (1 / 4, 5 / 8, 7 / 8)),
    "MMF16_l3": (_mmf16_l3, 3, 3, 0, _flat_sheet, (1 / 8, 3 / 8, 5 / 8, 7 / 8)),
}


def build(name: str) -> Published:
    objectives, n_var, n_obj, low, shape, levels = _PROBLEMS[name]

    def pieces(finer: int) -> list[Floats]:
        return [shape(t, finer) for t in levels]

    finer = 10 if n_var == 2 else 4
    return Published(name, objectives, [low] * n_var, low + 1, n_obj, pieces, 0.05, finer)
