"""Shares the designs of one request among processes."""

import functools
import pickle
from collections.abc import Iterator
from math import ceil
from time import monotonic
from typing import Any

from vrstudy._checks import Floats
from vrstudy._processes import new_pool, noted_with_its_frames, packed, portable
from vrstudy.evaluation.noise import seeded_call
from vrstudy.problems import Problem

TASK_SECONDS = 0.02  # of work, which makes a trip to a worker worth its cost
Call = tuple[Floats, bool]  # what `seeded_call` returns


class Workers:
    def __init__(self, problem: Problem, seed: int, count: int) -> None:
        self.seed, self.count, self.vectorized = seed, count, problem.vectorized
        self._pool = new_pool(count, functools.partial(_adopt, packed(problem, problem.name)))
        self._task_size = 1

    def close(self) -> None:
        self._pool.shutdown(kill_workers=True)

    def calls(self, X: Floats, number: int) -> Iterator[Call]:
        """The results for X, in order, up to the first error. X[0] is evaluation `number`."""
        share, began = ceil(len(X) / self.count), monotonic()
        size = share if self.vectorized else max(1, min(self._task_size, share // 2))
        submit = functools.partial(self._pool.submit, _work, self.seed)
        for task in [submit(number + i, X[i : i + size]) for i in range(0, len(X), size)]:
            results, error = task.result()
            yield from results
            if error is not None:
                raise error
        self._task_size = int(TASK_SECONDS * share / max(monotonic() - began, 1e-6))


# The rest runs in a worker, which is sent the problem once.

_adopted: list[bytes] = []


def _adopt(problem: bytes) -> None:
    _adopted.append(problem)


@functools.cache
def _problem() -> Any:
    return pickle.loads(_adopted[0])  # not sooner, so that a failure comes back as a task's error


def _work(seed: int, number: int, X: Floats) -> tuple[list[Call], Any]:
    results = []
    try:
        for i, rows in enumerate([X] if _problem().vectorized else X[:, None]):
            results.append(seeded_call(_problem(), rows, seed, number + i))
    except BaseException as error:
        return results, portable(noted_with_its_frames(error))
    return results, None
