"""Answers an engine's requests by calling the problem's function."""

import struct
from collections.abc import Callable, Iterable
from math import nan
from time import monotonic

from vrstudy._checks import Floats
from vrstudy.evaluation.noise import seeded_call
from vrstudy.evaluation.request import Request
from vrstudy.evaluation.workers import Workers
from vrstudy.problems import Problem
from vrstudy.problems.returned import FUNCTION, NUMBERS, failed, flat, note_design

TRIAL = 100  # evaluations without a random draw, after which the function counts as noise-free
PAUSE_EVERY = 0.25  # seconds


class Evaluator:
    """Within a slow generation, it now and then calls `on_pause` with the evaluations made so far.

    A function may draw noise from `random` or `np.random`. Both are seeded for each evaluation, so
    that its value depends neither on the worker nor on a restart. That costs more than a quick
    function does, so it ends after a TRIAL in which nothing was drawn.
    """

    def __init__(self, problem: Problem, seed: int, workers: int = 1) -> None:
        self.problem, self.seed = problem, seed
        self.seeding, self._trial, self._noisy = not problem._compiled, TRIAL, False
        self.on_pause: Callable[[int], object] = lambda spent: None
        self._next_pause, self._slow = monotonic() + PAUSE_EVERY, True
        self._workers = Workers(problem, seed, workers) if workers > 1 else None

    def close(self) -> None:
        if self._workers:
            self._workers.close()

    def answer(self, requests: Iterable[Request | None]) -> bool:
        """Fill each request, up to the first None. Returns whether there was one.

        If the function raises, the values before that design stay in the request.
        """
        began, special = monotonic(), self.seeding or self._workers or self.problem.vectorized
        more = (self._answer if special or self._slow else self._answer_quickly)(requests)
        self._slow = monotonic() - began > PAUSE_EVERY
        return more

    def _answer(self, requests: Iterable[Request | None]) -> bool:
        problem = self.problem
        for request in requests:
            if request is None:
                return True
            if self._workers and len(request.waiting) > 1:
                for call in self._workers.calls(request.waiting, request.number + request.filled):
                    self._add(request, *call)
            while (i := request.filled) < request.size:
                X = request.X[i : None if problem.vectorized else i + 1]
                if self.seeding:
                    self._add(request, *seeded_call(problem, X, self.seed, request.number + i))
                else:
                    self._add(request, problem._assess(X))
            if request.n_obj is None and request.size:  # all of them failed
                request.learn(problem._count_objectives())
        return False

    def _add(self, request: Request, rows: Floats, drew: bool = False) -> None:
        request.add(rows)
        if self.seeding:
            self._trial, self._noisy = self._trial - len(rows), self._noisy or drew
            self.seeding = self._noisy or self._trial > 0
        if monotonic() > self._next_pause:
            self.on_pause(request.number + request.filled)
            self._next_pause = monotonic() + PAUSE_EVERY

    def _answer_quickly(self, requests: Iterable[Request | None]) -> bool:
        """`_answer` for a quick plain function, beside which each call of numpy would show."""
        problem, function, latest = self.problem, self.problem._function(), None
        constrained = problem._constrained
        for request in requests:
            if request is None:
                return True
            if request is not latest:  # a steady-state loop uses one request for a generation
                latest, designs, memory = request, list(request.X), request.values.data.cast("B")
                layout = struct.Struct(f"{request.values.shape[1] - (not constrained)}d")
                pack, size, stride = layout.pack, layout.size, 8 * request.values.shape[1]
            while (i := request.filled) < request.size:
                try:
                    row = function(designs[i].copy())
                except BaseException as error:
                    note_design(error, designs[i])
                    raise
                if constrained:
                    row = problem._row(designs[i], row)
                elif type(row) is not tuple:
                    row = flat(row, FUNCTION)
                for value in row:
                    if type(value) not in NUMBERS:
                        row = flat(row, FUNCTION)
                        break
                try:
                    memory[i * stride : i * stride + size] = pack(*row)
                except struct.error:
                    if not failed(row):
                        request.check(len(row) - constrained)
                        raise
                    request.values[i, :-1] = nan
                request.filled = i + 1
        return False
