"""Built-in problems: a compiled function plus exact reference points."""

import functools
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from vrstudy._checks import Floats, Indices, InputError
from vrstudy._jit import as_argument, kernel
from vrstudy.problems.base import Problem

REFERENCE_POINTS = 10_000


@kernel
def _evaluate_rows(objectives: Callable[[Floats, Floats], None], X: Floats, F: Floats) -> None:
    for i in range(len(X)):
        objectives(X[i], F[i])


class Benchmark(Problem):
    """A problem whose function is compiled, and whose front is known.

    `objectives(x, f)` is a kernel that fills `f`. `front()` returns points of the Pareto front,
    and `pieces()` one array of designs per component of the Pareto set. A component counts as
    found when a design lies within `radius` of it.
    """

    def __init__(
        self,
        name: str,
        objectives: Callable[[Floats, Floats], None],
        lower: ArrayLike,
        upper: ArrayLike,
        n_obj: int,
        front: Callable[[], Floats],
        pieces: Callable[[], list[Floats]] | None = None,
        radius: float = 0.5,
    ) -> None:
        super().__init__(self.evaluate, lower, upper, vectorized=True, name=name, n_obj=n_obj)
        self.objectives = objectives
        self.radius = radius
        self._make_front = functools.cache(front)
        self._make_pieces = functools.cache(pieces) if pieces else None

    def __reduce__(self) -> tuple[object, ...]:
        # Travel by name: a pickled kernel would be compiled again by every worker.
        from vrstudy.problems import _rebuild

        return _rebuild, (self.name, self.n_obj, self.n_var, self.lower, self.upper)

    @property
    def _compiled(self) -> bool:  # type: ignore[override]
        return not self.constraints

    def _values(self, rows: Floats) -> Floats:
        F = np.empty((len(rows), self.n_obj or 0))
        _evaluate_rows(as_argument(self.objectives), rows, F)
        return F

    def pareto_front(self) -> Floats:
        return self._make_front().copy()

    def pareto_set(self) -> Floats | None:
        return np.vstack(self._make_pieces()) if self._make_pieces else None

    def pareto_components(self) -> Indices | None:
        if self._make_pieces is None:
            return None
        sizes = [len(piece) for piece in self._make_pieces()]
        return np.repeat(np.arange(len(sizes)), sizes)


def variable_count(name: str, n_obj: int, n_var: int | None, extra: int) -> int:
    """The variables of a scalable problem: by default `extra` more than its objectives."""
    if n_var is not None and n_var < n_obj:
        raise InputError(f"{name} with {n_obj} objectives needs at least {n_obj} variables")
    return n_var or n_obj + extra


def bisect(rising: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """Where each entry of `rising` crosses zero, or else the nearer end of its interval."""
    for _ in range(55):
        middle = (low + high) / 2
        below = rising(middle) < 0
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return (low + high) / 2
