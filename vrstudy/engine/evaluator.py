"""Fills in a batch's values by calling the user's function, here or on workers."""

import struct
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor
from math import ceil, inf
from time import monotonic
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy._util.generators import Noise
from vrstudy._util.signals import ASKED, stop_if_asked
from vrstudy.algorithms.toolbox.evaluation import is_penalty, toolbox_values
from vrstudy.engine.batch import Batch
from vrstudy.engine.pool import Pool
from vrstudy.engine.processes import WAKE_EVERY, portable
from vrstudy.problems import Problem
from vrstudy.problems.outputs import FUNCTION, NUMBERS, flat

TRIAL = 100  # A function counts as noise-free after this many evaluations without a random draw.
TASK_SECONDS = 0.02  # A task should hold this much work, or sending it costs more than it saves.


class Evaluator:
    """Evaluates batches: on the `pool` or through the `toolbox`, if one is given.

    A function may draw noise from `random` or `np.random`. Both are seeded for each evaluation, so
    that a value depends neither on the worker nor on a restart. Seeding takes longer than a quick
    function does, so it stops if the first `TRIAL` evaluations have drawn nothing.

    `on_pause` is called now and then, also during a slow batch.
    """

    def __init__(
        self, problem: Problem, seed: int, toolbox: Any, pool: Pool, on_pause: Callable[[], Any]
    ) -> None:
        self.problem, self._seed, self._toolbox, self._pool = problem, seed, toolbox, pool
        self._noise = Noise(seed, problem._generators)
        self._trial: float = 0 if problem._compiled and not toolbox else TRIAL
        self._on_pause, self._next_pause = on_pause, monotonic() + WAKE_EVERY
        self._task_size = 1

    def evaluate(self, batch: Batch) -> None:
        """Evaluate the waiting designs. If the function raises, the earlier values are kept."""
        self._pause()  # A resumed run shows its progress, although nothing waits.
        if self._toolbox:
            self._ask_toolbox(batch)
        elif self._pool.workers and len(batch.waiting()) > 1:
            self._share(batch)
        elif not self.problem.vectorized:
            self._call_for_each(batch)
        elif batch.turns:
            for row in batch.one_by_one():
                self._fill(batch, slice(row, row + 1), row, self.problem._assess)
        elif len(rows := batch.waiting()):
            whole = len(rows) == len(batch.X)  # A slice spares numpy two copies.
            self._fill(batch, slice(None) if whole else rows, rows[0], self.problem._assess)

    def _call_for_each(self, batch: Batch) -> None:
        """`struct` writes the values into place, since numpy would slow a quick function down."""
        problem, known = self.problem, batch.known.data
        X = list(batch.X) if batch.turns else batch.X  # A list is quicker to index.
        function, names, constrained = problem._function(), problem._labels, problem._constrained
        argument = problem._argument if problem._declared else np.ndarray.copy
        # The function may change its argument. One copy of all designs is quicker than one of each.
        copies = [] if problem._declared or batch.turns else list(batch.X.copy())
        width = batch.n_obj + constrained if batch.n_obj else -1
        write = struct.Struct(f"{max(width, 0)}d").pack_into
        memory, stride = batch.values.data, batch.values.strides[0]

        def call(row: int) -> Sequence[float]:
            try:
                result = function(copies[row] if copies else argument(X[row]))
            except BaseException as error:
                problem._note_design(error, X[row])
                raise
            if constrained:
                return problem._row(X[row], result)
            if type(result) is tuple:  # This is `flat` for the usual form, in half the time.
                for value in result:
                    if type(value) not in NUMBERS:
                        break
                else:
                    return result
            return flat(result, FUNCTION, 0, names)

        for row in batch.one_by_one():
            values = self._seeded(call, row, batch.number + row) if self._trial > 0 else call(row)
            if ASKED:  # A function that caught Ctrl-C may have made its values up.
                stop_if_asked()
            if len(values) == width:
                write(memory, row * stride, *values)
                known[row] = True
            else:  # The design failed, or the objectives were not counted yet.
                batch.put(row, np.array(values if constrained else problem._row(X[row], values)))
            if monotonic() > self._next_pause:
                self._pause()

    def _ask_toolbox(self, batch: Batch) -> None:
        if batch.n_obj is None and is_penalty(self._toolbox.evaluate):
            batch.learn(self.problem._count_objectives())
        rows = batch.waiting()
        designs = [(batch.individuals or batch.X)[row] for row in rows]
        results = toolbox_values(designs, self._toolbox, self.problem, batch.n_obj)
        for row in rows:
            self._fill(batch, slice(row, row + 1), row, lambda _: next(results))

    def _fill(self, batch: Batch, rows: Any, first: int, assess: Any) -> None:
        X = batch.X[rows]
        values = (
            self._seeded(assess, X, batch.number + first, len(X)) if self._trial > 0 else assess(X)
        )
        stop_if_asked()
        batch.put(rows, values)
        self._pause()

    def _seeded(self, function: Any, argument: Any, number: int, designs: int = 1) -> Any:
        self._trial = inf if self._noise.noisy else self._trial - designs
        with self._noise.seeded(number):
            return function(argument)

    def _pause(self) -> None:
        if monotonic() > self._next_pause:
            self._on_pause()
            self._next_pause = monotonic() + WAKE_EVERY

    def _share(self, batch: Batch) -> None:
        """If several designs raise, the error is that of the first, as it is without workers."""
        rows, began, vectorized = batch.waiting(), monotonic(), self.problem.vectorized
        share = ceil(len(rows) / self._pool.workers)
        size = share if vectorized else max(1, min(self._task_size, share // 2))
        parts = np.split(rows, range(size, len(rows), size))
        tasks = [(self.problem, self._seed, batch.number + part, batch.X[part]) for part in parts]
        errors = dict[int, BaseException]()
        for position, outcome in self._pool.outcomes(_evaluated, tasks, self._pause):
            finished, error = ([], outcome) if isinstance(outcome, BaseException) else outcome
            for row, values in zip(parts[position], finished, strict=False):
                batch.put(row, values)
            if error is not None:
                errors[position] = error
            if errors and batch.known[: parts[min(errors)][0]].all():
                break
        if not errors:
            self._task_size = int(TASK_SECONDS * share / (monotonic() - began))
            return None
        error, part = errors[min(errors)], parts[min(errors)]
        if isinstance(error, BrokenExecutor):
            if len(part) > 1 and not vectorized:  # One design at a time shows which it was.
                self._task_size = 1
                return self._share(batch)
            self.problem._note_design(error, batch.X[part if vectorized else part[0]])
        raise error


def _evaluated(
    problem: Problem, seed: int, numbers: Indices, X: Floats
) -> tuple[list[Floats], Any]:
    """Runs in a worker. Return the rows of values, and the error that ended them if one did."""
    noise, rows = Noise(seed, problem._generators), list[Floats]()
    try:
        for number, designs in zip(
            numbers, [X] if problem.vectorized else X[:, None], strict=False
        ):
            with noise.seeded(number):
                rows += list(problem._assess(designs))
    except BaseException as error:
        return rows, portable(error)
    return rows, None
