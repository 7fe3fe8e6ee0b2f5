"""How Local-VR handles an equality constraint, whose feasible designs lie in a very thin shell.

If feasible designs always won, the first few to hit the shell would take over the population, and
their children would not get far along it. So until the end, a design that is nearly feasible is
*excused*: it competes as if it were feasible. The population then nears the whole shell at once.
"""

import contextlib
from collections.abc import Iterator

import numpy as np

from vrstudy._util.checks import Floats, Mask
from vrstudy.algorithms.localvr import constants as c
from vrstudy.algorithms.parts.adapter import Population
from vrstudy.algorithms.parts.fitnesses import fitness_arrays


def excused(violation: Floats, k: int, t: float) -> Mask:
    """Mark the least violating designs, which compete for the k places. They get fewer with t."""
    place = min(int(k * (1 + c.EXCUSED * (1 - t))), len(violation) - 1)
    failed = violation == np.inf  # A failed evaluation has no objectives to compete with.
    return (violation <= np.sort(violation)[place]) & ~failed & (t < 1)


@contextlib.contextmanager
def excusing(individuals: Population, k: int, t: float) -> Iterator[None]:
    """Within the block, DEAP individuals that are `excused` have no violation."""
    rows = np.flatnonzero(excused(fitness_arrays(individuals)[1], k, t))
    saved = [(individuals[i].fitness, individuals[i].fitness.violation) for i in rows]
    try:
        for fitness, _ in saved:
            fitness.violation = 0.0
        yield
    finally:
        for fitness, violation in saved:
            fitness.violation = violation
