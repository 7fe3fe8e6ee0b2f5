"""Accepts a pymoo problem as it is, without importing pymoo."""

import threading
from typing import Any

import numpy as np

from vrstudy._checks import Floats, InputError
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
            raise InputError(f"{name} needs real variables with bounds xl and xu")
        if source.n_eq_constr:
            raise InputError(f"{name} has equality constraints; write each as |h(x)| - eps <= 0")
        self.source = source
        constraints = self._G if source.n_ieq_constr else None
        super().__init__(
            self._F, source.xl, source.xu, constraints, True, name=name, n_obj=source.n_obj
        )

    def _F(self, X: Floats) -> Any:
        _last.owner, _last.X = None, X.copy()
        _last.out = self.source.evaluate(X, return_as_dictionary=True)
        _last.owner = self
        return _last.out["F"]

    def _G(self, X: Floats) -> Any:
        if getattr(_last, "owner", None) is not self or not np.array_equal(_last.X, X):
            self._F(X)
        return _last.out["G"]
