"""`minimize`: one run, on either engine."""

import contextlib
import dataclasses
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from deap import base
from tqdm import tqdm

from vrstudy._checks import InputError, match_name
from vrstudy._processes import worker_count
from vrstudy.algorithms import DEFAULT, is_built_in, moead
from vrstudy.algorithms.assessing import calls_the_problem
from vrstudy.algorithms.base import Algorithm
from vrstudy.algorithms.loops import steady_state
from vrstudy.algorithms.own_toolbox import completed_toolbox, made_for
from vrstudy.checkpoint import Checkpoint
from vrstudy.engines import OnArrays, OnDeap, Show
from vrstudy.evaluation.evaluator import Evaluator
from vrstudy.evaluation.noise import borrowed_generators
from vrstudy.job import Job, checked_job, warn_of_failures
from vrstudy.run import Run


class _Default(str):
    """Tells an argument that was left out from one that was given the same value."""


_UNNAMED = _Default(DEFAULT)


def minimize(
    problem: Any,
    algorithm: str | Algorithm = _UNNAMED,
    *,
    seed: int | None = None,
    population: int = 200,
    evaluations: int = 50_000,
    engine: str = "auto",
    toolbox: base.Toolbox | None = None,
    callback: Callable[[Run], object] | None = None,
    progress: bool = True,
    start: Any = None,
    checkpoint: str | os.PathLike[str] | Checkpoint | None = None,
    workers: int | None = 1,
) -> Run:
    """Run `algorithm` on `problem`, and return the final population as a `Run`.

    If the run fails or is interrupted, the exception's `run` attribute holds the population so far.

    Parameters
    ----------
    problem
        A name, a `Problem`, a pymoo problem, or "my_file.py:name".
    algorithm
        Local-VR; NSGA-II, NSGA-III, MOEA/D or SMS-EMOA, each also with "VR-" in front; pymoo's
        Omni-optimizer; or an `Algorithm`. VR-MOEA/D, as the paper prints it, converges poorly: for
        real work use Local-VR, or else "VR-MOEA/D+guarded". Local-VR can cut off the steep part of
        a front, so check its result against a run of NSGA-II.
    seed
        The same seed repeats the run on the same machine. By default one is drawn and recorded.
        DEAP uses the global `random`, so no other thread may draw from it during the run.
    population
        NSGA-III and MOEA/D round it down to the number of reference points that fit.
    evaluations
        The budget, first population included. It is spent exactly.
    engine
        "deap", "compiled" or "auto". Both give the same run. The compiled engine is faster, and
        applies to every built-in algorithm when no `toolbox` is given. "plain" is "deap" with
        the readable step of a host's file in place of its twin: slow, but yours to edit.
    toolbox
        A DEAP toolbox. Its own tools replace the algorithm's, or are refused. If it is from
        `make_toolbox` and no algorithm is named here, the one that it was made for runs.
    callback
        Called with a `Run` after the first population and after each generation. It may raise
        `StopIteration` to end the run there.
    progress
        Whether a long run shows a progress bar in a terminal or notebook.
    start
        Designs to begin with, as rows or a DataFrame, or an earlier `Run`. They are evaluated
        afresh, within the budget. Random designs fill up too few, and too many are selected from.
    checkpoint
        A file where the run saves its state. The same call goes on from there, and ends exactly
        as an unbroken run does. It needs the compiled engine.
    workers
        Processes that share the evaluations of a generation; None for one a core. The result
        is that of one.

    Examples
    --------
    >>> minimize("RPH1", "VR-NSGA-II", seed=1, population=20, evaluations=100)
    <Run of VR-NSGA-II on RPH1: 20 designs, 100 evaluations, seed 1>
    """
    file = checkpoint if isinstance(checkpoint, Checkpoint | None) else Checkpoint(checkpoint)
    seed = file.seed if file and seed is None else seed
    problem, algorithm = made_for(toolbox, problem, algorithm, named=algorithm is not _UNNAMED)
    job = checked_job(problem, algorithm, seed, population, evaluations, start)
    engine = _engine_for(job, engine, toolbox, file)
    if engine == "plain":
        plain = dataclasses.replace(job.algorithm, options={**job.algorithm.options, "plain": True})
        job = dataclasses.replace(job, algorithm=plain)
    if engine != "compiled":
        toolbox = completed_toolbox(toolbox, job.problem, job.algorithm)
    workers = _workers_for(job, workers, toolbox)
    if not (callback is None or callable(callback)):
        raise InputError(f"callback must be a function of a Run, not {callback!r}")

    with contextlib.ExitStack() as stack:
        if engine != "compiled" or not job.problem._compiled:
            stack.enter_context(borrowed_generators(job.seed))
        evaluator = Evaluator(job.problem, job.seed, workers)
        stack.callback(evaluator.close)
        show = stack.enter_context(_progress_bar(job.settings["evaluations"], progress))
        running = (
            OnArrays(job, evaluator, show, file)
            if engine == "compiled"
            else OnDeap(job, evaluator, show, toolbox)
        )
        run = _follow(running, callback)
    warn_of_failures(run, running.not_finite)
    return run


def _engine_for(job: Job, engine: str, toolbox: Any, file: Checkpoint | None) -> str:
    engine = match_name(engine, ("auto", "deap", "compiled", "plain"), "engine")
    stock = toolbox is None and is_built_in(job.algorithm)
    if engine == "compiled" and not stock:
        raise InputError(
            "the compiled engine runs built-in algorithms, without a toolbox: use engine='auto'"
        )
    if engine == "plain" and (not stock or job.algorithm.name.startswith(DEFAULT)):
        raise InputError("engine='plain' runs the paper's eight algorithms, without a toolbox")
    if engine == "auto":
        engine = "compiled" if stock else "deap"
    if file and engine != "compiled":
        raise InputError(
            "checkpoint needs the compiled engine, so a built-in algorithm and no toolbox: "
            "the state of other Python code cannot be saved"
        )
    return engine


def _workers_for(job: Job, workers: Any, toolbox: base.Toolbox | None) -> int:
    count = worker_count(workers)
    if count > 1 and toolbox and not calls_the_problem(toolbox, job.problem):
        raise InputError(
            "workers share the problem's own function, but this toolbox has another evaluate or "
            "map: register a parallel map instead"
        )
    if count > 1 and job.algorithm.loop in (steady_state, moead.loop):
        message = "makes one child at a time, so workers share only its first population"
        warnings.warn(f"{job.algorithm.name} {message}", RuntimeWarning, stacklevel=3)
    return count


def _follow(running: OnArrays | OnDeap, callback: Callable[[Run], object] | None) -> Run:
    try:
        with contextlib.closing(running.generations()) as generations:
            for _ in generations:
                try:
                    if callback:
                        callback(running.run())
                except StopIteration:
                    break
    except BaseException as error:
        with contextlib.suppress(Exception):  # there may be nothing to recover yet
            error.run = running.run()  # type: ignore[attr-defined]
            error.add_note("The population so far is in this error's `run` (sys.last_value.run).")
        raise
    return running.run()


@contextlib.contextmanager
def _progress_bar(evaluations: int, wanted: bool) -> Iterator[Show]:
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if not (wanted and watched):
        yield lambda spent: None
        return
    with tqdm(total=evaluations, delay=3) as bar:
        yield lambda spent: bar.update(spent - bar.n)
