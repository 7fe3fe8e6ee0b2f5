"""Writes a run's `Record` while it runs."""

import numpy as np

from vrstudy._util.checks import Floats
from vrstudy.algorithms.method import Designs
from vrstudy.analysis.record import Record, stage_of

# The generations may have so many rows for each evaluation. An algorithm whose population is much
# larger than its broods would need far more, so only its stages are kept from then on.
ROWS_PER_EVALUATION = 2


class Recorder:
    def __init__(self, budget: int, earlier: Record | None = None) -> None:
        self._budget, self._evaluated, self._generations = budget, _Table(budget), _Table(budget)
        for table, rows in zip((self._evaluated, self._generations), earlier or (), strict=False):
            if len(rows):
                table.more(*rows.shape)[:] = rows
                table.length = len(rows)

    def add_evaluations(self, number: int, designs: Designs) -> None:
        self._evaluated.add(np.arange(number, number + len(designs[0])), designs)

    def add_generation(self, spent: int, population: Designs) -> None:
        table = self._generations
        last = table.rows[table.length - 1, 0] if table.length else 0
        cheap = table.length < ROWS_PER_EVALUATION * spent
        if last < spent and (cheap or stage_of(last, self._budget) < stage_of(spent, self._budget)):
            table.add(spent, population)

    @property
    def record(self) -> Record:
        """What there is so far. It costs no copy, since rows are only ever added."""
        return Record(*(t.rows[: t.length] for t in (self._evaluated, self._generations)))


class _Table:
    def __init__(self, expected: int) -> None:
        self.rows, self.length, self._expected = np.empty((0, 0)), 0, expected

    def more(self, count: int, width: int) -> Floats:
        """The room behind the last row. Memory that is reserved costs nothing until it is used."""
        if self.length + count > len(self.rows):
            larger = np.empty((max(self._expected, 2 * self.length) + count, width))
            if self.length:
                larger[: self.length] = self.rows[: self.length]
            self.rows = larger
        return self.rows[self.length : self.length + count]

    def add(self, counts: np.ndarray | int, designs: Designs) -> None:
        X, F, violation = designs
        n_var = X.shape[1]
        new = self.more(len(X), n_var + F.shape[1] + 2)
        new[:, 0], new[:, 1 : n_var + 1], new[:, n_var + 1 : -1], new[:, -1] = (
            counts,
            X,
            F,
            violation,
        )
        self.length += len(X)
