"""The `workers` of `minimize`: processes that share the evaluations of one generation."""

import contextlib
import functools
import os
import pickle
import signal
import tempfile
import warnings
from collections.abc import Callable, Generator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait
from math import ceil, inf
from pathlib import Path
from time import monotonic
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy._util.generators import Lender
from vrstudy._util.processes import WAKE_EVERY, new_pool, packed, portable
from vrstudy._util.signals import stop_if_asked
from vrstudy.engine.worker_code import OtherCode, check_problem
from vrstudy.problems import Problem

TASK_SECONDS = 0.02  # A task should hold this much work, or sending it costs more than it saves.
Finished = list[tuple[Indices, Floats, bool]]  # rows, their values, and whether noise was drawn


def seeded_values(problem: Problem, X: Floats, seed: int, number: int, lender: Lender) -> Floats:
    """Evaluate X. Any noise that the function draws follows from the `seed` and the `number`."""
    return lender.seeded(f"{seed} {number}", lambda: problem._assess(X))


class Workers:
    """A pool of `count` processes, each of which is sent the problem once."""

    def __init__(self, problem: Problem, seed: int, count: int) -> None:
        self.seed, self.count, self.vectorized = seed, count, problem.vectorized
        self._note_design = problem._note_design
        parcel = packed(problem, problem.name)
        # Each worker notes here which rows it is working on, since a crash leaves no other trace.
        self._notes = tempfile.TemporaryDirectory(prefix="vrstudy-", ignore_cleanup_errors=True)
        self._prepare, self._task_size = functools.partial(_adopt, parcel, self._notes.name), 1
        self._start()
        try:
            if doubt := check_problem(problem, self._ask, always_try=False):
                warnings.warn(doubt, stacklevel=2)
        except BaseException as error:
            self.close()
            if isinstance(error, OtherCode):
                raise OtherCode(f"{error}. It can run with workers=1") from None
            raise

    def _start(self) -> None:
        self._pool = new_pool(self.count, self._prepare)
        self._processes = dict(getattr(self._pool, "_processes", {}))

    def _ask(self, function: Callable[..., Any], *arguments: Any) -> Any:
        try:
            result, error = self._pool.submit(_with_the_problem, function, *arguments).result()
        except BrokenExecutor:  # The run may never meet the trial design that caused the crash.
            self._pool.shutdown(kill_workers=True)
            self._start()
            raise
        if error:
            raise error
        return result

    def close(self) -> None:
        self._pool.shutdown(kill_workers=True)
        self._notes.cleanup()

    def results(self, X: Floats, rows: Indices, number: int) -> Generator[Finished, None, None]:
        """The values of those `rows` of X, as they finish. X[0] is evaluation `number`.

        If several designs raise, the error is that of the first, as it would be without workers.
        """
        share, began = ceil(len(rows) / self.count), monotonic()
        size = share if self.vectorized else max(1, min(self._task_size, share // 2))
        parts = np.split(rows, range(size, len(rows), size))
        submit = functools.partial(self._pool.submit, _work, self.seed, number)
        flying, errors = {}, dict[float, BaseException]()
        try:
            flying = {submit(part, X[part]): part[0] for part in parts}
        except BrokenExecutor as error:
            errors[-inf] = error
        while min(flying.values(), default=inf) < min(errors, default=inf):
            finished: Finished = []
            for task in wait(flying, WAKE_EVERY, FIRST_COMPLETED).done:
                results, failure = ([], task.exception()) if task.exception() else task.result()
                finished, first = finished + results, flying.pop(task)
                if failure is not None:
                    errors[first] = failure
            yield finished
            stop_if_asked()
        if errors:
            first_error = errors[min(errors)]
            if isinstance(first_error, BrokenExecutor):
                self._name_the_designs(first_error, X)
            raise first_error
        self._task_size = int(TASK_SECONDS * share / max(monotonic() - began, 1e-6))

    def _name_the_designs(self, error: BaseException, X: Floats) -> None:
        """Note on `error` which designs the worker that crashed was evaluating.

        After a crash the pool kills the other workers, so the one with another exit code crashed.
        """
        self._pool.shutdown(kill_workers=True)
        busy = {
            int(file.name): X[[int(row) for row in rows]]
            for file in Path(self._notes.name).iterdir()
            if (rows := file.read_text().partition(".")[0].split())
        }
        killed = (None, -getattr(signal, "SIGKILL", 0), signal.SIGTERM)  # as POSIX and Windows say
        exits = {pid: process.exitcode for pid, process in self._processes.items()}
        crashed = [pid for pid in busy if exits.get(pid) not in killed] or list(busy)
        if len(crashed) > 1:
            error.add_note(f"One of {len(crashed)} workers died. They were at work as follows:")
        for pid in crashed:
            self._note_design(error, busy[pid] if self.vectorized else busy[pid][0])


# The rest runs in a worker.

_adopted: list[Any] = []  # the pickled problem, the file for `_note`, and a lender of generators


def _adopt(problem: bytes, folder: str) -> None:
    _adopted.extend([problem, open(Path(folder, str(os.getpid())), "wb", 0), Lender()])  # noqa: SIM115


@functools.cache
def _problem() -> Any:
    """It is unpickled in a task, so that a failure comes back as that task's error."""
    return pickle.loads(_adopted[0])


def _with_the_problem(function: Callable[..., Any], *arguments: Any) -> tuple[Any, Any]:
    try:
        return function(_problem(), *arguments), None
    except BaseException as error:
        return None, portable(error)


def _note(rows: Indices) -> None:
    """Write down the rows in work. A full stop ends them, since an older note may be longer."""
    with contextlib.suppress(OSError):  # A full disk must not stop the run for the sake of a note.
        _adopted[1].seek(0)
        _adopted[1].write(f"{' '.join(map(str, rows.tolist()))}.".encode())


def _work(seed: int, number: int, rows: Indices, X: Floats) -> tuple[Finished, Any]:
    finished, lender = [], _adopted[2]
    try:
        calls = (
            [(rows, X)] if _problem().vectorized else zip(rows[:, None], X[:, None], strict=True)
        )
        for part, designs in calls:
            _note(part)
            values = seeded_values(_problem(), designs, seed, number + part[0], lender)
            finished.append((part, values, bool(lender.noisy)))
    except BaseException as error:
        return finished, portable(error)
    finally:
        _note(rows[:0])
    return finished, None
