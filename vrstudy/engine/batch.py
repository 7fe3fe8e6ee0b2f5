"""A batch holds designs that an algorithm wants to have evaluated."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy.problems.outputs import check_count


class Batch:
    """The designs X, and their `values`, which may come in any order. `known` marks those.

    A row of `values` holds the objectives, as the function gave them, and then the violation.
    `number` is the count of the run's evaluations before this batch. If `n_obj` is None, the first
    full row of values sets it. A failed design cannot, since it may give only a single NaN.

    A steady-state algorithm (MOEA/D or SMS-EMOA) breeds each child only after the previous child
    has its values. Its X begins as NaN. Each step of the iterator `turns` then writes one more row,
    and yields the number of that row.
    """

    turns: Iterator[int] | None = None
    individuals: list[Any] | None = None  # the same designs as a DEAP loop holds them

    def __init__(self, X: Floats, number: int, n_obj: int | None) -> None:
        self.X, self.number, self.n_obj = X, number, n_obj
        self.values = np.zeros((len(X), (n_obj or 0) + 1))
        self.known = np.zeros(len(X), bool)

    @property
    def bred(self) -> Any:
        """Marks the rows of X that are written."""
        return ~np.isnan(self.X[:, 0])

    def waiting(self) -> Indices:
        """The rows that can be evaluated now. There are none once the batch is complete."""
        rows = (~self.known).nonzero()[0]
        if self.turns is None:
            return rows
        if not len(rows) or np.isnan(self.X[rows[0], 0]):
            next(self.turns, None)  # It takes in the last child, and breeds the next.
        return rows[:1]

    def one_by_one(self) -> Iterator[int]:
        """Each row that lacks values. The caller must fill it in before it takes the next."""
        return itertools.chain(self.waiting().tolist(), self.turns or ())

    def put(self, rows: Any, values: Floats) -> None:
        if (n_obj := values.shape[-1] - 1) not in (0, self.n_obj):
            self.learn(n_obj)
        self.values[rows] = values  # One NaN fills the whole row.
        self.known[rows] = True

    def learn(self, n_obj: int) -> None:
        """Set the number of objectives. Any earlier rows belong to failed designs, and get NaN."""
        check_count(n_obj, self.n_obj, 0)
        self.n_obj = n_obj
        self.values = np.where(self.known[:, None], np.nan, np.zeros(n_obj + 1))
