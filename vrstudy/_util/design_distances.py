"""The distances between designs, under any metric that a user may give."""

from collections.abc import Callable, Mapping, Sequence, Set
from itertools import combinations
from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrstudy._util.checks import Floats, Indices, InputError, finite_rows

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


class DistanceTable:
    """Designs of which only the distances are known. Like an array, `X[rows]` takes some."""

    def __init__(self, distances: Floats) -> None:
        self.distances = distances

    def __getitem__(self, rows: Indices) -> "DistanceTable":
        return DistanceTable(self.distances[np.ix_(rows, rows)])


Points = Floats | DistanceTable  # designs whose distances can be measured


def points_of(designs: Any, metric: Metric) -> Points:
    """Return the designs' coordinates or, under any metric but the Euclidean, their distances."""
    if isinstance(designs, DistanceTable):
        return designs
    if metric == "euclidean":
        return coordinates(designs)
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
    return DistanceTable(squareform(pairs))


def farthest_first(
    apart: Floats, distances_from: Callable[[int], Floats], count: int, least: float = 0
) -> Indices:
    """Pick up to `count` rows, always the one that is farthest from those already picked.

    `apart` is each point's distance from any earlier picks, and `distances_from(row)` gives each
    point's distance from that one. Picking stops when no point is farther away than `least`.

    >>> x = np.array([0.0, 1.0, 4.0, 9.0])
    >>> farthest_first(np.full(4, np.inf), lambda row: abs(x - x[row]), 3).tolist()
    [0, 3, 2]
    """
    picks: list[int] = []
    while len(picks) < count and apart.max(initial=least) > least:
        picks.append(int(apart.argmax()))
        apart = np.minimum(apart, distances_from(picks[-1]))
    return np.array(picks, np.int64)


def spanning_tree(distances: Floats) -> tuple[Indices, Indices]:
    """The ends of the shortest edges that connect all points, by Prim's algorithm.

    scipy's own takes a distance of 0 for a missing edge, and is slower on a full table.
    """
    count = len(distances)
    nearest, parents = distances[0].copy(), np.zeros(count, np.int64)
    outside, nearest[0] = np.arange(count) > 0, np.inf
    for _ in range(count - 1):
        new = nearest.argmin()
        outside[new], nearest[new] = False, np.inf
        closer = outside & (distances[new] < nearest)
        nearest[closer], parents[closer] = distances[new, closer], new
    return np.arange(1, count), parents[1:]


def first_rows(X: Floats) -> Indices:
    """The rows that repeat no earlier one, in their order."""
    return np.sort(np.unique(X, axis=0, return_index=True)[1])
