"""Makes the runs that a grid's folder lacks, and saves them as they finish."""

import contextlib
import functools
import shutil
import sys
import traceback
from dataclasses import replace
from pathlib import Path
from time import monotonic
from typing import Any

from tqdm import tqdm

from vrstudy._util.checks import InputError, RunsFailed, warn
from vrstudy._util.files import Folder, check_writable
from vrstudy._util.signals import stoppable
from vrstudy.algorithms import is_built_in
from vrstudy.algorithms.base import Algorithm
from vrstudy.algorithms.rivals import omni_optimizer
from vrstudy.analysis.record import thinned
from vrstudy.engine.checkpoint import Checkpoint
from vrstudy.engine.identity import sample
from vrstudy.engine.minimize import minimize
from vrstudy.engine.pool import Pool, worker_count
from vrstudy.engine.run import Run
from vrstudy.engine.settings import versions
from vrstudy.engine.user_code import is_library
from vrstudy.problems import STANDARD, Problem
from vrstudy.study.grid import Cell, plan
from vrstudy.study.reuse import adopt_saved_codes
from vrstudy.study.store import add_runs, checkpoint_for, saving

MOST_LISTED = 20  # A longer list of failures would push the first ones off the screen.
PATIENCE = 1.0  # A run saves no checkpoint until it has taken this many seconds.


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
        How many runs each algorithm makes on each problem, which is at most 10,000.
    population, evaluations, progress
        As in `minimize`, except that the default population does not depend on the budget. All the
        algorithms get the same one.
    protocol
        If True, each problem of the multimodal benchmark gets its published population and budget.
    seed
        The base seed. A run's own seed is the first 32 bits of the SHA-256 hash of the JSON list
        ``[base seed, problem, algorithm, number]``.
    n_obj
        The number of objectives, for problems such as DTLZ2 that let you choose it.
    workers
        How many processes make runs at once. By default there is one for each core. With 0, the
        runs are made in this process, and so is a grid of a single run. Workers have no keyboard,
        so a simulator finds its standard input empty. They end with the grid, and so do the
        programs that they run, unless one has detached itself or its worker has crashed.
    client
        A Dask client, or the address of a Dask scheduler. The runs are then made on that cluster.
        Each grid starts new processes, which takes a few seconds, so one large grid is faster than
        many small ones.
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
            missing, tasks = [], []
            for cell in cells:
                file = cell.file(folder)
                if numbers := cell.missing(folder, whole, curves):
                    _prepare(cell.algorithm, file, pool)
                # A cluster's workers may not see this disk. And repeating a run from a checkpoint
                # takes as long as making it, unless its function is slow.
                resumable = client is None and not cell.problem._compiled
                for number in numbers:
                    spare = checkpoint_for(file, number) if resumable else None
                    what = cell.problem, cell.algorithm, cell.settings, cell.seed(number)
                    tasks.append((*what, spare, curves))
                    missing.append((cell, number))
            outcomes = pool.outcomes(_one_run, tasks)
            if progress and tasks:
                outcomes = tqdm(outcomes, total=len(tasks), unit="run", smoothing=0)
            for position, run in outcomes:
                cell, number = missing[position]
                if isinstance(run, BaseException):
                    failures.append((cell, number, run))
                    continue
                for name, here in versions().items():
                    if (there := run.versions[name]) != here:
                        warn(f"a worker has {name} {there} (here {here}), so its runs may differ")
                bare = slim and not curves and cell.problem._built_in and run.problem in STANDARD
                X = None if bare else run.X
                save(cell.file(folder), replace(run, X=X, settings=cell.settings, number=number))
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
    shared = [each for cell in cells for each in (cell.problem, cell.algorithm)]
    try:
        return Pool(workers, shared, client)
    except InputError:
        if workers > 1 or client is not None:
            raise
        return Pool()  # What cannot be sent to a single worker runs just as fast here.


def _prepare(algorithm: Algorithm, file: Path, pool: Pool) -> None:
    """Fail here, and not after a run or in every run. Compile here too, and not in every worker."""
    check_writable(file.parent)
    if file.exists():
        add_runs(file, [])  # It may be another user's file, which we cannot replace.
    if algorithm == omni_optimizer.OMNI_OPTIMIZER:
        omni_optimizer.make()
    if pool.workers and is_built_in(algorithm):
        _compile(algorithm.name)


@functools.cache
def _compile(algorithm: str) -> None:
    minimize("RPH1", algorithm, seed=0, population=4, evaluations=12, progress=False)


class SpareCheckpoint(Checkpoint):
    """Nobody asked for it, so a fault in it never stops the run, which then begins again."""

    def resume(self, job: Any, *arguments: Any, **options: Any) -> Any:
        with contextlib.suppress(InputError, OSError):
            return super().resume(job, *arguments, **options)
        return self._asking(job)

    def save_alone(self, driver: Any) -> None:
        """Two grids that share a folder make identical runs, so either may overwrite the file."""
        if monotonic() - self._began > PATIENCE:
            with contextlib.suppress(OSError):
                if not (folder := self.path.parent).is_dir():
                    folder.mkdir(exist_ok=True)
                    shutil.copymode(folder.parent, folder)  # A group may share the grid's folder.
                with self.lock():
                    self.save(driver)

    def _hashes(self, *_: Any) -> dict[str, Any]:
        """The file's name already depends on them."""
        return {}


def _one_run(
    problem: Problem,
    algorithm: Algorithm,
    settings: Any,
    seed: int,
    file: Path | None,
    curves: bool,
) -> Run:
    sizes = {name: settings[name] for name in ("population", "evaluations")}
    spare = SpareCheckpoint(file) if file else None
    run = minimize(problem, algorithm, seed=seed, progress=False, checkpoint=spare, **sizes)
    assert run._record
    if run.settings.get("revision") not in (None, settings.get("revision")):
        raise InputError(f"this worker has another revision of {algorithm.name}: install the same")
    rows = sample([run]) if "problem_code" in settings else None
    record = thinned(run._record, settings["evaluations"]) if curves else None
    return replace(run, _record=record, _witnesses=rows)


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
