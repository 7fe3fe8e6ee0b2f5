"""What the field's 55 multimodal problems share: their families, and how they are scored.

Definitions and reference sets follow Li, Zhang, Wang, Huang and Liang (2023). The sets are
nominal: a few points lie slightly off the true optima, and the published figures include that. On
MMF13 some even lie outside the bounds. IGDX is measured in the variables' own units.

In a few places the papers define a problem differently from that study's code. We generally follow
the code, since the published scores came from it:

- In MMF11 and its relatives, the envelope of the valleys uses the logarithm to base 10.
- IDMPM4T4 has ripples in its third variable only.
- The variables of the polygons run from -100 to 100, as in the study's run scripts. Those scripts
  also add 1 to the upper bound, and we do not.
- For MMF3 we follow the paper. The code tests the wrong variable, and so loses part of a Pareto
  set. We therefore take MMF3's published scores from Lin et al. (2021) alone.
"""

from collections.abc import Callable

import moocore
import numpy as np
from numpy.typing import ArrayLike

from vrstudy._util.checks import Floats
from vrstudy.problems.benchmarks.benchmark import Benchmark, Objectives

Pieces = Callable[[int], list[Floats]]
# In these, a reference curve ends just past a jump of the function, which puts that point far from
# the front. We match the published IGD only if we leave such points out. IGDX keeps them.
BEYOND_A_JUMP = ("MMF2", "MMF3", "MMF6")


class Published(Benchmark):
    """`pieces(1)` is the published reference set, and `pieces(finer)` samples it more finely.

    In the family "local" that set also holds dominated, locally optimal designs.
    """

    def __init__(
        self,
        name: str,
        objectives: Objectives,
        lower: ArrayLike,
        upper: ArrayLike,
        n_obj: int,
        pieces: Pieces,
        radius: float,
        finer: int = 10,
    ) -> None:
        def front() -> Floats:
            X = np.vstack(pieces(finer))
            F = self.evaluate(X[((self.lower <= X) & (self.upper >= X)).all(axis=1)])
            F = np.unique(F.round(12), axis=0)  # equivalent sets give the same points
            return F[moocore.is_nondominated(F)]

        super().__init__(name, objectives, lower, upper, n_obj, front, lambda: pieces(1), radius)

    def _local_fronts(self) -> Floats:
        """The objectives of the reference set, against which the field measures IGD."""

        def fronts() -> Floats:
            F = self._values(np.asarray(self.pareto_set(), order="C"))
            optimal = moocore.is_nondominated(F.round(9), keep_weakly=True)
            return F[optimal] if self.name in BEYOND_A_JUMP else F

        return self._reference("local fronts", fronts)

    @property
    def _protocol(self) -> tuple[int, int]:
        """The population and budget of Li et al. (2023a)."""
        polygon = self.name.startswith("Polygon")
        return 100 * ((self.n_obj or 0) - 1 if polygon else self.n_var), 5000 * self.n_var


def grid(*axes: ArrayLike) -> Floats:
    """Every combination of the axes' values, one a row."""
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))


def within(points: Floats, corners: Floats) -> Floats:
    """The points in or on a convex polygon, whose corners are listed clockwise."""
    edges, offsets = np.roll(corners, -1, axis=0) - corners, points[:, None] - corners
    turns = edges[:, 0] * offsets[..., 1] - edges[:, 1] * offsets[..., 0]
    return points[(turns <= 1e-12).all(axis=1)]
