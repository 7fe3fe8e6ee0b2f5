"""The two places where a grid's child processes can be: this machine, or a Dask cluster."""

import contextlib
import multiprocessing
import secrets
import socket
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from typing import Any, NamedTuple

from vrstudy import __version__
from vrstudy._util.checks import InputError
from vrstudy._util.processes import WAKE_EVERY
from vrstudy.study.children import Children

FEWEST_QUEUED = 256  # The scheduler holds so many runs, so that workers who join later find work.
ROLL_CALL_EVERY = 10.0  # seconds between two questions to the scheduler whether it has workers


class Place(NamedTuple):
    """How to reach the children in one place. children.py explains parcels and requests."""

    # `submit(label, numbers of the parcels, request)` gives the future of a child's answer.
    submit: Callable[[str, Sequence[int], bytes], Future[bytes]]
    queued: int  # how many requests to submit before the first answer has come
    check: Callable[[], object] = lambda: None  # It raises if no more answers can come.


@contextlib.contextmanager
def this_machine(parcels: list[bytes], workers: int) -> Iterator[Place]:
    """Each of `workers` threads hands requests to a child, and waits for its answers."""
    children, threads = Children(), ThreadPoolExecutor(workers)

    def submit(label: str, numbers: Sequence[int], request: bytes) -> Future[bytes]:
        return threads.submit(children.call, [parcels[number] for number in numbers], request)

    try:
        yield Place(submit, queued=3 * workers)  # So no child waits while results are saved.
    finally:
        children.close()
        threads.shutdown(cancel_futures=True)


@contextlib.contextmanager
def dask_cluster(parcels: list[bytes], cluster: Any) -> Iterator[Place]:
    """`cluster` is a Dask client or a scheduler's address.

    All the parcels form one piece of Dask data, on which every request depends. So Dask sends them
    to a worker once, and it repeats the requests of a worker that is lost. Dask sees only bytes,
    so neither its scheduler nor its workers ever import the user's modules.
    """
    with _connected(cluster) as client:
        grid, executor = f"vrstudy-{secrets.token_hex(8)}", client.get_executor(pure=False)
        with warnings.catch_warnings():
            # Dask would advise `scatter`, but scattered data is lost together with its worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            data = client.submit(list, parcels, key=grid)
        task, next_roll_call = _dask_task(grid), 0.0

        def submit(label: str, numbers: Sequence[int], request: bytes) -> Future[bytes]:
            check()
            # Dask learns how long tasks take by the first word of their keys.
            key = f"vrstudy_{label}-{secrets.token_hex(16)}"
            return executor.submit(task, data, list(numbers), request, key=key)

        def check() -> None:
            nonlocal next_roll_call
            if client.status != "running" or data.cancelled():
                raise ConnectionError("lost the Dask cluster; the finished runs are saved")
            if time.monotonic() > next_roll_call:
                next_roll_call = time.monotonic() + ROLL_CALL_EVERY
                if not client.nthreads():
                    print("vrstudy: waiting for a Dask worker to join", file=sys.stderr)
                    next_roll_call = float("inf")

        try:
            yield Place(submit, max(FEWEST_QUEUED, 4 * sum(client.nthreads().values())), check)
        finally:
            if client.status == "running":
                with contextlib.suppress(OSError):
                    client.cancel([data])  # This cancels the requests too.


def _connected(cluster: Any) -> contextlib.AbstractContextManager[Any]:
    """A client that the user has passed stays open."""
    if not isinstance(cluster, str):
        if not hasattr(cluster, "get_executor"):
            raise InputError(f"{cluster!r} is neither a Dask client nor a scheduler's address")
        if cluster.status != "running":
            raise InputError(f"the Dask client is {cluster.status}: connect a new one")
        return contextlib.nullcontext(cluster)
    try:
        from distributed import Client
    except ImportError:
        raise InputError('a scheduler needs Dask: pip install ".[cluster]"') from None
    try:
        return Client(cluster, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {cluster}: {error}") from None


def _dask_task(grid: str) -> Callable[..., bytes]:
    """The function that Dask calls. Being nested, it travels whole and not by its name.

    So it can report a worker that has no vrstudy, or an old one. A function that cannot be
    unpickled would end the worker instead.
    """

    def task(parcels: list[bytes], numbers: list[int], request: bytes) -> bytes:
        try:
            from vrstudy.study.places import on_dask_worker
        except ImportError as error:
            version = getattr(sys.modules.get("vrstudy"), "__version__", None)
            found = f"another release of vrstudy ({version})" if version else "no vrstudy"
            raise ImportError(
                f"the worker on {socket.gethostname()} has {found}: install this release "
                f"({__version__}) there, and start the worker again ({error})"
            ) from None
        return on_dask_worker(grid, [parcels[number] for number in numbers], request)

    return task


# The rest runs in a Dask worker.

_children: dict[tuple[str, str], Children] = {}  # by the worker's address and the grid
_children_lock = threading.Lock()


def on_dask_worker(grid: str, parcels: list[bytes], request: bytes) -> bytes:
    """Hand a request to one of the children that this worker keeps for the `grid`."""
    from distributed import Reschedule, get_worker

    worker = get_worker()
    with _children_lock:
        if (worker.address, grid) not in _children:
            # Python forbids a daemon process, such as this worker, to start children that might
            # outlive it. Ours end with their parent, so the rule can be lifted.
            multiprocessing.current_process().daemon = False
            _children[worker.address, grid] = Children()
            threading.Thread(target=_end_with_the_grid, args=(worker, grid), daemon=True).start()
        children = _children[worker.address, grid]
    try:
        return children.call(parcels, request)
    except BrokenExecutor:
        if children.closed:  # The run did nothing wrong, so another worker may make it.
            raise Reschedule from None
        raise


def _end_with_the_grid(worker: Any, grid: str) -> None:
    """End a grid's children once this worker closes, or no longer holds the grid's data.

    Dask drops that data when the grid ends or is cancelled, and when its client dies.
    """
    while grid in worker.data and worker.status.name not in ("closing", "closed", "failed"):
        time.sleep(WAKE_EVERY)
    with _children_lock:
        children = _children.pop((worker.address, grid))
    children.close()
