"""Runs what a grid is missing, and saves it as it goes."""

import contextlib
import dataclasses
import functools
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from tqdm import tqdm

from vrstudy._checks import RunsFailed
from vrstudy._files import Folder, check_writable
from vrstudy._processes import packed, worker_count
from vrstudy.algorithms import is_built_in
from vrstudy.checkpoint import SpareCheckpoint
from vrstudy.optimize import minimize
from vrstudy.problems import STANDARD
from vrstudy.run import Run
from vrstudy.study import store
from vrstudy.study.grid import Cell, plan
from vrstudy.study.workers import in_this_process, on_cluster, on_processes

Task = tuple[Cell, int]
SAVE_EVERY = 1.0  # seconds; a file is rewritten whole, which would cost more than a quick run


def run_grid(
    problems: Any,
    algorithms: Any,
    out: Folder,
    *,
    runs: int = 30,
    population: int = 200,
    evaluations: int = 50_000,
    seed: int = 0,
    n_obj: int | None = None,
    workers: int | None = None,
    client: Any = None,
    progress: bool = True,
) -> list[Run]:
    """The runs of every algorithm on every problem. Those missing from `out` are made and saved.

    Parameters
    ----------
    problems, algorithms
        One, a list, or names separated by commas. "all" means those of the paper; "standard" and
        "type-iii" are its two groups of problems.
    seed
        The base seed. Each run's seed follows from it, the two names and the run's number.
    n_obj
        The number of objectives, for problems that scale.
    workers
        Local processes; by default one a core.
    client
        A Dask client, or the address of a Dask scheduler, to run on instead.
    """
    cells = plan(problems, algorithms, runs, population, evaluations, seed, n_obj)
    fill(cells, out, workers, client, progress)
    return [run for cell in cells for run in cell.saved(out)]


def fill(
    cells: list[Cell],
    out: Folder,
    workers: int | None = None,
    client: Any = None,
    progress: bool = True,
    slim: bool = False,
) -> int:
    """Make the missing runs, and count them. If `slim`, the standard problems' X is not kept."""
    tasks = [(cell, number) for cell in cells for number in cell.missing(out)]
    if tasks:
        check_writable(Path(out))
    unsaved: dict[Path, list[Run]] = defaultdict(list)
    saved_at = 0.0

    def save() -> None:
        nonlocal saved_at
        for path in list(unsaved):
            store.add_runs(path, unsaved[path])
            for run in unsaved.pop(path):
                _remove_checkpoint(_checkpoint_file(path, run.number))
        saved_at = time.monotonic()

    def keep(task: Task, run: Run) -> None:
        if slim and run.problem in STANDARD:
            run = dataclasses.replace(run, X=None)
        unsaved[task[0].file(out)].append(run)
        if time.monotonic() - saved_at > SAVE_EVERY:
            save()

    try:
        # A cluster's workers may not see this disk, so their runs keep no checkpoints.
        resumable = functools.partial(one_run, out=Path(out).absolute() if client is None else None)
        execute(resumable, tasks, keep, workers, client, progress)
    except KeyboardInterrupt:
        print("Stopped. The same command makes the runs that are left.", file=sys.stderr)
        raise
    finally:
        save()
    return len(tasks)


def _checkpoint_file(run_file: Path, number: int | None) -> Path:
    return run_file.parent / ".unfinished" / f"{run_file.stem}_{number}.checkpoint"


def _remove_checkpoint(path: Path) -> None:
    with contextlib.suppress(OSError):  # as while the folder holds others
        for file in path.parent.glob(f"*{path.name}*"):  # with any partial file of a killed run
            file.unlink()
        path.parent.rmdir()


def one_run(
    task: Task, callback: Callable[[Run], object] | None = None, out: Path | None = None
) -> Run:
    """With `out`, a long run keeps a checkpoint there."""
    cell, number = task
    options = {name: cell.settings[name] for name in ("population", "evaluations")}
    if out and is_built_in(cell.algorithm):
        options["checkpoint"] = SpareCheckpoint(_checkpoint_file(cell.file(out), number))
    seed = cell.seed(number)
    run = minimize(
        cell.problem, cell.algorithm, seed=seed, callback=callback, progress=False, **options
    )
    return dataclasses.replace(run, settings=cell.settings, number=number)


def execute(
    function: Callable[[Task], Any],
    tasks: Sequence[Task],
    keep: Callable[[Task, Any], None],
    workers: int | None = None,
    client: Any = None,
    progress: bool = True,
) -> None:
    """Hand each task's result to `keep`. Failures stop nothing, and are raised at the end."""
    workers = worker_count(workers)
    if not tasks:
        return
    if client is None and min(workers, len(tasks)) == 1:
        outcomes = in_this_process(function, tasks)
    else:
        _prepare([cell for cell, _ in tasks], compile_here=client is None)
        local = on_processes(function, tasks, min(workers, len(tasks)))
        outcomes = local if client is None else on_cluster(function, tasks, client)

    failures = []
    with contextlib.closing(outcomes):  # type: ignore[type-var]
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


def _describe(task: Task, error: BaseException) -> str:
    cell, number = task
    where = [note for note in getattr(error, "__notes__", ()) if note.startswith("while")]
    cause = " ".join(" ".join([f"{type(error).__name__}: {error}", *where]).split())
    name = f"{cell.algorithm.name} on {cell.problem.name}"
    return f"  {name}, run {number} (seed {cell.seed(number)}): {cause}"


def _prepare(cells: list[Cell], compile_here: bool) -> None:
    """Check that the problems can travel. Compile once here, so that workers load the cache."""
    for cell in {id(cell): cell for cell in cells}.values():
        packed(cell, cell.problem.name)
    algorithms = {cell.algorithm.name: cell.algorithm for cell in cells}
    for algorithm in filter(is_built_in, algorithms.values() if compile_here else ()):
        minimize("RPH1", algorithm, seed=0, population=4, evaluations=12, progress=False)
