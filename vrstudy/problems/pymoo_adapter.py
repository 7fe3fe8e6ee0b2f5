"""Accepts a pymoo problem as it is. Only those who pass one need pymoo."""

import contextlib
import copy
import os
import threading
from typing import Any

import cloudpickle
import numpy as np

from vrstudy._util.checks import Floats, InputError, finite_rows
from vrstudy.problems.kinds import Choice, Integer, Kind, Real
from vrstudy.problems.problem import Problem

# pymoo computes objectives and constraints in one call. Keeping each thread's last result
# lets us ask for them one after the other and still spend one evaluation.
_last = threading.local()


def is_pymoo_problem(problem: object) -> bool:
    return any(kind.__module__ == "pymoo.core.problem" for kind in type(problem).__mro__)


class PymooProblem(Problem):
    def __init__(self, source: Any) -> None:
        name = type(source).__name__
        options = {"name": name, "n_obj": source.n_obj, "vectorized": True}
        options["version"] = getattr(source, "version", None)
        if getattr(source, "vars", None) and np.ndim(source.xl) == 0:  # as a rule, a dict
            options["variables"] = {str(key): _kind(key, var) for key, var in source.vars.items()}
        elif source.xl is None or source.xu is None or isinstance(source.xl, dict):
            raise InputError(f"{name} needs vars, or variables with bounds xl and xu")
        else:
            options |= {"lower": source.xl, "upper": source.xu, "integer": _is_whole(source.vtype)}
        self.source, self._references = source, dict[str, Floats | None]()
        constraints = self._G if source.n_ieq_constr else None
        equalities = self._H if source.n_eq_constr else None
        super().__init__(self._F, constraints=constraints, equalities=equalities, **options)

    def _argument(self, codes: Floats) -> Floats:
        """The three functions below get codes, by which they recognise the last designs."""
        return codes.copy()

    def _F(self, X: Any) -> Any:
        asked = self, X.tobytes()  # The problem may change X.
        if self._declared:  # pymoo then evaluates an array that holds a dict for each design.
            rows = (self._declared.design(x).values() for x in X)
            typed = np.array([dict(zip(self.source.vars, row, strict=True)) for row in rows])
        else:
            typed = X.round().astype(self.source.vtype) if self.integer else X
        # pymoo's own algorithms ask for all three, and its problem wrappers rely on that.
        wanted = {"return_values_of": ["F", "G", "H"], "return_as_dictionary": True}
        _last.asked, _last.out = asked, self.source.evaluate(typed, **wanted)
        return _last.out["F"]

    def _G(self, X: Any) -> Any:
        return self._output(X, "G")

    def _H(self, X: Any) -> Any:
        return self._output(X, "H")

    def _output(self, X: Any, name: str) -> Any:
        if getattr(_last, "asked", None) != (self, X.tobytes()):
            self._F(X)
        return _last.out[name]

    def pareto_front(self) -> Floats | None:
        return self._reference("pareto_front", self.n_obj)

    def pareto_set(self) -> Floats | None:
        return None if self._declared else self._reference("pareto_set", self.n_var)

    def _reference(self, method: str, width: int | None) -> Floats | None:
        """Get pymoo's front or set, unless it is random and would give other scores each time."""
        if method not in self._references:
            points = _offline(self.source, method)
            fits = points is not None and points.shape[1] == width
            repeats = fits and np.array_equal(points, _offline(self.source, method))  # type: ignore[arg-type]
            self._references[method] = points if repeats else None
        return copy.copy(self._references[method])


def pickled_whole(thing: Any) -> Any:
    """Tell pickle how to copy a pymoo problem with the attributes that pymoo itself would drop.

    For any other object, the result is None.
    """
    from pymoo.core import problem

    if type(thing).__module__.startswith("pymoo.parallelization"):  # Its pool stays behind.
        return problem.LoopedElementwiseEvaluation, ()
    if getattr(type(thing), "__getstate__", None) is not problem.Problem.__getstate__:
        return None
    state = thing.__getstate__()
    for name in thing.exclude_from_serialization or ():
        with contextlib.suppress(Exception):  # What cannot be pickled stays excluded.
            cloudpickle.dumps(getattr(thing, name))
            state[name] = getattr(thing, name)
    return object.__new__, (type(thing),), state


def _kind(name: Any, variable: Any) -> Kind:
    from pymoo.core import variable as pymoos

    try:
        if isinstance(variable, pymoos.Binary):
            return Choice([False, True])
        if isinstance(variable, pymoos.Choice):
            return Choice(variable.options)
        if isinstance(variable, pymoos.Real | pymoos.Integer):
            bounds: Any = variable.bounds
            return (Real if isinstance(variable, pymoos.Real) else Integer)(*bounds)
    except InputError as error:
        raise InputError(f"pymoo's variable {name}: {error}") from None
    raise InputError(f"pymoo's variable {name} must be a Real, Integer, Choice or Binary")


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
