"""What a run is asked to do, checked before any of it is done."""

import dataclasses
import hashlib
import secrets
import warnings
from typing import Any

from vrstudy._checks import Floats, InputError, whole_number
from vrstudy.algorithms import get_algorithm
from vrstudy.algorithms.base import Algorithm
from vrstudy.compiled.replay import Replay
from vrstudy.problems import Problem, get_problem
from vrstudy.problems.start import start_designs
from vrstudy.run import Run
from vrstudy.settings import MAX_POPULATION, checked_settings, versions


@dataclasses.dataclass(frozen=True)
class Job:
    problem: Problem
    algorithm: Algorithm
    seed: int
    settings: dict[str, Any]
    start: Floats

    def replay(self, state: dict[str, Any] | None = None) -> Replay:
        """The array engine at the beginning, or at a saved state."""
        sizes = self.settings["population"], self.settings["evaluations"]
        replay = Replay(self.problem, self.algorithm, *sizes, self.seed, self.start)
        if state:
            replay.restore(state)
        return replay

    def as_run(self, X: Floats, F: Floats, violation: Floats, spent: int) -> Run:
        names = self.problem.name, self.algorithm.name
        return Run(X, F, *names, self.seed, spent, violation, self.settings, dict(versions()))


def checked_job(
    problem: Any, algorithm: Any, seed: Any, population: Any, evaluations: Any, start: Any
) -> Job:
    problem, algorithm = get_problem(problem), get_algorithm(algorithm)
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
    return Job(problem, algorithm, seed, settings, designs)


def warn_of_failures(run: Run, not_finite: int) -> None:
    if not_finite:
        message = f"{not_finite} of {run.evaluations} evaluations gave NaN or infinite objectives"
        warnings.warn(f"{message}; they were ranked last", RuntimeWarning, stacklevel=3)
    if run.violation.min() > 0 and not_finite < run.evaluations:
        message = f"no feasible design was found; the least violation is {run.violation.min():.3g}"
        warnings.warn(message, RuntimeWarning, stacklevel=3)
