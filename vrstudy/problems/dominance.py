"""Which of some designs are the best ones."""

from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, Mask


def optimal_rows(F: Floats, violation: Floats, maximize: Any) -> Mask:
    """True for each row that is feasible, and that no other feasible row dominates."""
    import moocore

    optimal = violation == 0
    if optimal.any():
        minimised = np.where(maximize, -F, F)[optimal]
        optimal[optimal] = moocore.is_nondominated(minimised, keep_weakly=True)
    return optimal
