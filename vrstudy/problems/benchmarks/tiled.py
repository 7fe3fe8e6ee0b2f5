"""Problems that repeat one Pareto set on a grid.

SYM-PART is from Rudolph, Naujoks and Preuss (2007), Omni-test from Deb and Tiwari (2008), and the
polygons in many variables from Ishibuchi, Peng and Shang (2019).
"""

from math import cos, inf, pi, sin, sqrt

import numpy as np

from vrstudy._util.checks import Floats
from vrstudy._util.jit import kernel
from vrstudy.problems.benchmarks.omni import sines_and_cosines
from vrstudy.problems.benchmarks.published import Published, grid, within
from vrstudy.problems.benchmarks.rph import on_nine_tiles


@kernel
def _sym_part(x: Floats, f: Floats) -> None:
    on_nine_tiles(x[0], x[1], f, 1.0, 10.0)


@kernel
def _sym_part_rotated(x: Floats, f: Floats) -> None:
    on_nine_tiles((x[0] - x[1]) / sqrt(2), (x[0] + x[1]) / sqrt(2), f, 1.0, 10.0)


@kernel
def _polygons(x: Floats, f: Floats) -> None:
    """The plane's point (a, b) stands for (a, b, a, b, ...). Its polygons lie 5 apart."""
    for m in range(len(f)):
        angle, squares = 2 * pi * (m + 1) / len(f), 0.0
        for axis, corner in enumerate((sin(angle), cos(angle))):
            nearest = inf
            for centre in (0, 5):
                total = 0.0
                for j in range(axis, len(x), 2):
                    total += (x[j] - centre - corner) ** 2
                nearest = min(nearest, total)
            squares += nearest
        f[m] = sqrt(squares)


def build(name: str) -> Published:
    if name == "Omni_test":
        return Published(name, sines_and_cosines, [0] * 3, 6, 2, _diagonals, radius=0.2)
    if name.startswith("SYM_PART"):
        rotated = name.endswith("rotated")
        turn = np.array([[1, -1], [1, 1]]) / sqrt(2) if rotated else np.eye(2)

        def segments(finer: int) -> list[Floats]:
            segment = grid(np.linspace(-1, 1, 44 * finer), [0])
            return [(segment + centre) @ turn for centre in grid(*2 * [(-10, 0, 10)])]

        objectives = _sym_part_rotated if rotated else _sym_part
        return Published(name, objectives, [-20] * 2, 20, 2, segments, radius=0.5, finer=50)

    n_obj, n_var = map(int, name.removeprefix("PolygonM").split("D"))
    angles = 2 * pi * np.arange(1, n_obj + 1) / n_obj
    corners = np.column_stack([np.sin(angles), np.cos(angles)])

    def polygons(finer: int) -> list[Floats]:
        plane = grid(*2 * [np.linspace(-2, 10, 100 * finer)])
        filled = (within(plane, corners + centre) for centre in grid((0, 5), (0, 5)))
        return [np.tile(points, n_var // 2) for points in filled]

    return Published(name, _polygons, [-100] * n_var, 100, n_obj, polygons, sqrt(n_var) / 2, 4)


def _diagonals(finer: int) -> list[Floats]:
    along = np.linspace(0, 0.5, 15 * finer**2)[:, None]
    return [corner + along for corner in grid(*3 * [(1, 3, 5)])]
