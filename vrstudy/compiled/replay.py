"""The state that every replay shares: the random stream, the operators and the budget."""

import random
from collections.abc import Iterator

import numpy as np

from vrstudy._checks import Floats
from vrstudy._metrics import box_widths
from vrstudy.algorithms.base import DISTRIBUTION_INDEX, Algorithm
from vrstudy.kernels.distances import Space
from vrstudy.kernels.variation import Operators, breed, most_draws
from vrstudy.problems.benchmark import Benchmark

Generations = Iterator[tuple[Floats, Floats]]


class Replay:
    """The counterpart of `Search`. `u[at:]` is what `random.random()` would return next."""

    def __init__(
        self, problem: Benchmark, algorithm: Algorithm, size: int, evaluations: int, seed: int
    ) -> None:
        self.problem, self.size = problem, size
        self.evaluations = self.left = evaluations
        self.options = dict(algorithm.options)
        self.vr = self.options.get("vr", False)
        scaled = self.options.pop("scaled", False)
        widths = box_widths(problem.lower, problem.upper)
        self.scales = 1 / widths if scaled else np.ones(problem.n_var)
        self.operators = Operators(
            problem.lower,
            problem.upper,
            DISTRIBUTION_INDEX,
            algorithm.crossover_probability,
            algorithm.mutation_rate(problem.n_var),
            self.options.pop("platemo_sbx", False),
        )
        # Python and numpy share the Mersenne Twister, and make doubles from it alike.
        *key, position = random.Random(seed).getstate()[1]
        twister = np.random.MT19937()
        twister.state = {
            "bit_generator": "MT19937",
            "state": {"key": np.array(key, np.uint32), "pos": position},
        }
        self._generator = np.random.Generator(twister)
        self.u, self.at = np.empty(0), 0

    def reserve(self, count: int) -> None:
        """Have at least `count` numbers ready."""
        unused = self.u[self.at :]
        if len(unused) < count:
            if len(self.u) < 2 * count:
                self.u = np.empty(max(2 * count, 50_000))
            self.u[: len(unused)], self.at = unused, 0
            self._generator.random(out=self.u[len(unused) :])

    def uniforms(self, count: int) -> Floats:
        self.reserve(count)
        self.at += count
        return self.u[self.at - count : self.at].copy()

    def next_generation(self) -> int:
        """Spend one generation of a steady-state run: the number of its children."""
        count = min(self.size, self.left)
        self.left -= count
        self.reserve(most_draws(count, self.problem.n_var))
        return count

    def evaluate(self, X: Floats) -> Floats:
        self.left -= len(X)
        return self.problem._objectives(X)

    def first_population(self) -> tuple[Floats, Floats]:
        low, up = self.problem.lower, self.problem.upper
        shares = self.uniforms(self.size * len(low)).reshape(self.size, -1)
        X = np.minimum(low + (up - low) * shares, up)
        return X, self.evaluate(X)

    def breed(self, parents: Floats, count: int) -> Floats:
        self.reserve(most_draws(count, self.problem.n_var))
        self.at = breed(parents, count, self.operators, self.u, self.at)
        return parents[:count]

    def space(self, X: Floats) -> Space:
        return Space((X * self.scales if self.vr else X[:, :0]).T.copy())  # an original reads none
