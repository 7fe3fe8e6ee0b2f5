"""The state of a run on the array engine, and the steps that all its loops share."""

from collections.abc import Callable, Generator
from typing import Any

import numpy as np

from vrstudy._checks import Floats, Indices
from vrstudy._jit import as_argument, kernel
from vrstudy._metrics import box_widths
from vrstudy.algorithms.base import DISTRIBUTION_INDEX, Algorithm
from vrstudy.algorithms.selecting import feasible_rows
from vrstudy.compiled.stream import Stream
from vrstudy.evaluation.request import Request
from vrstudy.kernels.distances import Space
from vrstudy.kernels.judging import Judge, judge_rows
from vrstudy.kernels.variation import Operators, breed, most_draws
from vrstudy.problems import Problem

# A loop yields a request, which must be filled before it goes on, or None after a generation.
Loop = Generator[Request | None, None, None]
_ARRAYS = ("X", "F", "violation", "ideal", "not_finite", "ranks", "crowding")
STATE = (*_ARRAYS, "spent", "started", "drawn", "asked", "told")


class Replay:
    """The counterpart of `Search`, with the population in X, F (all minimised) and violation.

    Wherever a loop yields, `state()` holds all that it takes to go on from there.
    """

    def __init__(
        self,
        problem: Problem,
        algorithm: Algorithm,
        population: int,
        evaluations: int,
        seed: int,
        start: Floats,
    ) -> None:
        self.problem, self.algorithm, self.evaluations = problem, algorithm, evaluations
        self.options = dict(algorithm.options)
        self.vr = self.options.get("vr", False)
        scaled = self.options.pop("scaled", False)
        widths = box_widths(problem.lower, problem.upper)
        self.scales = 1 / widths if scaled else np.ones(problem.n_var)
        self.operators = Operators(
            problem.lower,
            problem.upper,
            np.isin(np.arange(problem.n_var), problem.integer),
            DISTRIBUTION_INDEX,
            algorithm.crossover_probability,
            algorithm.mutation_rate(problem.n_var),
            self.options.pop("platemo_sbx", False),
        )
        self.start = start
        self.fused = False  # whether a steady-state kernel may call the problem's kernel itself

        self.X, self.violation = np.empty((0, problem.n_var)), np.empty(0)
        self.ranks, self.crowding = np.empty(0, np.int64), np.empty(0)  # NSGA-II's
        self.not_finite, self.spent, self.started = np.zeros(1, np.int64), 0, False
        self.request: Request | None = None
        self.stream, self._mark = Stream(seed), 0  # the numbers drawn before the request was bred
        self._population = population
        self._learn(problem.n_obj)

    def _learn(self, n_obj: int | None) -> None:
        """All that depends on the number of objectives, which the first values may have to tell."""
        self.n_obj, self.size = n_obj, self.algorithm.size_in_use(self._population, n_obj)
        self.F, self.ideal = np.empty((0, n_obj or 0)), np.full(n_obj or 0, np.inf)
        self.sign = np.where(self.problem.maximize, -1.0, np.ones(n_obj or 0))

    @property
    def left(self) -> int:
        return self.evaluations - self.spent

    @property
    def done(self) -> bool:
        return self.started and not self.left

    @property
    def born(self) -> int:
        """How many children of the current generation have been evaluated."""
        return (self.spent - max(self.size, len(self.start))) % self.size

    def first_population(self) -> Loop:
        if self.n_obj is None and self.algorithm.size:  # the size depends on the objectives
            yield from self.evaluate(self._first_designs(1))
        yield from self.evaluate(self._first_designs(max(self.size, len(self.start))))

    def _first_designs(self, stop: int) -> Floats:
        """Up to design number `stop`: those of `start`, and then random ones."""
        low, up, whole = self.operators[:3]
        shares = self.stream.take((stop - self.spent) * len(low)).reshape(-1, len(low))
        X = np.where(whole, low + np.floor((up - low + 1) * shares), low + (up - low) * shares)
        X, known = np.minimum(X, up), self.start[self.spent : stop]
        X[: len(known)] = known
        return X

    def breed(self, parents: Indices, count: int) -> Floats:
        children, stream = self.X.take(parents, axis=0), self.stream
        stream.reserve(most_draws(count, children.shape[1]))
        stream.at = breed(children, count, self.operators, stream.u, stream.at)
        return children[:count]

    def evaluate(self, X: Floats) -> Loop:
        """Ask for the values of X, and add it to the population."""
        self.request = request = Request(X, self.spent, self.n_obj, self.problem.n_constraints)
        yield request
        self.request = None
        if self.n_obj is None:
            self._learn(request.n_obj)
        F, violation = judge_rows(request.values, self.sign, self.ideal, self.not_finite)
        X, F = np.concatenate([self.X, X]), np.concatenate([self.F, F])
        self.X, self.F, self.violation = X, F, np.concatenate([self.violation, violation])
        self.spent, self._mark = self.spent + len(violation), self.stream.drawn

    def one_by_one(self, generation: Callable[..., Any], *arguments: Any) -> Loop:
        """The rest of a steady-state generation. The kernel pauses for each child's values."""
        count, stream = min(self.size - self.born, self.left), self.stream
        stream.reserve(most_draws(count, self.problem.n_var))
        pair, at = np.empty((2, self.problem.n_var)), np.array([stream.at])
        request = Request(pair[:1], self.spent, self.n_obj, self.problem.n_constraints)
        objectives = as_argument(self.problem.objectives if self.fused else _never_called)  # type: ignore[attr-defined]
        exchange = pair, request.values, Judge(self.sign, self.ideal, self.not_finite)
        breeding = self.operators, stream.u, at
        steps = generation(*arguments, count, self.fused, objectives, *exchange, *breeding)
        self.request, stop = request, self.spent + count
        for position in steps:
            self._mark = stream.before_u + position
            yield request
            request.filled = 0
            request.number = self.spent = self.spent + 1
        self.request, self.spent, stream.at = None, stop, int(at[0])

    def select(self, choose: Callable[[Floats, Floats, int], Indices]) -> None:
        """Keep `size` designs: `choose(X, F, k)` picks feasible ones; least violation fills up."""

        def among(rows: Indices, k: int) -> Indices:
            return choose(self.X.take(rows, axis=0), self.F.take(rows, axis=0), k)

        if np.count_nonzero(self.violation):
            self.keep(feasible_rows(self.violation, self.size, among))
        else:
            self.keep(choose(self.X, self.F, self.size))

    def keep(self, rows: Indices) -> None:
        X, F = self.X.take(rows, axis=0), self.F.take(rows, axis=0)
        self.X, self.F, self.violation = X, F, self.violation.take(rows)

    def end_generation(self) -> Loop:
        self.started, self._mark = True, self.stream.drawn
        yield None

    def space(self, X: Floats) -> Space:
        return Space((X * self.scales if self.vr else X[:, :0]).T.copy())  # an original reads none

    def so_far(self) -> tuple[Floats, Floats, Floats, int]:
        """X, F as the function gave it, the violations, and the evaluations spent."""
        X, F, violation = self.X.copy(), self.F.copy() * self.sign, self.violation.copy()
        filled = self.request.filled if self.request else 0
        if self.request and self.request.n_obj and filled and not self.started:  # part of the first
            values = self.request.values[:filled].copy()
            ones = np.ones(values.shape[1] - 1)
            new_F, new_violation = judge_rows(values, ones, ones.copy(), np.zeros(1, np.int64))
            X, F = np.r_[X, self.request.X[:filled]], np.r_[F.reshape(-1, len(ones)), new_F]
            violation = np.r_[violation, new_violation]
        return X, F, violation, self.spent + filled

    def state(self) -> dict[str, Any]:
        """Copies, as plain arrays."""
        request = self.request or Request(self.X[:0], 0, self.n_obj)
        kept = [getattr(self, name) for name in _ARRAYS]
        kept += self.spent, self.started, self._mark, request.X, request.values[: request.filled]
        return {name: np.array(each, order="C") for name, each in zip(STATE, kept, strict=True)}

    def restore(self, state: dict[str, Any]) -> None:
        """Take a new replay to where another stood."""
        self._learn(state["F"].shape[1] or None)
        for name in _ARRAYS:
            setattr(self, name, state[name].copy())
        self.spent, self.started = int(state["spent"]), bool(state["started"])
        self._mark = int(state["drawn"])
        self.stream.skip_to(self._mark)
        if len(state["asked"]):
            self.request = Request(state["asked"], self.spent, self.n_obj)
            self.request.add(state["told"])


@kernel
def _never_called(x: Floats, f: Floats) -> None:
    """Stands in for a problem's kernel, so that one compiled loop serves both cases."""
