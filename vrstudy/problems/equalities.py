"""Equality constraints. A problem holds them as one more inequality: |h(x)| - tolerance <= 0."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, InputError
from vrstudy._util.labels import Unnamed
from vrstudy.problems.outputs import EQUALITY, Function, flat, table

TOLERANCE = 1e-4  # as in pymoo and the CEC benchmarks


class Equalities:
    """`tolerance` is one number, or one for each value that the functions give together."""

    def __init__(self, functions: Sequence[Function], tolerance: Any, vectorized: bool) -> None:
        given = np.array(tolerance, object)
        if given.ndim > 1 or not given.size or not all(map(_is_tolerance, given.flat)):
            raise InputError(
                "equality_tolerance must be a finite number of at least 0, or one for each value "
                f"of the equalities, not {tolerance!r}"
            )
        self.functions, self.vectorized = tuple(functions), vectorized
        self.tolerance: float | list[float] = given.astype(float).tolist()
        self._labels = Unnamed("h") if given.ndim else None  # A list of tolerances has an order.

    def __call__(self, x: Any) -> Floats:
        """Each function gets a copy of the design, which it may change."""
        functions, labels = self.functions, self._labels
        if not self.vectorized:
            values = [value for h in functions for value in flat(h(x.copy()), EQUALITY, 0, labels)]
            return self._excess(np.array(values, float))
        count = len(next(iter(x.values())) if isinstance(x, dict) else x)
        blocks = [table(h(_copy(x)), count, EQUALITY, 0, labels) for h in functions]
        return self._excess(np.hstack(blocks))

    def _excess(self, H: Floats) -> Floats:
        if isinstance(self.tolerance, list) and len(self.tolerance) != H.shape[-1]:
            if not np.isfinite(H).all():  # One NaN may stand for all the values of a function.
                return H * np.nan
            raise InputError(
                f"equality_tolerance has {len(self.tolerance)} numbers, but the equalities gave "
                f"{H.shape[-1]} value(s)"
            )
        return abs(H) - self.tolerance


def _is_tolerance(value: Any) -> bool:
    return np.array(value).dtype.kind in "iuf" and np.ndim(value) == 0 and 0 <= value < np.inf


def _copy(X: Any) -> Any:
    return {name: column.copy() for name, column in X.items()} if isinstance(X, dict) else X.copy()
