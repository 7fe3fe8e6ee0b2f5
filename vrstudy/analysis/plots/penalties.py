"""Finds penalties, such as 1e30, which would shrink all other values on an axis to one point."""

from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, Mask
from vrstudy.analysis.families.scale import PENALTY


def penalties(F: Floats, maximize: Any) -> Mask:
    """Mark the values that lie beyond a cliff in the worse half of an objective's values.

    A cliff is a jump by `PENALTY` times the size of the values before it. That size counts as at
    least 1, since a step from 1e-17 to 1e-9 is usual where an objective tends to 0.

    >>> penalties(np.array([[1, 1e30], [2, 70], [3, 1e-9]]), maximize=False).tolist()
    [[False, True], [False, False], [False, False]]
    """
    marks = np.zeros(F.shape, bool)
    for m, values in enumerate(np.where(maximize, -F, F).T):
        rising = np.unique(values[np.isfinite(values)])
        sizes = np.maximum.accumulate(np.maximum(abs(rising), 1))
        cliffs = np.flatnonzero(np.diff(rising / PENALTY) > sizes[:-1])
        edges = rising[cliffs[cliffs >= (len(rising) - 1) // 2]]
        marks[:, m] = values > edges.min(initial=np.inf)
    return marks
