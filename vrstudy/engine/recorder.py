"""Writes a run's `Record` while it runs."""

from typing import Any

import numpy as np

from vrstudy._util.checks import Floats
from vrstudy.algorithms.method import Designs
from vrstudy.analysis.record import Record, stage_starts
from vrstudy.engine.job import DEFAULT_RECORD, Job, rows_in

# The generations may have so many rows for each evaluation. An algorithm whose population is much
# larger than its broods would need far more, so only its stages are kept from then on.
ROWS_PER_EVALUATION = 2
RESERVED_ROWS = 100_000  # Reserved memory costs nothing until it is used, but growing costs a copy.


class Table:
    """Rows are only ever added, so an earlier `rows` stays as it was."""

    rows = _memory = np.empty((0, 0))

    def add(self, first: Any, X: Floats, F: Floats, violation: Floats) -> None:
        start, stop, split = len(self.rows), len(self.rows) + len(X), 1 + X.shape[1]
        if stop > len(self._memory):
            room = max(2 * stop, min(RESERVED_ROWS, 500 * len(X)))
            self._memory = np.empty((room, split + F.shape[1] + 1))
            self._memory[:start, : self.rows.shape[1]] = self.rows
        new = self._memory[start:stop]
        new[:, 0], new[:, 1:split], new[:, split:-1], new[:, -1] = first, X, F, violation
        self.rows = self._memory[:stop]


class Recorder:
    """Keeps what the job asks for. If it keeps no evaluations, its history is thinned.

    A `resumable` run keeps some evaluations in any case, since its checkpoint needs them.
    """

    def __init__(self, job: Job, resumable: bool) -> None:
        self._job = job
        self._room = rows_in(DEFAULT_RECORD, job.problem) if resumable else 0
        self._stages = np.r_[stage_starts(job.settings["evaluations"]), np.inf]
        self._next_stage, self._last = 0, -1
        self._evaluated, self._generations = tables = Table(), Table()
        # Until the first generation is complete, these are all that the run has to show.
        self.first_batches: list[Designs] | None = []
        if job.spent_before:
            for table, rows in zip(tables, job.so_far._record, strict=True):
                table.rows = rows[rows[:, :1].ravel() < job.spent_before]

    def add_evaluations(self, number: int, designs: Designs) -> None:
        if self.first_batches is not None:
            self.first_batches.append(designs)
        if self._job.keeps_evaluations or len(self._evaluated.rows) < self._room:
            known = max(self._job.spent_before - number, 0)
            numbers = np.arange(number + known, number + len(designs[0]))
            if len(numbers):
                self._evaluated.add(numbers, *(part[known:] for part in designs))

    def add_generation(self, spent: int, population: Designs) -> None:
        self.first_batches, job = None, self._job
        cheap = job.keeps_evaluations and len(self._generations.rows) < ROWS_PER_EVALUATION * spent
        if job.keeps_history and self._last < spent and (cheap or self._next_stage <= spent):
            self._generations.add(spent, *population)
            self._last = spent
            self._next_stage = self._stages[self._stages.searchsorted(spent, "right")]

    def record(self, numbers: Any, latest: Designs) -> Record:
        """What there is so far, and the `latest` evaluations, whose batch is not complete."""
        evaluated = self._evaluated.rows
        if len(new := np.column_stack([numbers, *latest])[numbers >= self._job.spent_before]):
            evaluated = np.r_[evaluated.reshape(-1, new.shape[1]), new]
        return Record(evaluated, self._generations.rows)
