"""`minimize`: one run, whose values come from the problem's function."""

import contextlib
import dataclasses
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from deap import base
from tqdm import tqdm

from vrstudy._util.checks import InputError, match_name
from vrstudy._util.generators import borrowed_generators
from vrstudy._util.processes import worker_count
from vrstudy._util.signals import stop_if_asked, stoppable
from vrstudy.algorithms import DEFAULT, is_built_in, moead, runs_on_arrays
from vrstudy.algorithms.parts.loops import steady_state
from vrstudy.algorithms.toolbox.evaluation import calls_the_problem
from vrstudy.algorithms.toolbox.own_tools import completed_toolbox, made_for
from vrstudy.engine.arguments import Job, checked_job
from vrstudy.engine.checkpoint import Checkpoint, Overtaken
from vrstudy.engine.driver import Driver
from vrstudy.engine.evaluator import Evaluator
from vrstudy.engine.run import Run

Show = Callable[[int], object]  # moves the progress bar to so many evaluations


class _Default(str):
    """Tells an argument that was left out from one that was given the same value."""


_UNNAMED = _Default(DEFAULT)


def minimize(
    problem: Any,
    algorithm: Any = _UNNAMED,
    *,
    seed: int | None = None,
    population: int | None = None,
    evaluations: int | None = None,
    protocol: bool = False,
    engine: str = "auto",
    toolbox: base.Toolbox | None = None,
    callback: Callable[[Run], object] | None = None,
    progress: bool = True,
    start: Any = None,
    checkpoint: str | os.PathLike[str] | Checkpoint | None = None,
    workers: int | None = 1,
    record: bool | None = None,
) -> Run:
    """Run `algorithm` on `problem`, and return the final population as a `Run`.

    If the run fails or is interrupted, the exception's `run` attribute holds the population so far.

    Parameters
    ----------
    problem
        A name, a `Problem`, a pymoo problem, or "my_file.py:name".
    algorithm
        Local-VR; NSGA-II, NSGA-III, MOEA/D or SMS-EMOA, each also with "VR-" in front; the rivals
        HREA, CoMMEA, MMOEA/DC, MO_Ring_PSO_SCD and Omni-optimizer; an algorithm object of pymoo's;
        or your own `Algorithm` or `Method`. VR-MOEA/D, as the paper prints it, converges poorly:
        for real work use Local-VR, or else "VR-MOEA/D+guarded".
    seed
        The same seed repeats the run on the same machine. By default one is drawn and recorded.
        DEAP uses the global `random`, so no other thread may draw from it during the run.
    population
        By default 200, or that of the checkpoint or of a pymoo object. Below 10,000 evaluations,
        Local-VR takes a fiftieth of them, but at least 20. NSGA-III and MOEA/D round it down to
        the number of reference points that fit.
    evaluations
        The budget, first population included; by default 50,000. It is spent exactly.
    protocol
        Whether to take the population and budget at which the field compares algorithms on this
        problem. The problems of the multimodal benchmark have one.
    engine
        "deap", "compiled" or "auto". Both give the same run. The compiled engine is faster, and
        runs the built-in algorithms and any `Method`, without a `toolbox`. "plain" is "deap" with
        the algorithm's readable step in place of its twin: slow, but yours to edit.
    toolbox
        A DEAP toolbox. Its own tools replace the algorithm's, or are refused. If it is from
        `make_toolbox` and no algorithm is named here, the one that it was made for runs.
    callback
        Called with a `Run` after the first population and after each generation. It may raise
        `StopIteration` to end the run there.
    progress
        Whether a long run shows a progress bar in a terminal or notebook.
    start
        Designs to begin with: rows, a DataFrame, an earlier `Run`, or the file of a saved run or of
        a checkpoint. They are evaluated afresh, within the budget. Random designs fill up too few,
        and too many are selected from.
    checkpoint
        A file where the run saves its state. The same call goes on from there, and ends exactly
        as an unbroken run does. It cannot be used with a `toolbox`.
    workers
        Processes that share the evaluations of a generation; None for one a core. The result
        is that of one.
    record
        Whether to keep every evaluation and every generation, for the run's `evaluated` and
        `history`. By default they are kept for a problem of your own, as long as the evaluations
        times the variables and objectives come to at most five million.

    Examples
    --------
    >>> minimize("RPH1", "VR-NSGA-II", seed=1, population=20, evaluations=100)
    <Run of VR-NSGA-II on RPH1: 20 designs, 100 evaluations, seed 1>
    """
    file = checkpoint if isinstance(checkpoint, Checkpoint | None) else Checkpoint(checkpoint)
    seed = file.seed if file and seed is None else seed
    population = file.population if file and population is None else population
    problem, algorithm = made_for(toolbox, problem, algorithm, named=algorithm is not _UNNAMED)
    job = checked_job(problem, algorithm, seed, population, evaluations, start, protocol)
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
        stack.enter_context(stoppable(terminations=file is not None))
        if engine != "compiled" or not job.problem._compiled or not is_built_in(job.algorithm):
            stack.enter_context(borrowed_generators(job.seed))
        earlier = file.resume(job, calls_function=True) if file else None
        evaluator = Evaluator(job.problem, job.seed, workers)
        stack.callback(evaluator.close)
        driver = Driver(job, toolbox, record, file is not None, earlier, evaluator.answer)
        show = stack.enter_context(_progress_bar(job.settings["evaluations"], progress))

        def pause(spent: int) -> None:
            show(spent)
            if file and file.is_due:
                file.save(driver.state())

        evaluator.on_pause = pause
        with _keeping_what_there_is(driver, file), stoppable():
            _follow(driver, evaluator, callback)
            run = driver.run()
    driver.warn_of_failures(run)
    return run


def _engine_for(job: Job, engine: str, toolbox: Any, file: Checkpoint | None) -> str:
    engine = match_name(engine, ("auto", "deap", "compiled", "plain"), "engine")
    ours = is_built_in(job.algorithm)
    on_arrays = toolbox is None and runs_on_arrays(job.algorithm)
    if engine == "compiled" and not on_arrays:
        raise InputError(
            "the compiled engine runs built-in algorithms and Methods, without a toolbox: "
            "use engine='auto'"
        )
    if engine == "plain" and not (ours and on_arrays):
        raise InputError("engine='plain' runs the built-in algorithms, without a toolbox")
    if engine == "auto":
        engine = "compiled" if on_arrays else "deap"
    if file and engine != "compiled" and (ours or toolbox is not None):
        raise InputError(
            "a checkpoint of a built-in algorithm needs the compiled engine, and none can save the "
            "state of a toolbox: leave out engine and toolbox"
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


def _follow(driver: Driver, evaluator: Evaluator, callback: Callable[[Run], object] | None) -> None:
    with contextlib.closing(driver.steps()) as steps:
        for proposal in steps:
            stop_if_asked()
            if proposal:
                evaluator.answer(proposal)
                continue
            evaluator.on_pause(driver.ledger.spent)
            try:
                if callback:
                    callback(driver.run())
            except StopIteration:
                return


@contextlib.contextmanager
def _keeping_what_there_is(driver: Driver, file: Checkpoint | None) -> Iterator[None]:
    """However the block ends, the checkpoint is saved. An error gets the run so far."""

    def save() -> None:
        if file:
            file.save(driver.state(), last=True)

    try:
        try:
            yield
        except Overtaken:
            raise
        except BaseException as error:
            try:
                save()
            except (InputError, OSError) as second:
                error.add_note(f"The checkpoint could not be saved: {second}")
            raise
        save()
    except BaseException as error:
        with contextlib.suppress(Exception):  # There may be nothing to recover yet.
            error.run = _run_so_far(driver, error)  # type: ignore[attr-defined]
            error.add_note("The population so far is in this error's `run` (sys.last_value.run).")
        raise


def _run_so_far(driver: Driver, error: BaseException) -> Run:
    """If the function raised, it is the run of one worker. Its record has what others finished."""
    run, proposal = driver.run(), driver.ledger.open_proposal(driver.ledger.spent)
    if proposal is None or not isinstance(error, Exception):
        return run
    proposal.known[:] = np.logical_and.accumulate(proposal.known)
    return dataclasses.replace(driver.run(), _record=run._record)


@contextlib.contextmanager
def _progress_bar(evaluations: int, wanted: bool) -> Iterator[Show]:
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if not (wanted and watched):
        yield lambda spent: None
        return
    with tqdm(total=evaluations, delay=3) as bar:
        yield lambda spent: bar.update(spent - bar.n)
