"""The averaged distance and the two variation rates (Eq. 2-4)."""

import numpy as np
from numpy.typing import ArrayLike

from vrstudy._util.checks import Floats, InputError
from vrstudy._util.design_distances import Metric, distance_rows


def averaged_distance(X: ArrayLike, *, metric: Metric = "euclidean") -> Floats:
    """The mean distance d from each row of X to the other rows (Eq. 2).

    `metric` is a name that `scipy.spatial.distance.pdist` knows, or a function of two designs.

    >>> averaged_distance([[0], [1], [4]]).tolist()
    [2.5, 2.0, 3.5]
    """
    sums = np.array([distances.sum() for distances in distance_rows(X, metric)])
    return sums / max(len(sums) - 1, 1)


def variation_rate(v: ArrayLike, X: ArrayLike, *, metric: Metric = "euclidean") -> Floats:
    """r = v / d (Eq. 3), where small v and small r are good. If all designs are equal, r = v.

    `v` has one value for each row of X, and d is that row's `averaged_distance`.

    >>> variation_rate([1, 1, 7], [[0], [1], [4]]).tolist()
    [0.4, 0.5, 2.0]
    """
    d = averaged_distance(X, metric=metric)
    return _values(v, len(d)) / d_or_one(d)


def inverse_variation_rate(v: ArrayLike, X: ArrayLike, *, metric: Metric = "euclidean") -> Floats:
    """r = v * d (Eq. 4), where large v and large r are good. If all designs are equal, r = v.

    `v` has one value for each row of X, and d is that row's `averaged_distance`.

    >>> inverse_variation_rate([1, 1, 2], [[0], [1], [4]]).tolist()
    [2.5, 2.0, 7.0]
    """
    d = averaged_distance(X, metric=metric)
    return _values(v, len(d)) * d_or_one(d)


def d_or_one(d: Floats) -> Floats:
    """A d of 0 says nothing (one member, or all equal), so the host's own value stands."""
    return np.where(d > 0, d, 1.0)


def _values(v: ArrayLike, count: int) -> Floats:
    values = np.array(v, dtype=float)
    if values.shape not in ((), (count,)):
        raise InputError(f"v needs one value for each of {count} designs, not shape {values.shape}")
    if np.isnan(values).any() or (values < 0).any():
        raise InputError("v must not be negative or NaN: the rate scales a non-negative value")
    return values
