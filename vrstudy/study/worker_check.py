"""Whether a user's code reaches a worker whole.

A worker imports modules afresh, so it misses what the program has changed in them since. An object
may also drop some of its state when it is pickled.
"""

import pickle
import sys
import types
from concurrent.futures import BrokenExecutor
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, InputError
from vrstudy._util.processes import packed
from vrstudy.engine.fingerprint import contents, fingerprint, is_library, reachable
from vrstudy.problems.sameness import compared, values_at
from vrstudy.study.grid import Cell


def arrives_whole(cells: list[Cell], pool: Any, strict: bool) -> bool:
    """`cells` share a problem. If `strict`, any doubt counts, even a counter that stands higher."""
    problem = cells[0].problem
    code = [problem, *(cell.algorithm for cell in cells)]
    imported = list(filter(_is_imported, reachable(code, contents))) if strict else []
    try:
        parcel = packed((cells, imported), problem.name)
    except InputError:
        if strict:
            return False
        raise
    if strict and pool.submit(_imports_there, parcel).result() != fingerprint(imported):
        return False
    if problem._built_in or problem.version is not None:
        return True
    try:  # there first: what kills a process is not tried here
        return compared(problem, pool.submit(_sample_there, parcel).result()).difference is None
    except BrokenExecutor:
        raise
    except (Exception, SystemExit):  # the runs will show whether it matters
        return True


def _is_imported(thing: Any) -> bool:
    """Whether it is the user's, and travels by its name alone."""
    if isinstance(thing, types.ModuleType):
        return thing.__name__ != "__main__" and not is_library(thing.__name__)
    if not isinstance(thing, types.FunctionType | type):
        return False
    home = sys.modules.get(thing.__module__)
    return getattr(home, thing.__qualname__, None) is thing and _is_imported(home)


def _imports_there(parcel: bytes) -> str | None:
    try:
        return fingerprint(pickle.loads(parcel)[1])
    except Exception:
        return None


def _sample_there(parcel: bytes) -> Floats:
    try:
        problem = pickle.loads(parcel)[0][0].problem
        X = problem._trial_designs(2)
        return np.column_stack([X, [values_at(problem, x) for x in X]])
    except (Exception, SystemExit) as error:  # which might not unpickle
        raise RuntimeError(repr(error)) from None
