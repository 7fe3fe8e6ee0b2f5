"""Built-in problems: a compiled function plus exact reference points."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrstudy._util.checks import Floats, Indices, InputError
from vrstudy._util.jit import as_argument, kernel
from vrstudy.problems.problem import Problem

REFERENCE_POINTS = 10_000  # A true front or Pareto set has about so many points, as in PlatEMO.
Objectives = Callable[[Floats, Floats], None]  # It writes the values of a design x into f.


@kernel
def _evaluate_rows(objectives: Objectives, X: Floats, F: Floats) -> None:
    for i in range(len(X)):
        objectives(X[i], F[i])


class Benchmark(Problem):
    """A built-in problem, whose function is compiled and whose Pareto front is known.

    Parameters
    ----------
    name, lower, upper, n_obj
        These are as in `Problem`.
    objectives
        A function `objectives(x, f)` under the decorator `kernel`. It writes the objective values
        of the design x into the array f.
    front
        A function that returns about `REFERENCE_POINTS` points of the Pareto front.
    pieces
        A function that returns an array of designs for each component of the Pareto set.
    radius
        A component counts as found when a design lies within this distance of it.
    """

    _as_built: Mapping[str, Any] = {}  # its attributes, as `get_problem` made them

    def __init__(
        self,
        name: str,
        objectives: Objectives,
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
        self._make_front, self._make_pieces = front, pieces
        self._references: dict[str, Any] = {}

    def __reduce_ex__(self, protocol: Any) -> Any:
        # Pickle its name and any changes, since each worker would compile a pickled kernel again.
        from vrstudy.problems import get_problem

        if not self._as_built:
            return super().__reduce_ex__(protocol)
        rebuilt = ("function", "objectives", "_make_front", "_make_pieces", "_references")
        left_out = ["_as_built", *filter(self._unchanged, rebuilt)]
        state = {name: value for name, value in vars(self).items() if name not in left_out}
        sizes = tuple(self._as_built[name] for name in ("name", "n_obj", "n_var"))
        return get_problem, sizes, state

    def _unchanged(self, name: str) -> bool:
        return name in self._as_built and getattr(self, name) == self._as_built[name]

    @property
    def _built_in(self) -> bool:  # type: ignore[override]
        return all(map(self._unchanged, ("name", "function", "objectives", "constraints")))

    @property
    def _runs_its_kernel(self) -> bool:
        return self.function == self.evaluate

    @property
    def _compiled(self) -> bool:  # type: ignore[override]
        return self._runs_its_kernel and not self.constraints

    def _values(self, rows: Floats) -> Floats:
        if not self._runs_its_kernel:
            return super()._values(rows)
        F = np.empty((len(rows), self.n_obj or 0))
        _evaluate_rows(as_argument(self.objectives), rows, F)
        return F

    def _reference(self, name: str, make: Callable[[], Any]) -> Any:
        if name not in self._references:
            self._references[name] = make()
        return self._references[name]

    def pareto_front(self) -> Floats:
        return self._reference("front", self._make_front).copy()

    def pareto_set(self) -> Floats | None:
        if self._make_pieces is None:
            return None
        return np.vstack(self._reference("pieces", self._make_pieces))

    def pareto_components(self) -> Indices | None:
        if self._make_pieces is None:
            return None
        sizes = [len(piece) for piece in self._reference("pieces", self._make_pieces)]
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
