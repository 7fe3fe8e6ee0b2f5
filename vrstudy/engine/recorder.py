"""Writes a run's `Record` while it runs."""

from typing import Any

import numpy as np

from vrstudy._util.checks import Floats
from vrstudy.algorithms.method import Designs
from vrstudy.analysis.record import Record, stage_starts

# The generations may have so many rows for each evaluation. An algorithm whose population is much
# larger than its broods would need far more, so only its stages are kept from then on.
ROWS_PER_EVALUATION = 2
RESERVED_ROWS = 100_000  # Reserved memory costs nothing until it is used, but growing costs a copy.


class Table:
    """Rows are only ever added, so an earlier `rows` stays as it was."""

    def __init__(self, rows: Floats | None = None) -> None:
        self.rows = self._memory = np.empty((0, 0)) if rows is None else rows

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
    """Keeps the first `room` evaluations. Unless it is to be `whole`, the history is thinned.

    A run that goes on from known designs has `spent` evaluations behind it, with this `record`.
    """

    def __init__(
        self, budget: int, whole: bool, room: int, spent: int, record: Record | None
    ) -> None:
        self._whole, self._room, self._spent = whole, room, spent
        self._stages, self._next_stage = np.r_[stage_starts(budget), np.inf], 0.0
        self._evaluated, self._generations, self._last = Table(), Table(), -1
        if record and spent:
            evaluated, generations = (rows[rows[:, :1].ravel() < spent] for rows in record)
            self._evaluated, self._generations = Table(evaluated), Table(generations)

    def add_evaluations(self, number: int, designs: Designs) -> None:
        skipped = max(self._spent - number, 0)  # These were known.
        if skipped < len(designs[0]) and len(self._evaluated.rows) < self._room:
            X, F, violation = (part[skipped:] for part in designs) if skipped else designs
            self._evaluated.add(np.arange(len(X)) + (number + skipped), X, F, violation)

    def wants_generation(self, spent: int) -> bool:
        cheap = self._whole and len(self._generations.rows) < ROWS_PER_EVALUATION * spent
        return self._last < spent and (cheap or self._next_stage <= spent)

    def add_generation(self, spent: int, population: Designs) -> None:
        self._generations.add(spent, *population)
        self._last = spent
        self._next_stage = self._stages[self._stages.searchsorted(spent, "right")]

    def record(self, numbers: Any, latest: Designs) -> Record:
        """What there is so far, and the `latest` evaluations, whose proposal is not complete."""
        evaluated, new = self._evaluated.rows, np.column_stack([numbers, *latest])
        if len(new := new[new[:, 0] >= self._spent]):
            evaluated = np.r_[evaluated.reshape(-1, new.shape[1]), new]
        return Record(evaluated, self._generations.rows)
