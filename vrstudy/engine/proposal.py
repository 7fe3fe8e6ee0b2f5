"""Designs that wait for their values."""

from collections.abc import Iterator

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy.algorithms.method import Designs
from vrstudy.kernels.values import violations_of
from vrstudy.problems.outputs import check_count


class Proposal:
    """Values may come for any of the designs X, in any order. `known` marks those that have.

    A row of `values` holds the objectives, as the function gave them, and then the violation.
    `number` counts the run's evaluations before these. Without `n_obj`, the first whole row tells:
    that of a design that failed may be one NaN.

    A steady-state algorithm cannot breed a child before the last one has its values. Its X begins
    as NaN, and each step of `turns` writes one more row, and gives that row's number.
    """

    def __init__(self, X: Floats, number: int, n_obj: int | None, n_constraints: int = 0) -> None:
        self.X, self.number, self.n_obj, self._n_constraints = X, number, n_obj, n_constraints
        self.values, self.known = np.zeros((len(X), (n_obj or 0) + 1)), np.zeros(len(X), bool)
        self.turns: Iterator[int] | None = None
        self.answered = False  # whether a fused kernel has computed all the values itself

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
        """Any rows that came before the objectives were counted are of designs that failed."""
        self.check(n_obj)
        self.n_obj, self.values = n_obj, np.zeros((len(self.X), n_obj + 1))
        self.values[self.known] = np.nan

    def check(self, n_obj: int) -> None:
        check_count(n_obj + self._n_constraints, self.n_obj, self._n_constraints)

    def copy(self) -> "Proposal":
        """Its arrays as they are now."""
        result = Proposal(self.X.copy(), self.number, self.n_obj, self._n_constraints)
        result.values, result.known = self.values.copy(), self.known.copy()
        return result

    def go_on_from(self, saved: "Proposal") -> None:
        """The saved designs replace those that were bred again, in case they round otherwise."""
        if self.turns is None:
            self.X, self.n_obj = saved.X.copy(), saved.n_obj
            self.values, self.known = saved.values.copy(), saved.known.copy()
            return
        for row in range(np.count_nonzero(~np.isnan(saved.X[:, 0]))):
            next(self.turns)
            self.X[row], self.values[row] = saved.X[row], saved.values[row]
            self.known[row] = saved.known[row]
