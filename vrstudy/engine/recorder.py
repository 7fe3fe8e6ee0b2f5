"""Writes a run's `Record` while it runs."""

import numpy as np

from vrstudy._util.checks import Floats
from vrstudy._util.jit import kernel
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
        # The evaluations that were spent at the last generation that was kept
        self._last = earlier.generations[-1, 0] if earlier and len(earlier.generations) else 0

    def add_evaluations(self, number: int, designs: Designs) -> None:
        self._evaluated.add(number, 1, designs)

    def add_generation(self, spent: int, population: Designs) -> None:
        table, last = self._generations, self._last
        cheap = table.length < ROWS_PER_EVALUATION * spent
        if last < spent and (cheap or stage_of(last, self._budget) < stage_of(spent, self._budget)):
            table.add(spent, 0, population)
            self._last = spent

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

    def add(self, count: int, step: int, designs: Designs) -> None:
        X, F, violation = designs
        _fill(self.more(len(X), X.shape[1] + F.shape[1] + 2), count, step, X, F, violation)
        self.length += len(X)


@kernel
def _fill(rows: Floats, count: int, step: int, X: Floats, F: Floats, violation: Floats) -> None:
    """In numpy, these four assignments would slow a quick algorithm down by a tenth."""
    n_var = X.shape[1]
    for i in range(len(rows)):
        rows[i, 0], rows[i, -1] = count + step * i, violation[i]
        for v in range(n_var):
            rows[i, 1 + v] = X[i, v]
        for m in range(F.shape[1]):
            rows[i, 1 + n_var + m] = F[i, m]
