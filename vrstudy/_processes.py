"""Pools of worker processes, and errors that survive the way back from them."""

import contextlib
import os
import pickle
import signal
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from typing import Any

import cloudpickle

from vrstudy._checks import InputError, whole_number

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
    return loky.ProcessPoolExecutor(size, initializer=_start, initargs=arguments, env=ONE_THREAD)


def _start(parent: int, prepare: Callable[[], object] | None) -> None:
    """Leave Ctrl-C to the parent, and never outlive it."""

    def follow() -> None:
        while os.name == "nt" or os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow, daemon=True).start()
    if prepare:
        prepare()


@contextlib.contextmanager
def unwinding_on_signals() -> Iterator[None]:
    """SIGTERM and SIGHUP still end the process, but only once the `finally` blocks have run."""

    class Signalled(BaseException):
        pass

    def unwind(number: int, frame: Any) -> None:
        for each in numbers:
            signal.signal(each, signal.SIG_IGN)
        raise Signalled(number)

    in_charge = threading.current_thread() is threading.main_thread()
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    numbers = [each for each in numbers if in_charge and signal.getsignal(each) == signal.SIG_DFL]
    try:
        for each in numbers:
            signal.signal(each, unwind)
        yield
    except Signalled as stop:
        signal.signal(stop.args[0], signal.SIG_DFL)
        signal.raise_signal(stop.args[0])
        raise SystemExit(128 + stop.args[0]) from None  # a container's first process outlives that
    finally:
        for each in numbers:
            signal.signal(each, signal.SIG_DFL)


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
