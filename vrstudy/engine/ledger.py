"""Counts and records the evaluations of a run. Every value passes through here."""

import dataclasses
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats
from vrstudy.algorithms.method import Designs
from vrstudy.analysis.record import Record
from vrstudy.analysis.result import as_numbers
from vrstudy.engine.proposal import Proposal
from vrstudy.engine.recorder import Recorder
from vrstudy.engine.run import Run
from vrstudy.kernels.values import violations_of
from vrstudy.problems import Problem


@dataclasses.dataclass(frozen=True)
class State:
    """All that is needed to resume a run.

    It is the run as it stood before its latest proposal, together with the values that have come
    for that proposal. A run that is stopped at any moment resumes from its last such state.
    """

    spent: int
    failures: int
    # F has the function's own signs, and no columns until the number of objectives is known.
    population: Designs
    started: bool  # whether the first population is complete
    algorithm: dict[str, Any]
    record: Record | None
    proposal: Proposal | None = None

    def as_run(
        self, problem: str, algorithm: str, seed: int, settings: dict[str, Any], versions: Any
    ) -> Run:
        state = self._with_known()
        codes, F, violation = state.population
        made = problem, algorithm, seed, state.spent, violation, settings, versions
        return Run(as_numbers(codes, settings), F, *made, _record=state.record)

    def _with_known(self) -> "State":
        """Add the values of the unfinished proposal, which a user expects to see counted."""
        proposal = self.proposal
        if proposal is None or not proposal.n_obj or not proposal.known.any():
            return self
        rows, known = np.flatnonzero(proposal.known), proposal.evaluated()
        failures = violations_of(proposal.values[rows])[1]
        population, record = self.population, self.record
        if not self.started and len(population[0]):
            X, F, joined = map(np.concatenate, zip(population, known, strict=True))
            population = X, F, joined
        elif not self.started:
            population = known
        if record:
            new = np.column_stack([proposal.number + rows, *known])
            earlier = record.evaluated.reshape(-1, new.shape[1])
            record = record._replace(evaluated=np.r_[earlier, new])
        spent, failures = self.spent + len(rows), self.failures + failures
        return State(spent, failures, population, self.started, self.algorithm, record)


class Ledger:
    """Counts the evaluations, keeps the record, and holds the current proposal."""

    def __init__(self, problem: Problem, evaluations: int, recorder: Recorder | None) -> None:
        self.problem, self.evaluations, self.recorder = problem, evaluations, recorder
        self.spent, self.failures, self.n_obj = 0, 0, problem.n_obj
        self.proposal: Proposal | None = None  # the latest proposal, which may already be closed

    @property
    def left(self) -> int:
        return self.evaluations - self.spent

    def new(self, X: Floats) -> Proposal:
        """Make a proposal of the designs X, cut short if the budget is too small for all."""
        return Proposal(X[: self.left], self.spent, self.n_obj, self.problem.n_constraints)

    def open(self, proposal: Proposal) -> Proposal:
        """Make this the current proposal. In a resumed run, it gets back its saved values."""
        if saved := self.open_proposal(self.spent):
            proposal.go_on_from(saved)
        self.proposal = proposal
        return proposal

    def open_proposal(self, spent: int) -> Proposal | None:
        """Return the proposal that was made after `spent` evaluations, if there is one."""
        return self.proposal if self.proposal and self.proposal.number == spent else None

    def close(self, proposal: Proposal) -> Designs:
        """Count and record a complete proposal, and return its X, F and violation."""
        violation, failures = violations_of(proposal.values)
        designs = proposal.X, proposal.values[:, :-1], violation
        if self.recorder:
            self.recorder.add_evaluations(self.spent, designs)
        self.n_obj, self.failures = proposal.n_obj, self.failures + failures
        self.spent += len(violation)
        return designs

    def state(self, population: Designs, started: bool, algorithm: dict[str, Any]) -> State:
        record = self.recorder.record if self.recorder else None
        X, F, violation = (part.copy() for part in population)
        return State(self.spent, self.failures, (X, F, violation), started, algorithm, record)

    def no_designs(self) -> Designs:
        return np.empty((0, self.problem.n_var)), np.empty((0, self.n_obj or 0)), np.empty(0)
