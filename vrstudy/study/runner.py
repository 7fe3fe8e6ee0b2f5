"""Runs what a grid is missing, and saves it as it goes."""

import contextlib
import dataclasses
import functools
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

from vrstudy._checks import Floats
from vrstudy._files import Folder, check_writable
from vrstudy._processes import unwinding_on_signals, worker_count
from vrstudy.algorithms import is_built_in
from vrstudy.checkpoint import SpareCheckpoint
from vrstudy.optimize import minimize
from vrstudy.problems import STANDARD
from vrstudy.run import Run
from vrstudy.study import behaviour, store
from vrstudy.study.dispatch import Task, execute
from vrstudy.study.grid import Cell, plan
from vrstudy.study.reuse import adopt_saved_editions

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

    The result is a list of `Run`. If some runs raise, the others are saved, and `RunsFailed` names
    the failures.

    Parameters
    ----------
    problems, algorithms
        One, a list, or names separated by commas. "all" means those of the paper; "standard" and
        "type-iii" are its two groups of problems.
    out
        The folder of the saved runs, which `load_runs` reads.
    runs
        How many runs each algorithm makes on each problem.
    population, evaluations, progress
        As in `minimize`.
    seed
        The base seed. Each run's seed follows from it, the two names and the run's number.
    n_obj
        The number of objectives, for problems that scale.
    workers
        Local processes; by default one a core. With 0, the runs are made in this process.
    client
        A Dask client, or the address of a Dask scheduler, to run on instead.
    """
    cells = plan(problems, algorithms, runs, population, evaluations, seed, n_obj)
    fill(cells, out, workers, client, progress, whole=True)
    return [run for cell in cells for run in cell.saved(out)]


def fill(
    cells: list[Cell],
    out: Folder,
    workers: int | None = None,
    client: Any = None,
    progress: bool = True,
    slim: bool = False,
    whole: bool = False,
) -> int:
    """Make the missing runs, and count them. From then on, `cell.saved(out)` gives them all.

    If `slim`, the standard problems' X is not kept. If `whole`, a run without X counts as missing.
    """
    workers = worker_count(workers, fewest=0)
    if sum(cell.runs for cell in cells) == 1:  # no other run needs to be kept safe from it
        workers = 0
    adopt_saved_editions(cells, out)
    tasks = [(cell, number) for cell in cells for number in cell.missing(out, whole)]
    if tasks:
        check_writable(Path(out))
    unsaved: dict[Path, list[Run]] = defaultdict(list)
    witnesses: dict[Path, Floats | None] = {}
    saved_at = 0.0

    def save() -> None:
        nonlocal saved_at
        for path in list(unsaved):
            store.add_runs(path, unsaved[path], witnesses[path])
            for run in unsaved.pop(path):
                _remove_checkpoint(_checkpoint_file(path, run.number))
        saved_at = time.monotonic()

    def keep(task: Task, result: tuple[Run, Floats | None]) -> None:
        (cell, _), (run, early) = task, result
        if slim and cell.problem._built_in and run.problem in STANDARD:
            run = dataclasses.replace(run, X=None)
        witnesses.setdefault(cell.file(out), early)
        unsaved[cell.file(out)].append(run)
        if time.monotonic() - saved_at > SAVE_EVERY:
            save()

    # A cluster's workers may not see this disk, so their runs keep no checkpoints.
    resumable = functools.partial(_witnessed, out=Path(out).absolute() if client is None else None)
    with unwinding_on_signals():
        try:
            execute(resumable, tasks, keep, workers, client, progress)
        except KeyboardInterrupt:
            print("Stopped. The same command makes the runs that are left.", file=sys.stderr)
            raise
        finally:
            save()
    return len(tasks)


def _witnessed(task: Task, out: Path | None) -> tuple[Run, Floats | None]:
    """The run and, where a problem's values decide on reuse, some designs from its beginning."""
    early: list[Floats] = []

    def look(run: Run) -> None:
        if not early:
            early.append(behaviour.witnesses(run))

    run = one_run(task, look if "problem_code" in task[0].settings else None, out)
    return run, early[0] if early else None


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
