"""Makes the runs that a grid's folder lacks, and saves them as they finish."""

import contextlib
import dataclasses
import functools
import sys
import warnings
from pathlib import Path
from typing import Any

from vrstudy._util.checks import Floats, InputError
from vrstudy._util.files import Folder, check_replaceable, check_writable
from vrstudy._util.processes import no_input, worker_count
from vrstudy._util.signals import stoppable
from vrstudy.algorithms import runs_on_arrays
from vrstudy.analysis.record import thinned
from vrstudy.engine.checkpoint import SpareCheckpoint
from vrstudy.engine.minimize import minimize
from vrstudy.engine.run import Run
from vrstudy.engine.settings import versions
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
    """Run every algorithm on every problem several times, and return a list of `Run`.

    The runs are saved in the folder `out`. Those that it already holds are not made again, so you
    can stop the call and repeat it later. If some runs fail, the others are still made and saved.
    The error `RunsFailed` then lists the failures.

    Parameters
    ----------
    problems, algorithms
        Each can be a single one, a list, or names separated by commas. "all" means those of the
        paper. Its problems form two groups: "standard", and "type-iii" for those with equivalent
        designs. "multimodal" means the 55 problems of the multimodal benchmark, and a name such as
        "multimodal-idmp" means one family of them.
    out
        The folder in which the runs are saved. `load_runs` reads it.
    runs
        How many runs each algorithm makes on each problem.
    population, evaluations, progress
        As in `minimize`, except that the default population does not depend on the budget. All the
        algorithms get the same one.
    protocol
        If True, each problem of the multimodal benchmark gets its published population and budget.
    seed
        The base seed. Each run's seed follows from it, the two names and the run's number.
    n_obj
        The number of objectives, for problems such as DTLZ2 that let you choose it.
    workers
        How many processes make runs at once. By default there is one for each core. With 0, the
        runs are made in this process.
    client
        A Dask client, or the address of a Dask scheduler. The runs are then made on that cluster.
    curves
        If True, each run also keeps its population at up to 21 stages, which `score_curves` and
        `Run.history` need. The files become up to 21 times as large, and saved runs that lack the
        stages are made again.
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
    """Make the missing runs, and return their number. Afterwards `cell.saved(out)` gives them all.

    With `slim`, runs of the standard problems are saved without their designs. With `whole`, a
    saved run that lacks its designs counts as missing. With `curves`, so does one without a record.
    """
    workers = worker_count(workers, fewest=0)
    if sum(cell.runs for cell in cells) == 1:  # Its crash could harm no other run.
        workers = 0
    with no_input() if workers or client is not None else contextlib.nullcontext():
        adopt_saved_editions(cells, out)
    tasks = [(cell, number) for cell in cells for number in cell.missing(out, whole, curves)]
    if tasks:
        check_writable(Path(out))
    for file in {cell.file(out) for cell, number in tasks}:
        check_replaceable(file)
    folder = Path(out).absolute()  # A user's function may change the working directory.
    # A cluster's workers may not see this disk, so their runs keep no checkpoints.
    make = functools.partial(_one_run, out=folder if client is None else None, curves=curves)
    known_versions = [versions()]
    try:
        with stoppable(terminations=True), saving() as save:

            def keep(task: Task, result: tuple[Run, Floats | None]) -> None:
                (cell, _), (run, early) = task, result
                if slim and not curves and cell.problem._built_in and run.problem in STANDARD:
                    run = dataclasses.replace(run, X=None)
                save(cell.file(folder), run, early)
                if run.versions not in known_versions:
                    known_versions.append(run.versions)
                    _warn_of_other_libraries(run.versions, known_versions[0])

            execute(make, tasks, keep, workers, client, progress)
    except KeyboardInterrupt:
        print("Stopped. The same command makes the runs that are left.", file=sys.stderr)
        raise
    return len(tasks)


def _warn_of_other_libraries(there: dict[str, str], here: dict[str, str]) -> None:
    others = [
        f"{name} {there[name]} (here {own})" for name, own in here.items() if there[name] != own
    ]
    message = f"a worker has {', '.join(others)}, so its runs may differ from those made here"
    warnings.warn(message, RuntimeWarning, stacklevel=2)


def _one_run(task: Task, out: Path | None, curves: bool) -> tuple[Run, Floats | None]:
    """Make one run. If `out` is given, a long run keeps a checkpoint in that folder.

    For a user's problem without a version, this also returns the run's `witnesses`.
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
