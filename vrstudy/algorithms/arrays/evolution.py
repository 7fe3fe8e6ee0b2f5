"""What the array forms of our algorithms share: a population, DEAP's operators and selection."""

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy._util.design_distances import one_hot
from vrstudy.algorithms.arrays.stream import Stream
from vrstudy.algorithms.base import DISTRIBUTION_INDEX, Algorithm
from vrstudy.algorithms.method import Method, taken
from vrstudy.algorithms.parts.adapter import feasible_rows
from vrstudy.kernels.values import lower_ideal
from vrstudy.kernels.variation import Operators, breed, most_draws
from vrstudy.problems import Problem


class Evolution(Method):
    """Children join the population, and `survivors` cuts it back to its size.

    Random numbers come from `stream`, in the order in which DEAP would draw them from `random`.
    """

    USES_IDEAL = False
    # Only a user's method needs its attribute names checked, and the check costs time.
    __setattr__ = object.__setattr__  # type: ignore[assignment]

    def __init__(self, problem: Problem, algorithm: Algorithm, seed: int) -> None:
        self.problem, self.stream = problem, Stream(seed)
        self.options = dict(algorithm.options)
        self.vr = "vr" in self.options
        variables = problem._variables
        self.option_counts = variables.option_counts
        self.scaled = self.options.pop("scaled", False)
        self.scales = 1 / variables.widths if self.scaled else np.ones(problem.n_var)
        self.operators = Operators(
            problem.lower,
            problem.upper,
            variables.whole,
            np.where(variables.unordered, variables.upper + 1, 0).astype(np.int64),
            np.flatnonzero(variables.unordered),
            DISTRIBUTION_INDEX,
            algorithm.crossover_probability,
            algorithm.mutation_rate(problem.n_var),
            self.options.pop("platemo_sbx", False),
        )
        self.X, self.F, self.violation = np.empty((0, problem.n_var)), np.empty((0, 0)), np.empty(0)
        self.ideal = np.empty(0)  # the best value of each objective, among the feasible designs

    def first_designs(self, count: int) -> Floats:
        shares = self.stream.take(count * len(self.lower)).reshape(count, -1)
        return self._situation.variables.uniform(shares)

    def propose(self, count: int) -> Floats:
        """Children of parents that are paired at random, as by `random_parents`."""
        pairs = self.stream.take(count + count % 2).reshape(-1, 2) * (self.size, self.size - 1)
        parents = pairs.astype(np.int64)
        parents[:, 1] += parents[:, 1] >= parents[:, 0]
        return self.breed(parents.ravel(), count)

    def accept(self, X: Floats, F: Floats, violation: Floats) -> None:
        if not len(self.X):
            self.F, self.ideal = F[:0], np.full(F.shape[1], np.inf)
        if self.USES_IDEAL:
            lower_ideal(self.ideal, F, violation)
        X, F = np.concatenate([self.X, X]), np.concatenate([self.F, F])
        self.X, self.F, self.violation = X, F, np.concatenate([self.violation, violation])
        if len(X) >= self.size:  # One design may come ahead of the others, to count the objectives.
            self.select()

    def survivors(self, X: Floats, F: Floats, k: int) -> Indices:
        """The places of the k designs that stay, out of feasible ones."""
        raise NotImplementedError

    def select(self) -> None:
        """Keep `size` designs. If too few are feasible, the least violation fills up."""

        def among(rows: Indices, k: int) -> Indices:
            return self.survivors(self.X.take(rows, axis=0), self.F.take(rows, axis=0), k)

        if np.count_nonzero(self.violation):
            self.keep(feasible_rows(self.violation, self.size, among))
        else:
            self.keep(self.survivors(self.X, self.F, self.size))

    def keep(self, rows: Indices) -> None:
        self.X, self.F, self.violation = taken((self.X, self.F, self.violation), rows)

    def breed(self, parents: Indices, count: int) -> Floats:
        children, stream = self.X.take(parents, axis=0), self.stream
        stream.reserve(most_draws(count, children.shape[1]))
        stream.at = breed(children, count, self.operators, stream.u, stream.at)
        return children[:count]

    def points(self, X: Floats) -> Floats:
        """`designs_of` for arrays."""
        if not self.vr:
            return X[:, :0]
        return one_hot(X * self.scales if self.scaled else X, self.option_counts)
