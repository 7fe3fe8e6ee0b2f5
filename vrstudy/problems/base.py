"""The Problem type: a function, its box, and optionally its constraints."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrstudy._checks import Floats, Indices, InputError, finite_rows, whole_number

Function = Callable[[Floats], Any]
_FLOATS = frozenset((float, np.float64))


class Problem:
    """A multi-objective problem over a box (Eq. 1).

    Parameters
    ----------
    function
        Maps one design, a 1-D array, to its two or more objective values.
    lower, upper
        Bounds of each variable. Equal bounds fix a variable.
    constraints
        A function, or a list of functions, of a design. Feasible means every value <= 0.
    vectorized
        If true, the functions take one design a row and return one result a row.
    maximize
        True, or one True or False per objective. By default all are minimised.
    name, variable_names, objective_names
        Labels for saved runs, tables and plots.
    n_obj
        The number of objectives. By default the first evaluation tells.
    front
        Points of the true Pareto front, if known, to score runs against.

    Examples
    --------
    >>> schaffer = Problem(lambda x: (x[0] ** 2, (x[0] - 2) ** 2), [-5], [5])
    >>> schaffer.evaluate([[0], [3]]).tolist()
    [[0.0, 4.0], [9.0, 1.0]]
    """

    def __init__(
        self,
        function: Function,
        lower: ArrayLike,
        upper: ArrayLike,
        constraints: Function | Sequence[Function] | None = None,
        vectorized: bool = False,
        *,
        maximize: bool | Sequence[bool] = False,
        name: str | None = None,
        n_obj: int | None = None,
        variable_names: Sequence[str] | None = None,
        objective_names: Sequence[str] | None = None,
        front: ArrayLike | None = None,
    ) -> None:
        self.function = function
        if isinstance(constraints, Sequence):
            self.constraints = tuple(constraints)
        else:
            self.constraints = () if constraints is None else (constraints,)
        if not all(map(callable, (function, *self.constraints))):
            raise InputError("the objective and the constraints must be functions of a design x")
        self.lower, self.upper = _box(lower, upper)
        self.n_var = len(self.lower)
        self.vectorized = vectorized
        self.name = str(name or getattr(function, "__name__", "problem").strip("<>"))
        self.variable_names = _labels(variable_names, "variable_names")
        self.objective_names = _labels(objective_names, "objective_names")
        if self.variable_names and len(self.variable_names) != self.n_var:
            raise InputError(f"variable_names must name all {self.n_var} variables")
        if np.asarray(maximize).dtype != bool or np.ndim(maximize) > 1:
            raise InputError("maximize must be True, False, or one of them for each objective")
        self.maximize: bool | list[bool] = np.asarray(maximize).tolist()
        self._front = None if front is None else finite_rows(front, "front")

        hints = (self.maximize, self.objective_names, None if front is None else self._front[0])  # type: ignore[index]
        counts = {len(hint) for hint in hints if isinstance(hint, list | np.ndarray)}
        counts |= set() if n_obj is None else {whole_number(n_obj, "n_obj", 2)}
        if len(counts) > 1:
            raise InputError(
                "n_obj, maximize, objective_names and front disagree on the number of "
                f"objectives: {sorted(counts)}"
            )
        self.n_obj = whole_number(counts.pop(), "the number of objectives", 2) if counts else None

    def __repr__(self) -> str:
        objectives = f", {self.n_obj} objectives" if self.n_obj else ""
        return f"<Problem {self.name}: {self.n_var} variables{objectives}>"

    def evaluate(self, X: ArrayLike) -> Floats:
        """Objective values of one design, or of one design a row."""
        F = self._objectives(self._designs(X))
        return F[0] if np.ndim(X) == 1 else F

    def violation(self, X: ArrayLike) -> Floats:
        """The sum of each design's positive constraint values: 0 where it is feasible."""
        rows = self._designs(X)
        total = np.zeros(len(rows))
        for constraint in self.constraints:
            total += np.maximum(self._call(constraint, rows, "a constraint"), 0).sum(axis=1)
        total[np.isnan(total)] = np.inf
        return total[0] if np.ndim(X) == 1 else total

    def pareto_front(self) -> Floats | None:
        """Points of the true Pareto front, or None where it is unknown."""
        return None if self._front is None else self._front.copy()

    def pareto_set(self) -> Floats | None:
        """Points of the true Pareto set, or None where it is unknown."""
        return None

    def pareto_components(self) -> Indices | None:
        """For each row of `pareto_set()`, its connected component, counted from 0."""
        return None

    def _designs(self, X: ArrayLike) -> Floats:
        rows = np.array(X, dtype=float, ndmin=2, order="C")
        if rows.ndim != 2 or rows.shape[1] != self.n_var:
            raise InputError(f"{self.name} has {self.n_var} variables, but X is {rows.shape}")
        return rows

    def _objectives(self, rows: Floats) -> Floats:
        F = self._call(self.function, rows, "the function")
        self._check_count(F.shape[1])
        return F

    def _evaluate_one(self, design: Any) -> tuple[float, ...]:
        """`evaluate` for one individual, without the cost of the general case."""
        if self.vectorized:
            return tuple(self.evaluate(design).tolist())
        result = _noting_x(self.function, design)
        if type(result) is tuple and _FLOATS.issuperset(map(type, result)):
            if len(result) != self.n_obj:
                self._check_count(len(result))
            return result
        f = as_numbers(result, "the function")
        if f.ndim > 1:
            raise InputError(f"the function returned shape {f.shape}, but its result must be flat")
        self._check_count(f.size)
        return tuple(f.tolist())

    def _check_count(self, count: int) -> None:
        if count < 2 or count != (self.n_obj or count):
            raise InputError(
                f"the function returned {count} value(s) a design, but must return "
                f"{self.n_obj or 'two or more'} objectives"
            )

    def _call(self, function: Function, rows: Floats, what: str) -> Floats:
        """One row of results per design. The function gets a copy, which it may change."""
        if self.vectorized:
            result = _noting_x(function, rows)
            if isinstance(result, tuple):  # `return f1, f2`: one array per column
                result = as_numbers(result, what).T
        else:
            result = [_noting_x(function, x) for x in rows]
        values = as_numbers(result, what)
        if values.ndim not in (1, 2) or len(values) != len(rows):
            got = values.shape if self.vectorized else values.shape[1:]
            wanted = f"one row for each of {len(rows)} designs" if self.vectorized else "flat"
            raise InputError(f"{what} returned shape {got}, but its result must be {wanted}")
        return values[:, None] if values.ndim == 1 else values


def as_numbers(result: Any, what: str) -> Floats:
    """What a user's function returned, as floats. None and text are errors, not NaN."""
    try:
        values = np.array(result)
        if values.dtype.kind == "O":
            values = np.vectorize(float)(values)
    except (TypeError, ValueError):
        values = np.array(None)
    if values.dtype.kind not in "biuf":
        shown = " ".join(repr(result).split())[:80]
        raise InputError(f"{what} must return real numbers, as many each time, but gave {shown}")
    return values.astype(float, copy=False)


def _noting_x(function: Function, design: Any) -> Any:
    try:
        result = function(np.array(design, float))
    except BaseException as error:
        x = np.array(design, float)
        shown = x.tolist() if x.ndim == 1 else np.array2string(x, separator=", ", threshold=60)
        error.add_note(f"while evaluating x = {shown}")
        raise
    # A function may fill and return the same buffer at every call.
    return result.copy() if isinstance(result, (list, np.ndarray)) else result


def _labels(names: Sequence[str] | None, what: str) -> list[str] | None:
    if names is None:
        return None
    labels = [str(name) for name in names]
    if isinstance(names, str) or len(set(labels)) < len(labels):
        raise InputError(f"{what} must be a list of distinct names")
    return labels


def _box(lower: ArrayLike, upper: ArrayLike) -> tuple[Floats, Floats]:
    try:
        low, up = np.array(lower, dtype=float), np.array(upper, dtype=float)
    except (TypeError, ValueError):
        raise InputError("the bounds must be lists or arrays of numbers") from None
    if low.ndim and up.ndim and low.shape != up.shape:
        raise InputError(f"the bounds differ in length: {low.size} lower, {up.size} upper")
    low, up = (np.array(bound, ndmin=1) for bound in np.broadcast_arrays(low, up))
    if low.ndim != 1 or low.size == 0:
        raise InputError("the bounds must be flat lists with one number for each variable")
    for i, (a, b) in enumerate(zip(low.tolist(), up.tolist(), strict=True), start=1):
        if not np.isfinite(b - a):
            raise InputError(f"the bounds of x{i} must be finite, not [{a:g}, {b:g}]")
        if a > b:
            raise InputError(f"the bounds of x{i} are reversed: lower {a:g} > upper {b:g}")
    return low, up
