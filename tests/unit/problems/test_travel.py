"""A problem is the same after a copy, a pickle, or the way to a worker."""

import copy
import os
import threading
from multiprocessing.pool import ThreadPool

import numpy as np
import pytest
from helpers import SMALL, bowls, contents
from pymoo.constraints.as_obj import ConstraintsAsObjective
from pymoo.constraints.from_bounds import ConstraintsFromBounds
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.problem import ElementwiseProblem
from pymoo.parallelization.starmap import StarmapParallelization
from pymoo.problems import get_problem as pymoo_problem

from vrstudy import InputError, Problem, RunsFailed, get_problem, load_runs, minimize, run_grid
from vrstudy.engine.pickling import pickled, unpickled
from vrstudy.problems.benchmarks.benchmark import Benchmark, kernel

BOX = [-2, -2], [2, 2]
GRID = {"runs": 2, "progress": False, **SMALL}
COPIES = [copy.copy, copy.deepcopy, lambda problem: unpickled(pickled(problem))]


@pytest.mark.parametrize("twin_of", COPIES)
@pytest.mark.parametrize(
    ("change", "own"),
    [
        ({}, False),
        ({"variable_names": ["a", "b"], "maximize": True, "lower": np.array([-1.0, -1.0])}, False),
        ({"constraints": (lambda X: 5 - X[:, 0],)}, True),
        ({"name": "mine"}, True),
        ({"function": lambda X: X}, True),
    ],
)
def test_a_benchmark_keeps_its_changes(twin_of, change, own):
    problem = get_problem("RPH1")
    vars(problem).update(change)
    run, again = (minimize(each, seed=1, **SMALL) for each in (problem, twin_of(problem)))
    assert (contents([run]), run.settings) == (contents([again]), again.settings)
    assert run.settings.get("own_problem", False) == own
    assert np.array_equal(run.F, run.X) == ("function" in change)


@pytest.mark.slow
def test_a_users_benchmark_needs_no_file_and_no_registry(tmp_path):
    exec("def twins(x, f): f[0], f[1] = x[0], 1 - x[0] + x[1] ** 2", names := {})
    problem = Benchmark("Twins", kernel(names["twins"]), *BOX, 2, lambda: np.eye(2))
    for run in run_grid([problem], "NSGA-II", tmp_path, workers=2, **GRID):
        assert np.allclose(run.F, np.c_[run.X[:, 0], 1 - run.X[:, 0] + run.X[:, 1] ** 2])


class Priced(ElementwiseProblem):
    def __init__(self, **options):
        leave = {"exclude_from_serialization": ["price", "lock"]}
        super().__init__(n_var=2, n_obj=2, n_ieq_constr=1, xl=-2, xu=2, **leave, **options)
        self.price, self.lock = 100, None

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"], out["G"] = np.multiply(bowls(x), self.price or 1), [1 - x[1]]


def test_a_pymoo_problem_keeps_what_pymoo_would_drop():
    with ThreadPool(1) as pool:
        source = Priced(elementwise_runner=StarmapParallelization(pool.starmap))
        source.lock = threading.Lock()
        twin = unpickled(pickled(get_problem(source)))
        assert copy.copy(get_problem(source)).source is source
    assert twin.evaluate([1, 0]).tolist() == [100, 0]


@pytest.mark.parametrize("wrapper", [ConstraintsAsObjective, ConstraintsFromBounds])
@pytest.mark.parametrize("twin_of", COPIES)
def test_pymoos_wrappers_give_the_values_that_its_own_evaluator_gets(wrapper, twin_of):
    source = wrapper(pymoo_problem("bnh"))
    run = minimize(twin_of(get_problem(source)), "NSGA-II", seed=1, **SMALL)
    theirs = Evaluator().eval(source, Population.new(X=run.X))
    assert np.array_equal(run.F, theirs.get("F"))
    assert np.allclose(run.violation, theirs.get("CV")[:, 0])


PRICES = {"steel": 1}


def priced(x):
    return np.multiply(bowls(x), PRICES["steel"])


def test_what_cannot_be_pickled_needs_one_worker(tmp_path):
    lock = threading.Lock()
    problems = [Problem(lambda x: lock and bowls(x), *BOX)]
    with pytest.raises(InputError, match="cannot be sent to a worker"):
        run_grid(problems, "NSGA-II", tmp_path, workers=2, **GRID)
    assert len(run_grid(problems, "NSGA-II", tmp_path, workers=1, **GRID)) == 2


class SolverError(Exception):
    def __init__(self, code, log):
        super().__init__(f"exit {code}: {log}")


def failing(x):
    raise SolverError(3, "no mesh")


def deadly(x):
    os._exit(3)


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2])
def test_neither_an_odd_error_nor_a_death_stops_the_other_runs(workers, tmp_path):
    problems = [Problem(function, *BOX) for function in (deadly, failing, priced)]
    with pytest.raises(RunsFailed, match="4 of 6 runs failed") as caught:
        run_grid(problems, "NSGA-II", tmp_path, workers=workers, **GRID)
    assert str(caught.value).count("SolverError: exit 3: no mesh") == 2
    assert [run.problem for run in load_runs(tmp_path)] == ["priced"] * 2


@pytest.mark.slow
def test_a_file_that_cannot_be_pickled_is_loaded_by_the_worker(tmp_path):
    (file := tmp_path / "mine.py").write_text(
        "import ctypes, os, vrstudy\n"
        "handle = ctypes.pointer(ctypes.c_int(1))\n"
        "def function(x): return x[0] * handle[0], os.getpid()\n"
        "problem = vrstudy.Problem(function, [0], [1], version=1)\n"
    )
    runs = run_grid(f"{file}:problem", "NSGA-II", tmp_path, workers=1, **GRID)
    assert os.getpid() not in runs[0].F
