"""Worker processes. Each is a loky executor of its own, so a crash costs only the task in it."""

import contextlib
import functools
import multiprocessing.resource_tracker
import os
import signal
import sys
import threading
import time
from concurrent.futures import BrokenExecutor
from typing import Any

from vrstudy.engine.pickling import Pickled, unpickled

WAKE_EVERY = 0.25  # seconds. Ctrl-C and a lost process are noticed within this time.
# There is a worker for each core, so further threads in numpy would only compete.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
Shared = dict[int, Pickled]  # the problems and algorithms of a pool, by their `SharedKey`


class SharedKey(int):
    """In the arguments of a task, it stands for a problem or algorithm that was sent before."""


class Processes:
    """Any number of threads may `call` at once. Each call gets an idle process, or a new one.

    A process is sent the `shared` pickles once. If `fresh`, it opens them anew for each task, so
    that no task sees what an earlier one has changed.
    """

    def __init__(self, shared: Shared, fresh: bool) -> None:
        self._setup = os.getpid(), shared, fresh
        self._lock = threading.Lock()
        self.closed = False
        self._all: list[Any] = []
        self._idle: list[Any] = []

    def call(self, function: Any, *arguments: Any) -> Any:
        """Return what the function gives in a process. If that dies, raise `BrokenExecutor`."""
        with self._lock:
            if self.closed:
                raise BrokenExecutor("its pool has ended")
            executor = self._idle.pop() if self._idle else self._new()
            future = executor.submit(_work, function, *arguments)
        if not isinstance(future.exception(), BrokenExecutor):
            self._idle.append(executor)
        return future.result()

    def close(self) -> None:
        """End every process at once, together with any simulator that it has started."""
        with self._lock:
            self.closed = True
        for executor in self._all:
            executor.shutdown(kill_workers=True)

    def _new(self) -> Any:
        import loky.backend.resource_tracker

        if os.name == "posix":  # The process inherits this thread's deafness to Ctrl-C.
            multiprocessing.resource_tracker.ensure_running()  # Starting these two would lift it.
            loky.backend.resource_tracker.ensure_running()
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        options = {"initializer": _become_worker, "initargs": self._setup, "env": ONE_THREAD}
        self._all.append(loky.ProcessPoolExecutor(1, **options))
        return self._all[-1]


# The rest runs in a worker.

_open: Any


def _become_worker(parent: int, shared: Shared, fresh: bool) -> None:
    global _open
    _open = functools.lru_cache(0 if fresh else None)(lambda key: unpickled(shared[key]))
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to deal with.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # A simulator must not wait for a keyboard.
    threading.Thread(target=_end_with, args=[parent], daemon=True).start()


def _end_with(parent: int) -> None:
    import psutil

    # On POSIX an orphan gets a new parent. On Windows a launcher may stand between the two.
    while psutil.pid_exists(parent) if os.name == "nt" else os.getppid() == parent:
        time.sleep(WAKE_EVERY)
    for process in [*psutil.Process().children(recursive=True), psutil.Process()]:
        with contextlib.suppress(psutil.Error):
            process.kill()


def _work(function: Any, *arguments: Any) -> Any:
    try:
        return function(*(_open(it) if isinstance(it, SharedKey) else it for it in arguments))
    except BaseException as error:
        raise portable(error)  # noqa: B904
    finally:
        sys.stdout.flush()  # A worker is killed when its pool ends.


def portable(error: BaseException) -> BaseException:
    """Let the error be pickled with its traceback and its cause, whatever its class takes."""
    from tblib import pickling_support

    pickling_support.install(error)
    return error
