"""The algorithms that make a whole generation at a time, on arrays.

They select by the `survivors` of their own files.
"""

import functools

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy._util.reference_points import simplex_lattice, unit_lines
from vrstudy.algorithms import nsga2, nsga3, smsemoa
from vrstudy.algorithms.arrays.evolution import Evolution
from vrstudy.algorithms.parts.fronts import constrained_ranks
from vrstudy.kernels.variation import tournament_winners


class NSGA2(Evolution):
    # The tournament uses these. They cover the feasible designs, which come first.
    ranks, crowding = np.empty(0, np.int64), np.empty(0)

    def propose(self, count: int) -> Floats:
        ranks, crowding = self.ranks, self.crowding
        if len(ranks) < self.size:
            ranks = constrained_ranks(self.F, self.violation)
            crowding = np.r_[crowding, np.zeros(self.size - len(crowding))]
        uniforms = self.stream.take(2 * (count + count % 2))
        return self.breed(tournament_winners(ranks, crowding, uniforms), count)

    def survivors(self, X: Floats, F: Floats, k: int) -> Indices:
        chosen, self.ranks, self.crowding = nsga2.survivors(F, self.points(X), k, **self.options)
        return chosen


class NSGA3(Evolution):
    USES_IDEAL = True

    @functools.cached_property
    def lines(self) -> Floats:
        n_obj = self.F.shape[1]
        return unit_lines(simplex_lattice(n_obj, self.size), n_obj)

    def survivors(self, X: Floats, F: Floats, k: int) -> Indices:
        uniforms = self.stream.take(2 * k)
        return nsga3.survivors(
            F, self.points(X), k, self.lines, self.ideal, uniforms, **self.options
        )


class GenerationalSMSEMOA(Evolution):
    def survivors(self, X: Floats, F: Floats, k: int) -> Indices:
        chosen = smsemoa.survivors(F, self.points(X), k, **self.options)
        return smsemoa.in_their_places(chosen, len(F))
