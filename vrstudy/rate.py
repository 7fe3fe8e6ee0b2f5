"""The averaged distance and the two variation rates (Eq. 2-4)."""

from collections.abc import Callable
from itertools import combinations
from math import sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vrstudy._checks import Floats, Indices, InputError, finite_rows
from vrstudy._jit import inlined, kernel

Metric = str | Callable[[Any, Any], float]


class Space(NamedTuple):
    """The designs of a set I, one a column, so that loops over designs vectorise.

    A column holds a design's coordinates or, if `tabulated`, its distances to all the designs.
    """

    columns: Floats
    tabulated: bool = False


NO_SPACE = Space(np.empty((0, 0)))  # what a kernel is given when it runs an original


def averaged_distance(X: ArrayLike, *, metric: Metric = "euclidean") -> Floats:
    """The mean distance d from each row of X to the other rows (Eq. 2).

    `metric` is a name that `scipy.spatial.distance.pdist` knows, or a function of two designs.

    >>> averaged_distance([[0], [1], [4]]).tolist()
    [2.5, 2.0, 3.5]
    """
    return mean_distances(space_of(X, metric))


def variation_rate(v: ArrayLike, X: ArrayLike, *, metric: Metric = "euclidean") -> Floats:
    """r = v / d (Eq. 3), where small v and small r are good. If all designs are equal, r = v.

    >>> variation_rate([1, 1, 7], [[0], [1], [4]]).tolist()
    [0.4, 0.5, 2.0]
    """
    d = averaged_distance(X, metric=metric)
    return _values(v, len(d)) / d_or_one(d)


def inverse_variation_rate(v: ArrayLike, X: ArrayLike, *, metric: Metric = "euclidean") -> Floats:
    """r = v * d (Eq. 4), where large v and large r are good. If all designs are equal, r = v.

    >>> inverse_variation_rate([1, 1, 2], [[0], [1], [4]]).tolist()
    [2.5, 2.0, 7.0]
    """
    d = averaged_distance(X, metric=metric)
    return _values(v, len(d)) * d_or_one(d)


def d_or_one(d: Floats) -> Floats:
    """A d of 0 says nothing (one member, or all equal), so the host's own value stands."""
    return np.where(d > 0, d, 1.0)


@inlined
def squared_distances_from(columns: Floats, i: int, count: int, out: Floats) -> None:
    # Up to four variables a pass, since memory is the bottleneck. First those left over.
    rest = len(columns) % 4
    if len(columns) == 0:
        for j in range(count):
            out[j] = 0.0
    elif rest == 1:
        a = columns[0, i]
        for j in range(count):
            out[j] = (columns[0, j] - a) ** 2
    elif rest == 2:
        a, b = columns[0, i], columns[1, i]
        for j in range(count):
            out[j] = (columns[0, j] - a) ** 2 + (columns[1, j] - b) ** 2
    elif rest == 3:
        a, b, c = columns[0, i], columns[1, i], columns[2, i]
        for j in range(count):
            out[j] = (columns[0, j] - a) ** 2 + (columns[1, j] - b) ** 2 + (columns[2, j] - c) ** 2
    for v in range(rest, len(columns), 4):
        a, b, c, d = columns[v, i], columns[v + 1, i], columns[v + 2, i], columns[v + 3, i]
        for j in range(count):
            first = (columns[v, j] - a) ** 2 + (columns[v + 1, j] - b) ** 2
            four = first + ((columns[v + 2, j] - c) ** 2 + (columns[v + 3, j] - d) ** 2)
            out[j] = out[j] + four if v else four


@inlined
def distances_from(space: Space, i: int, count: int, out: Floats) -> None:
    """Fill `out` with the distances from design i to the first `count` designs."""
    if space.tabulated:
        for j in range(count):
            out[j] = space.columns[i, j]
        return
    squared_distances_from(space.columns, i, count, out)
    for j in range(count):
        out[j] = sqrt(out[j])


@kernel
def mean_distances(space: Space) -> Floats:
    """Eq. 2. Every sum runs in the same order, so that duplicates tie exactly."""
    size = space.columns.shape[1]
    d, row = np.zeros(size), np.empty(size)
    for i in range(size):
        distances_from(space, i, i, row)
        total = 0.0
        for j in range(i):
            d[j] += row[j]
            total += row[j]
        d[i] = total
    for j in range(size):
        d[j] /= max(size - 1, 1)
    return d


@kernel
def subspace(space: Space, members: Indices) -> Space:
    """The same distances, among `members` only."""
    height = len(members) if space.tabulated else len(space.columns)
    columns = np.empty((height, len(members)))
    for row in range(height):
        source = members[row] if space.tabulated else row
        for j in range(len(members)):
            columns[row, j] = space.columns[source, members[j]]
    return Space(columns, space.tabulated)


def space_of(designs: Any, metric: Metric = "euclidean", scales: Floats | None = None) -> Space:
    """The space of `designs`. Each variable is multiplied by its entry of `scales`, if given."""
    from scipy.spatial.distance import pdist, squareform

    if callable(metric):
        pairs = np.array([metric(a, b) for a, b in combinations(designs, 2)], dtype=float)
    else:
        X = finite_rows(designs, "the designs (other encodings need a function as `metric`)")
        X = X if scales is None else X * scales
        if metric == "euclidean":
            return Space(X.T.copy())
        try:
            pairs = pdist(X, metric)
        except (TypeError, ValueError) as error:
            raise InputError(f"cannot use the metric {metric!r}: {error}") from None
    if pairs.ndim != 1 or not (np.isfinite(pairs) & (pairs >= 0)).all():
        raise InputError("the metric must give one finite, non-negative number for two designs")
    return Space(squareform(pairs), tabulated=True)


def _values(v: ArrayLike, count: int) -> Floats:
    values = np.array(v, dtype=float)
    if values.shape not in ((), (count,)):
        raise InputError(f"v needs one value for each of {count} designs, not shape {values.shape}")
    if np.isnan(values).any() or (values < 0).any():
        raise InputError("v must not be negative or NaN: the rate scales a non-negative value")
    return values
