"""The global generators `random` and `np.random`, from which DEAP and noisy functions draw."""

import contextlib
import random
import threading
from collections.abc import Iterator

import numpy as np

from vrstudy._checks import Floats
from vrstudy.problems import Problem

_one_run_at_a_time = threading.RLock()


@contextlib.contextmanager
def borrowed_generators(seed: int) -> Iterator[None]:
    """Seed both for a run, and hand them back unchanged."""
    with _one_run_at_a_time:
        python_state, numpy_state = random.getstate(), np.random.get_state()
        random.seed(seed)
        np.random.seed(seed % 2**32)
        try:
            yield
        finally:
            random.setstate(python_state)
            np.random.set_state(numpy_state)


def seeded_call(problem: Problem, X: Floats, seed: int, number: int) -> tuple[Floats, bool]:
    """The values of X as a run's evaluation `number`, and whether the function drew any noise."""

    def reseed() -> None:
        random.seed(f"{seed} {number}")
        np.random.seed(random.getrandbits(32))

    reseed()
    untouched = random.random(), np.random.random()  # much quicker to compare than their states
    reseed()
    rows = problem._assess(X)
    return rows, (random.random(), np.random.random()) != untouched
