"""Makes the runs that a grid's folder lacks, and saves them as they finish."""

import dataclasses
import sys
import traceback
from pathlib import Path
from typing import Any

from tqdm import tqdm

from vrstudy._util.checks import InputError, RunsFailed, warn
from vrstudy._util.files import Folder, check_replaceable, check_writable
from vrstudy._util.signals import stoppable
from vrstudy.algorithms import is_built_in
from vrstudy.algorithms.base import Algorithm
from vrstudy.algorithms.rivals import omni_optimizer
from vrstudy.analysis.record import thinned
from vrstudy.engine.identity import evaluations_of, witnesses
from vrstudy.engine.minimize import minimize
from vrstudy.engine.pool import Pool, worker_count
from vrstudy.engine.run import Run
from vrstudy.engine.settings import versions
from vrstudy.engine.user_code import is_library
from vrstudy.problems import STANDARD, Problem
from vrstudy.study.grid import Cell, plan
from vrstudy.study.reuse import adopt_saved_codes
from vrstudy.study.saver import saving
from vrstudy.study.unfinished import SpareCheckpoint, checkpoint_for

MOST_LISTED = 20  # A longer list of failures would push the first ones off the screen.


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
    folder = Path(out).absolute()  # A user's function may change the working directory.
    failures = []
    try:
        with (
            stoppable(terminations=True),
            _pool_for(cells, workers, client) as pool,
            saving() as save,
        ):
            adopt_saved_codes(cells, folder, pool)
            missing = [
                (cell, number) for cell in cells for number in cell.missing(out, whole, curves)
            ]
            if not missing:
                return 0
            _prepare([cell for cell, _ in missing], folder, pool)
            # A cluster's workers may not see this disk, so their runs keep no checkpoints.
            tasks = [_task(*each, folder if client is None else None, curves) for each in missing]
            outcomes = tqdm(
                pool.outcomes(_one_run, tasks),
                total=len(tasks),
                unit="run",
                disable=not progress,
                smoothing=0,
            )
            for position, run in outcomes:
                cell, number = missing[position]
                if isinstance(run, BaseException):
                    failures.append((cell, number, run))
                    continue
                _warn_of_other_libraries(run.versions)
                if slim and not curves and cell.problem._built_in and run.problem in STANDARD:
                    run = dataclasses.replace(run, X=None)
                save(
                    cell.file(folder),
                    dataclasses.replace(run, settings=cell.settings, number=number),
                )
    except KeyboardInterrupt:
        print("Stopped. The same command makes the runs that are left.", file=sys.stderr)
        raise
    if failures:
        lines = [f"{len(failures)} of {len(missing)} runs failed; the others are saved:"]
        lines += [_described(*failure) for failure in failures[:MOST_LISTED]]
        if len(failures) > MOST_LISTED:
            lines.append(f"  and {len(failures) - MOST_LISTED} more")
        raise RunsFailed("\n".join(lines)) from failures[0][2]
    return len(missing)


def _pool_for(cells: list[Cell], workers: int | None, client: Any) -> Pool:
    workers = worker_count(workers, fewest=0)
    ours = all(cell.problem._built_in and "algorithm_code" not in cell.settings for cell in cells)
    # Even a single worker is a process of its own, unless no crash could harm another run.
    if sum(cell.runs for cell in cells) == 1 or (workers == 1 and ours):
        workers = 0
    try:
        return Pool(
            workers, [it for cell in cells for it in (cell.problem, cell.algorithm)], client
        )
    except InputError:
        if workers > 1 or client is not None:
            raise
        return Pool()  # What cannot be sent to a single worker runs just as fast here.


def _prepare(cells: list[Cell], folder: Path, pool: Pool) -> None:
    """Fail once, and not in every run. Compile once too, and not in every worker."""
    check_writable(folder)
    for cell in {id(cell): cell for cell in cells}.values():
        check_replaceable(cell.file(folder))
    for algorithm in {cell.algorithm.name: cell.algorithm for cell in cells}.values():
        if algorithm == omni_optimizer.OMNI_OPTIMIZER:
            omni_optimizer.make()
        if pool.workers and is_built_in(algorithm):
            minimize("RPH1", algorithm, seed=0, population=4, evaluations=12, progress=False)


def _task(cell: Cell, number: int, folder: Path | None, curves: bool) -> tuple[Any, ...]:
    # Repeating a run from a checkpoint takes as long as making it, unless its function is slow.
    file = (
        checkpoint_for(cell.file(folder), number) if folder and not cell.problem._compiled else None
    )
    return cell.problem, cell.algorithm, cell.settings, cell.seed(number), file, curves


def _one_run(
    problem: Problem,
    algorithm: Algorithm,
    settings: Any,
    seed: int,
    file: Path | None,
    curves: bool,
) -> Run:
    sizes = {name: settings[name] for name in ("population", "evaluations")}
    run = minimize(
        problem,
        algorithm,
        seed=seed,
        progress=False,
        checkpoint=file and SpareCheckpoint(file),
        **sizes,
    )
    assert run._record
    if run.settings.get("revision") not in (None, settings.get("revision")):
        raise InputError(f"this worker has another revision of {algorithm.name}: install the same")
    rows = witnesses(evaluations_of(run), [run]) if "problem_code" in settings else None
    record = thinned(run._record, settings["evaluations"]) if curves else None
    return dataclasses.replace(run, _record=record, _witnesses=rows)


def _warn_of_other_libraries(there: dict[str, str]) -> None:
    for name, here in versions().items():
        if there[name] != here:
            warn(f"a worker has {name} {there[name]} (here {here}), so its runs may differ")


def _described(cell: Cell, number: int, error: BaseException) -> str:
    """One line, with the design and the last line of the user's own code that the error passed."""
    where = [note for note in getattr(error, "__notes__", ()) if note.startswith("while ")]
    where += [
        f"in {frame.f_code.co_name}, line {line} of {frame.f_code.co_filename}"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if not is_library(frame.f_globals.get("__name__"))
    ][-1:]
    cause = " ".join(" ".join([f"{type(error).__name__}: {error}", *where]).split())
    name = f"{cell.algorithm.name} on {cell.problem.name}"
    return f"  {name}, run {number} (seed {cell.seed(number)}): {cause}"
