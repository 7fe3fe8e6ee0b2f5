"""A run's record holds every evaluation, and the population of each generation."""

from typing import NamedTuple

import numpy as np

from vrstudy._util.checks import Floats

STAGES = 20  # A convergence curve has this many points after its first, one for each stage.


class Record(NamedTuple):
    """Two tables, in which each row holds a count, a design, its objectives and its violation.

    In `evaluated`, the count is the number of earlier evaluations. In `generations`, the rows of
    one population share a count, which is the number of evaluations spent by then.
    """

    evaluated: Floats
    generations: Floats


def stage_starts(budget: int) -> Floats:
    """The evaluations at which each stage begins. A run changes fastest in its short early ones."""
    return np.linspace(0, 1, STAGES + 1) ** 2 * budget


def thinned(record: Record, budget: int) -> Record:
    """Keep only what convergence curves need, which is the first generation of each stage."""
    counts = np.unique(record.generations[:, 0])
    stages = stage_starts(budget).searchsorted(counts, "right")
    firsts = np.unique(stages, return_index=True)[1]
    kept = record.generations[np.isin(record.generations[:, 0], counts[firsts])]
    return Record(kept[:0].copy(), kept)
