"""The compiled engine: replays a DEAP run bit for bit, on built-in problems and stock operators."""

from collections.abc import Iterator

from vrstudy._checks import Floats
from vrstudy.algorithms import is_built_in
from vrstudy.algorithms.base import Algorithm
from vrstudy.compiled import loops
from vrstudy.compiled.replay import Replay
from vrstudy.problems import Problem
from vrstudy.problems.benchmark import Benchmark

_REPLAYS = {
    "NSGA-II": loops.replay_nsga2,
    "NSGA-III": loops.replay_nsga3,
    "Local-VR": loops.replay_localvr,
    "MOEA/D": loops.replay_moead,
    "SMS-EMOA": loops.replay_smsemoa,
}


def applies(problem: Problem, algorithm: Algorithm) -> bool:
    plain = isinstance(problem, Benchmark) and not problem.constraints and not problem.maximize
    return is_built_in(algorithm) and plain and bool((problem.lower < problem.upper).all())


def generations(
    problem: Problem, algorithm: Algorithm, size: int, evaluations: int, seed: int
) -> Iterator[tuple[tuple[Floats, Floats], int]]:
    """(X, F) and the evaluations spent, after each generation. The arrays may be reused."""
    assert isinstance(problem, Benchmark)
    replay = Replay(problem, algorithm, size, evaluations, seed)
    host = algorithm.name.split("+")[0].removeprefix("VR-")
    for population in _REPLAYS[host](replay):
        yield population, evaluations - replay.left
