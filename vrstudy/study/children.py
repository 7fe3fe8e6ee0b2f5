"""Child processes that make a grid's runs, on this machine or inside a Dask worker.

Each run needs a process to itself. The user's code may crash, and DEAP draws from the global
`random`, which other threads use too. A child serves only one grid, so it never holds a module
from before an edit.

A child is sent parcels, which are the pickled problem and algorithm, and a request, which is a
pickled function to call with them. It keeps the latest parcels, since they may hold much data.
"""

import contextlib
import functools
import os
import pickle
import socket
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor
from typing import Any

import cloudpickle
from loky.backend import get_context

from vrstudy._util.processes import (
    WAKE_EVERY,
    WORKER_ENVIRONMENT,
    become_worker,
    ctrl_c_held_back,
    kill_with_descendants,
    portable,
)
from vrstudy.engine.sources import imported_sources, release
from vrstudy.engine.worker_code import OtherCode


class Children:
    """Any number of threads may `call` at once. Each call gets an idle child, or else a new one."""

    def __init__(self) -> None:
        self.closed = False
        self._all: list[_Child] = []
        self._idle: list[_Child] = []
        self._lock = threading.Lock()

    def call(self, parcels: Sequence[bytes], request: bytes) -> bytes:
        """The pickled answer. If the child dies, this raises `BrokenExecutor`."""
        with self._lock:
            if self.closed:
                raise BrokenExecutor("its grid has ended")
            self._idle = [child for child in self._idle if child.process.is_alive()]
            if not self._idle:
                self._idle.append(_Child())
                self._all += self._idle
            child = self._idle.pop()
        answer = child.call(parcels, request)
        with self._lock:
            self._idle.append(child)
        return answer

    def close(self) -> None:
        """End every child at once, together with any simulator that it has started."""
        with self._lock:
            self.closed = True
        for child in self._all:
            child.kill()


class _Child:
    """One process. It is sent a parcel only if it does not hold that parcel already."""

    def __init__(self) -> None:
        context = get_context("loky")  # Unlike multiprocessing, it does not rerun the main script.
        self._connection, theirs = context.Pipe()
        self.process = context.Process(
            target=_serve, args=(theirs, os.getpid()), env=WORKER_ENVIRONMENT
        )
        with ctrl_c_held_back():
            self.process.start()
        theirs.close()
        self._held: dict[int, bytes] = {}

    def call(self, parcels: Sequence[bytes], request: bytes) -> bytes:
        new = {i: parcel for i, parcel in enumerate(parcels) if parcel != self._held.get(i)}
        self._held |= new
        with contextlib.suppress(EOFError, OSError):
            self._connection.send((new, len(parcels), request))
            while self.process.is_alive():  # A simulator may hold the pipe open after a crash.
                if self._connection.poll(WAKE_EVERY):
                    return bytes(self._connection.recv_bytes())
        self._connection.close()
        self.process.join()
        raise BrokenExecutor(f"its process died with exit code {self.process.exitcode}")

    def kill(self) -> None:
        if self.process.is_alive():
            kill_with_descendants(self.process.pid)
            self.process.join()


def request_for(expected_release: str, function: Callable[..., Any], *arguments: Any) -> bytes:
    """Asks a child for `function(*unpickled parcels, *arguments)`."""
    # The call is pickled apart, so that the release is checked before anything else is opened.
    return pickle.dumps((expected_release, cloudpickle.dumps((function, arguments))))


def _serve(connection: Any, parent: int) -> None:
    """Runs in a child. Its answer is a result or an error, and the sources that it came from."""
    become_worker(parent)
    held: dict[int, bytes] = {}
    with contextlib.suppress(EOFError, OSError):  # The parent has gone.
        while True:
            new, count, request = connection.recv()
            held |= new
            try:
                result = _answer([held[i] for i in range(count)], request)
            except BaseException as error:
                result = portable(error)
            for stream in (sys.stdout, sys.stderr):  # A child is killed when its grid ends.
                with contextlib.suppress(Exception):
                    stream.flush()
            connection.send_bytes(cloudpickle.dumps((result, imported_sources())))


_own_release = functools.cache(release)


def _answer(parcels: list[bytes], request: bytes) -> Any:
    expected, call = pickle.loads(request)
    if _own_release() != expected:
        raise OtherCode(
            f"the worker on {socket.gethostname()} has vrstudy {_own_release()}, but this process "
            f"has {expected}: install the same release on both, and start both again"
        )
    function, arguments = pickle.loads(call)
    try:  # Each run opens the parcels anew, so that it does not see what an earlier run changed.
        things = [pickle.loads(parcel) for parcel in parcels]
    except ImportError as error:
        error.add_note(
            f"while the worker on {socket.gethostname()} was loading your code: install the "
            "module there, or send it with client.upload_file"
        )
        raise
    return function(*things, *arguments)
