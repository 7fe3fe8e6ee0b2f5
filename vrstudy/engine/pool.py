"""The pool of workers, for the evaluations of `minimize` and for the runs of a grid."""

import contextlib
import functools
import queue
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from vrstudy._util.checks import whole_number
from vrstudy._util.signals import stop_if_asked
from vrstudy.engine.cluster import Submit, on_cluster
from vrstudy.engine.parcels import packed
from vrstudy.engine.processes import WAKE_EVERY, ParcelNumber, Processes

MOST_WORKERS = 1024


def worker_count(workers: Any, fewest: int = 1) -> int:
    """The checked number of workers. None means one for each core."""
    if workers is None:
        import loky

        return int(loky.cpu_count())
    return whole_number(workers, "workers", fewest, MOST_WORKERS)


class Pool(contextlib.ExitStack):
    """So many `workers` on this machine, or those of a Dask `cluster`. They start when needed.

    Without either, tasks run in this process. `shared` holds the problems and algorithms that are
    among the tasks' arguments. A worker is sent those once, and if `fresh` each task gets a copy.
    """

    def __init__(
        self, workers: int = 0, shared: Sequence[Any] = (), cluster: Any = None, fresh: bool = True
    ) -> None:
        super().__init__()
        self.workers, self._cluster, self._fresh = workers, cluster, fresh
        self._here = not workers and cluster is None
        distinct = {} if self._here else {id(thing): thing for thing in shared}
        self._parcels = list(map(packed, distinct.values()))
        self._numbers = {key: ParcelNumber(number) for number, key in enumerate(distinct)}

    def outcomes(
        self,
        function: Callable[..., Any],
        tasks: Sequence[Sequence[Any]],
        idle: Callable[[], object] = stop_if_asked,
    ) -> Generator[tuple[int, Any], None, None]:
        """Call the function with the arguments of each task, and call `idle` while waiting.

        As each task ends, yield its position, and its result or the exception that it raised.
        """
        if self._here:
            for position, task in enumerate(tasks):
                yield position, _outcome(function, *task)
            return
        ended: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
        under_way = {}
        try:
            for position, task in enumerate(tasks):
                future = self._submit(function, *(self._numbers.get(id(it), it) for it in task))
                under_way[future] = position
                future.add_done_callback(ended.put)
            while under_way:
                with contextlib.suppress(queue.Empty):
                    future = ended.get(timeout=WAKE_EVERY)
                    if future.cancelled():
                        raise ConnectionError("lost the Dask cluster; the finished runs are saved")
                    yield under_way.pop(future), future.exception() or future.result()
                idle()
        finally:
            for future in under_way:
                future.cancel()

    @functools.cached_property
    def _submit(self) -> Submit:
        if self._cluster is not None:
            return self.enter_context(on_cluster(self._cluster, self._parcels))
        threads = self.enter_context(ThreadPoolExecutor(self.workers))  # Each waits for a process.
        processes = self.enter_context(contextlib.closing(Processes(self._parcels, self._fresh)))
        return lambda *call: threads.submit(processes.call, *call)


def _outcome(function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except (Exception, SystemExit) as error:
        stop_if_asked()  # Ctrl-C may have come out as this error.
        return error
