"""Counts and logs the evaluations of a run, and gives a repeated run the values that it had."""

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy.algorithms.method import Designs, taken
from vrstudy.engine.arguments import Job
from vrstudy.engine.checkpoint_file import marker
from vrstudy.engine.proposal import Proposal
from vrstudy.engine.recorder import Recorder, Table
from vrstudy.kernels.values import violations_of

MARK, PAID, VALUES = 0, 1, slice(2, None)  # the columns of a log
ROUNDING = 1e-9  # Another machine may round a mark or a value differently, but by far less.


class NotRepeated(BaseException):
    """The algorithm has proposed other designs than the log has. Its own code cannot catch this."""


class Ledger:
    """Every value passes through here. Those in the `earlier` log are not paid for again.

    To the algorithm, designs with known values are evaluations like any other, so `spent` and
    `evaluations` include them. `count` is the number of evaluations that the user sees.
    """

    def __init__(self, job: Job, recorder: Recorder, logs: bool, earlier: Floats | None) -> None:
        self._problem, self._recorder, self._marks = job.problem, recorder, marker(job.settings)
        X, values, spent_before = job.start
        self._offset = spent_before - len(values)
        self.evaluations = job.settings["evaluations"] - self._offset
        self.spent, self.n_obj = 0, job.problem.n_obj
        self.failures = -np.count_nonzero(~np.isfinite(values[:, :-1]).all(axis=1))
        self.proposal: Proposal | None = None  # the one that is open
        self._log = Table() if logs else None
        if earlier is None or len(earlier) < len(values):
            earlier = np.c_[self._marks(X[: len(values)]), np.ones(len(values)), values]
        self._earlier, self._prepaid = earlier, int(earlier[:, PAID].sum())

    @property
    def left(self) -> int:
        return self.evaluations - self.spent

    @property
    def count(self) -> int:
        return self._offset + self.spent + (int(self.proposal.known.sum()) if self.proposal else 0)

    @property
    def has_news(self) -> bool:
        """Whether the run has got beyond the values that it was given."""
        return self.spent > self._prepaid

    @property
    def replays(self) -> bool:
        """Whether the earlier log has values for designs that are yet to be proposed."""
        return self.count - self._offset < self._prepaid

    def new(self, X: Floats) -> Proposal:
        """Make a proposal of the designs X, cut short if the budget is too small for all."""
        return Proposal(X[: self.left], self._offset + self.spent, self.n_obj)

    def open(self, proposal: Proposal) -> Proposal:
        """Make this the current proposal, with the values that the earlier log has for it."""
        if len(earlier := self._earlier[self.spent : self.spent + len(proposal.X)]):
            if proposal.turns is None:
                paid = np.flatnonzero(earlier[:, PAID])
                proposal.put(paid, earlier[paid, VALUES])
            else:
                for entry, row in zip(earlier, proposal.turns, strict=False):
                    proposal.values[row], proposal.known[row] = entry[VALUES], entry[PAID]
            if (abs(self._marks(proposal.X[: len(earlier)]) - earlier[:, MARK]) > ROUNDING).any():
                raise NotRepeated
        self.proposal = proposal
        return proposal

    def close(self, proposal: Proposal) -> Designs:
        """Count and record a complete proposal, and return its X, F and violation."""
        if proposal.n_obj is None:  # Every design failed, so none showed the number of objectives.
            proposal.learn(self._problem._count_objectives())
        violation, failures = violations_of(proposal.values)
        X, F = proposal.X, proposal.values[:, :-1]
        if self._log:
            self._log.add(self._marks(X), proposal.known[:, None], F, violation)
        self._recorder.add_evaluations(proposal.number, (X, F, violation))
        self.n_obj, self.failures = proposal.n_obj, self.failures + failures
        self.spent, self.proposal = self.spent + len(X), None
        return X, F, violation

    def log(self, proposal: Proposal | None) -> Floats:
        """The log up to the end of this open proposal, which may be a copy from earlier on."""
        assert self._log
        closed = self._log.rows[: proposal.number - self._offset if proposal else self.spent]
        if self.replays or not (len(closed) or proposal):
            return self._earlier
        if proposal is None:
            return closed
        rows = np.c_[self._marks(proposal.X), proposal.known, proposal.values]
        bred = ~np.isnan(rows[:, MARK])
        return np.r_[closed, rows[bred]] if len(closed) else rows[bred]

    def latest(self) -> tuple[Indices, Designs]:
        """Those evaluations of the open proposal that have their values: numbers and designs."""
        if (proposal := self.proposal) and proposal.n_obj:
            return proposal.number + np.flatnonzero(proposal.known), proposal.evaluated()
        return np.empty(0, np.int64), self.no_designs()

    def no_designs(self) -> Designs:
        return np.empty((0, self._problem.n_var)), np.empty((0, self.n_obj or 0)), np.empty(0)

    def first_stranger(self, population: Designs) -> Floats | None:
        """Find a design that the log does not have with these values."""
        assert self._log
        sound = np.flatnonzero(population[2] < np.inf)
        (X, F, violation), log = taken(population, sound), self._log.rows
        for x, row in zip(X, np.c_[self._marks(X), np.ones(len(X)), F, violation], strict=True):
            alike = log[abs(log[:, MARK] - row[MARK]) <= ROUNDING]
            if not (abs(alike - row) <= ROUNDING * (1 + abs(row))).all(axis=1).any():
                return x
        return None
