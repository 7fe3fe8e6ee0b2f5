"""Calls a function in an interpreter of its own.

DEAP draws from the global `random`, and so do a Dask worker's own threads. A run repeats only if
it has the generator to itself, so each of the worker's threads hands its runs to a child process.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import Any

import cloudpickle

from vrstudy._util.processes import ONE_THREAD, portable

_this_thread = threading.local()


def call(function: Callable[[Any], Any], task: Any) -> Any:
    child = getattr(_this_thread, "child", None)
    if child is None or child.poll() is not None:
        child = _this_thread.child = subprocess.Popen(
            [sys.executable, "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | ONE_THREAD | {"PYTHONPATH": os.pathsep.join(sys.path)},
        )
    assert child.stdin and child.stdout
    try:
        pickle.dump(cloudpickle.dumps((function, task)), child.stdin)
        child.stdin.flush()
        result = pickle.load(child.stdout)
    except (EOFError, BrokenPipeError):
        raise RuntimeError(f"its process died with exit code {child.wait()}") from None
    if isinstance(result, BaseException):
        raise result
    return result


def _serve() -> None:
    """Answer calls until the worker goes away."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what the user's function prints must not mix with the answers
    requests = open(0, "rb")  # noqa: SIM115
    while requests.peek(1):
        request = pickle.load(requests)
        try:
            function, task = pickle.loads(request)
            result = function(task)
        except Exception as error:
            result = portable(error)
        cloudpickle.dump(result, answers)
        answers.flush()


if __name__ == "__main__":
    _serve()
