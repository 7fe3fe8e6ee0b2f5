"""Problems whose objectives span many orders of magnitude, as those of real designs often do.

Beam and ThinBeam trade a beam's mass against its deflection, by its width and height. Cube is the
steepest. Penalty marks bad designs with a huge number, and Shortfall falls to exactly zero.
"""

from typing import Any

import numpy as np

from vrstudy._util.checks import Floats
from vrstudy._util.jit import kernel
from vrstudy.problems.benchmarks.benchmark import REFERENCE_POINTS, Benchmark


@kernel
def _beam(x: Floats, f: Floats) -> None:
    f[0], f[1] = x[0] * x[1], 1 / (x[0] * x[1] ** 3)


@kernel
def _cube(x: Floats, f: Floats) -> None:
    f[0], f[1] = x[0], 1 / x[0] ** 3


@kernel
def _penalty(x: Floats, f: Floats) -> None:
    f[0], f[1] = x[0], 1e30 if x[0] < 0.1 else 1 - x[0] + x[1]


@kernel
def _shortfall(x: Floats, f: Floats) -> None:
    f[0], f[1] = x[0] + x[1], max(1 / (x[0] * x[1] ** 2) - 1, 0.0)


_ENOUGH = 4 ** (-1 / 3)  # With x2 = 2 x1, the shortfall ends at this x1.
# name: the function, its bounds, and the corners of the Pareto set. A beam grows in height first.
# The penalised design x1 = 0 is not dominated either, but nobody wants it.
_PROBLEMS: dict[str, Any] = {
    "Beam": (_beam, [10, 50], [50, 200], [[10, 50], [10, 200], [50, 200]]),
    "ThinBeam": (_beam, [0.1, 0.1], [1, 10], [[0.1, 0.1], [0.1, 10], [1, 10]]),
    "Cube": (_cube, [0.01], [1], [[0.01], [1]]),
    "Penalty": (_penalty, [0, 0], [1, 1], [[0.1, 0], [1, 0]]),
    "Shortfall": (
        _shortfall,
        [0.02, 0.02],
        [2, 2],
        [[0.02, 0.02], [0.02, 0.04], [_ENOUGH, 2 * _ENOUGH]],
    ),
}


def build(name: str) -> Benchmark:
    objectives, lower, upper, listed = _PROBLEMS[name]
    corners, width = np.array(listed, float), np.subtract(upper, lower)

    def pieces() -> list[Floats]:
        lengths = np.linalg.norm(np.diff(corners, axis=0, prepend=corners[:1]) / width, axis=1)
        along = np.linspace(0, lengths.sum(), REFERENCE_POINTS)
        return [np.column_stack([np.interp(along, lengths.cumsum(), x) for x in corners.T])]

    def front() -> Floats:
        return problem.evaluate(pieces()[0])

    problem = Benchmark(name, objectives, lower, upper, 2, front, pieces, radius=width.min() / 20)
    return problem
