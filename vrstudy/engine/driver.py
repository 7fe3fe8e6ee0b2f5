"""The driver, which takes any algorithm through a run for `minimize` and `Optimizer`."""

import dataclasses
import warnings
from typing import Any

import numpy as np
from deap import base

from vrstudy._util.checks import Floats, InputError
from vrstudy.algorithms.base import OwnMethod
from vrstudy.algorithms.method import Designs
from vrstudy.analysis.result import sample_of
from vrstudy.analysis.unlike_scales import warn_of_unlike_scales
from vrstudy.engine.arguments import Job
from vrstudy.engine.ledger import Ledger, State
from vrstudy.engine.loop_steps import Answer, LoopSteps
from vrstudy.engine.method_steps import MethodSteps, Steps
from vrstudy.engine.recorder import Recorder
from vrstudy.engine.run import Run

# The size of a record is evaluations * (variables + objectives). Each of those numbers takes up to
# 24 bytes, so these limits come to about 120 MB and 5 GB.
DEFAULT_RECORD, LARGEST_RECORD = 5_000_000, 200_000_000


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
        earlier: State | None = None,
        answer: Answer | None = None,
    ) -> None:
        self.job, budget = job, job.settings["evaluations"]
        size = budget * (job.problem.n_var + (job.problem.n_obj or 2))
        kept_before = earlier.record if earlier else None
        self._shows_record = _wants_record(record, job, size, bool(kept_before))
        # A record may be needed although the user does not want one. We check the results of a
        # user's algorithm against it, and a DEAP loop needs it to resume.
        own_loop = not str(getattr(job.algorithm.loop, "__module__", "")).startswith("vrstudy.")
        self._checks = (own_loop or isinstance(job.algorithm, OwnMethod)) and size <= DEFAULT_RECORD
        repeats = resumable and toolbox is not None
        if (self._shows_record or repeats) and size > LARGEST_RECORD:
            raise InputError(
                f"a record of {budget:,} evaluations of {job.problem.n_var} variables would not "
                "fit in memory: lower evaluations, or run without a record and a checkpoint"
            )
        recorder = None
        if self._shows_record or self._checks or repeats or kept_before:
            recorder = Recorder(budget, None if repeats else kept_before)
        self.ledger = Ledger(job.problem, budget, recorder)
        self._algorithm = (
            MethodSteps(job, self.ledger, resumable, fused=bool(answer) and job.problem._compiled)
            if toolbox is None
            else LoopSteps(job, self.ledger, toolbox, resumable, answer)
        )
        if earlier:
            self._algorithm.restore(earlier)

    def steps(self) -> Steps:
        """Yield each proposal, and yield None after each generation."""
        ledger, generations = self.ledger, 0
        for step in self._algorithm.steps():
            generations += step is None
            # A result is checked early, where a fault costs little, and at the end.
            if self._checks and step is None and (generations <= 3 or not ledger.left):
                self._check_result()
            yield step

    def state(self) -> State:
        """The latest state from which the run can resume, with the values that have come since."""
        saved = self._algorithm.saved
        proposal = self.ledger.open_proposal(saved.spent)
        result = self._best_so_far() if saved.spent == self.ledger.spent else None
        return dataclasses.replace(
            saved, population=result or saved.population, proposal=proposal and proposal.copy()
        )

    def run(self) -> Run:
        """The run so far."""
        ledger, algorithm = self.ledger, self._algorithm
        population = algorithm.population()
        now = ledger.state(self._best_so_far() or population, algorithm.started, {})
        record = now.record if self._shows_record else None
        proposal = ledger.open_proposal(ledger.spent)
        return self.job.as_run(dataclasses.replace(now, record=record, proposal=proposal))

    def _best_so_far(self) -> Designs | None:
        """The result of an algorithm that can pick one at any time, also within a generation."""
        if not self._algorithm.started:
            return None
        proposal = self.ledger.open_proposal(self.ledger.spent)
        latest = proposal.evaluated() if proposal else self.ledger.no_designs()
        return self._algorithm.best_so_far(latest)

    def warn_of_failures(self, run: Run) -> None:
        if failures := self.ledger.failures:
            message = f"{failures} of {run.evaluations} evaluations gave NaN or infinite objectives"
            warnings.warn(f"{message}; they were ranked last", RuntimeWarning, stacklevel=3)
        if run.violation.min() > 0 and failures < run.evaluations:
            least = f"the least violation is {run.violation.min():.3g}"
            warnings.warn(f"no feasible design was found; {least}", RuntimeWarning, stacklevel=3)
        warn_of_unlike_scales(self.job.algorithm, self.job.problem, run)

    def _check_result(self) -> None:
        """Check that each returned design was evaluated, and carries the values that it got."""
        assert self.ledger.recorder
        run, table = self.run(), self.ledger.recorder.record.evaluated
        if len(table) < self.ledger.spent:  # The record lacks the first evaluations.
            return
        sample, problem = sample_of(run)[run.violation < np.inf], self.job.problem
        row = _first_unevaluated(sample, table[:, 1:])
        if row is None:
            return
        message = (
            f"{run.algorithm} returns the design {problem._shown(row[: problem.n_var])} with "
            "values that the run's evaluations did not give it"
        )
        if isinstance(self.job.algorithm, OwnMethod):
            raise InputError(f"{message}: keep each row of X with its own F and violation")
        message += ", so it may spend more than is counted"
        warnings.warn(message, RuntimeWarning, stacklevel=2)


def _wants_record(record: Any, job: Job, size: int, kept_before: bool) -> bool:
    if record is None:
        return kept_before or (not job.problem._built_in and size <= DEFAULT_RECORD)
    if not isinstance(record, bool | np.bool_):
        raise InputError(f"record must be True, False or None, not {record!r}")
    return bool(record)


def _first_unevaluated(sample: Floats, table: Floats) -> Floats | None:
    """Find a row of `sample` that is not in `table`, allowing for rounding errors."""
    exact = {row.tobytes() for row in table[np.isin(table[:, 0], sample[:, 0])]}
    rounding = 1e-9 * np.where(np.isfinite(table), abs(table), 0).mean(axis=0, dtype=np.longdouble)
    for row in (row for row in sample if row.tobytes() not in exact):
        with np.errstate(invalid="ignore", over="ignore"):
            if not (abs(table - row) <= rounding + 1e-9 * abs(row)).all(axis=1).any():
                return row
    return None
