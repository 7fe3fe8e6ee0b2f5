"""A proposal is a batch of designs that an algorithm wants to have evaluated."""

from collections.abc import Iterator

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy.algorithms.method import Designs
from vrstudy.kernels.values import violations_of
from vrstudy.problems.outputs import check_count


class Proposal:
    """The designs X, and their `values`, which may come in any order. `known` marks those.

    A row of `values` holds the objectives, as the function gave them, and then the violation.
    `number` is the count of the run's evaluations before this proposal. If `n_obj` is None, the
    first full row of values sets it. A failed design cannot, since it may give only a single NaN.

    A steady-state algorithm (MOEA/D or SMS-EMOA) breeds each child only after the previous child
    has its values. Its X begins as NaN. Each step of the iterator `turns` then writes one more row,
    and yields the number of that row.
    """

    def __init__(self, X: Floats, number: int, n_obj: int | None, n_constraints: int = 0) -> None:
        self.X, self.number, self.n_obj, self._n_constraints = X, number, n_obj, n_constraints
        self.values, self.known = np.zeros((len(X), (n_obj or 0) + 1)), np.zeros(len(X), bool)
        self.turns: Iterator[int] | None = None
        self.answered = False  # whether compiled code has already filled in all the values

    def waiting(self) -> Indices:
        """The rows that can be evaluated now. There are none once the proposal is complete."""
        rows = (~self.known).nonzero()[0]
        if self.turns is None:
            return rows
        if not len(rows) or np.isnan(self.X[rows[0], 0]):
            next(self.turns, None)  # It takes in the last child, and breeds the next.
        return rows[:1]

    def evaluated(self) -> Designs:
        """The designs whose values have come, with F as the function gave it."""
        values = self.values[self.known]
        return self.X[self.known], values[:, :-1], violations_of(values)[0]

    def put(self, rows: Indices | slice, values: Floats) -> None:
        n_obj = values.shape[1] - 1
        if n_obj and n_obj != self.n_obj:
            self.learn(n_obj)
        self.values[rows] = values  # One NaN fills the whole row.
        self.known[rows] = True

    def learn(self, n_obj: int) -> None:
        """Set the number of objectives. Any earlier rows belong to failed designs, and get NaN."""
        self.check(n_obj)
        self.n_obj, self.values = n_obj, np.zeros((len(self.X), n_obj + 1))
        self.values[self.known] = np.nan

    def check(self, n_obj: int) -> None:
        check_count(n_obj + self._n_constraints, self.n_obj, self._n_constraints)

    def copy(self) -> "Proposal":
        """Return a copy of the arrays as they are now, without `turns`."""
        result = Proposal(self.X.copy(), self.number, self.n_obj, self._n_constraints)
        result.values, result.known = self.values.copy(), self.known.copy()
        return result

    def go_on_from(self, saved: "Proposal") -> None:
        """Take over saved designs and values. Breeding the designs again may round differently."""
        if self.turns is None:
            self.X, self.n_obj = saved.X.copy(), saved.n_obj
            self.values, self.known = saved.values.copy(), saved.known.copy()
            return
        for row in range(np.count_nonzero(~np.isnan(saved.X[:, 0]))):
            next(self.turns)
            self.X[row], self.values[row] = saved.X[row], saved.values[row]
            self.known[row] = saved.known[row]
