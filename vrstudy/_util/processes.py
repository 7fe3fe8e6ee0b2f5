"""Pools of worker processes, and errors that survive the way back from them."""

import contextlib
import os
import pickle
import signal
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from multiprocessing import resource_tracker
from typing import Any

import cloudpickle

from vrstudy._util.checks import InputError, whole_number

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def worker_count(workers: Any, fewest: int = 1) -> int:
    """None means one a core."""
    if workers is None:
        import loky

        return int(loky.cpu_count())
    return whole_number(workers, "workers", fewest, 1024)


def packed(thing: Any, name: str) -> bytes:
    try:
        return bytes(cloudpickle.dumps(thing))
    except Exception as error:
        raise InputError(f"{name} cannot be sent to a worker ({error}): use one worker") from error


def new_pool(size: int, prepare: Callable[[], object] | None = None) -> Any:
    """Each worker calls `prepare` first. End the pool with `shutdown(kill_workers=True)`."""
    import loky

    arguments = (os.getpid(), prepare)
    pool = loky.ProcessPoolExecutor(size, initializer=_start, initargs=arguments, env=ONE_THREAD)
    try:
        with _ctrl_c_held_back():
            pool.submit(int)  # The first task starts the workers.
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise
    return pool


@contextlib.contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """A worker inherits this, so Ctrl-C cannot reach it before it has learnt to ignore that."""
    if os.name != "posix":
        yield
        return
    resource_tracker.ensure_running()  # Starting it later would lift the block.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start(parent: int, prepare: Callable[[], object] | None) -> None:
    """Leave Ctrl-C to the parent, and never outlive it."""

    def follow() -> None:
        while os.name == "nt" or os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
    threading.Thread(target=follow, daemon=True).start()
    if prepare:
        prepare()


def noted_with_its_frames(error: BaseException) -> BaseException:
    frames = "".join(traceback.format_tb(error.__traceback__)).rstrip()
    error.add_note(f"It was raised in a worker, at:\n{frames}")
    return error


def portable(error: BaseException) -> Any:
    """What unpickles as `error` or, failing that, as an error with its message and notes."""
    for candidate in (error, _WithoutInit(error)):
        with contextlib.suppress(Exception):
            if str(pickle.loads(cloudpickle.dumps(candidate))) == str(error):
                return candidate
    substitute = RuntimeError(f"{type(error).__name__}: {error}")
    substitute.__notes__ = getattr(error, "__notes__", [])
    return substitute


class _WithoutInit:
    """Pickle calls an exception's class with its `args`, which its `__init__` may not take."""

    def __init__(self, error: BaseException) -> None:
        self.error = error

    def __reduce__(self) -> tuple[Any, ...]:
        return _uninitialised, (type(self.error), self.error.args), vars(self.error)


def _uninitialised(kind: type[BaseException], args: tuple[Any, ...]) -> BaseException:
    return kind.__new__(kind, *args)
