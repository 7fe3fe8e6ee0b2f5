"""Accepts a pymoo problem as it is. Only those who pass one need pymoo."""

import copy
import os
import threading
from typing import Any

import numpy as np

from vrstudy._checks import Floats, InputError, finite_rows
from vrstudy.problems.base import Problem

# pymoo computes objectives and constraints in one call. Keeping each thread's last result
# lets us ask for them one after the other and still spend one evaluation.
_last = threading.local()


def is_pymoo_problem(problem: object) -> bool:
    return any(kind.__module__ == "pymoo.core.problem" for kind in type(problem).__mro__)


class PymooProblem(Problem):
    def __init__(self, source: Any) -> None:
        name = type(source).__name__
        if source.xl is None or source.xu is None or isinstance(source.xl, dict):
            raise InputError(f"{name} needs real or integer variables with bounds xl and xu")
        if source.n_eq_constr:
            raise InputError(f"{name} has equality constraints; write each as |h(x)| - eps <= 0")
        self.source, self._references = source, dict[str, Floats | None]()
        constraints = self._G if source.n_ieq_constr else None
        options = {"name": name, "n_obj": source.n_obj, "integer": _is_whole(source.vtype)}
        super().__init__(self._F, source.xl, source.xu, constraints, True, **options)

    def _F(self, X: Floats) -> Any:
        _last.owner, _last.X = None, X.copy()
        typed = X.round().astype(self.source.vtype) if self.integer else X
        _last.out = self.source.evaluate(typed, return_as_dictionary=True)
        _last.owner = self
        return _last.out["F"]

    def _G(self, X: Floats) -> Any:
        if getattr(_last, "owner", None) is not self or not np.array_equal(_last.X, X):
            self._F(X)
        return _last.out["G"]

    def pareto_front(self) -> Floats | None:
        return self._reference("pareto_front", self.n_obj)

    def pareto_set(self) -> Floats | None:
        return self._reference("pareto_set", self.n_var)

    def _reference(self, method: str, width: int | None) -> Floats | None:
        """What pymoo knows exactly. A random sample would give other scores at every call."""
        if method not in self._references:
            points = _offline(self.source, method)
            fits = points is not None and points.shape[1] == width
            repeats = fits and np.array_equal(points, _offline(self.source, method))  # type: ignore[arg-type]
            self._references[method] = points if repeats else None
        return copy.copy(self._references[method])


def _is_whole(vtype: Any) -> bool:
    try:
        return np.dtype(vtype).kind in "biu"
    except TypeError:  # it is only a hint, and may be anything
        return False


def _offline(source: Any, method: str) -> Floats | None:
    """The points that `method` gives, unless it would download them or cannot give any."""
    from unittest import mock

    from pymoo.util.remote import Remote

    def load_if_here(remote: Any, *path: str, load: Any = Remote.load, **options: Any) -> Any:
        os.stat(os.path.join(remote.folder, *path))
        return load(remote, *path, **options)

    try:
        twin = copy.copy(source)  # pymoo would leave a cache in the user's object
        twin.cache = dict(getattr(source, "cache", {}))
        with mock.patch.object(Remote, "load", load_if_here):
            return finite_rows(getattr(twin, method)(), method)
    except Exception:  # pymoo raises a bare Exception where it knows no front
        return None
