"""A process for a student's code, which may loop, crash or fill the memory there without harm."""

import contextlib
import io
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import psutil

# The grader itself never loads a student's code, so a fork of it is as clean as a new Python, and
# is ready at once. Forking is safe on Linux only.
START_METHOD = "fork" if sys.platform == "linux" else "spawn"
MEMORY_GB = 2  # for one process. A loop that appends would fill the machine before its timeout.
POLL_SECONDS = 0.1  # between two looks at the worker
SECONDS_TO_STOP = 2  # An interrupted cell gets this long to end and to have its answers saved.


class Outcome(NamedTuple):
    """Something for the columns `status` and `note` of the grades."""

    status: str
    note: str


class Worker:
    """It takes one call after another while it is `usable`. Leaving its `with` block ends it."""

    def __init__(self, scratch: Path) -> None:
        context: Any = multiprocessing.get_context(START_METHOD)
        self._pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=[far_end])
        with far_end, contextlib.chdir(scratch):  # A new Python imports from where it starts.
            self._process.start()
        self._root = psutil.Process(self._process.pid)
        self._family = {self._root}  # with all that it was seen to start, even if it has died since
        self.usable = True

    def call(self, deadline: float, function: Callable[..., str], *arguments: Any) -> Outcome:
        """Call the function in the worker. If it ends well, its text is the outcome's note.

        It may take half of the time that is left, so that the next call always has some.
        """
        with contextlib.suppress(OSError):  # If it has died meanwhile, the wait says so.
            self._pipe.send((function, arguments))
        outcome = self._wait((time.monotonic() + deadline) / 2)
        if outcome.status == "timeout":
            os.kill(self._root.pid, signal.SIGINT)  # On Windows this ends the worker.
            self._wait(time.monotonic() + SECONDS_TO_STOP)
        return outcome

    def _wait(self, deadline: float) -> Outcome:
        self.usable = False  # until it replies
        while time.monotonic() < deadline:
            with contextlib.suppress(EOFError, OSError):
                if self._pipe.poll(POLL_SECONDS):
                    reply = self._pipe.recv_bytes().decode()
                    self.usable = True
                    return Outcome("ok", reply)
            if not self._process.is_alive():
                return Outcome("crashed", "ended Python")
            with contextlib.suppress(psutil.Error):
                members = [self._root, *self._root.children(recursive=True)]
                self._family.update(members)
                if max(member.memory_info().rss for member in members) > MEMORY_GB * 1e9:
                    return Outcome("crashed", f"took over {MEMORY_GB} GB of memory")
        return Outcome("timeout", "timed out")

    def __enter__(self) -> "Worker":
        return self

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(psutil.Error):
            self._family.update(self._root.children(recursive=True))
        for member in self._family:
            with contextlib.suppress(psutil.Error):
                member.kill()
        self._process.join()


def _serve(pipe: Any) -> None:
    """This runs in the worker. It replies with text, since loading a pickle could run code."""
    if os.name == "posix":
        os.setsid()  # It must not wait for the teacher's keyboard, or signal the grader's group.
    threading.Thread(target=_follow_the_grader, daemon=True).start()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    sys.stdout = sys.stderr = Nowhere(io.FileIO(os.devnull, "r+"), "utf-8", "replace")
    for descriptor in (0, 1, 2):
        os.dup2(sys.stdout.fileno(), descriptor)
    import matplotlib

    matplotlib.use("agg")  # A plot must not open a window and wait.
    sys.path.append("")  # at the end, so that no student's file can stand in for a library
    while True:
        function, arguments = pipe.recv()
        pipe.send_bytes(function(*arguments).encode("ascii", "replace"))


def _follow_the_grader() -> None:
    """End this process if the grader is killed, even if a student's code is in an endless loop."""
    multiprocessing.parent_process().join()  # type: ignore[union-attr]
    os._exit(1)


class Nowhere(io.TextIOWrapper):
    """Discards what is printed, and keeps IPython from swapping in a `write` that stores it."""

    def __setattr__(self, name: str, value: Any) -> None:
        pass
