"""Makes Ctrl-C, and a request to terminate, always stop a run in an orderly way.

Python raises `KeyboardInterrupt` wherever it happens to be. Inside numba that can come out as
a crash, inside a `__del__` it is dropped, and a user's function may catch it. So the signal
is also noted in `ASKED`, which long work checks with `stop_if_asked`.
"""

import contextlib
import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from typing import Any

ASKED: list[int] = []  # the signals that have come, and are not dealt with yet
_TERMINATIONS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


class Terminated(BaseException):
    """Raised on SIGTERM or SIGHUP, as `KeyboardInterrupt` is on Ctrl-C."""


def _in_main_thread() -> bool:
    """Python lets only the main thread handle signals."""
    return threading.current_thread() is threading.main_thread()


def stop_if_asked() -> None:
    """Raise the exception of a signal that has come. Long work calls this now and then."""
    if ASKED and _in_main_thread():
        raise KeyboardInterrupt if ASKED[-1] == signal.SIGINT else Terminated


def _note(number: int, frame: Any) -> None:
    if not set(ASKED) & set(_TERMINATIONS):  # A second request must not spoil the last save.
        ASKED.append(number)
        # An error can crash numba while it passes values back. So there the first signal waits for
        # the next call of `stop_if_asked`, and only a second one interrupts.
        homes = (each.f_globals.get("__name__", "") for each, _ in traceback.walk_stack(frame))
        if len(ASKED) > 1 or not any(str(home).startswith("numba.") for home in homes):
            stop_if_asked()


@contextlib.contextmanager
def stoppable(terminations: bool = False) -> Iterator[None]:
    """After Ctrl-C the block ends with `KeyboardInterrupt`, even if some code has swallowed it.

    With `terminations`, SIGTERM and SIGHUP still end the process, but only once the `finally`
    blocks have run. A handler that the program has set itself is left alone.
    """
    usual: dict[int, Any] = {signal.SIGINT: signal.default_int_handler}
    usual |= dict.fromkeys(_TERMINATIONS if terminations else (), signal.SIG_DFL)
    taken = [
        n for n, handler in usual.items() if _in_main_thread() and signal.getsignal(n) == handler
    ]
    report = sys.unraisablehook

    def quietly(lost: Any) -> None:
        if not issubclass(lost.exc_type, KeyboardInterrupt | Terminated):
            report(lost)

    try:
        for number in taken:
            signal.signal(number, _note)
            sys.unraisablehook = quietly
        yield
        stop_if_asked()
    except (Exception, SystemExit):
        try:
            stop_if_asked()
        except BaseException as stop:
            raise stop from None
        raise
    finally:
        for number in taken:
            signal.signal(number, usual[number])
            sys.unraisablehook = report
        for number in sorted(set(ASKED) & set(taken)):
            ASKED[:] = [other for other in ASKED if other != number]
            if number != signal.SIGINT:
                signal.raise_signal(number)
                raise SystemExit(128 + number)  # A container's first process outlives the signal.
