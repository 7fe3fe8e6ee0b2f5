"""The compiled engine: replays a DEAP run bit for bit, on built-in problems and stock operators."""

from collections.abc import Iterator

from vrstudy._checks import Floats
from vrstudy.algorithms import is_built_in
from vrstudy.algorithms.base import Algorithm
from vrstudy.compiled import generational, moead, smsemoa
from vrstudy.compiled.replay import Replay
from vrstudy.problems import Problem
from vrstudy.problems.benchmark import Benchmark

_REPLAYS = {
    "NSGA-II": generational.replay_nsga2,
    "NSGA-III": generational.replay_nsga3,
    "Local-VR": generational.replay_localvr,
    "MOEA/D": moead.replay,
    "SMS-EMOA": smsemoa.replay,
}


def _host(algorithm: Algorithm) -> str:
    return algorithm.name.split("+")[0].removeprefix("VR-")


def applies(problem: Problem, algorithm: Algorithm) -> bool:
    plain = isinstance(problem, Benchmark) and not problem.constraints and not problem.maximize
    return is_built_in(algorithm) and plain and bool((problem.lower < problem.upper).all())


def generations(
    problem: Problem, algorithm: Algorithm, size: int, evaluations: int, seed: int
) -> Iterator[tuple[tuple[Floats, Floats], int]]:
    """(X, F) and the evaluations spent, after each generation. The arrays may be reused."""
    assert isinstance(problem, Benchmark)
    replay = Replay(problem, algorithm, size, evaluations, seed)
    for population in _REPLAYS[_host(algorithm)](replay):
        yield population, evaluations - replay.left
