"""WFG1-5 (Huband et al. 2006), with k = M - 1 position variables.

Each problem transforms y_i = x_i / 2i into M - 1 positions on a shape and one distance from it.
"""

from math import ceil, cos, floor, pi, sin

import numpy as np

from vrstudy._util.checks import Floats, InputError
from vrstudy._util.jit import kernel
from vrstudy.problems.benchmarks import wfg_fronts
from vrstudy.problems.benchmarks.benchmark import Benchmark, variable_count
from vrstudy.problems.benchmarks.dtlz import unit_sphere


@kernel
def _s_linear(y: float) -> float:
    return abs(y - 0.35) / abs(floor(0.35 - y) + 0.35)


@kernel
def _b_flat(y: float) -> float:
    a, b, c = 0.8, 0.75, 0.85
    below = min(0, floor(y - b)) * a * (b - y) / b
    above = min(0, floor(c - y)) * (1 - a) * (y - c) / (1 - c)
    return max(a + below - above, 0.0)  # rounding can leave -1e-16, whose root is NaN


@kernel
def _s_multi(y: float) -> float:
    a, b, c = 30, 10, 0.35
    t = abs(y - c) / (2 * (floor(c - y) + c))
    return (1 + cos((4 * a + 2) * pi * (0.5 - t)) + 4 * b * t**2) / (b + 2)


@kernel
def _s_deceptive(y: float) -> float:
    a, b, c = 0.35, 0.001, 0.05
    left = floor(y - a + b) * (1 - c + (a - b) / b) / (a - b)
    right = floor(a + b - y) * (1 - c + (1 - a - b) / b) / (1 - a - b)
    return 1 + (abs(y - a) - b) * (left + right + 1 / b)


@kernel
def _y(x: Floats, i: int) -> float:
    return x[i] / (2 * (i + 1))


@kernel
def _paired_distance(x: Floats, k: int) -> float:
    """The non-separable distance of WFG2 and WFG3."""
    total = 0.0
    for i in range(k, len(x), 2):
        a, b = _s_linear(_y(x, i)), _s_linear(_y(x, i + 1))
        total += (a + b + 2 * abs(a - b)) / 3
    return total / ceil((len(x) - k) / 2)


@kernel
def _finish(f: Floats, first: float, distance: float) -> None:
    """From the shape's values h_m to f_m = distance + 2m h_m."""
    f[0] = first
    for m in range(len(f)):
        f[m] = distance + 2 * (m + 1) * f[m]


@kernel
def _wfg1(x: Floats, f: Floats) -> None:
    k, product, total, weight = len(f) - 1, 1.0, 0.0, 0.0
    for i in range(k, len(x)):
        total += (i + 1) * _b_flat(_s_linear(_y(x, i))) ** 0.02
        weight += i + 1
    for i in range(k):
        p = _y(x, i) ** 0.02
        mixed = 1 - p - cos(10 * pi * p + pi / 2) / (10 * pi)
        f[k - i] = mixed if i == 0 else product * (1 - sin(p * pi / 2))
        product *= 1 - cos(p * pi / 2)
    _finish(f, product, total / weight)


@kernel
def _wfg2(x: Floats, f: Floats) -> None:
    k, product = len(f) - 1, 1.0
    for i in range(k):
        p = _y(x, i)
        f[k - i] = 1 - p * cos(5 * pi * p) ** 2 if i == 0 else product * (1 - sin(p * pi / 2))
        product *= 1 - cos(p * pi / 2)
    _finish(f, product, _paired_distance(x, k))


@kernel
def _wfg3(x: Floats, f: Floats) -> None:
    k, product = len(f) - 1, 1.0
    distance = _paired_distance(x, k)
    for i in range(k):
        p = _y(x, i) if i == 0 else distance * (_y(x, i) - 0.5) + 0.5
        f[k - i] = product * (1 - p)
        product *= p
    _finish(f, product, distance)


@kernel
def _concave(x: Floats, f: Floats, deceptive: bool) -> None:
    k, product, total = len(f) - 1, 1.0, 0.0
    for i in range(len(x)):
        t = _s_deceptive(_y(x, i)) if deceptive else _s_multi(_y(x, i))
        if i < k:
            f[k - i] = product * cos(t * pi / 2)
            product *= sin(t * pi / 2)
        else:
            total += t
    _finish(f, product, total / (len(x) - k))


@kernel
def _wfg4(x: Floats, f: Floats) -> None:
    _concave(x, f, False)


@kernel
def _wfg5(x: Floats, f: Floats) -> None:
    _concave(x, f, True)


_FAMILY = {
    "WFG1": (_wfg1, wfg_fronts.mixed),
    "WFG2": (_wfg2, wfg_fronts.disconnected),
    "WFG3": (_wfg3, wfg_fronts.line),
    "WFG4": (_wfg4, unit_sphere),
    "WFG5": (_wfg5, unit_sphere),
}


def build(name: str, n_obj: int = 3, n_var: int | None = None) -> Benchmark:
    objectives, shape = _FAMILY[name]
    n = variable_count(name, n_obj, n_var, 9)
    if name in ("WFG2", "WFG3") and (n - n_obj + 1) % 2:
        raise InputError(f"{name} pairs its distance variables: n_var - n_obj must be odd")
    upper = 2.0 * np.arange(1, n + 1)
    return Benchmark(
        name, objectives, np.zeros(n), upper, n_obj, lambda: shape(n_obj) * upper[:n_obj]
    )
