"""Gets the values of designs from a problem's function, here or on workers, for both engines."""

import functools
import pickle
import random
import struct
import traceback
from collections.abc import Callable, Iterable, Iterator
from time import monotonic
from typing import Any

import numpy as np

from vrstudy._checks import Floats
from vrstudy._processes import new_pool, packed, portable
from vrstudy.problems import Problem
from vrstudy.problems.returned import FUNCTION, NUMBERS, check_count, flat, note_design

TRIAL = 100  # evaluations without a random draw, after which the function counts as noise-free
PAUSE_EVERY = 0.25  # seconds
TASK_SECONDS = 0.02  # of work, which makes a trip to a worker worth its cost


class Request:
    """Designs that wait for their values. The first `filled` rows of `values` have come.

    A row holds the objectives, as the function gave them, and then the violation. `number` counts
    the run's evaluations before this request.
    """

    def __init__(self, X: Floats, number: int, n_obj: int | None, n_constraints: int = 0) -> None:
        self.X, self.size, self.filled = X, len(X), 0
        self.number, self.extra = number, n_constraints
        self.n_obj, self.values = n_obj, np.zeros((len(X), (n_obj or 0) + 1))

    def add(self, rows: Floats) -> None:
        if len(rows) and rows.shape[1] - 1 != self.n_obj:
            check_count(rows.shape[1] - 1 + self.extra, self.n_obj, self.extra)
            self.n_obj, self.values = rows.shape[1] - 1, np.zeros((self.size, rows.shape[1]))
        self.values[self.filled : self.filled + len(rows)] = rows
        self.filled += len(rows)


class Evaluator:
    """Fills requests. During a slow one it calls `on_pause`, with the evaluations made so far.

    A function may draw noise from `random` or `np.random`. Both are seeded for each evaluation, so
    that its value depends neither on the worker nor on a restart. That costs more than a quick
    function does, so it ends after a TRIAL in which nothing was drawn.
    """

    def __init__(self, problem: Problem, seed: int, workers: int = 1) -> None:
        self.problem, self.seed, self.workers = problem, seed, workers
        self.seeding = not problem._compiled
        self.on_pause: Callable[[int], object] = lambda spent: None
        self._next_pause, self._trial, self._noisy = monotonic() + PAUSE_EVERY, TRIAL, False
        self._pool: Any = None
        self._slow, self._task_size = True, 1
        if workers > 1:
            self._pool = new_pool(workers, functools.partial(_adopt, packed(problem, problem.name)))

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=True)

    def answer(self, requests: Iterable[Request | None]) -> bool:
        """Fill each request, up to the first None. Returns whether there was one.

        If the function raises, the values before that design stay in the request.
        """
        began, special = monotonic(), self.seeding or self._pool or self.problem.vectorized
        more = (self._answer if special or self._slow else self._answer_quickly)(requests)
        self._slow = monotonic() - began > PAUSE_EVERY
        return more

    def _answer(self, requests: Iterable[Request | None]) -> bool:
        problem = self.problem
        for request in requests:
            if request is None:
                return True
            while (i := request.filled) < request.size:
                X = request.X[i:] if problem.vectorized else request.X[i : i + 1]
                if self._pool and request.size > 1:
                    self._on_workers(request)
                elif self.seeding:
                    self._add(request, *_seeded(problem, X, self.seed, request.number + i))
                else:
                    request.add(problem._assess(X))
                if monotonic() > self._next_pause:
                    self._pause(request)
        return False

    def _answer_quickly(self, requests: Iterable[Request | None]) -> bool:
        """The same for a quick plain function, where one call of numpy would show in the time."""
        problem, function, latest = self.problem, self.problem._function(), None
        constrained = bool(problem.constraints or problem.n_constraints)
        for request in requests:
            if request is None:
                return True
            if request is not latest:  # a steady-state loop uses one request for a generation
                latest, designs, memory = request, list(request.X), request.values.data
                n_obj, stride = request.values.shape[1] - 1, request.values.strides[0]
                write = struct.Struct(f"{n_obj + constrained}d").pack_into
            while (i := request.filled) < request.size:
                try:
                    row = function(designs[i].copy())
                except BaseException as error:
                    note_design(error, designs[i])
                    raise
                if constrained:
                    row = problem._row(designs[i], row)
                elif type(row) is not tuple or not NUMBERS.issuperset(map(type, row)):
                    row = flat(row, FUNCTION)
                try:
                    write(memory, i * stride, *row)
                except struct.error:
                    check_count(len(row) - constrained + request.extra, n_obj, request.extra)
                    raise
                request.filled = i + 1
        return False

    def _add(self, request: Request, rows: Floats, drew: bool) -> None:
        request.add(rows)
        self._trial, self._noisy = self._trial - len(rows), self._noisy or drew
        self.seeding = self._noisy or self._trial > 0

    def _pause(self, request: Request) -> None:
        self.on_pause(request.number + request.filled)
        self._next_pause = monotonic() + PAUSE_EVERY

    def _on_workers(self, request: Request) -> None:
        X, began = request.X, monotonic()
        share = -(-len(X) // self.workers)  # rounded up
        size = share if self.problem.vectorized else max(1, min(self._task_size, share // 2))
        starts = range(request.filled, len(X), size)
        work = functools.partial(self._pool.submit, _work, self.seed)
        for task in [work(request.number + i, X[i : i + size]) for i in starts]:
            results, error = task.result()
            for rows, drew in results:
                self._add(request, rows, drew)
            if error is not None:
                raise error
            if monotonic() > self._next_pause:
                self._pause(request)
        self._task_size = int(TASK_SECONDS * share / max(monotonic() - began, 1e-6))


def _seeded(problem: Problem, X: Floats, seed: int, number: int) -> tuple[Floats, bool]:
    """One call of the function as evaluation `number`, and whether it drew a random number."""

    def reseed() -> None:
        random.seed(f"{seed} {number}")
        np.random.seed(random.getrandbits(32))

    reseed()
    untouched = random.random(), np.random.random()
    reseed()
    rows = problem._assess(X)
    return rows, (random.random(), np.random.random()) != untouched


# The rest runs in a worker, which is sent the problem once.

_adopted: list[bytes] = []


def _adopt(problem: bytes) -> None:
    _adopted.append(problem)


@functools.cache
def _problem() -> Any:
    return pickle.loads(_adopted[0])  # not sooner, so that a failure comes back as a task's error


def _calls(X: Floats) -> Iterator[tuple[int, Floats]]:
    return enumerate([X] if _problem().vectorized else X[:, None])


def _work(seed: int, number: int, X: Floats) -> tuple[list[tuple[Floats, bool]], Any]:
    results = []
    try:
        for i, rows in _calls(X):
            results.append(_seeded(_problem(), rows, seed, number + i))
    except BaseException as error:
        frames = "".join(traceback.format_exception(error)).rstrip()
        error.add_note(f"In a worker:\n{frames}")
        return results, portable(error)
    return results, None
