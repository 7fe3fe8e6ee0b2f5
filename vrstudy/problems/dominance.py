"""Which of some designs are the best ones."""

from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, Mask


def non_dominated(F: Floats) -> Mask:
    """True for each row that no other dominates, if all are minimised. Equal rows all count."""
    import moocore

    return moocore.is_nondominated(F, keep_weakly=True)


def optimal_rows(F: Floats, violation: Floats, maximize: Any) -> Mask:
    """True for each row that is feasible, and that no other feasible row dominates."""
    optimal = violation == 0
    if optimal.any():
        optimal[optimal] = non_dominated(np.where(maximize, -F, F)[optimal])
    return optimal
