"""NSGA-II, NSGA-III and Local-VR on arrays. Python only strings the kernels together."""

import functools

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy._util.reference_points import simplex_lattice, unit_lines
from vrstudy.algorithms.arrays.evolution import Evolution
from vrstudy.algorithms.base import Algorithm, loop_options
from vrstudy.algorithms.localvr import breeding, survival
from vrstudy.algorithms.parts.fronts import constrained_ranks
from vrstudy.kernels import nsga2, nsga3
from vrstudy.kernels.distances import Space
from vrstudy.kernels.variation import breed_singly, most_draws
from vrstudy.problems import Problem


class NSGA2(Evolution):
    SAVED = (*Evolution.SAVED, "ranks", "crowding")
    # What the feasible designs, which stand first, take to the tournament
    ranks, crowding = np.empty(0, np.int64), np.empty(0)

    def propose(self, count: int) -> Floats:
        ranks, crowding = self.ranks, self.crowding
        if len(ranks) < self.size:
            ranks = constrained_ranks(self.F, self.violation)
            crowding = np.r_[crowding, np.zeros(self.size - len(crowding))]
        uniforms = self.stream.take(2 * (count + count % 2))
        return self.breed(nsga2.tournament_winners(ranks, crowding, uniforms), count)

    def survivors(self, X: Floats, F: Floats, k: int) -> Indices:
        chosen, self.ranks, self.crowding = nsga2.survivors(F, self.space(X), k, **self.options)
        return chosen


class NSGA3(Evolution):
    USES_IDEAL = True

    @functools.cached_property
    def lines(self) -> Floats:
        n_obj = self.F.shape[1]
        return unit_lines(simplex_lattice(n_obj, self.size), n_obj)

    def survivors(self, X: Floats, F: Floats, k: int) -> Indices:
        space, uniforms = self.space(X), self.stream.take(2 * k)
        return nsga3.survivors(F, space, k, self.lines, self.ideal, uniforms, **self.options)


class LocalVR(Evolution):
    def __init__(self, problem: Problem, algorithm: Algorithm, seed: int) -> None:
        super().__init__(problem, algorithm, seed)
        self.switches = {name: self.options.pop(name) for name in loop_options(algorithm)}

    def propose(self, count: int) -> Floats:
        stream, progress = self.stream, self.progress
        size, n_var = self.X.shape
        pairs = breeding.winners(size, n_var, progress, stream.take(2 * count)).reshape(-1, 2)
        draws = stream.take(breeding.DRAWS * count)
        moves, X, pairs[:, 1] = breeding.plan_children(
            self.X, self.F, pairs, self.problem, progress, draws, **self.switches
        )
        crossed = self.X.take(pairs[~moves].ravel(), axis=0)
        stream.reserve(most_draws(count, X.shape[1]))
        stream.at = breed_singly(crossed, self.operators, stream.u, stream.at)
        X[~moves] = crossed[::2]
        return X

    def survivors(self, X: Floats, F: Floats, k: int) -> Indices:
        return survival.survivors(F, k, Space(X.T.copy()), self.progress, **self.options)
