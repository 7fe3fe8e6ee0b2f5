"""The distances between designs, under any metric that a user may give."""

from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from itertools import combinations
from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrstudy._util.checks import Floats, InputError, finite_rows

Metric = str | Callable[[Any, Any], float]
HOT = sqrt(0.5)  # Two options differ by this in two coordinates, and so are 1 apart.


def coordinates(designs: Any) -> Floats:
    first = designs[0] if isinstance(designs, Sequence) and designs else None
    if isinstance(first, Set | Mapping):
        designs = _amounts(designs)
    elif isinstance(first, Sequence) and _is_text(first):
        designs = _amounts([set(enumerate(design)) for design in designs])  # a symbol in a place
    return finite_rows(designs, "the designs (other encodings need a function as `metric`)")


def _is_text(design: Sequence[Any]) -> bool:
    return len(design) > 0 and all(isinstance(gene, str) for gene in design)


def _amounts(designs: Sequence[Any]) -> list[list[Any]]:
    """Sets, or dicts such as Counter, as how much they hold of each item."""
    bags = [each if isinstance(each, Mapping) else dict.fromkeys(each, 1) for each in designs]
    items = dict.fromkeys(item for bag in bags for item in bag) or {None: None}
    return [[bag.get(item, 0) for item in items] for bag in bags]


def box_widths(lower: ArrayLike, upper: ArrayLike) -> Floats:
    """What scales each variable to a range of 1. A fixed variable is left as it is."""
    widths = np.subtract(upper, lower)
    return np.where(widths > 0, widths, 1.0)


def one_hot(X: Floats, option_counts: Mapping[int, int]) -> Floats:
    """X, with the column of each unordered choice replaced by one column for each option."""
    if not option_counts:
        return X
    columns = [
        HOT * (x[:, None] == np.arange(option_counts[i])) if i in option_counts else x
        for i, x in enumerate(X.T)
    ]
    return np.column_stack(columns)


def distance_table(designs: Any, metric: Metric) -> Floats:
    from scipy.spatial.distance import pdist, squareform

    if callable(metric):
        pairs = np.array([metric(a, b) for a, b in combinations(designs, 2)], dtype=float)
    else:
        X = coordinates(designs)
        try:
            pairs = pdist(X, metric)
        except (TypeError, ValueError) as error:
            raise InputError(f"cannot use the metric {metric!r}: {error}") from None
    if pairs.ndim != 1 or not (np.isfinite(pairs) & (pairs >= 0)).all():
        raise InputError("the metric must give one finite, non-negative number for two designs")
    return squareform(pairs)


def distance_rows(designs: Any, metric: Metric) -> Iterator[Floats]:
    """For each design, its distances to all. Euclidean ones come in blocks, to spare memory."""
    from scipy.spatial.distance import cdist

    if metric != "euclidean":
        return iter(distance_table(designs, metric))
    X = coordinates(designs)
    return (row for start in range(0, len(X), 256) for row in cdist(X[start : start + 256], X))
