"""COCO's suite bbob-biobj, as problems for a side study.

Each of its 55 functions pairs two functions of one objective. An *instance* shifts and rotates
them. COCO's own package evaluates and scores the designs.
"""

import contextlib
import functools
import tempfile
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from vrstudy._util.checks import Floats, InputError
from vrstudy.engine.run import Run
from vrstudy.problems import Problem

FUNCTIONS = range(1, 56)
INSTANCES = (3, 4)  # Instances 1 and 2 were watched while Local-VR was designed.
BOUND = 5  # The optimum of each objective lies within this distance of 0, in every variable.


def problems(n_var: int) -> list[Problem]:
    _suite(n_var)  # A missing package is reported before any run.
    made = []
    for function, instance in product(FUNCTIONS, INSTANCES):
        values = functools.partial(_values, function, instance)
        name = f"f{function} i{instance} d{n_var}"
        box = [-BOUND] * n_var, [BOUND] * n_var
        made.append(Problem(values, *box, vectorized=True, n_obj=2, name=name, version="1"))
    return made


def gaps(runs: list[Run], problem: Problem) -> pd.DataFrame:
    """COCO's score of the designs that each run returned, by which smaller is better.

    It is the best known hypervolume less theirs, in units in which the front spans 0 to 1. If no
    design dominates the front's worst corner, their distance from that region is added instead.
    """
    import cocoex

    function, instance, n_var = (int(part[1:]) for part in problem.name.split())
    rows = []
    for run in runs:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            observer = cocoex.Observer("bbob-biobj", "log_nondominated: none")
            _values(function, instance, run.X, observer)
            (log,) = Path().rglob("*.info")
            gap = float(log.read_text().rpartition("|")[2])  # It ends with `evaluations|gap`.
        names = {"problem": run.problem, "algorithm": run.algorithm, "run": run.number}
        rows.append(names | {"function": function, "n_var": n_var, "gap": gap})
    return pd.DataFrame(rows)


def _values(function: int, instance: int, X: Any, observer: Any = None) -> list[Floats]:
    n_var = X.shape[1]
    suite = _suite(n_var)
    with suite.get_problem_by_function_dimension_instance(function, n_var, instance, observer) as f:
        return [f(x) for x in X]


@functools.cache
def _suite(n_var: int) -> Any:
    try:
        import cocoex
    except ImportError:
        raise InputError("the coco study needs COCO: pip install coco-experiment") from None
    cocoex.log_level("error")
    return cocoex.Suite("bbob-biobj", "", f"dimensions: {n_var}")
