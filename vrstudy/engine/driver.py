"""The driver, which takes any algorithm through a run for `minimize` and `Optimizer`."""

import dataclasses
from collections.abc import Generator
from typing import Any

import numpy as np

from vrstudy._util.checks import InputError, warn
from vrstudy.algorithms import loop_of
from vrstudy.algorithms.base import OwnMethod
from vrstudy.algorithms.method import Designs
from vrstudy.analysis.record import Record
from vrstudy.analysis.result import as_numbers
from vrstudy.analysis.unlike_scales import warn_of_unlike_scales
from vrstudy.engine.batch import Batch
from vrstudy.engine.job import Job, restarted
from vrstudy.engine.ledger import Ledger, NotRepeated
from vrstudy.engine.loop_steps import Evaluate, LoopSteps
from vrstudy.engine.method_steps import MethodSteps
from vrstudy.engine.recorder import Recorder
from vrstudy.engine.run import Run
from vrstudy.engine.settings import versions

CHECKED_GENERATIONS = 3  # A user's algorithm is checked early, where a fault costs little.


class Driver:
    """One run. The caller iterates over `steps`, and fills in the values of each batch.

    With a `toolbox`, the driver runs the algorithm's DEAP loop, and otherwise it runs its `Method`.
    `minimize` also passes `evaluate`, the function that fills in a batch. A DEAP loop then needs no
    thread, and a compiled algorithm can call a compiled problem directly.
    """

    def __init__(
        self, job: Job, toolbox: Any, resumable: bool, evaluate: Evaluate | None = None
    ) -> None:
        self._toolbox, self._resumable, self._evaluate = toolbox, resumable, evaluate
        own_loop = not str(getattr(loop_of(job.algorithm), "__module__", "")).startswith("vrstudy.")
        self._checks = own_loop or isinstance(job.algorithm, OwnMethod)
        self._begin(job)

    def _begin(self, job: Job) -> None:
        self.job = job
        self._recorder = Recorder(job, self._resumable)
        self.ledger = ledger = Ledger(job, self._recorder, logs=self._resumable or self._checks)
        self._algorithm = (
            LoopSteps(job, ledger, self._toolbox, self._evaluate)
            if self._toolbox
            else MethodSteps(job, ledger, fused=bool(self._evaluate) and job.problem._compiled)
        )

    def steps(self) -> Generator[Batch | None, None, None]:
        """Yield each batch, and yield None after each generation that is not a repeated one."""
        job, ledger, generations = self.job, self.ledger, 0
        if job.spent_before == job.settings["evaluations"]:
            return
        try:
            for step in self._algorithm.steps():
                if isinstance(step, Batch):
                    yield step
                    continue
                self._recorder.add_generation(ledger.batch.number, step)
                generations += 1
                if self._checks and (generations <= CHECKED_GENERATIONS or not ledger.left):
                    self._check(step)
                if ledger.spent > ledger.prepaid:
                    yield None
            if not ledger.replays:
                return
        except NotRepeated:
            pass
        if job.log is None:  # So it was the known designs that it did not propose.
            raise InputError(
                f"{job.algorithm.name} makes its own first population, so it cannot go on from "
                "known designs"
            )
        self._begin(restarted(job))
        yield from self.steps()

    def run(self) -> Run:
        """The run so far, with the record that was asked for."""
        run = self._run()
        if self.job.keeps_evaluations or not run._record:
            return run
        history = Record(np.empty((0, 0)), run._record.generations.copy())
        return dataclasses.replace(run, _record=history if self.job.keeps_history else None)

    def saved(self, snapshot: Any = None) -> Job:
        """The job that repeats the run up to here, or up to an earlier `snapshot` of the ledger."""
        batch = self.ledger.batch
        waiting = batch.X[batch.bred & ~batch.known]
        return self.job._replace(so_far=self._run(), waiting=waiting, log=self.ledger.log(snapshot))

    def warn_of_failures(self, run: Run) -> None:
        if (failures := self.ledger.failures) > 0:
            warn(
                f"{failures} of {run.evaluations} evaluations gave NaN or infinite objectives; "
                "they were ranked last"
            )
        if run.violation.min() > 0 and failures < run.evaluations:
            warn(f"no feasible design was found; the least violation is {run.violation.min():.3g}")
        warn_of_unlike_scales(self.job.algorithm, self.job.problem, run)

    def _run(self) -> Run:
        job, ledger, first = self.job, self.ledger, self._recorder.first_batches
        if job.so_far:
            just_restarted = first is not None and ledger.count == job.so_far.evaluations
            if ledger.replays or just_restarted:
                return job.so_far
        numbers, latest = ledger.latest()
        parts = [self._algorithm.result(latest)] if first is None else [*first, latest]
        codes, F, violation = map(np.concatenate, zip(*parts, strict=True))
        made = job.problem.name, job.algorithm.name, job.seed, max(ledger.count, 0)
        record = self._recorder.record(numbers, latest)
        X = as_numbers(codes, job.settings)
        return Run(X, F, *made, violation, job.settings, dict(versions()), _record=record)

    def _check(self, population: Designs) -> None:
        """Check that each returned design was evaluated, and carries the values that it got."""
        if (design := self.ledger.first_unlogged(population)) is None:
            return
        message = (
            f"{self.job.algorithm.name} returns the design {self.job.problem._shown(design)} "
            "with values that the run's evaluations did not give it"
        )
        if not self._toolbox:
            raise InputError(f"{message}: keep each row of X with its own F and violation")
        warn(f"{message}, so it may spend more than is counted")
