"""Fills in a proposal's values by calling the user's function, here or on workers."""

import struct
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import AbstractContextManager, nullcontext
from math import ceil, inf
from time import monotonic
from typing import Any

import numpy as np
from deap import base

from vrstudy._util.checks import Floats, Indices
from vrstudy._util.generators import Noise
from vrstudy._util.signals import ASKED, stop_if_asked
from vrstudy.algorithms.toolbox.evaluation import is_penalty, toolbox_values
from vrstudy.engine.pool import Pool
from vrstudy.engine.processes import WAKE_EVERY, portable
from vrstudy.engine.proposal import Proposal
from vrstudy.problems import Problem
from vrstudy.problems.outputs import FUNCTION, NUMBERS, flat

TRIAL = 100  # A function counts as noise-free after this many evaluations without a random draw.
TASK_SECONDS = 0.02  # A task should hold this much work, or sending it costs more than it saves.


class Evaluator:
    """Evaluates proposals: on the `pool` or through the `toolbox`, if one is given.

    A function may draw noise from `random` or `np.random`. Both are seeded for each evaluation, so
    that a value depends neither on the worker nor on a restart. Seeding takes longer than a quick
    function does, so it stops if the first `TRIAL` evaluations have drawn nothing.
    """

    def __init__(
        self,
        problem: Problem,
        seed: int,
        toolbox: base.Toolbox | None = None,
        pool: Pool | None = None,
    ) -> None:
        self.problem, self._seed, self._toolbox = problem, seed, toolbox
        self._pool = pool if pool and pool.workers else None
        self._noise = Noise(seed, problem._generators)
        self._trial: float = 0 if problem._compiled and not toolbox else TRIAL
        self.on_pause: Callable[[], object] = lambda: None  # It is called during slow proposals.
        self._next_pause, self._task_size = monotonic() + WAKE_EVERY, 1

    def answer(self, proposal: Proposal) -> None:
        """Evaluate the waiting designs. If the function raises, the earlier values are kept."""
        if monotonic() > self._next_pause:  # A resumed run shows progress, although nothing waits.
            self._pause()
        if self._toolbox:
            self._ask_toolbox(proposal, self._toolbox)
        elif self._pool and len(proposal.waiting()) > 1:
            self._share(proposal, self._pool)
        elif self.problem.vectorized:
            self._call_for_all(proposal)
        else:
            self._call_for_each(proposal)

    def _call_for_each(self, proposal: Proposal) -> None:
        """`struct` writes the values into place, since numpy would slow a quick function down."""
        problem, known = self.problem, proposal.known.data
        X = list(proposal.X) if proposal.turns else proposal.X  # A list is quicker to index.
        function, names, constrained = problem._function(), problem._labels, problem._constrained
        argument = problem._argument if problem._declared else np.ndarray.copy
        # The function may change its argument. One copy of all designs is quicker than one of each.
        copies = [] if problem._declared or proposal.turns else list(proposal.X.copy())
        width = proposal.n_obj + constrained if proposal.n_obj else -1
        write = struct.Struct(f"{max(width, 0)}d").pack_into
        memory, stride = proposal.values.data, proposal.values.strides[0]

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

        for row in proposal.one_by_one():
            if self._trial > 0:
                with self._seeded(proposal.number + row):
                    values = call(row)
            else:
                values = call(row)
            if ASKED:  # A function that caught Ctrl-C may have made its values up.
                stop_if_asked()
            if len(values) == width:
                write(memory, row * stride, *values)
                known[row] = True
            else:  # The design failed, or the objectives were not counted yet.
                proposal.put(row, np.array(values if constrained else problem._row(X[row], values)))
            if monotonic() > self._next_pause:
                self._pause()

    def _call_for_all(self, proposal: Proposal) -> None:
        if proposal.turns:
            for row in proposal.one_by_one():
                self._fill(proposal, slice(row, row + 1), row, self.problem._assess)
        elif len(rows := proposal.waiting()):
            whole = len(rows) == len(proposal.X)  # A slice spares numpy two copies.
            self._fill(proposal, slice(None) if whole else rows, rows[0], self.problem._assess)

    def _ask_toolbox(self, proposal: Proposal, toolbox: base.Toolbox) -> None:
        if proposal.n_obj is None and is_penalty(toolbox.evaluate):
            proposal.learn(self.problem._count_objectives())
        rows = proposal.waiting()
        designs = [(proposal.individuals or proposal.X)[row] for row in rows]
        results = toolbox_values(designs, toolbox, self.problem, proposal.n_obj)
        for row in rows:
            self._fill(proposal, slice(row, row + 1), row, lambda _: next(results))

    def _fill(
        self, proposal: Proposal, rows: Any, first: int, assess: Callable[[Floats], Floats]
    ) -> None:
        X = proposal.X[rows]
        with self._seeded(proposal.number + first, len(X)) if self._trial > 0 else nullcontext():
            values = assess(X)
        if ASKED:
            stop_if_asked()
        proposal.put(rows, values)
        if monotonic() > self._next_pause:
            self._pause()

    def _seeded(self, number: int, designs: int = 1) -> AbstractContextManager[None]:
        self._trial = inf if self._noise.noisy else self._trial - designs
        return self._noise.seeded(number)

    def _pause(self) -> None:
        stop_if_asked()
        if monotonic() > self._next_pause:
            self.on_pause()
            self._next_pause = monotonic() + WAKE_EVERY

    def _share(self, proposal: Proposal, pool: Pool) -> None:
        """If several designs raise, the error is that of the first, as it is without workers."""
        rows, began, vectorized = proposal.waiting(), monotonic(), self.problem.vectorized
        share = ceil(len(rows) / pool.workers)
        size = share if vectorized else max(1, min(self._task_size, share // 2))
        parts = np.split(rows, range(size, len(rows), size))
        tasks = [
            (self.problem, self._seed, proposal.number + part, proposal.X[part]) for part in parts
        ]
        errors = dict[int, BaseException]()
        for position, outcome in pool.outcomes(_evaluated, tasks, self._pause):
            finished, error = ([], outcome) if isinstance(outcome, BaseException) else outcome
            for row, values in zip(parts[position], finished, strict=False):
                proposal.put(row, values)
            if error is not None:
                errors[position] = error
            if errors and proposal.known[: parts[min(errors)][0]].all():
                break
        if not errors:
            self._task_size = int(TASK_SECONDS * share / (monotonic() - began))
            return None
        error, part = errors[min(errors)], parts[min(errors)]
        if isinstance(error, BrokenExecutor):
            if len(part) > 1 and not vectorized:  # One design at a time shows which it was.
                self._task_size = 1
                return self._share(proposal, pool)
            self.problem._note_design(error, proposal.X[part if vectorized else part[0]])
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
