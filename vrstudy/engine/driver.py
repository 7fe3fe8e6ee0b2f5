"""The driver, which takes any algorithm through a run for `minimize` and `Optimizer`."""

import dataclasses
import warnings
from typing import Any

import numpy as np
from deap import base

from vrstudy._util.checks import InputError
from vrstudy.algorithms.base import OwnMethod
from vrstudy.algorithms.method import Designs
from vrstudy.analysis.record import Record
from vrstudy.analysis.result import as_numbers, sample_of
from vrstudy.analysis.unlike_scales import warn_of_unlike_scales
from vrstudy.engine.arguments import Job
from vrstudy.engine.checkpoint_file import Saved, Start
from vrstudy.engine.ledger import Ledger, NotRepeated
from vrstudy.engine.loop_steps import Answer, LoopSteps
from vrstudy.engine.method_steps import MethodSteps, Steps
from vrstudy.engine.recorder import Recorder
from vrstudy.engine.run import Run
from vrstudy.engine.settings import versions
from vrstudy.engine.start import best_rows, with_all_designs

# The size of a record is evaluations * (variables + objectives). Each of those numbers takes up to
# 24 bytes, so these limits come to about 120 MB and 5 GB.
DEFAULT_RECORD, LARGEST_RECORD = 5_000_000, 200_000_000
CHECKED_GENERATIONS = 3  # A user's algorithm is checked early, where a fault costs little.


class Driver:
    """One run. The caller iterates over `steps`, and fills in the values of each proposal.

    With a `toolbox`, the driver runs the algorithm's DEAP loop, and otherwise it runs its `Method`.
    `minimize` also passes `answer`, the function that evaluates a proposal. A DEAP loop then needs
    no thread, and a compiled algorithm can call a compiled problem directly.
    """

    def __init__(
        self,
        job: Job,
        toolbox: base.Toolbox | None,
        record: bool | None,
        resumable: bool,
        earlier: Saved | None = None,
        answer: Answer | None = None,
    ) -> None:
        if not isinstance(record, bool | np.bool_ | None):
            raise InputError(f"record must be True, False or None, not {record!r}")
        budget, width = job.settings["evaluations"], job.problem.n_var + (job.problem.n_obj or 2)
        if record and budget * width > LARGEST_RECORD:
            raise InputError(
                f"a record of {budget:,} evaluations of {job.problem.n_var} variables would not "
                "fit in memory: lower evaluations, or leave out record"
            )
        by_default = not job.problem._built_in and budget * width <= DEFAULT_RECORD
        self._whole = by_default if record is None else bool(record)
        self._has_history = record is None or bool(record)
        self._room = budget if self._whole else resumable * DEFAULT_RECORD // width
        own_loop = not str(getattr(job.algorithm.loop, "__module__", "")).startswith("vrstudy.")
        self._checks = own_loop or isinstance(job.algorithm, OwnMethod)
        self.job, self._toolbox, self._answer, self._earlier = job, toolbox, answer, earlier
        self._logs = resumable or self._checks
        self._begin((earlier and earlier.start) or job.start, earlier.log if earlier else None)

    def steps(self) -> Steps:
        """Yield each proposal, and yield None after each new generation."""
        try:
            if self._earlier and self._earlier.log is None:
                raise NotRepeated
            yield from self._steps()
        except NotRepeated:
            if self._earlier is None:
                raise InputError(
                    f"{self.job.algorithm.name} makes its own first population: omit known"
                ) from None
            self._go_on_from(self._earlier)
            if self._earlier.run.evaluations < self.job.settings["evaluations"]:
                self._earlier = self._earlier._replace(log=self.ledger.log(None))
                try:
                    yield from self._steps()
                except NotRepeated:
                    raise InputError(
                        f"{self.job.algorithm.name} cannot go on from given designs"
                    ) from None

    def run(self) -> Run:
        """The run so far."""
        run = self._run()
        if self._whole or not run._record:
            return run
        history = Record(np.empty((0, 0)), run._record.generations)
        return dataclasses.replace(run, _record=history if self._has_history else None)

    def saved(self) -> Saved:
        """All that is needed to repeat the run as far as it has got."""
        proposal = self.ledger.proposal
        waiting = proposal.X[~proposal.known] if proposal else self.job.start.X[:0]
        bred = ~np.isnan(waiting[:, 0])
        return Saved(self._run(), waiting[bred], self.ledger.log(proposal), self.job.start)

    def warn_of_failures(self, run: Run) -> None:
        if (failures := self.ledger.failures) > 0:
            message = f"{failures} of {run.evaluations} evaluations gave NaN or infinite objectives"
            warnings.warn(f"{message}; they were ranked last", RuntimeWarning, stacklevel=3)
        if run.violation.min() > 0 and failures < run.evaluations:
            least = f"the least violation is {run.violation.min():.3g}"
            warnings.warn(f"no feasible design was found; {least}", RuntimeWarning, stacklevel=3)
        warn_of_unlike_scales(self.job.algorithm, self.job.problem, run)

    def _begin(self, start: Start, log: Any) -> None:
        job = self.job = dataclasses.replace(self.job, start=start)
        record = self._earlier.run._record if self._earlier else None
        self._recorder = Recorder(
            job.settings["evaluations"], self._whole, self._room, start.spent, record
        )
        self.ledger = Ledger(job, self._recorder, self._logs, log)
        self._algorithm = (
            LoopSteps(job, self.ledger, self._toolbox, self._answer)
            if self._toolbox
            else MethodSteps(job, self.ledger, fused=bool(self._answer) and job.problem._compiled)
        )

    def _steps(self) -> Steps:
        ledger, algorithm, generations = self.ledger, self._algorithm, 0
        for proposal in algorithm.steps():
            if proposal:
                yield proposal
                continue
            if self._recorder.wants_generation(ledger.count):
                self._recorder.add_generation(ledger.count, algorithm.population())
            generations += 1
            if self._checks and (generations <= CHECKED_GENERATIONS or not ledger.left):
                self._check(algorithm.population())
            if ledger.has_news:
                yield None
        if ledger.replays:
            raise NotRepeated

    def _go_on_from(self, earlier: Saved) -> None:
        """Begin anew from the saved designs with their values, and from those that wait."""
        run, problem = earlier.run, self.job.problem
        warnings.warn(
            f"{run.algorithm} cannot repeat the {run.evaluations:,} evaluations of its checkpoint "
            "here, so it goes on from the saved designs and their values",
            RuntimeWarning,
            stacklevel=2,
        )
        if run._record and len(rows := run._record.evaluated):  # Designs that wait leave gaps.
            rows[:, 0] = np.minimum(rows[:, 0], np.arange(-len(rows), 0) + run.evaluations)
        X, values = np.split(sample_of(with_all_designs(run)), [problem.n_var], axis=1)
        best = best_rows(values, problem, len(run.F))
        self._begin(Start(np.r_[X[best], earlier.waiting], values[best], run.evaluations), None)

    def _run(self) -> Run:
        job, ledger, algorithm = self.job, self.ledger, self._algorithm
        if earlier := self._earlier:
            at_its_start = not algorithm.started and ledger.count == earlier.run.evaluations
            if ledger.replays or at_its_start:
                return earlier.run
        numbers, latest = ledger.latest()
        codes, F, violation = (part.copy() for part in algorithm.result(latest))
        made = job.problem.name, job.algorithm.name, job.seed, max(ledger.count, 0)
        record = self._recorder.record(numbers, latest)
        X = as_numbers(codes, job.settings)
        return Run(X, F, *made, violation, job.settings, dict(versions()), _record=record)

    def _check(self, population: Designs) -> None:
        """Check that each returned design was evaluated, and carries the values that it got."""
        if (stranger := self.ledger.first_stranger(population)) is None:
            return
        message = (
            f"{self.job.algorithm.name} returns the design {self.job.problem._shown(stranger)} "
            "with values that the run's evaluations did not give it"
        )
        if isinstance(self.job.algorithm, OwnMethod):
            raise InputError(f"{message}: keep each row of X with its own F and violation")
        warnings.warn(
            f"{message}, so it may spend more than is counted", RuntimeWarning, stacklevel=2
        )
