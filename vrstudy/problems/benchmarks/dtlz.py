"""DTLZ1-4 (Deb et al. 2005) and the inverted IDTLZ1-2 (Jain and Deb 2014).

The first M - 1 variables place a point on the front; the others set its distance g from it.
"""

from math import cos, pi, sin

import numpy as np

from vrstudy._util.checks import Floats
from vrstudy._util.jit import kernel
from vrstudy._util.reference_points import simplex_lattice
from vrstudy.problems.benchmarks.benchmark import REFERENCE_POINTS, Benchmark, variable_count


@kernel
def _g_rugged(x: Floats, n_obj: int) -> float:
    g = 0.0
    for i in range(n_obj - 1, len(x)):
        g += 1 + (x[i] - 0.5) ** 2 - cos(20 * pi * (x[i] - 0.5))
    return 100 * g


@kernel
def _g_smooth(x: Floats, n_obj: int) -> float:
    g = 0.0
    for i in range(n_obj - 1, len(x)):
        g += (x[i] - 0.5) ** 2
    return g


@kernel
def _on_plane(x: Floats, f: Floats, total: float) -> None:
    for i in range(len(f) - 1):
        f[len(f) - 1 - i] = total * (1 - x[i])
        total *= x[i]
    f[0] = total


@kernel
def _on_sphere(x: Floats, f: Floats, radius: float, bias: float) -> None:
    for i in range(len(f) - 1):
        angle = (x[i] if bias == 1 else x[i] ** bias) * pi / 2
        f[len(f) - 1 - i] = radius * sin(angle)
        radius *= cos(angle)
    f[0] = radius


@kernel
def _dtlz1(x: Floats, f: Floats) -> None:
    _on_plane(x, f, (1 + _g_rugged(x, len(f))) / 2)


@kernel
def _dtlz2(x: Floats, f: Floats) -> None:
    _on_sphere(x, f, 1 + _g_smooth(x, len(f)), 1.0)


@kernel
def _dtlz3(x: Floats, f: Floats) -> None:
    _on_sphere(x, f, 1 + _g_rugged(x, len(f)), 1.0)


@kernel
def _dtlz4(x: Floats, f: Floats) -> None:
    _on_sphere(x, f, 1 + _g_smooth(x, len(f)), 100.0)


@kernel
def _idtlz1(x: Floats, f: Floats) -> None:
    total = (1 + _g_rugged(x, len(f))) / 2
    _on_plane(x, f, total)
    for m in range(len(f)):
        f[m] = total - f[m]


@kernel
def _idtlz2(x: Floats, f: Floats) -> None:
    radius = 1 + _g_smooth(x, len(f))
    _on_sphere(x, f, radius, 1.0)
    for m in range(len(f)):
        f[m] = radius - f[m]


def _plane(n_obj: int) -> Floats:
    return simplex_lattice(n_obj, REFERENCE_POINTS) / 2


def unit_sphere(n_obj: int) -> Floats:
    directions = simplex_lattice(n_obj, REFERENCE_POINTS)
    return directions / np.linalg.norm(directions, axis=1, keepdims=True)


# name: (objectives, front, how many more variables than objectives)
_FAMILY = {
    "DTLZ1": (_dtlz1, _plane, 4),
    "DTLZ2": (_dtlz2, unit_sphere, 9),
    "DTLZ3": (_dtlz3, unit_sphere, 9),
    "DTLZ4": (_dtlz4, unit_sphere, 9),
    "IDTLZ1": (_idtlz1, lambda n_obj: 0.5 - _plane(n_obj), 4),
    "IDTLZ2": (_idtlz2, lambda n_obj: 1 - unit_sphere(n_obj), 9),
}


def build(name: str, n_obj: int = 3, n_var: int | None = None) -> Benchmark:
    objectives, front, extra = _FAMILY[name]
    n = variable_count(name, n_obj, n_var, extra)
    return Benchmark(name, objectives, np.zeros(n), np.ones(n), n_obj, lambda: front(n_obj))
