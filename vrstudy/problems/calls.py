"""Calls a problem's functions on codes, and turns what they return into rows of numbers."""

from collections.abc import Sequence
from math import nan
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, InputError
from vrstudy._util.labels import Names, Unnamed
from vrstudy.problems import outputs
from vrstudy.problems.outputs import CONSTRAINT, FUNCTION, Function, flat
from vrstudy.problems.variables import Variables

SHOWN = 6  # An error lists at most so many designs, since more would bury its message.


def total_violation(*blocks: Floats) -> Floats:
    """Sum each row's constraint values above 0. `cumsum` rounds as `Calls._violation_of` does."""
    G = np.concatenate([np.zeros((len(blocks[0]), 1)), *blocks], axis=1)
    return np.maximum(G, 0).cumsum(axis=1)[:, -1]


class Calls:
    """The part of `Problem` that a run uses. `Problem` checks and sets these attributes."""

    name: str
    function: Function | None
    constraints: tuple[Function, ...]
    vectorized: bool
    n_obj: int | None
    n_constraints: int
    objective_names: list[str] | None
    _unnamed: Unnamed
    _declared: Variables | None = None  # those that were given as `variables`

    @property
    def _labels(self) -> Names:
        """What labelled objective values must match."""
        return self.objective_names or self._unnamed

    @property
    def _constrained(self) -> bool:
        return bool(self.constraints or self.n_constraints)

    def _argument(self, codes: Floats) -> Any:
        """Make a function's argument from codes. It is a copy, which the function may change."""
        if not self._declared:
            return codes.copy()
        return self._declared.design(codes) if codes.ndim == 1 else self._declared.columns(codes)

    def _call(self, function: Function, codes: Floats) -> Any:
        try:
            return function(self._argument(codes))
        except BaseException as error:
            self._note_design(error, codes)
            raise

    def _note_design(self, error: BaseException, codes: Floats) -> None:
        error.add_note(f"while evaluating x = {self._shown(codes)}")

    def _shown(self, codes: Floats) -> str:
        if codes.ndim == 1:
            return str(self._declared.design(codes) if self._declared else codes.tolist())
        shown = ", ".join(map(self._shown, codes[:SHOWN]))
        return shown if len(codes) <= SHOWN else f"{shown} and {len(codes) - SHOWN} more"

    # A run gets one row for each design: its objectives, and then its violation. While the number
    # of objectives is still unknown, the row of a failed evaluation may be a single NaN.

    def _assess(self, rows: Floats) -> Floats:
        if self.vectorized:
            return self._with_violations(rows, self._values(rows))
        function = self._function()
        return outputs.stacked([self._row(x, self._call(function, x)) for x in rows], FUNCTION)

    def _row(self, x: Floats, result: Any) -> tuple[float, ...]:
        """Make the row of one result. Constraints are called at once, as they may share work."""
        names = self.objective_names or self._unnamed  # A property would slow quick functions down.
        values = tuple(flat(result, FUNCTION, self.n_constraints, names))
        if outputs.failed(values):
            return (nan,) * self.n_obj + (0.0,) if self.n_obj else (nan,)
        outputs.check_count(len(values), self.n_obj, self.n_constraints)
        n_obj = len(values) - self.n_constraints
        return *values[:n_obj], self._violation_of(x, values[n_obj:])

    def _with_violations(self, rows: Floats, values: Floats) -> Floats:
        if values.shape[1] == 1:
            return values
        n_obj = values.shape[1] - self.n_constraints
        assessed = np.zeros((len(rows), n_obj + 1))
        assessed[:, :-1] = values[:, :n_obj]
        if self._constrained:
            assessed[:, -1] = self._violations(rows, values[:, n_obj:])
        return assessed

    def _function(self) -> Function:
        if self.function is None:
            raise InputError(f"{self.name} has no function: tell its values to a vrstudy.Optimizer")
        return self.function

    def _values(self, rows: Floats) -> Floats:
        """What the function returns, one design a row."""
        function, extra, names = self._function(), self.n_constraints, self._labels
        if self.vectorized:
            values = outputs.table(self._call(function, rows), len(rows), FUNCTION, extra, names)
        else:  # copied at once, since a function may fill and return one buffer at every call
            each = [tuple(flat(self._call(function, x), FUNCTION, extra, names)) for x in rows]
            values = outputs.stacked(each, FUNCTION)
        if len(values) and all(map(outputs.failed, values)):
            return np.full((len(values), self.n_obj + extra if self.n_obj else 1), nan)
        outputs.check_count(values.shape[1], self.n_obj, extra)
        return values

    def _violations(self, rows: Floats, own: Floats) -> Floats:
        """`own` holds the constraint values that came with the objectives."""
        if not self.vectorized:
            return np.array(list(map(self._violation_of, rows, own.tolist())))
        results = (self._call(g, rows) for g in self.constraints)
        others = [outputs.table(result, len(rows), CONSTRAINT) for result in results]
        return total_violation(own, *others)

    def _violation_of(self, x: Floats, own: Sequence[float]) -> float:
        values, total = [*own], 0.0
        for constraint in self.constraints:
            values += flat(self._call(constraint, x), CONSTRAINT)
        for g in values:
            total += 0.0 if g <= 0 else float(g)  # NaN passes through
        return total
