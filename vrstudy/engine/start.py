"""The designs that a run starts from: those of `start`, and the `known` ones with their values."""

import dataclasses
import os
import zipfile
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, InputError, Mask
from vrstudy._util.design_distances import first_rows
from vrstudy._util.files import file_path
from vrstudy.analysis.result import Result, as_numbers, designs, own_values
from vrstudy.engine.loading import load_run
from vrstudy.engine.settings import MAX_POPULATION
from vrstudy.engine.tell_values import told_values, without
from vrstudy.problems import Problem, PymooProblem, outputs
from vrstudy.problems.designs import OUR_COLUMNS

MOST_GENES = 1_000_000  # of the known designs. Every save of a checkpoint writes them.


def start_designs(start: Any, problem: Problem, what: str = "start") -> Floats:
    """Read the argument `start`, and return its designs in the form of `run.X`."""
    if start is None:
        return np.empty((0, problem.n_var))
    if _is_list_of_runs(start):
        X = np.concatenate([start_designs(run, problem, what) for run in start])
        return X[first_rows(X)]
    if isinstance(start := _opened(start, what), Result):
        start = own_values(start) if start.settings["variable_names"] else designs(start)
    return problem._allowed(start, what)[0]


def known_designs(known: Any, problem: Problem) -> tuple[Floats, Floats]:
    """Read the argument `known`. Return the codes, and each one's objectives and violation."""
    if known is None:
        return np.empty((0, problem.n_var)), np.empty((0, 1))
    runs = known if _is_list_of_runs(known) else [known]
    parts = zip(*(_read_known(run, problem) for run in runs), strict=True)
    X, values, returned = map(np.concatenate, parts)
    rows = first_rows(X) if len(runs) > 1 else np.arange(len(X))
    rows = np.r_[rows[returned[rows]], rows[~returned[rows]]]  # The final populations come first.
    rows = rows[best_rows(values[rows], problem, min(returned[rows].sum(), MAX_POPULATION))]
    return X[rows], values[rows]


def _read_known(known: Any, problem: Problem) -> tuple[Floats, Floats, Mask]:
    """Read one run or table. Return its codes and values, and mark a run's final population."""
    import pandas as pd

    population = 0
    if isinstance(known := _opened(known, "known"), Result):
        if (count := known.settings.get("n_constraints", 0)) != problem.n_constraints:
            raise InputError(f"known is a run with n_constraints = {count}: give it as start")
        population, known = len(known.F), with_all_designs(known)
        told = pd.DataFrame(known.F, columns=known.settings["objective_names"])
        stated = known.violation
    else:
        known, told, stated = _split_table(known, problem)
    X = problem._variables.of_numbers(start_designs(known, problem, "known"))
    if stated is None:
        values = told_values(told, X, problem, problem.n_obj, "known")
    else:
        F = outputs.table(told, len(X), "known", 0, problem._labels)
        outputs.check_count(F.shape[1], problem.n_obj, 0, "known")
        values = np.c_[F, _violations(X, stated, problem)]
    return X, values, np.arange(len(X)) < population


def with_all_designs(run: Result) -> Result:
    """The run's population, followed by each further design that its record holds."""
    if not (run._record and len(rows := run._record.evaluated)) or run.X is None:
        return run
    codes, F = np.split(rows[:, 1:-1], [run.X.shape[1]], axis=1)
    X = np.r_[run.X, as_numbers(codes, run.settings)]
    kept = np.union1d(np.arange(len(run.X)), first_rows(X))
    F, violation = np.r_[run.F, F], np.r_[run.violation, rows[:, -1]]
    return dataclasses.replace(run, X=X[kept], F=F[kept], violation=violation[kept])


def best_rows(values: Floats, problem: Problem, population: int) -> Any:
    """If a selection cannot take all rows, keep the first `population` and the best of the rest."""
    most = max(min(MAX_POPULATION, MOST_GENES // problem.n_var), population)
    if len(values) <= most:
        return slice(None)
    import moocore

    F = np.where(problem.maximize, -1, 1) * values[:, :-1]
    violation = np.where(np.isfinite(F).all(axis=1), values[:, -1], np.inf)
    F = np.where(violation[:, None] == 0, F, np.finfo(float).max)
    first = np.isin(np.arange(len(F)), [*range(population), *F.argmin(axis=0)])
    ties = np.random.default_rng(0).random(len(F))  # A front that is too large is thinned evenly.
    return np.sort(np.lexsort((ties, moocore.pareto_rank(F), violation, ~first))[:most])


def _is_list_of_runs(given: Any) -> bool:
    """Whether a list holds runs or their files. Other texts in a list are options of a design."""
    if not isinstance(given, list | tuple):
        return False
    return any(
        each.endswith(".npz") or zipfile.is_zipfile(each)
        if isinstance(each, str)
        else isinstance(each, Result | os.PathLike)
        for each in given
    )


def _opened(given: Any, what: str) -> Any:
    if not isinstance(given, str | os.PathLike):
        return given
    if (path := file_path(given, what)).is_file() and not zipfile.is_zipfile(path):
        raise InputError(f"{given} is no saved run and no checkpoint: give a table as a DataFrame")
    return load_run(path)


def _split_table(known: Any, problem: Problem) -> tuple[Any, Any, Any]:
    """Return the table, its columns of values, and its column `violation` if there is one."""
    import pandas as pd

    names = problem._variables.names
    try:
        table = pd.DataFrame(known)
    except (TypeError, ValueError):
        table = pd.DataFrame()
    if not set(names) < set(table):
        raise InputError(f"known must be a run, or a table with values and the columns {names}")
    named = {*names, *(problem.objective_names or ())}
    ours = [name for name in table if name not in named and OUR_COLUMNS.fullmatch(str(name))]
    stated = next((table[name] for name in ours if name.startswith("violation")), None)
    return table, without(table, names + ours), stated


def _violations(X: Floats, stated: Any, problem: Problem) -> Floats:
    """The separate constraints are called again, since a limit may have changed."""
    stated = outputs.as_numbers(stated, "the violation of known")
    if isinstance(problem, PymooProblem):  # Its constraints come only with its objectives.
        return stated
    now = problem._violations(X, X[:, :0])
    tell_all = problem.constraints and not problem.n_constraints
    return now if tell_all else np.maximum(now, stated)
