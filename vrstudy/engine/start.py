"""The designs that a run starts from: those of `start`, and the `known` ones with their values."""

import dataclasses
import os
import re
import zipfile
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, InputError
from vrstudy._util.files import file_path
from vrstudy._util.labels import by_name
from vrstudy.analysis.result import Result, as_numbers, designs, labels, own_values
from vrstudy.engine.loading import load_run
from vrstudy.engine.settings import MAX_POPULATION
from vrstudy.engine.tell_values import told_values
from vrstudy.problems import Problem, PymooProblem, outputs

MOST_GENES = 1_000_000  # of the known designs. Every save of a checkpoint writes them.
_OF_OUR_TABLES = re.compile(r"(violation|optimal|family|distance|meets|miss|evaluation)_*")


def start_designs(start: Any, problem: Problem, what: str = "start") -> Floats:
    """Read the argument `start`, and return its designs in the form of `run.X`."""
    if start is None:
        return np.empty((0, problem.n_var))
    if isinstance(start := _opened(start, what), Result):
        import pandas as pd

        names, declared = start.settings["variable_names"], "variables" in start.settings
        start = own_values(start) if declared else pd.DataFrame(designs(start), columns=names)
    return problem._allowed(start, what)


def known_designs(known: Any, problem: Problem) -> tuple[Floats, Floats]:
    """Read the argument `known`. Return the codes, and each one's objectives and violation."""
    if known is None:
        return np.empty((0, problem.n_var)), np.empty((0, 1))
    import pandas as pd

    if isinstance(known := _opened(known, "known"), Result):
        run = with_all_designs(known)
        X = start_designs(run, problem, "known")
        told, stated = pd.DataFrame(run.F, columns=labels(run)[1]), run.violation
    else:
        X, told, stated = _read_table(known, problem)
    X = problem._variables.of_numbers(X)
    if stated is None:
        values = told_values(told, X, problem, problem.n_obj, "known")
    else:
        F = outputs.as_numbers(
            by_name(told, problem.objective_names, "known", others=False), "known"
        )
        outputs.check_count(F.shape[1], problem.n_obj, 0, "known")
        values = np.c_[F, _violations(X, stated, problem)]
    rows = best_rows(values, problem, len(known.F) if isinstance(known, Result) else 0)
    return X[rows], values[rows]


def with_all_designs(run: Result) -> Result:
    """The run's population, followed by each further design that its record holds."""
    if not (run._record and len(rows := run._record.evaluated)) or run.X is None:
        return run
    codes, F = np.split(rows[:, 1:-1], [run.X.shape[1]], axis=1)
    X = np.r_[run.X, as_numbers(codes, run.settings)]
    kept = np.union1d(np.arange(len(run.X)), np.unique(X, axis=0, return_index=True)[1])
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


def _opened(given: Any, what: str) -> Any:
    if not isinstance(given, str | os.PathLike):
        return given
    if not zipfile.is_zipfile(path := file_path(given, what)):
        cause = (
            "is another kind of file: give a table as a DataFrame"
            if path.is_file()
            else "is no file"
        )
        raise InputError(
            f"{what} can be the file of a saved run or a checkpoint, but {given} {cause}"
        )
    return load_run(path)


def _read_table(known: Any, problem: Problem) -> tuple[Floats, Any, Any]:
    """Return the designs, the columns of values, and the column `violation` if there is one."""
    import pandas as pd

    names = problem._variables.names
    try:
        table = pd.DataFrame(known)
    except (TypeError, ValueError):
        table = pd.DataFrame()
    if not set(names) < set(table):
        raise InputError(f"known must be a run, or a table with values and the columns {names}")
    named = {*names, *(problem.objective_names or ())}
    ours = [name for name in table if name not in named and _OF_OUR_TABLES.fullmatch(str(name))]
    told = table.drop(columns=[*names, *ours])
    stated = next((table[name] for name in ours if name.startswith("violation")), None)
    objectives = problem.objective_names or told.filter(regex=r"^f\d+$").columns
    others = [str(name) for name in told if name not in objectives]
    if 0 < len(others) < told.shape[1] and len(others) != problem.n_constraints * (stated is None):
        raise InputError(f"known has the columns {', '.join(others)}, which are no objectives")
    return problem._allowed(table[names], "known"), told, stated


def _violations(X: Floats, stated: Any, problem: Problem) -> Floats:
    """The separate constraints are called again, since a limit may have changed."""
    stated = outputs.as_numbers(stated, "the violation of known")
    if isinstance(problem, PymooProblem):  # Its constraints come only with its objectives.
        return stated
    now = problem._violations(X, X[:, :0])
    return np.maximum(now, stated) if problem.n_constraints else now
