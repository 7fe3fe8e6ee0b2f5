"""A pool on a Dask cluster. Each Dask worker keeps `Processes` for as long as the pool lasts."""

import contextlib
import functools
import multiprocessing
import secrets
import sys
import threading
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from typing import Any

from vrstudy._util.checks import InputError
from vrstudy.engine.processes import WAKE_EVERY, Processes, Shared


@contextlib.contextmanager
def on_cluster(cluster: Any, shared: Shared) -> Iterator[Any]:
    """`cluster` is a Dask client or a scheduler's address.

    The `shared` pickles are one piece of Dask data, on which every task depends. So Dask sends them
    to a worker once, and it repeats the tasks of a worker that is lost.
    """
    with _connected(cluster) as client:
        if not client.nthreads():
            print("vrstudy: waiting for a Dask worker to join", file=sys.stderr)
        key = f"vrstudy-{secrets.token_hex(8)}"
        # Dask would advise `scatter`, but scattered data is lost together with its worker.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            data = client.submit(dict, shared, key=key)
        try:
            yield functools.partial(client.get_executor(pure=False).submit, _on_worker, key, data)
        finally:
            if client.status == "running":
                client.cancel([data])  # This cancels the tasks too.


def _connected(cluster: Any) -> contextlib.AbstractContextManager[Any]:
    """A client that the user has passed stays open."""
    if not isinstance(cluster, str):
        if getattr(cluster, "status", None) != "running":
            raise InputError(f"{cluster!r} is no running Dask client, nor a scheduler's address")
        return contextlib.nullcontext(cluster)
    try:
        from distributed import Client

        return Client(cluster, timeout=10, set_as_default=False)
    except ImportError:
        raise InputError('a scheduler needs Dask: pip install ".[cluster]"') from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {cluster}: {error}") from None


# The rest runs in a Dask worker.

_processes: dict[tuple[Any, str], Processes] = {}  # by the worker, and the key of the pool's data


def _on_worker(key: str, shared: Shared, *call: Any) -> Any:
    from distributed import Reschedule, get_worker

    new = Processes(shared, fresh=True)
    if (processes := _processes.setdefault((get_worker(), key), new)) is new:
        # Python forbids a daemon process, such as this worker, to start children that might
        # outlive it. Ours end with their parent, so the rule can be lifted.
        multiprocessing.current_process().daemon = False
        threading.Thread(target=_close_with_pool, args=(get_worker(), key), daemon=True).start()
    try:
        return processes.call(*call)
    except BrokenExecutor:
        if processes.closed:  # The task did nothing wrong, so another worker may do it.
            raise Reschedule from None
        raise


def _close_with_pool(worker: Any, key: str) -> None:
    """Dask drops a pool's data when the pool ends, and when its client dies."""
    while key in worker.data and worker.status.name not in ("closing", "closed", "failed"):
        time.sleep(WAKE_EVERY)
    _processes.pop((worker, key)).close()
