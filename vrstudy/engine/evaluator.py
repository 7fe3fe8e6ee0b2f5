"""Fills in a proposal's values by calling the problem's function, here or on workers."""

import contextlib
import itertools
import struct
from collections.abc import Callable
from math import nan
from time import monotonic

import numpy as np

from vrstudy._util.checks import Indices
from vrstudy._util.generators import Lender
from vrstudy._util.signals import ASKED, stop_if_asked
from vrstudy.engine.proposal import Proposal
from vrstudy.engine.workers import Workers, seeded_values
from vrstudy.problems import Problem
from vrstudy.problems.outputs import FUNCTION, NUMBERS, failed, flat

TRIAL = 100  # A function counts as noise-free after this many evaluations without a random draw.
PAUSE_EVERY = 0.25  # seconds


class Evaluator:
    """Evaluates proposals. During a slow generation, it regularly calls `on_pause`.

    A function may draw noise from `random` or `np.random`. Both are seeded for each evaluation, so
    that a value depends neither on the worker nor on a restart. Seeding takes longer than a quick
    function does, so it stops if the first TRIAL evaluations have drawn nothing.
    """

    def __init__(self, problem: Problem, seed: int, workers: int = 1) -> None:
        self.problem, self.seed, self._lender = problem, seed, Lender()
        self._seeding, self._trial, self._noisy = not problem._compiled, TRIAL, False
        self.on_pause: Callable[[int], object] = lambda spent: None
        self._next_pause, self._slow = monotonic() + PAUSE_EVERY, True
        self._workers = Workers(problem, seed, workers) if workers > 1 else None

    def close(self) -> None:
        if self._workers:
            self._workers.close()

    def answer(self, proposal: Proposal) -> None:
        """Evaluate the waiting designs. If the function raises, the earlier values are kept."""
        began, special = monotonic(), self._seeding or self._workers or self.problem.vectorized
        (self._answer if special or self._slow else self._answer_quickly)(proposal)
        self._slow = monotonic() - began > PAUSE_EVERY
        if proposal.n_obj is None:  # Every design failed, so none showed the number of objectives.
            proposal.learn(self.problem._count_objectives())

    def _answer(self, proposal: Proposal) -> None:
        rows = proposal.waiting()
        if self._workers and len(rows) > 1:
            self._share(self._workers, proposal, rows)
        elif self.problem.vectorized and len(rows) > 1:
            whole = len(rows) == len(proposal.X)  # A slice spares numpy two copies.
            self._call(proposal, slice(None) if whole else rows, rows[0])
        else:
            for row in itertools.chain(rows.tolist(), proposal.turns or ()):
                self._call(proposal, slice(row, row + 1), row)

    def _call(self, proposal: Proposal, rows: Indices | slice, first: int) -> None:
        if self._seeding:
            X, number = proposal.X[rows], proposal.number + first
            values = seeded_values(self.problem, X, self.seed, number, self._lender)
            self._count_trial(len(X), bool(self._lender.noisy))
        else:
            values = self.problem._assess(proposal.X[rows])
        if ASKED:  # A function that caught Ctrl-C may have made its values up.
            stop_if_asked()
        proposal.put(rows, values)
        if monotonic() > self._next_pause:
            self._pause(proposal)

    def _share(self, workers: Workers, proposal: Proposal, rows: Indices) -> None:
        with contextlib.closing(workers.results(proposal.X, rows, proposal.number)) as results:
            for finished in results:
                for part, values, noisy in finished:
                    proposal.put(part, values)
                    self._count_trial(len(part), noisy)
                if monotonic() > self._next_pause:
                    self._pause(proposal)

    def _count_trial(self, evaluations: int, noisy: bool) -> None:
        self._trial, self._noisy = self._trial - evaluations, self._noisy or noisy
        self._seeding = self._seeding and (self._noisy or self._trial > 0)

    def _pause(self, proposal: Proposal) -> None:
        self.on_pause(proposal.number + int(proposal.known.sum()))
        self._next_pause = monotonic() + PAUSE_EVERY

    def _answer_quickly(self, proposal: Proposal) -> None:
        """Do the work of `_answer` without numpy, whose calls would slow a quick function down.

        `struct` writes each row of values straight into the memory of `proposal.values`.
        """
        problem = self.problem
        function, names = problem._function(), problem.objective_names
        constrained, width = problem._constrained, proposal.values.shape[1]
        designs, memory, done = list(proposal.X), proposal.values.data.cast("B"), -1
        layout = struct.Struct(f"{width - (not constrained)}d")
        pack, size, stride = layout.pack, layout.size, 8 * width
        argument = problem._argument if problem._declared else np.ndarray.copy
        try:
            for i in itertools.chain(proposal.waiting().tolist(), proposal.turns or ()):
                try:
                    row = function(argument(designs[i]))
                except BaseException as error:
                    problem._note_design(error, designs[i])
                    raise
                if ASKED:
                    stop_if_asked()
                if constrained:
                    row = problem._row(designs[i], row)
                elif type(row) is not tuple:
                    row = flat(row, FUNCTION, 0, names)
                for value in row:
                    if type(value) not in NUMBERS:
                        row = flat(row, FUNCTION, 0, names)
                        break
                try:
                    memory[i * stride : i * stride + size] = pack(*row)
                except struct.error:
                    if not failed(row):
                        proposal.check(len(row) - constrained)
                        raise
                    proposal.values[i, :-1] = nan
                done = i
        finally:
            proposal.known[: done + 1] = True
