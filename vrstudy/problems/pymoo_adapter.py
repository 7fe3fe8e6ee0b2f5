"""Accepts a pymoo problem as it is. Only those who pass one need pymoo."""

import copy
import functools
import os
from typing import Any

import numpy as np

from vrstudy._checks import Floats, InputError, finite_rows
from vrstudy.problems.base import Problem


def is_pymoo_problem(problem: object) -> bool:
    return any(kind.__module__ == "pymoo.core.problem" for kind in type(problem).__mro__)


class PymooProblem(Problem):
    def __init__(self, source: Any) -> None:
        name = type(source).__name__
        if source.xl is None or source.xu is None or isinstance(source.xl, dict):
            raise InputError(f"{name} needs real or integer variables with bounds xl and xu")
        if source.n_eq_constr:
            raise InputError(f"{name} has equality constraints; write each as |h(x)| - eps <= 0")
        self.source, self._known = source, dict[str, Floats | None]()
        super().__init__(
            functools.partial(_evaluate, source),
            source.xl,
            source.xu,
            vectorized=True,
            name=name,
            n_obj=source.n_obj,
            integer=_is_whole(source.vtype),
            n_constraints=source.n_ieq_constr,
        )

    def pareto_front(self) -> Floats | None:
        return self._reference("pareto_front", self.n_obj)

    def pareto_set(self) -> Floats | None:
        return self._reference("pareto_set", self.n_var)

    def _reference(self, method: str, width: int | None) -> Floats | None:
        """What pymoo knows exactly. A random sample would give other scores at every call."""
        if method not in self._known:
            points = _offline(self.source, method)
            fits = points is not None and points.shape[1] == width
            repeats = fits and np.array_equal(points, _offline(self.source, method))  # type: ignore[arg-type]
            self._known[method] = points if repeats else None
        return copy.copy(self._known[method])


def _is_whole(vtype: Any) -> bool:
    try:
        return np.dtype(vtype).kind in "biu"
    except TypeError:  # it is only a hint, and may be anything
        return False


def _evaluate(source: Any, X: Floats) -> Floats:
    X = X.round().astype(source.vtype) if _is_whole(source.vtype) else X
    out = source.evaluate(X, return_as_dictionary=True)
    return np.hstack([out["F"], out["G"]]) if source.n_ieq_constr else out["F"]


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
