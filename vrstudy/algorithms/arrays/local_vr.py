"""`localvr.loop` on arrays."""

from functools import partial

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy.algorithms.arrays.evolution import Evolution
from vrstudy.algorithms.arrays.stream import Stream
from vrstudy.algorithms.base import Algorithm
from vrstudy.algorithms.localvr import constants as c
from vrstudy.algorithms.localvr import plain, switched_off, twin
from vrstudy.algorithms.localvr.equalities import excused
from vrstudy.algorithms.localvr.workshop import Workshop, not_in
from vrstudy.algorithms.method import Designs, joined, taken
from vrstudy.algorithms.parts.adapter import feasible_rows
from vrstudy.kernels.variation import Operators, breed_singly, most_draws
from vrstudy.problems import Problem


class LocalVR(Evolution):
    def __init__(self, problem: Problem, algorithm: Algorithm, seed: int) -> None:
        super().__init__(problem, algorithm, seed)
        self.slack, off = self.options.pop("slack", 0.0), switched_off(self.options)
        tools = partial(_parents, self.stream), partial(_cross, self.stream, self.operators)
        self.shop = Workshop(problem, off, self.stream.take, *tools, twin.nearest)
        self.generation, self.archive = 0, (self.X, self.F, self.violation)
        self.pool = self.archive  # the last population with its offspring

    def first_designs(self, count: int) -> Floats:
        X, start = super().first_designs(count), self._situation.start
        X[: len(start)] = start
        return plain.renewed(X, self.shop)

    def propose(self, count: int) -> Floats:
        return plain.offspring(self.X, self.F, count, self.progress, self.shop)

    def accept(self, X: Floats, F: Floats, violation: Floats) -> None:
        self.shop.learn(X, F, violation)
        super().accept(X, F, violation)

    def select(self) -> None:
        self.pool, self.generation = (self.X, self.F, self.violation), self.generation + 1
        ends = self.progress == 1
        population = self.best(self.pool) if ends else self.selected(self.pool, self.progress)
        self.X, self.F, self.violation = population
        if self.problem._equalities and not ends:
            self.archive = self.best(self.pool)
        elif self.generation % c.ARCHIVE_EVERY == 0 and not ends:
            self.archive = self.best(population)

    def best_so_far(self, latest: Designs) -> Designs | None:
        return None if self.progress == 1 else self.best(joined(self.pool, latest))

    def best(self, designs: Designs) -> Designs:
        """The strictest selection from these and the archive."""
        if len(rows := not_in(self.archive[0], designs[0])):
            designs = joined(taken(self.archive, rows), designs)
        return self.selected(designs, 1.0)

    def selected(self, designs: Designs, t: float) -> Designs:
        X, F, violation = designs
        if self.problem._equalities:
            violation = np.where(excused(violation, self.size, t), 0.0, violation)

        def among(rows: Indices, k: int) -> Indices:
            feasible = self.shop.points(X.take(rows, axis=0)), F.take(rows, axis=0)
            return twin.survivors(*feasible, k, t, self.slack, self.shop.off)

        return taken(designs, feasible_rows(violation, self.size, among))


def _parents(stream: Stream, X: Floats, count: int, t: float) -> Indices:
    return plain.winners(len(X), X.shape[1], t, stream.take(2 * count)).reshape(-1, 2)


def _cross(stream: Stream, how: Operators, X: Floats, firsts: Indices, mates: Indices) -> Floats:
    pairs = X.take(np.column_stack([firsts, mates]).ravel(), axis=0)
    stream.reserve(most_draws(len(firsts), X.shape[1]))
    stream.at = breed_singly(pairs, how, stream.u, stream.at)
    return pairs[::2]
