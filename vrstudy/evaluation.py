"""Gets the values of designs from a problem's function, here or on workers, for both engines."""

import functools
import pickle
import random
import struct
import traceback
from collections.abc import Callable, Iterator
from time import monotonic
from typing import Any

import numpy as np

from vrstudy._checks import Floats
from vrstudy._processes import new_pool, packed, portable
from vrstudy.problems import Problem
from vrstudy.problems.returned import check_count

TRIAL = 100  # evaluations without a random draw, after which the function counts as noise-free
PAUSE_EVERY = 0.25  # seconds
TASK_SECONDS = 0.02  # of work, which makes a trip to a worker worth its cost


class Request:
    """Designs that wait for their values. The first `filled` rows of `values` have come.

    A row holds the objectives, as the function gave them, and then the violation. `number` counts
    the run's evaluations before this request.
    """

    def __init__(self, X: Floats, number: int, n_obj: int | None, n_constraints: int = 0) -> None:
        self.X, self.number, self.filled, self._extra = X, number, 0, n_constraints
        self._make_room(n_obj)

    def _make_room(self, n_obj: int | None) -> None:
        self.n_obj, width = n_obj, (n_obj or 0) + 1
        self.values = np.zeros((len(self.X), width))
        self._pack, self._stride = struct.Struct(f"{width}d").pack_into, 8 * width
        self._memory = self.values.data

    def add(self, rows: Floats) -> None:
        if not len(rows):
            return
        if rows.shape[1] - 1 != self.n_obj:
            check_count(rows.shape[1] - 1 + self._extra, self.n_obj, self._extra)
            self._make_room(rows.shape[1] - 1)
        self.values[self.filled : self.filled + len(rows)] = rows
        self.filled += len(rows)

    def add_one(self, row: tuple[float, ...]) -> None:
        """`add` for one row, several times faster than numpy could."""
        if len(row) - 1 != self.n_obj:
            return self.add(np.array([row], float))
        self._pack(self._memory, self.filled * self._stride, *row)
        self.filled += 1
        return None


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
        self._task_size = 1
        if workers > 1:
            self._pool = new_pool(workers, functools.partial(_adopt, packed(problem, problem.name)))

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=True)

    def answer(self, request: Request) -> None:
        """If the function raises, the values before that design stay in the request."""
        problem, X = self.problem, request.X
        while (i := request.filled) < len(X):
            if self._pool and len(X) > 1:
                self._on_workers(request)
            elif self.seeding:
                rows = X[i:] if problem.vectorized else X[i : i + 1]
                self._add(request, *_seeded(problem, rows, self.seed, request.number + i))
            elif problem.vectorized:
                request.add(problem._assess(X[i:]))
            else:
                request.add_one(problem._assess_one(X[i]))
            if monotonic() > self._next_pause:
                self._pause(request)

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
