"""Counts and logs the evaluations of a run, and gives a repeated run the values that it had."""

import itertools

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy.algorithms.method import Designs, taken
from vrstudy.engine.batch import Batch
from vrstudy.engine.checkpoint_file import marker
from vrstudy.engine.job import Job
from vrstudy.engine.recorder import Recorder, Table
from vrstudy.kernels.values import violations_of

MARK, PAID, VALUES = 0, 1, slice(2, None)  # the columns of a log
ROUNDING = 1e-9  # Another machine may round a mark or a value differently, but by far less.


class NotRepeated(BaseException):
    """The algorithm has proposed other designs than the log has. Its own code cannot catch this."""


class Ledger:
    """Every value passes through here. Those that the job has already are not paid for again.

    To the algorithm, the known designs are evaluations like any other, so `spent` and `evaluations`
    include them. `count` is the number of evaluations that the user sees.
    """

    def __init__(self, job: Job, recorder: Recorder, logs: bool) -> None:
        self._problem, self._recorder, self._marks = job.problem, recorder, marker(job.settings)
        self._offset = job.spent_before - len(job.known)
        self.evaluations = job.settings["evaluations"] - self._offset
        self.spent = 0
        self.n_obj = job.problem.n_obj
        self.failures = -violations_of(job.known.copy())[1]  # The known designs do not count.
        self.batch = self.new(job.start[:0])  # It is empty whenever no batch is open.
        self._log = Table() if logs else None
        marks = self._marks(job.start[: len(job.known)])
        self._earlier = np.c_[marks, np.ones_like(marks), job.known] if job.log is None else job.log
        self.prepaid = self._earlier[:, PAID].sum()

    @property
    def left(self) -> int:
        return self.evaluations - self.spent

    @property
    def count(self) -> int:
        return self.batch.number + int(np.count_nonzero(self.batch.known))

    @property
    def replays(self) -> bool:
        """Whether the earlier log has values for designs that are yet to be proposed."""
        return self.count < self._offset + self.prepaid

    def new(self, X: Floats) -> Batch:
        """Make a batch of the designs X, cut short if the budget is too small for all."""
        return Batch(X[: self.left], self._offset + self.spent, self.n_obj)

    def open(self, batch: Batch) -> Batch:
        """Make this the current batch, with the values that the earlier log has for it."""
        if count := len(earlier := self._earlier[self.spent :][: len(batch.X)]):
            paid = np.flatnonzero(earlier[:, PAID])
            batch.put(paid, earlier[paid, VALUES])
            list(itertools.islice(batch.turns or (), count))  # This breeds those children again.
            if (abs(self._marks(batch.X[:count]) - earlier[:, MARK]) > ROUNDING).any():
                raise NotRepeated
        self.batch = batch
        return batch

    def close(self) -> Designs:
        """Count and record the batch, which is complete, and return its X, F and violation."""
        batch = self.batch
        if batch.n_obj is None:  # Every design failed, so none showed the number of objectives.
            batch.learn(self._problem._count_objectives())
        violation, failures = violations_of(batch.values)
        X, F = batch.X, batch.values[:, :-1]
        if self._log:
            self._log.add(self._marks(X), batch.known[:, None], F, violation)
        self._recorder.add_evaluations(batch.number, (X, F, violation))
        self.n_obj = batch.n_obj
        self.failures += failures
        # One statement makes both changes, so that Ctrl-C cannot come between them.
        self.spent, self.batch = (
            self.spent + len(X),
            Batch(X[:0], batch.number + len(X), F.shape[1]),
        )
        return X, F, violation

    def snapshot(self) -> tuple[int, Floats]:
        """What `log` needs to go back to this moment. It is much quicker to make than a log."""
        batch = self.batch
        return self.spent, np.concatenate([batch.X, batch.known[:, None], batch.values], axis=1)

    def log(self, snapshot: tuple[int, Floats] | None = None) -> Floats:
        """The log up to the end of the open batch, as it is now or as it was at the `snapshot`."""
        assert self._log
        spent, rows = snapshot or self.snapshot()
        X, values = np.hsplit(rows[~np.isnan(rows[:, 0])], [self._problem.n_var])
        rows = np.c_[self._marks(X), values]
        return np.r_[self._log.rows[:spent].reshape(-1, rows.shape[1]), rows]

    def latest(self) -> tuple[Indices, Designs]:
        """The open batch's evaluations that have values: their numbers, and X, F and violation."""
        batch = self.batch
        rows = np.flatnonzero(batch.known if batch.n_obj else [])
        values = batch.values[rows]
        return batch.number + rows, (batch.X[rows], values[:, :-1], violations_of(values)[0])

    def first_unlogged(self, population: Designs) -> Floats | None:
        """Find a design that the log does not have with these values."""
        X, F, violation = taken(population, np.flatnonzero(population[2] < np.inf))
        log = self.log()
        for x, row in zip(X, np.c_[self._marks(X), np.ones(len(X)), F, violation], strict=True):
            alike = log[abs(log[:, MARK] - row[MARK]) <= ROUNDING]
            if not (abs(alike - row) <= ROUNDING * (1 + abs(row))).all(axis=1).any():
                return x
        return None
