"""What a run is asked to do, checked before any of it is done."""

import dataclasses
import hashlib
import secrets
from typing import Any

from vrstudy._util.checks import Floats, InputError, whole_number
from vrstudy.algorithms import get_algorithm
from vrstudy.algorithms.base import Algorithm
from vrstudy.analysis.result import as_numbers
from vrstudy.engine.ledger import State
from vrstudy.engine.run import Run
from vrstudy.engine.settings import (
    MAX_POPULATION,
    checked_settings,
    default_population,
    versions,
    with_protocol,
)
from vrstudy.engine.start import start_designs
from vrstudy.problems import Problem, get_problem


@dataclasses.dataclass(frozen=True)
class Job:
    problem: Problem
    algorithm: Algorithm
    seed: int
    settings: dict[str, Any]
    start: Floats  # as codes

    def as_run(self, state: State) -> Run:
        state, problem, algorithm = state.with_known(), self.problem.name, self.algorithm.name
        X, F, violation = state.population
        made = self.seed, state.spent, violation, self.settings, dict(versions())
        return Run(as_numbers(X, self.settings), F, problem, algorithm, *made, _record=state.record)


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
    designs = start_designs(start, problem)
    if len(designs) > settings["evaluations"]:
        raise InputError(
            f"evaluations = {settings['evaluations']} cannot pay for the {len(designs)} designs of "
            "start, which are all evaluated: raise evaluations or give fewer"
        )
    if len(designs):
        count = whole_number(len(designs), "the number of designs in start", 1, MAX_POPULATION)
        digest = hashlib.sha256(designs.tobytes()).hexdigest()[:16]
        settings |= {"start": count, "start_digest": digest}
    variables = problem._variables
    if lost := variables.lost_values(designs):
        settings["start_values"] = lost
    return Job(problem._remembering(lost), algorithm, seed, settings, variables.of_numbers(designs))
