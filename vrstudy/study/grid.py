"""Plans a grid, which runs several algorithms on several problems, many times each.

Each pair of a problem and an algorithm is a *cell*. A cell knows its settings, the seeds of its
runs, and the file in which they are saved.
"""

import dataclasses
import hashlib
import json
import shlex
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from vrstudy._util.checks import InputError, warn, whole_number
from vrstudy._util.files import Folder, is_shipped
from vrstudy.algorithms import PAPER, get_algorithm
from vrstudy.algorithms.base import Algorithm
from vrstudy.algorithms.rivals.omni_optimizer import OMNI_OPTIMIZER
from vrstudy.engine.identity import algorithm_code, function_code
from vrstudy.engine.loading import read_runs
from vrstudy.engine.run import Run
from vrstudy.engine.settings import (
    EVALUATIONS,
    POPULATION,
    checked_settings,
    own_population,
    with_protocol,
)
from vrstudy.engine.user_code import digest
from vrstudy.problems import FAMILIES, MULTIMODAL, STANDARD, TURNED, TYPE_III, Problem, get_problem
from vrstudy.problems.benchmarks.published import Published
from vrstudy.study.store import file_for

MAX_RUNS = 10_000  # The runs of a cell share a file, which is rewritten at every save.
PROBLEM_GROUPS = {
    "all": (*STANDARD, *TYPE_III),
    "standard": STANDARD,
    "type-iii": TYPE_III,
    "multimodal": MULTIMODAL,
    **{f"multimodal-{family}": names for family, names in FAMILIES.items()},
    "multimodal-turned": TURNED,
}
ALGORITHM_GROUPS = {"all": PAPER}
RECOMPUTED = Path("recomputed")  # New runs go here, so that the shipped data never changes.


class NotSaved(InputError):
    """Runs or scores are missing, and can be made."""


@dataclasses.dataclass(frozen=True)
class Cell:
    """The runs of one algorithm on one problem."""

    problem: Problem
    algorithm: Algorithm
    settings: dict[str, Any]
    runs: int

    def seed(self, number: int) -> int:
        """The seed of one run. It does not depend on where or when the run is made."""
        identity = [self.settings["base_seed"], self.problem.name, self.algorithm.name, number]
        return int(hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:8], 16)

    def file(self, folder: Folder) -> Path:
        return file_for(folder, self.problem.name, self.algorithm.name, self.settings)

    def saved(self, folder: Folder) -> list[Run]:
        """Those of the cell's runs that `folder` holds."""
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
    """The cells of a grid. All its arguments are checked here, before any run is made."""
    runs, seed = whole_number(runs, "runs", 1, MAX_RUNS), whole_number(seed, "seed", 0)
    chosen = [get_algorithm(each) for each in listed(algorithms, ALGORITHM_GROUPS, "algorithms")]
    codes = [algorithm_code(algorithm) for algorithm in chosen]
    if population is None and not protocol:
        population = next(filter(None, map(own_population, chosen)), POPULATION)
    cells: dict[tuple[str, str], Cell] = {}
    unsized = []  # Without their published budgets, the scores of these would mislead.
    for name in listed(problems, PROBLEM_GROUPS, "problems"):
        problem = get_problem(name, n_obj)
        sizes = with_protocol(problem, protocol, population, evaluations)
        if problem.function is None:
            raise InputError(f"{problem.name} has no function, which a grid needs")
        if evaluations is None and not protocol and isinstance(problem, Published):
            unsized.append(problem)
        own: dict[str, Any] = {"base_seed": seed}
        if not problem._built_in and problem.version is None:
            own["problem_code"] = digest([function_code(problem), problem.constraints])
        for given, code in zip(chosen, codes, strict=True):
            algorithm = given._suited_to(problem)
            settings = checked_settings(problem, algorithm, *sizes) | own
            if code:
                settings["algorithm_code"] = code
            if algorithm == OMNI_OPTIMIZER and (problem.constraints or np.any(problem.maximize)):
                settings["revision"] = 2  # Revision 1 ignored both, so its runs are not reused.
            cell = Cell(problem, algorithm, settings, runs)
            if cells.setdefault((problem.name, algorithm.name), cell).settings != settings:
                raise InputError(
                    f"two problems are named {problem.name}, or two algorithms {algorithm.name}: "
                    "give each a name of its own"
                )
    if unsized:
        warn(
            f"{unsized[0].name} gets the default of {EVALUATIONS:,} evaluations, but its "
            f"protocol is {unsized[0]._protocol[1]:,} at a population of "
            f"{unsized[0]._protocol[0]}: ask for protocol=True (--protocol), or give evaluations"
        )
    return list(cells.values())


def by_problem(cells: Iterable[Cell]) -> list[list[Cell]]:
    """The cells in groups that share a problem."""
    groups: dict[int, list[Cell]] = {}
    for cell in cells:
        groups.setdefault(id(cell.problem), []).append(cell)
    return list(groups.values())


def require(cells: list[Cell], folder: Folder) -> None:
    """Fail unless every run of the grid is saved, naming the command that makes the rest."""
    gaps = [(cell, len(missing)) for cell in cells if (missing := cell.missing(folder))]
    if not gaps:
        return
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
        f"{folder} lacks {sum(count for _, count in gaps):,} of the runs, starting with "
        f"{first.algorithm.name} on {first.problem.name}. To make the rest: vrstudy run {command}"
    )


def listed(given: Any, groups: Any, what: str) -> list[Any]:
    """Make a list of one item, of several, or of names separated by commas.

    The name of one of the `groups`, such as "all", is replaced by its members.
    """
    if isinstance(given, str):
        given = [name.strip() for name in given.split(",") if name.strip()]
    items = list(given) if isinstance(given, Iterable) else [given]
    if not items:
        raise InputError(f"no {what} were given")
    grouped = (
        groups.get(each.lower(), [each]) if isinstance(each, str) else [each] for each in items
    )
    return [member for group in grouped for member in group]
