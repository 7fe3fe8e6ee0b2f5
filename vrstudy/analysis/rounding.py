"""Means and comparisons of scores in which rounding decides nothing."""

from collections.abc import Iterable
from itertools import pairwise
from statistics import mean

import numpy as np
from numpy.typing import ArrayLike

from vrstudy._util.checks import Floats

# Numbers are equal if they differ by at most this share of their size. It is some fifty rounding
# errors: enough for the sums that make a score, and far below any difference between algorithms.
ROUNDING = 1e-14


def with_ties(values: ArrayLike, sizes: ArrayLike | None = None) -> Floats:
    """Give one and the same value to numbers that differ only by rounding.

    `sizes` says how large the numbers were from which each value was computed. By default, that is
    the size of the value itself.

    >>> with_ties([0.1 + 0.2, 0.3, 0.30001]).tolist()
    [0.3, 0.3, 0.30001]
    """
    tied = np.array(values, float)
    margins = ROUNDING * np.abs(tied if sizes is None else sizes)
    finite = np.flatnonzero(np.isfinite(tied))
    for lower, upper in pairwise(finite[tied[finite].argsort()]):
        if tied[upper] <= tied[lower] + max(margins[lower], margins[upper]):
            tied[upper] = tied[lower]
    return tied


def tied_means(samples: Iterable[Iterable]) -> Floats:
    """The mean of each sample. Means that differ only by rounding come out equal.

    >>> tied_means([[0.1, 0.2], [0.15, 0.15]]).tolist()
    [0.15, 0.15]
    """
    lists = [list(map(float, sample)) for sample in samples]
    # Python's own mean rounds only once, so it does not depend on the order of the values.
    means = [mean(each) for each in lists]
    # Scores of both signs cancel, so a mean's error follows their size and not its own.
    return with_ties(means, [mean(map(abs, each)) for each in lists])
