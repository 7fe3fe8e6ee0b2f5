"""A published problem, turned and shifted inside its box: `IDMPM4T4+turned`.

The published Pareto sets follow the axes and lie evenly around the centre of the box. An algorithm
can profit from both, as it could not on a real problem. Turning and shifting keep the front and
all distances, so that IGDX can be compared with that of the original. The turn is random, but
always the same for a given problem. The group idmp, the polygons and SYM_PART_simple can be turned.
"""

import zlib

import numpy as np

from vrstudy._util.checks import Floats
from vrstudy.problems.benchmarks.benchmark import Benchmark
from vrstudy.problems.benchmarks.published import Published

SHIFT = 0.1  # the largest shift, as a share of the box; with more, IDMP's sets would seldom fit
ALIGNED = 0.9  # A turn must leave no axis within this cosine, or 26 degrees, of an old one.


class Turned(Published):
    """The original's formula must hold outside its box, and have no further Pareto set there."""

    _compiled = False  # Its kernel is the original's, so no compiled loop may call that alone.

    def __init__(self, name: str, original: Published) -> None:
        lower, upper, designs = original.lower, original.upper, np.asarray(original.pareto_set())
        rng, n_var = np.random.default_rng(zlib.crc32(original.name.encode())), original.n_var
        while True:  # We take the first real turn that leaves the Pareto set in the box.
            q, r = np.linalg.qr(rng.normal(size=(n_var, n_var)))
            self._turn = q * np.sign(r.diagonal())  # The signs make it the same on any machine.
            self._shift = SHIFT * (upper - lower) * rng.uniform(-1, 1, n_var)
            moved = designs @ self._turn + self._shift
            if abs(self._turn).max() < ALIGNED and ((lower < moved) & (moved < upper)).all():
                break

        def pieces() -> list[Floats]:
            labels = np.asarray(original.pareto_components())
            return [moved[labels == label] for label in np.unique(labels)]

        rest = original.n_obj or 0, original.pareto_front, pieces, original.radius
        Benchmark.__init__(self, name, original.objectives, lower, upper, *rest)

    def _values(self, rows: Floats) -> Floats:
        if self._runs_its_kernel:  # With `@`, rounding could depend on the number of rows.
            rows = ((rows - self._shift)[:, None] * self._turn).sum(axis=2)
        return super()._values(rows)
