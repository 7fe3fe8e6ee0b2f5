"""What a run remembers of its course: every evaluation, and the population of each generation."""

from typing import NamedTuple

import numpy as np

from vrstudy._util.checks import Floats

STAGES = 20  # A curve of scores has so many points after its first.


class Record(NamedTuple):
    """Two tables. A row of either holds a count, a design, its objectives and its violation.

    In `evaluated`, the count is that of the evaluations before the row's own. In `generations` it
    is that of the evaluations spent when the row's design was a member of the population.
    """

    evaluated: Floats
    generations: Floats


def stage_of(spent: float, budget: int) -> int:
    """The stages of a run lie closer together at its beginning, where it changes fastest."""
    return int((np.linspace(0, 1, STAGES + 1) ** 2 * budget).searchsorted(spent, "right"))


def thinned(record: Record, budget: int) -> Record:
    """Only what curves need: the first generation of each stage, and no evaluations."""
    counts = np.unique(record.generations[:, 0])
    firsts = np.unique([stage_of(count, budget) for count in counts], return_index=True)[1]
    kept = record.generations[np.isin(record.generations[:, 0], counts[firsts])]
    return Record(kept[:0].copy(), kept)
