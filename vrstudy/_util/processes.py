"""Starts and ends worker processes, and brings their errors back."""

import contextlib
import io
import marshal
import os
import pickle
import signal
import sys
import threading
import time
import traceback
import types
from collections.abc import Callable, Iterator
from multiprocessing import resource_tracker
from typing import Any

import cloudpickle

from vrstudy._util.checks import InputError, whole_number

# Seconds that a wait may last. Ctrl-C and a lost process are noticed within this time.
WAKE_EVERY = 0.3
# There is a worker for each core, so further threads in numpy would only compete.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Under `python -O` the user's code has no asserts, and a worker must compile the same code.
WORKER_ENVIRONMENT = ONE_THREAD | {"PYTHONOPTIMIZE": str(sys.flags.optimize)}


def worker_count(workers: Any, fewest: int = 1) -> int:
    """The checked number of workers. None means one for each core."""
    if workers is None:
        import loky

        return int(loky.cpu_count())
    return whole_number(workers, "workers", fewest, 1024)


def packed(thing: Any, name: str) -> bytes:
    """`thing` pickled for a worker. If that is impossible, the error calls it `name`."""
    try:
        _Pickler(buffer := io.BytesIO()).dump(thing)
        return buffer.getvalue()
    except Exception as error:
        raise InputError(f"{name} cannot be sent to a worker ({error}): use one worker") from error


class _Pickler(cloudpickle.Pickler):
    """It keeps the file name of each function, which cloudpickle drops and a traceback needs."""

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, types.CodeType):
            return marshal.loads, (marshal.dumps(thing),)
        return super().reducer_override(thing)


def new_pool(size: int, prepare: Callable[[], object] | None = None) -> Any:
    """Each worker calls `prepare` first. End the pool with `shutdown(kill_workers=True)`."""
    import loky

    arguments = (os.getpid(), prepare)
    pool = loky.ProcessPoolExecutor(
        size, initializer=become_worker, initargs=arguments, env=WORKER_ENVIRONMENT
    )
    try:
        with ctrl_c_held_back():
            pool.submit(int)  # The first task starts the workers.
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise
    return pool


@contextlib.contextmanager
def ctrl_c_held_back() -> Iterator[None]:
    """A worker that starts in this block cannot be hit by Ctrl-C before `become_worker` runs."""
    if os.name != "posix":
        yield
        return
    from loky.backend import resource_tracker as lokys_tracker

    for tracker in (resource_tracker, lokys_tracker):
        tracker.ensure_running()  # Starting it later would lift the block.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def become_worker(parent: int, prepare: Callable[[], object] | None = None) -> None:
    """Called first in every worker. It leaves Ctrl-C to the parent, and ends with the parent."""
    import psutil

    def follow() -> None:
        # On POSIX an orphan gets a new parent. On Windows a launcher may stand between the two.
        while psutil.pid_exists(parent) if os.name == "nt" else os.getppid() == parent:
            time.sleep(WAKE_EVERY)
        kill_with_descendants(os.getpid())

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
    _empty_the_input()
    # The functions of a user's script belong to `__main__`, so that must not look like a library.
    vars(sys.modules["__main__"]).pop("__file__", None)
    threading.Thread(target=follow, daemon=True).start()
    if prepare:
        prepare()


def _empty_the_input() -> None:
    """A simulator that reads its standard input must not wait for a keyboard."""
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)


@contextlib.contextmanager
def no_input() -> Iterator[None]:
    """In this block, a user's function finds the standard input as empty as it is in a worker."""
    with contextlib.ExitStack() as stack:
        # If the work is in another thread, the main one may be reading from the keyboard.
        if threading.current_thread() is threading.main_thread():
            with contextlib.suppress(OSError):  # A service may have no standard input.
                stack.callback(os.close, before := os.dup(0))
                stack.callback(os.dup2, before, 0)
                _empty_the_input()
        yield


def kill_with_descendants(pid: int) -> None:
    """Kill a process, and any simulator that it has started."""
    import psutil

    with contextlib.suppress(psutil.Error):
        process = psutil.Process(pid)
        descendants = process.children(recursive=True)
        # A process that outlived its simulator might start the next, so it goes first if it can.
        for each in [*descendants, process] if pid == os.getpid() else [process, *descendants]:
            with contextlib.suppress(psutil.Error):
                each.kill()


class PicklesAs:
    """A stand-in that unpickles as `function(*arguments)`, with the attributes `state`."""

    def __init__(
        self, function: Callable[..., Any], *arguments: Any, state: dict[str, Any] | None = None
    ) -> None:
        self._recipe = function, arguments, state

    def __reduce__(self) -> tuple[Any, ...]:
        return self._recipe


def portable(error: BaseException) -> PicklesAs:
    """Prepare a worker's error to be pickled. Its traceback and its cause become notes."""
    frames = "".join(traceback.format_tb(error.__traceback__)).rstrip()
    error.add_note(f"It was raised in a worker, at:\n{frames}")
    if cause := error.__cause__ or (None if error.__suppress_context__ else error.__context__):
        error.add_note(f"Its cause was:\n{''.join(traceback.format_exception(cause)).rstrip()}")
    # Pickle calls an exception's class with its `args`, which its `__init__` may not take.
    without_init = PicklesAs(_uninitialised, type(error), error.args, state=vars(error))
    pickles = []
    for form in (error, without_init):
        with contextlib.suppress(Exception):
            pickles.append(cloudpickle.dumps(form))
    return PicklesAs(_arrived, pickles, type(error).__name__, str(error), error.__notes__)


def _uninitialised(kind: type[BaseException], args: tuple[Any, ...]) -> BaseException:
    return kind.__new__(kind, *args)


def _arrived(pickles: list[bytes], kind: str, message: str, notes: list[str]) -> BaseException:
    """The error itself, or else a substitute. Its class may be installed on the worker alone."""
    error: BaseException = RuntimeError(f"{kind}: {message}")
    for pickled in pickles:
        with contextlib.suppress(Exception):
            if str(copy := pickle.loads(pickled)) == message:
                error = copy
                break
    error.__notes__ = notes
    return error
