"""A `Job` holds all that is needed to make a run, or to repeat it as far as it has got."""

import hashlib
import secrets
from typing import Any, NamedTuple

import numpy as np

from vrstudy._util.checks import Floats, InputError, warn, whole_number
from vrstudy.algorithms import get_algorithm, localvr
from vrstudy.algorithms.base import Algorithm
from vrstudy.algorithms.localvr.search import GENERATIONS, SMALLEST
from vrstudy.analysis.result import sample_of
from vrstudy.engine.settings import (
    MAX_EVALUATIONS,
    MAX_POPULATION,
    POPULATION,
    checked_settings,
    own_population,
    with_protocol,
)
from vrstudy.engine.start import best_rows, known_designs, start_designs, with_all_designs
from vrstudy.problems import Problem, get_problem

# The size of a record is evaluations * (variables + objectives). Each of those numbers takes up to
# 24 bytes, so these limits come to about 120 MB and 5 GB.
DEFAULT_RECORD, LARGEST_RECORD = 5_000_000, 200_000_000


class Job(NamedTuple):
    problem: Problem
    algorithm: Algorithm
    seed: int
    seed_was_drawn: bool  # If so, the seed of a checkpoint takes its place.
    settings: dict[str, Any]
    keeps_evaluations: bool
    keeps_history: bool
    start: Floats  # the codes that begin the first population
    known: Floats  # the objectives and violation of the first of those

    # The other fields come from a checkpoint.
    so_far: Any = None  # the `Run` up to here
    waiting: Any = None  # the designs that wait for their values
    log: Floats | None = None  # It repeats the run from its `start`. See `Ledger`.
    spent_before: int = 0  # the evaluations before that start, if the run was `restarted`


def checked_job(
    problem: Any,
    algorithm: Any,
    seed: Any,
    population: Any,
    evaluations: Any,
    protocol: Any,
    start: Any,
    known: Any,
    record: Any,
) -> Job:
    """Check the arguments of `minimize` or `Optimizer`, before any work is done."""
    problem = get_problem(problem)
    algorithm = get_algorithm(algorithm)._suited_to(problem)
    population, evaluations = with_protocol(problem, protocol, population, evaluations)
    budget = whole_number(evaluations, "evaluations", 1, MAX_EVALUATIONS)
    given = start_designs(start, problem)
    known_X, values = known_designs(known, problem)
    if whole_number(len(given), "the number of designs in start", 0, MAX_POPULATION) > budget:
        raise InputError(
            f"evaluations = {budget} cannot pay for the {len(given)} designs of start, which are "
            "all evaluated: raise evaluations or give fewer"
        )

    size = population
    if population is None:
        size = own_population(algorithm) or POPULATION
        if algorithm.loop is localvr.loop:  # A small budget still needs enough generations.
            affordable = max(len(values) + budget, 2)
            size = min(max(budget // GENERATIONS, SMALLEST), size, affordable)
    settings = checked_settings(problem, algorithm, size, budget, len(values))
    if population is None and algorithm.loop is localvr.loop and size < POPULATION:
        settings["places"] = POPULATION  # Its generations are small, but its result need not be.

    X = np.r_[known_X, problem._variables.of_numbers(given)]
    if len(X):
        content = given.tobytes() + known_X.tobytes() + values.tobytes()
        settings |= {"start": len(X), "start_digest": hashlib.sha256(content).hexdigest()[:16]}
    if lost := problem._variables.lost_values(given):
        settings["start_values"] = lost

    if record not in (True, False, None):
        raise InputError(f"record must be True, False or None, not {record!r}")
    if record and budget > rows_in(LARGEST_RECORD, problem):
        raise InputError(
            f"a record of {budget:,} evaluations of {problem.n_var} variables would not fit in "
            "memory: lower evaluations, or leave out record"
        )
    keeps = record, record
    if record is None:
        keeps = not problem._built_in and budget <= rows_in(DEFAULT_RECORD, problem), True

    drawn = seed is None
    seed = secrets.randbits(32) if drawn else whole_number(seed, "seed", 0)
    return Job(problem._remembering(lost), algorithm, seed, drawn, settings, *keeps, X, values)


def rows_in(numbers: int, problem: Problem) -> int:
    """How many evaluations a record of this size holds."""
    return numbers // (problem.n_var + (problem.n_obj or 2))


def restarted(job: Job) -> Job:
    """Begin anew from the saved designs with their values, and from those that wait."""
    run = job.so_far
    warn(
        f"{run.algorithm} cannot repeat the {run.evaluations:,} evaluations of its checkpoint "
        "here, so it goes on from the saved designs and their values"
    )
    if len(rows := run._record.evaluated):  # The designs that wait leave gaps in the numbers.
        rows[:, 0] = np.minimum(rows[:, 0], np.arange(-len(rows), 0) + run.evaluations)
    X, values = np.hsplit(sample_of(with_all_designs(run)), [job.problem.n_var])
    best = best_rows(values, job.problem, len(run.F))
    start = np.r_[X[best], job.waiting]
    return job._replace(start=start, known=values[best], log=None, spent_before=run.evaluations)
