"""Runs what a grid is missing, and saves it as it goes."""

import dataclasses
import functools
import sys
from pathlib import Path
from typing import Any

from vrstudy._util.checks import Floats, InputError
from vrstudy._util.files import Folder, check_writable
from vrstudy._util.processes import worker_count
from vrstudy._util.signals import stoppable
from vrstudy.algorithms import runs_on_arrays
from vrstudy.analysis.record import thinned
from vrstudy.engine.checkpoint import SpareCheckpoint
from vrstudy.engine.minimize import minimize
from vrstudy.engine.run import Run
from vrstudy.problems import STANDARD
from vrstudy.study.dispatch import Task, execute
from vrstudy.study.grid import Cell, plan
from vrstudy.study.reuse import adopt_saved_editions, witnesses
from vrstudy.study.saver import checkpoint_for, saving


def run_grid(
    problems: Any,
    algorithms: Any,
    out: Folder,
    *,
    runs: int = 30,
    population: int | None = None,
    evaluations: int | None = None,
    protocol: bool = False,
    seed: int = 0,
    n_obj: int | None = None,
    workers: int | None = None,
    client: Any = None,
    progress: bool = True,
    curves: bool = False,
) -> list[Run]:
    """The runs of every algorithm on every problem. Those missing from `out` are made and saved.

    The result is a list of `Run`. If some runs raise, the others are saved, and `RunsFailed` names
    the failures.

    Parameters
    ----------
    problems, algorithms
        One, a list, or names separated by commas. "all" means those of the paper; "standard" and
        "type-iii" are its two groups of problems. "multimodal" is the field's benchmark, and
        "multimodal-idmp", for example, one family of it.
    out
        The folder of the saved runs, which `load_runs` reads.
    runs
        How many runs each algorithm makes on each problem.
    population, evaluations, progress
        As in `minimize`, but all the algorithms get the same population, whatever the budget.
    protocol
        Whether each problem of the multimodal benchmark gets its own population and budget.
    seed
        The base seed. Each run's seed follows from it, the two names and the run's number.
    n_obj
        The number of objectives, for problems that scale.
    workers
        Local processes; by default one a core. With 0, the runs are made in this process.
    client
        A Dask client, or the address of a Dask scheduler, to run on instead.
    curves
        Whether each run also keeps its population at up to 21 stages, for `score_curves` and its
        `history`. The files grow by as much, and saved runs that lack them are made again.
    """
    if curves not in (True, False):
        raise InputError(f"curves must be True or False, not {curves!r}")
    cells = plan(problems, algorithms, runs, population, evaluations, seed, n_obj, protocol)
    fill(cells, out, workers, client, progress, whole=True, curves=curves)
    return [run for cell in cells for run in cell.saved(out)]


def fill(
    cells: list[Cell],
    out: Folder,
    workers: int | None = None,
    client: Any = None,
    progress: bool = True,
    slim: bool = False,
    whole: bool = False,
    curves: bool = False,
) -> int:
    """Make the missing runs, and count them. From then on, `cell.saved(out)` gives them all.

    If `slim`, the standard problems' X is not kept. If `whole`, a run without X counts as missing,
    and if `curves`, so does one without a record.
    """
    workers = worker_count(workers, fewest=0)
    if sum(cell.runs for cell in cells) == 1:  # no other run needs to be kept safe from it
        workers = 0
    adopt_saved_editions(cells, out)
    tasks = [(cell, number) for cell in cells for number in cell.missing(out, whole, curves)]
    if tasks:
        check_writable(Path(out))
    folder = Path(out).absolute()  # A user's function may change the working directory.
    # A cluster's workers may not see this disk, so their runs keep no checkpoints.
    make = functools.partial(_one_run, out=folder if client is None else None, curves=curves)
    try:
        with stoppable(terminations=True), saving() as save:

            def keep(task: Task, result: tuple[Run, Floats | None]) -> None:
                (cell, _), (run, early) = task, result
                if slim and not curves and cell.problem._built_in and run.problem in STANDARD:
                    run = dataclasses.replace(run, X=None)
                save(cell.file(folder), run, early)

            execute(make, tasks, keep, workers, client, progress)
    except KeyboardInterrupt:
        print("Stopped. The same command makes the runs that are left.", file=sys.stderr)
        raise
    return len(tasks)


def _one_run(task: Task, out: Path | None, curves: bool) -> tuple[Run, Floats | None]:
    """The run and, where a problem's values decide on reuse, some designs from its beginning.

    With `out`, a long run keeps a checkpoint there.
    """
    (cell, number), early = task, list[Floats]()

    def look(run: Run) -> None:
        if not early:
            early.append(witnesses(run))

    options = {name: cell.settings[name] for name in ("population", "evaluations")}
    options |= {"seed": cell.seed(number), "progress": False, "record": bool(curves)}
    if "problem_code" in cell.settings:
        options["callback"] = look
    if out and runs_on_arrays(cell.algorithm):
        # A run that was begun without curves cannot supply them, so each kind has its own file.
        file = checkpoint_for(cell.file(out), number)
        options["checkpoint"] = SpareCheckpoint(f"{file}-curves" if curves else file)
    run = minimize(cell.problem, cell.algorithm, **options)
    record = run._record and thinned(run._record, cell.settings["evaluations"])
    run = dataclasses.replace(run, settings=cell.settings, number=number, _record=record)
    return run, early[0] if early else None
