"""`minimize` makes one run, and evaluates its designs with the problem's function."""

import contextlib
import dataclasses
import os
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from deap import base
from tqdm import tqdm

from vrstudy._util.checks import InputError, match_name, warn
from vrstudy._util.generators import borrowed_generators
from vrstudy._util.signals import stop_if_asked, stoppable
from vrstudy.algorithms import DEFAULT, is_built_in, moead, runs_on_arrays, smsemoa
from vrstudy.algorithms.toolbox.own_tools import completed_toolbox, made_for
from vrstudy.engine.checkpoint import Checkpoint, open_checkpoint
from vrstudy.engine.driver import Driver
from vrstudy.engine.evaluator import Evaluator
from vrstudy.engine.job import Job, checked_job
from vrstudy.engine.pool import Pool, worker_count
from vrstudy.engine.run import Run


class _Default(str):
    """Marks the default algorithm, so that we can tell it from the same name given by the user."""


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
    known: Any = None,
    checkpoint: str | os.PathLike[str] | Checkpoint | None = None,
    workers: int | None = 1,
    record: bool | None = None,
) -> Run:
    """Run an algorithm on a multi-objective problem, and return its final population.

    Parameters
    ----------
    problem
        Your own `Problem`, the name of a built-in problem such as "RPH1", a pymoo problem, or
        "my_file.py:name" for a problem that is defined in a file.
    algorithm
        The default is "Local-VR". The paper's algorithms are "NSGA-II", "NSGA-III", "MOEA/D" and
        "SMS-EMOA", and "VR-" in front of a name adds the Variation Rate. There are also "HREA",
        "CoMMEA", "MMOEA/DC", "MO_Ring_PSO_SCD" and "Omni-optimizer". You can also give a pymoo
        algorithm object, or your own `Algorithm` or `Method`. VR-MOEA/D, as the paper prints it,
        converges poorly, so for real work use Local-VR or "VR-MOEA/D+guarded". Below 10,000
        evaluations, Local-VR saves evaluations by fitting a model to your function.
        "Local-VR+model" always does that, and "Local-VR+no-model" never. The four published rivals,
        and the paper's VR without "+scaled", refuse a variable whose range is above 1e150.
    seed
        The same seed gives the same run on the same machine. By default, a seed is drawn and kept
        in `run.seed`. DEAP uses Python's global `random`, so no other thread may draw from that
        during the run.
    population
        The number of designs in a generation. The default is 200, unless a checkpoint or a pymoo
        algorithm has its own. Below 10,000 evaluations, Local-VR's default is a fiftieth of the
        evaluations, but at least 8, and it then returns up to 200 designs. NSGA-III and MOEA/D
        round the population down to the number of their reference points. The limit is 10,000, and
        ten million for the population times the variables. SMS-EMOA's is 2,000, 500, 200, 100, 60,
        40, 30 and 20 with 4, 5, 6, 7, 8, 9, 10 and more objectives.
    evaluations
        The budget, which is the number of designs to evaluate, the first population included. The
        default is 50,000, and the limit is a billion. The run spends exactly this many.
    protocol
        If True, use the population and budget at which papers compare algorithms on this problem.
        Only the problems of the multimodal benchmark have such a protocol.
    engine
        "compiled" is the fastest engine. It runs the built-in algorithms and any `Method`, but
        takes no `toolbox`. "deap" gives the same run from a DEAP loop. The default, "auto", chooses
        between these two. "plain" is like "deap", but never uses the compiled twin of a selection
        in `vrstudy/algorithms`. It is slow, and lets you try an edit to that code.
    toolbox
        A DEAP toolbox whose tools replace those of the algorithm. A tool that cannot take effect is
        refused. If the toolbox comes from `make_toolbox` and you name no algorithm, the algorithm
        that it was made for runs.
    callback
        A function that is called with the `Run` so far, after the first population and after each
        generation. It can raise `StopIteration` to end the run. Local-VR makes an extra selection
        for each call, which takes a few milliseconds.
    progress
        Whether a long run shows a progress bar in a terminal or notebook.
    start
        Designs for the first population: an array with one design in each row, a DataFrame, an
        earlier `Run`, or the path of a saved run or a checkpoint. They are evaluated again, which
        counts towards the budget. If there are too few, random designs are added. If there are too
        many, the algorithm selects among them. Both `start` and `known` take a list of runs too.
    known
        Designs whose values are already paid for: an earlier `Run`, the path of a saved run or a
        checkpoint, or a table with a column for each variable and each objective. They join the
        first population like those of `start`, but are not evaluated again, and cost no budget.
        Of more than 10,000 designs, or a million variable values, the run takes the best.
    checkpoint
        A file in which the run saves its values as it goes. If the run is stopped, the same call
        repeats it on those values without evaluating them again, and then goes on. The result is
        exactly that of an uninterrupted run. The file is saved after each generation, during a slow
        one, and on an error, Ctrl-C or SIGTERM. Some saves are skipped if they would take more than
        2% of a long run's time.
    workers
        The number of processes that share the evaluations of a generation. None means one for each
        core. The result does not depend on this number. A toolbox with an `evaluate` of your own
        cannot use them: register a parallel `map` that keeps the order instead.
    record
        Whether to keep every evaluation and every generation, for `Run.evaluated` and
        `Run.history`. By default they are kept for your own problems, as long as evaluations *
        (variables + objectives) is at most five million. Other runs keep up to 21 generations. With
        True that product is limited to 200 million, and with False nothing is kept.

    Returns
    -------
    Run
        The final population. If the run fails or is interrupted, the exception has an attribute
        `run`, which holds the population so far.

    Examples
    --------
    >>> minimize("RPH1", "VR-NSGA-II", seed=1, population=20, evaluations=100)
    <Run of VR-NSGA-II on RPH1: 20 designs, 100 evaluations, seed 1>
    """
    file, population = open_checkpoint(checkpoint, population)
    problem, algorithm = made_for(toolbox, problem, algorithm, named=algorithm is not _UNNAMED)
    job = checked_job(
        problem, algorithm, seed, population, evaluations, protocol, start, known, record
    )
    job, tools = _on_engine(job, engine, toolbox)
    evaluating = tools if tools and tools.own & {"evaluate", "map"} else None
    if not (callback is None or callable(callback)):
        raise InputError(f"callback must be a function of a Run, not {callback!r}")
    watched = "ipykernel" in sys.modules or (sys.stderr and sys.stderr.isatty())

    def pause() -> None:
        if bar is not None:
            bar.update(max(driver.ledger.count, 0) - bar.n)
        if file and file.is_due:
            file.save_alone(driver)

    with contextlib.ExitStack() as stack:
        stack.enter_context(stoppable(terminations=bool(file)))
        stack.enter_context(borrowed_generators(job.seed))
        pool = stack.enter_context(_pool_for(job, workers, evaluating))
        bar = None
        if progress and watched:
            bar = stack.enter_context(tqdm(total=job.settings["evaluations"], delay=3))
        if file:
            job = file.resume(job, True, toolbox, evaluating)
        evaluator = Evaluator(job.problem, job.seed, evaluating, pool, pause)
        driver = Driver(job, tools, bool(file), evaluator.evaluate)
        try:
            with stoppable(), contextlib.closing(driver.steps()) as steps:
                for batch in steps:
                    stop_if_asked()
                    if batch:
                        evaluator.evaluate(batch)
                        continue
                    pause()
                    try:
                        if callback:
                            callback(driver.run())
                    except StopIteration:
                        break
                run = driver.run()
            if file:
                file.save_alone(driver)
        except BaseException as error:
            _keep_what_there_is(driver, file, error)
            raise
    driver.warn_of_failures(run)
    return run


def _on_engine(job: Job, engine: str, toolbox: Any) -> tuple[Job, Any]:
    """Return the job for this engine, and its whole toolbox. The compiled engine has none."""
    engine = match_name(engine, ("auto", "deap", "compiled", "plain"), "engine")
    algorithm = job.algorithm
    if engine in ("auto", "compiled") and toolbox is None and runs_on_arrays(algorithm):
        return job, None
    if engine == "compiled":
        raise InputError(
            "the compiled engine runs built-in algorithms and Methods, without a toolbox: "
            "use engine='auto'"
        )
    if engine == "plain":
        if toolbox is not None or not is_built_in(algorithm):
            raise InputError("engine='plain' runs the built-in algorithms, without a toolbox")
        algorithm = dataclasses.replace(algorithm, options={**algorithm.options, "plain": True})
    return job._replace(algorithm=algorithm), completed_toolbox(toolbox, job.problem, algorithm)


def _pool_for(job: Job, workers: Any, evaluating: Any) -> Pool:
    """A single worker is this process itself."""
    if (count := worker_count(workers)) == 1:
        return Pool()
    if evaluating:
        raise InputError(
            "workers share the problem's own function, but this toolbox has another evaluate or "
            "map: register a parallel map instead"
        )
    if job.algorithm.loop in (smsemoa.loop, moead.loop):
        name = job.algorithm.name
        warn(f"{name} makes one child at a time, so workers share only its first population")
    return Pool(count, [job.problem], fresh=False)


def _keep_what_there_is(driver: Driver, file: Checkpoint | None, error: Any) -> None:
    """Save the checkpoint of a run that has failed, and attach the run so far to the error."""
    try:
        if file:
            file.save_alone(driver)
    except (InputError, OSError) as second:
        error.add_note(f"The checkpoint could not be saved: {second}")
    with contextlib.suppress(Exception):  # There may be nothing to recover yet.
        record, known = driver.run()._record, driver.ledger.batch.known
        # Other workers may have finished designs after the one that failed. Only the record keeps
        # those, so that the population is what it would be without workers.
        if isinstance(error, Exception):
            known[:] = np.logical_and.accumulate(known)
        error.run = dataclasses.replace(driver.run(), _record=record)
        error.add_note("The population so far is in this error's `run` (sys.last_value.run).")
