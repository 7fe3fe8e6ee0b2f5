"""The pool of workers, for the evaluations of `minimize` and for the runs of a grid."""

import contextlib
import functools
import queue
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from vrstudy._util.checks import whole_number
from vrstudy._util.signals import stop_if_asked
from vrstudy.engine.cluster import on_cluster
from vrstudy.engine.pickling import pickled
from vrstudy.engine.processes import WAKE_EVERY, Processes, SharedKey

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
        self._shared = {key: pickled(thing) for key, thing in distinct.items()}

    def outcomes(
        self, function: Any, tasks: Sequence[Any], idle: Callable[[], Any] = stop_if_asked
    ) -> Iterator[tuple[int, Any]]:
        """Call the function with the arguments of each task, and call `idle` while waiting.

        As each task ends, yield its position, and its result or the exception that it raised.
        """
        if self._here:
            yield from enumerate(_outcome(function, task) for task in tasks)
            return
        ended, under_way = queue.SimpleQueue[Any](), {}
        try:
            for position, task in enumerate(tasks):
                arguments = (SharedKey(id(it)) if id(it) in self._shared else it for it in task)
                future = self._submit(function, *arguments)
                under_way[future] = position
                future.add_done_callback(ended.put)
            while under_way:
                with contextlib.suppress(queue.Empty):
                    future = ended.get(timeout=WAKE_EVERY)
                    if future.cancelled():
                        raise ConnectionError("lost the Dask cluster; the finished runs are saved")
                    yield under_way.pop(future), future.exception() or future.result()
                stop_if_asked()
                idle()
        finally:
            for future in under_way:
                future.cancel()

    @functools.cached_property
    def _submit(self) -> Any:
        """It takes a function and its arguments, and returns a future."""
        if self._cluster is not None:
            return self.enter_context(on_cluster(self._cluster, self._shared))
        threads = self.enter_context(ThreadPoolExecutor(self.workers))  # Each waits for a process.
        processes = Processes(self._shared, self._fresh)
        self.callback(processes.close)
        return lambda *call: threads.submit(processes.call, *call)


def _outcome(function: Any, arguments: Any) -> Any:
    try:
        return function(*arguments)
    except (Exception, SystemExit) as error:
        stop_if_asked()  # Ctrl-C may have come out as this error.
        return error
