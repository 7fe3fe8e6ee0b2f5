"""Checks the arguments of `minimize` and `Optimizer` before any work is done."""

import dataclasses
import hashlib
import os
import secrets
import zipfile
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, InputError, whole_number
from vrstudy._util.files import file_path
from vrstudy.algorithms import get_algorithm
from vrstudy.algorithms.base import Algorithm
from vrstudy.analysis.result import Result, designs, own_values
from vrstudy.engine.ledger import State
from vrstudy.engine.loading import load_run
from vrstudy.engine.run import Run
from vrstudy.engine.settings import (
    MAX_POPULATION,
    checked_settings,
    default_population,
    versions,
    with_protocol,
)
from vrstudy.problems import Problem, get_problem


@dataclasses.dataclass(frozen=True)
class Job:
    problem: Problem
    algorithm: Algorithm
    seed: int
    settings: dict[str, Any]
    start: Floats  # the codes of the designs that the user gave to start from

    def as_run(self, state: State) -> Run:
        names = self.problem.name, self.algorithm.name
        return state.as_run(*names, self.seed, self.settings, dict(versions()))


def checked_job(
    problem: Any,
    algorithm: Any,
    seed: Any,
    population: Any,
    evaluations: Any,
    start: Any,
    protocol: Any = False,
) -> Job:
    problem = get_problem(problem)
    algorithm = get_algorithm(algorithm)._suited_to(problem)
    population, evaluations = with_protocol(problem, protocol, population, evaluations)
    population = default_population(algorithm, evaluations) if population is None else population
    settings = checked_settings(problem, algorithm, population, evaluations)
    seed = secrets.randbits(32) if seed is None else whole_number(seed, "seed", 0)
    given = _start_designs(start, problem)
    if len(given) > settings["evaluations"]:
        raise InputError(
            f"evaluations = {settings['evaluations']} cannot pay for the {len(given)} designs of "
            "start, which are all evaluated: raise evaluations or give fewer"
        )
    if len(given):
        count = whole_number(len(given), "the number of designs in start", 1, MAX_POPULATION)
        digest = hashlib.sha256(given.tobytes()).hexdigest()[:16]
        settings |= {"start": count, "start_digest": digest}
    variables = problem._variables
    if lost := variables.lost_values(given):
        settings["start_values"] = lost
    return Job(problem._remembering(lost), algorithm, seed, settings, variables.of_numbers(given))


def _start_designs(start: Any, problem: Problem) -> Floats:
    """Read the argument `start`, and return its designs in the form of `run.X`."""
    if start is None:
        return np.empty((0, problem.n_var))
    if isinstance(start, str | os.PathLike):
        if not zipfile.is_zipfile(path := file_path(start, "start")):
            other = "is another kind of file: give a table as a DataFrame"
            cause = other if path.is_file() else "is no file"
            raise InputError(
                "start must be rows of numbers, a run, or the file of a saved run or a checkpoint, "
                f"but {start} {cause}"
            )
        start = load_run(start)
    if isinstance(start, Result):
        import pandas as pd

        names, declared = start.settings["variable_names"], "variables" in start.settings
        start = own_values(start) if declared else pd.DataFrame(designs(start), columns=names)
    return problem._allowed(start, "start")
