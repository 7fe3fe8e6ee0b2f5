"""Checks the arguments of `minimize` and `Optimizer` before any work is done."""

import dataclasses
import hashlib
import secrets
from typing import Any

import numpy as np

from vrstudy._util.checks import InputError, whole_number
from vrstudy.algorithms import get_algorithm, localvr
from vrstudy.algorithms.base import Algorithm
from vrstudy.engine.checkpoint_file import Start
from vrstudy.engine.settings import (
    MAX_POPULATION,
    POPULATION,
    checked_settings,
    default_population,
    with_protocol,
)
from vrstudy.engine.start import known_designs, start_designs
from vrstudy.problems import Problem, get_problem


@dataclasses.dataclass(frozen=True)
class Job:
    problem: Problem
    algorithm: Algorithm
    seed: int
    settings: dict[str, Any]
    start: Start


def checked_job(
    problem: Any,
    algorithm: Any,
    seed: Any,
    population: Any,
    evaluations: Any,
    protocol: Any,
    start: Any,
    known: Any,
) -> Job:
    problem = get_problem(problem)
    algorithm = get_algorithm(algorithm)._suited_to(problem)
    population, evaluations = with_protocol(problem, protocol, population, evaluations)
    given, (known_X, values) = start_designs(start, problem), known_designs(known, problem)
    if unnamed := population is None:
        population = default_population(algorithm, evaluations, len(values))
    settings = checked_settings(problem, algorithm, population, evaluations, len(values))
    if unnamed and algorithm.loop is localvr.loop and population < POPULATION:
        settings["places"] = POPULATION  # Its generations are small, but its result need not be.
    seed = secrets.randbits(32) if seed is None else whole_number(seed, "seed", 0)
    whole_number(len(given), "the number of designs in start", 0, MAX_POPULATION)
    if len(given) > settings["evaluations"]:
        raise InputError(
            f"evaluations = {settings['evaluations']} cannot pay for the {len(given)} designs of "
            "start, which are all evaluated: raise evaluations or give fewer"
        )
    X = np.r_[known_X, problem._variables.of_numbers(given)]
    if len(X):
        content = b"".join(part.tobytes() for part in (given, known_X, values))
        settings |= {"start": len(X), "start_digest": hashlib.sha256(content).hexdigest()[:16]}
    if lost := problem._variables.lost_values(given):
        settings["start_values"] = lost
    return Job(problem._remembering(lost), algorithm, seed, settings, Start(X, values))
