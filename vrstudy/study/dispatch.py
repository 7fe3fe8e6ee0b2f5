"""Decides where each run of a grid is made, and collects the results and failures."""

import contextlib
import sys
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import BrokenExecutor
from typing import Any

from tqdm import tqdm

from vrstudy._util.checks import RunsFailed
from vrstudy._util.processes import new_pool, packed, worker_count
from vrstudy.algorithms import is_built_in
from vrstudy.algorithms.rivals import omni_optimizer
from vrstudy.engine.minimize import minimize
from vrstudy.study.executors import Outcome, in_this_process, on_cluster, on_processes
from vrstudy.study.grid import Cell, by_problem
from vrstudy.study.worker_check import arrives_whole

Task = tuple[Cell, int]


def execute(
    function: Callable[[Task], Any],
    tasks: Sequence[Task],
    keep: Callable[[Task, Any], None],
    workers: int | None = None,
    client: Any = None,
    progress: bool = True,
) -> None:
    """Hand each task's result to `keep`. Failures stop nothing, and are raised at the end."""
    workers = min(worker_count(workers, fewest=0), len(tasks))
    if not tasks:
        return
    failures = []
    with contextlib.closing(_outcomes(function, tasks, workers, client)) as outcomes:
        for task, result in tqdm(
            outcomes, total=len(tasks), unit="run", disable=not progress, smoothing=0
        ):
            if isinstance(result, BaseException):
                failures.append((task, result))
            else:
                keep(task, result)
    if failures:
        lines = [_describe(*failure) for failure in failures[:20]]
        lines += [f"  and {len(failures) - 20} more"] * (len(failures) > 20)
        heading = f"{len(failures)} of {len(tasks)} runs failed; the others are saved:"
        raise RunsFailed("\n".join([heading, *lines])) from failures[0][1]


def _outcomes(
    function: Callable[[Task], Any], tasks: Sequence[Task], workers: int, client: Any
) -> Generator[Outcome, None, None]:
    cells = list({id(cell): cell for cell, _ in tasks}.values())
    if client is not None:
        for cell in cells:
            packed(cell, cell.problem.name)
        yield from on_cluster(function, tasks, client)
        return
    if any(cell.algorithm == omni_optimizer.OMNI_OPTIMIZER for cell in cells):
        omni_optimizer.make()  # Without pymoo, this fails once and not in every run.
    # Even one worker is a process of its own where a user's code runs, since that may kill it.
    if workers == 0 or (workers == 1 and not any(cell.has_users_code for cell in cells)):
        yield from in_this_process(function, tasks)
        return
    _compile(cells)
    pool, staying = new_pool(workers), set()
    try:
        for own in by_problem(cell for cell in cells if cell.has_users_code):
            try:
                staying |= _if_changed_on_the_way(own, pool, workers)
            except BrokenExecutor:  # its runs will say so
                pool.shutdown(kill_workers=True)
                pool = new_pool(workers)
        sent = [task for task in tasks if id(task[0]) not in staying]
        yield from on_processes(function, sent, workers, pool)
    finally:
        pool.shutdown(kill_workers=True)
    yield from in_this_process(function, [task for task in tasks if id(task[0]) in staying])


def _if_changed_on_the_way(cells: list[Cell], pool: Any, workers: int) -> set[int]:
    """The `id` of each of one problem's cells, if a worker would get that problem wrong."""
    if arrives_whole(cells, pool, strict=workers == 1):
        return set()
    if workers > 1:
        print(
            f"vrstudy: {cells[0].problem.name} gives other values in a worker, so it runs in this "
            "process. It may depend on a changed module, or lose state when it is pickled",
            file=sys.stderr,
        )
    return set(map(id, cells))


def _compile(cells: list[Cell]) -> None:
    """Once, here, so that the workers load the cache."""
    for algorithm in filter(is_built_in, {c.algorithm.name: c.algorithm for c in cells}.values()):
        minimize("RPH1", algorithm, seed=0, population=4, evaluations=12, progress=False)


def _describe(task: Task, error: BaseException) -> str:
    cell, number = task
    where = [note for note in getattr(error, "__notes__", ()) if note.startswith("while")]
    cause = " ".join(" ".join([f"{type(error).__name__}: {error}", *where]).split())
    name = f"{cell.algorithm.name} on {cell.problem.name}"
    return f"  {name}, run {number} (seed {cell.seed(number)}): {cause}"
