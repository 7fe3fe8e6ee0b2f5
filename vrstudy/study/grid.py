"""A grid of problems and algorithms: its cells, their seeds and their files."""

import dataclasses
import functools
import hashlib
import json
import os
import shlex
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from vrstudy._util.checks import InputError, whole_number
from vrstudy._util.files import Folder, is_shipped
from vrstudy._util.processes import packed
from vrstudy._util.user_file import names_a_file
from vrstudy.algorithms import PAPER, get_algorithm
from vrstudy.algorithms.base import Algorithm
from vrstudy.algorithms.rivals.omni_optimizer import OMNI_OPTIMIZER
from vrstudy.engine.algorithm_code import algorithm_code
from vrstudy.engine.code_digest import code_digest
from vrstudy.engine.fingerprint import fingerprint
from vrstudy.engine.loading import read_runs
from vrstudy.engine.run import Run
from vrstudy.engine.settings import (
    EVALUATIONS,
    POPULATION,
    checked_settings,
    own_population,
    with_protocol,
)
from vrstudy.problems import FAMILIES, MULTIMODAL, STANDARD, TURNED, TYPE_III, Problem, get_problem
from vrstudy.problems.benchmarks.published import Published
from vrstudy.study.store import file_for

MAX_RUNS = 10_000
PROBLEM_GROUPS = {
    "all": (*STANDARD, *TYPE_III),
    "standard": STANDARD,
    "type-iii": TYPE_III,
    "multimodal": MULTIMODAL,
    **{f"multimodal-{family}": names for family, names in FAMILIES.items()},
    "multimodal-turned": TURNED,
}
ALGORITHM_GROUPS = {"all": PAPER}
RECOMPUTED = Path("recomputed")  # in the working folder, for what the shipped data lacks


class NotSaved(InputError):
    """Runs or scores are missing, and can be made."""


@dataclasses.dataclass(frozen=True)
class Cell:
    """The runs of one algorithm on one problem."""

    problem: Problem
    algorithm: Algorithm
    settings: dict[str, Any]
    runs: int
    reload: str | None = None  # `my_file.py:name`, if only that can take the problem to a worker

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | ({"problem": _Reloaded(self.reload)} if self.reload else {})

    def seed(self, number: int) -> int:
        """It follows from the run's identity alone, so it is the same wherever the run is made."""
        identity = [self.settings["base_seed"], self.problem.name, self.algorithm.name, number]
        return int(hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:8], 16)

    def file(self, folder: Folder) -> Path:
        return file_for(folder, self.problem.name, self.algorithm.name, self.settings)

    def saved(self, folder: Folder) -> list[Run]:
        path = self.file(folder)
        runs = read_runs(path) if path.exists() else []
        if any(file_for(folder, run.problem, run.algorithm, run.settings) != path for run in runs):
            raise InputError(f"{path} holds runs of other settings than its name says: rename it")
        return [run for run in runs if (run.number or 0) <= self.runs]

    def missing(self, folder: Folder, whole: bool = False, curves: bool = False) -> list[int]:
        """The numbers of the runs that are not saved, or lack the designs or curves asked for."""
        runs = (run for run in self.saved(folder) if run.X is not None or not whole)
        saved = {run.number for run in runs if run._record is not None or not curves}
        return sorted(set(range(1, self.runs + 1)) - saved)

    @property
    def has_users_code(self) -> bool:
        return not self.problem._built_in or "algorithm_code" in self.settings


class _Reloaded(NamedTuple):
    reference: str

    def __reduce__(self) -> tuple[Any, ...]:
        return _loaded_once, (self.reference,)


@functools.cache
def _loaded_once(reference: str) -> Problem:
    return get_problem(reference)


def _reload(name: Any, problem: Problem) -> str | None:
    if not names_a_file(name):
        return None
    try:
        packed(problem, problem.name)
    except InputError:  # it may hold a lock, a cache or a library that was loaded with ctypes
        return os.path.abspath(os.path.expanduser(name))
    return None


def plan(
    problems: Any = "all",
    algorithms: Any = "all",
    runs: Any = 30,
    population: Any = None,
    evaluations: Any = None,
    seed: Any = 0,
    n_obj: int | None = None,
    protocol: Any = False,
) -> list[Cell]:
    """Check a whole grid before any of it runs."""
    runs, seed = whole_number(runs, "runs", 1, MAX_RUNS), whole_number(seed, "seed", 0)
    chosen = [get_algorithm(each) for each in listed(algorithms, ALGORITHM_GROUPS, "algorithms")]
    codes = [algorithm_code(algorithm) for algorithm in chosen]
    for doubt in filter(None, (code.doubt for code in codes)):
        message = f"no saved run is reused, for a grid cannot tell whether {doubt}"
        warnings.warn(message, RuntimeWarning, stacklevel=3)
    if population is None and not protocol:
        population = next(filter(None, map(own_population, chosen)), POPULATION)
    cells: dict[tuple[str, str], Cell] = {}
    for name in listed(problems, PROBLEM_GROUPS, "problems"):
        problem, edition = get_problem(name, n_obj), {}
        reload = _reload(name, problem)
        sizes = with_protocol(problem, protocol, population, evaluations)
        if not problem._built_in and problem.version is None:
            edition["problem_code"] = f"{code_digest(problem._code)}-{fingerprint(problem._code)}"
        for given, code in zip(chosen, codes, strict=True):
            algorithm = given._suited_to(problem)
            settings = checked_settings(problem, algorithm, *sizes)
            settings["base_seed"] = seed
            if problem.function is None:
                raise InputError(f"{problem.name} has no function, which a grid needs")
            settings |= edition
            if code.digest:
                settings["algorithm_code"] = code.digest
            if algorithm == OMNI_OPTIMIZER and (problem.constraints or np.any(problem.maximize)):
                settings["revision"] = 2  # runs saved without it ignored both, and are not reused
            cell = Cell(problem, algorithm, settings, runs, reload)
            if cells.setdefault((problem.name, algorithm.name), cell).settings != settings:
                raise InputError(
                    f"two problems are named {problem.name}, or two algorithms {algorithm.name}: "
                    "give each a name of its own"
                )
    if evaluations is None and not protocol:
        _warn_of_protocols([cell.problem for cell in cells.values()])
    return list(cells.values())


def _warn_of_protocols(problems: list[Problem]) -> None:
    """Scores at another budget look like the published ones, but cannot be compared with them."""
    if problem := next((each for each in problems if isinstance(each, Published)), None):
        population, evaluations = problem._protocol
        message = (
            f"{problem.name} gets the default of {EVALUATIONS:,} evaluations, but its protocol is "
            f"{evaluations:,} at a population of {population}: ask for protocol=True "
            "(--protocol), or give evaluations"
        )
        warnings.warn(message, RuntimeWarning, stacklevel=4)


def by_problem(cells: Iterable[Cell]) -> list[list[Cell]]:
    groups: dict[int, list[Cell]] = {}
    for cell in cells:
        groups.setdefault(id(cell.problem), []).append(cell)
    return list(groups.values())


def require(cells: list[Cell], folder: Folder) -> None:
    """Fail unless every run of the grid is saved, naming the command that makes the rest."""
    gaps = [(cell, missing) for cell in cells if (missing := cell.missing(folder))]
    if not gaps:
        return
    shown = [f"{cell.algorithm.name} on {cell.problem.name} ({len(gap)})" for cell, gap in gaps[:4]]
    more = f" and {len(gaps) - 4} more pairs" if len(gaps) > 4 else ""
    first = gaps[0][0]
    options = {
        "problems": ",".join(dict.fromkeys(cell.problem.name for cell, _ in gaps)),
        "algorithms": ",".join(dict.fromkeys(cell.algorithm.name for cell, _ in gaps)),
        "runs": first.runs,
        "population": first.settings["population"],
        "evaluations": first.settings["evaluations"],
        "out": RECOMPUTED / "runs" if is_shipped(folder) else folder,
    }
    command = " ".join(f"--{name} {shlex.quote(str(value))}" for name, value in options.items())
    raise NotSaved(
        f"{sum(len(gap) for _, gap in gaps):,} runs are missing from {folder}: "
        f"{', '.join(shown)}{more}. Make them with: vrstudy run {command}"
    )


def listed(given: Any, groups: Any, what: str) -> list[Any]:
    """One item, a list, or names separated by commas. A group's name stands for its members."""
    if isinstance(given, str):
        given = [name.strip() for name in given.split(",") if name.strip()]
    items = list(given) if isinstance(given, Iterable) else [given]
    if not items:
        raise InputError(f"no {what} were given")
    grouped = (
        groups.get(each.lower(), [each]) if isinstance(each, str) else [each] for each in items
    )
    return [member for group in grouped for member in group]
