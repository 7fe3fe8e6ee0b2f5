"""Remembers the designs that were evaluated, so that none is paid for twice."""

from math import prod

import numpy as np

from vrstudy._util.checks import Floats, Indices, Mask
from vrstudy.problems.variables import Variables

_CAPACITY = 1_000_000  # So many designs take about 150 MB. Then they are all forgotten.


class Memory:
    """`values` has a row for each design: its objectives, and then its violation."""

    def __init__(self, variables: Variables) -> None:
        values = (variables.upper - variables.lower) // variables.grain + 1
        self._possible = prod(values.tolist())
        self._rows: dict[int, int] = {}  # under a 64-bit hash of the design
        self.values = np.empty((0, 0))

    @property
    def has_new_designs(self) -> bool:
        return len(self._rows) < self._possible

    def claim(self, X: Floats) -> tuple[Indices, Mask]:
        """Return each design's row in `values`, and mark those that were never claimed before."""
        known, before = self._rows, len(self._rows)
        as_bytes = np.add(X, 0.0, order="C").view(f"V{X.itemsize * X.shape[1]}")  # never -0.0
        keys = map(hash, as_bytes.ravel().tolist())
        rows = np.array([before - 1] + [known.setdefault(key, len(known)) for key in keys])
        return rows[1:], rows[1:] > np.maximum.accumulate(rows[:-1])

    def values_of(self, X: Floats) -> Floats:
        """Return the `values` of designs that have been evaluated."""
        return self.values[self.claim(X)[0]]

    def learn(self, rows: Indices, values: Floats) -> None:
        if len(self.values) < len(self._rows):
            kept = self.values.reshape(-1, values.shape[1])
            self.values = np.r_[kept, np.full((len(self._rows), values.shape[1]), np.inf)]
        self.values[rows] = values
        if len(self._rows) > _CAPACITY:
            self._rows.clear()
