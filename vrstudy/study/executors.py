"""Runs tasks in this process, on local processes or on a Dask cluster."""

import contextlib
import functools
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from typing import Any

from vrstudy._util.checks import InputError
from vrstudy._util.processes import new_pool, noted_with_its_frames, portable
from vrstudy._util.signals import stop_if_asked
from vrstudy.engine.workers import WAKE_EVERY
from vrstudy.study import isolated

Outcome = tuple[Any, Any]  # a task, and its result or the exception that it raised


def in_this_process(function: Callable[[Any], Any], tasks: Sequence[Any]) -> Iterator[Outcome]:
    for task in tasks:
        try:
            result = function(task)
        except (Exception, SystemExit) as error:
            stop_if_asked()  # Ctrl-C may have come out as this error.
            result = error
        yield task, result


def on_processes(
    function: Callable[[Any], Any], tasks: Sequence[Any], workers: int, pool: Any
) -> Iterator[Outcome]:
    """A dying worker breaks the pool: what was running is retried alone, to find the culprit.

    It begins with `pool`, and ends it.
    """
    waiting: deque[Any] = deque(tasks)
    suspects: deque[Any] = deque()
    guarded = functools.partial(_portably, function)
    while waiting or suspects:
        queue, size = (suspects, 1) if suspects else (waiting, workers)
        pool = pool or new_pool(size)
        try:
            for task, result in _drain(pool, guarded, queue, 3 * size if size > 1 else 1):
                if isinstance(result, BrokenExecutor) and size > 1:
                    suspects.append(task)
                else:
                    yield task, result
        finally:
            pool.shutdown(kill_workers=True)
            pool = None


def _portably(function: Callable[[Any], Any], task: Any) -> Any:
    """An error comes back as the result: one that does not unpickle would break the pool."""
    try:
        return function(task)
    except (Exception, SystemExit) as error:
        return portable(noted_with_its_frames(error))


def on_cluster(
    function: Callable[[Any], Any], tasks: Sequence[Any], cluster: Any
) -> Iterator[Outcome]:
    """`cluster` is a Dask client or a scheduler's address. Dask reruns a lost worker's tasks."""
    with contextlib.ExitStack() as stack:
        client = stack.enter_context(_connect(cluster)) if isinstance(cluster, str) else cluster
        if not hasattr(client, "get_executor"):
            raise InputError(f"{cluster!r} is neither a Dask client nor a scheduler's address")
        threads = sum(client.nthreads().values())
        if not threads:
            print("vrstudy: waiting for a Dask worker to join", file=sys.stderr)
        pool = client.get_executor(pure=False)
        stack.callback(pool.shutdown, wait=False)
        remote = functools.partial(isolated.call, function)
        for task, result in _drain(pool, remote, deque(tasks), max(256, 4 * threads)):
            if isinstance(result, BaseException) and client.status != "running":
                raise ConnectionError("lost the Dask scheduler; the finished runs are saved")
            yield task, result


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('a scheduler needs Dask: pip install ".[cluster]"') from None
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None


def _drain(
    pool: Any, function: Callable[[Any], Any], queue: deque[Any], window: int
) -> Iterator[Outcome]:
    """Keep `window` tasks in flight, until the queue is empty or the pool breaks."""
    flying: dict[Future[Any], Any] = {}
    while True:
        with contextlib.suppress(BrokenExecutor):
            while queue and len(flying) < window:
                flying[pool.submit(function, queue[0])] = queue[0]
                queue.popleft()
        if not flying:
            return
        stop_if_asked()
        for future in wait(flying, WAKE_EVERY, FIRST_COMPLETED).done:
            error = RuntimeError("it was cancelled") if future.cancelled() else future.exception()
            yield flying.pop(future), future.result() if error is None else error
