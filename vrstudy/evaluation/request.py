"""What an engine asks for."""

import numpy as np

from vrstudy._checks import Floats
from vrstudy.problems.returned import check_count


class Request:
    """Designs that wait for their values. The first `filled` rows of `values` have come.

    A row holds the objectives, as the function gave them, and then the violation. `number` counts
    the run's evaluations before this request. Without `n_obj`, the first whole row tells: that
    of a design that failed may be one NaN.
    """

    def __init__(self, X: Floats, number: int, n_obj: int | None, n_constraints: int = 0) -> None:
        self.X, self.size, self.filled = X, len(X), 0
        self.number, self._n_constraints = number, n_constraints
        self.n_obj, self.values = n_obj, np.zeros((len(X), (n_obj or 0) + 1))

    @property
    def waiting(self) -> Floats:
        return self.X[self.filled :]

    def add(self, rows: Floats) -> None:
        if not len(rows):
            return
        n_obj, stop = rows.shape[1] - 1, self.filled + len(rows)
        if n_obj and n_obj != self.n_obj:
            self.learn(n_obj)
        columns = slice(None) if n_obj else slice(-1)  # one NaN stands for all the objectives
        self.values[self.filled : stop, columns] = rows
        self.filled = stop

    def learn(self, n_obj: int) -> None:
        self.check(n_obj)
        self.n_obj, self.values = n_obj, np.zeros((self.size, n_obj + 1))
        self.values[: self.filled] = np.nan

    def check(self, n_obj: int) -> None:
        check_count(n_obj + self._n_constraints, self.n_obj, self._n_constraints)
