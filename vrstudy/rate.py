"""The Variation Rate (VR) of Cuate and Schütze (2019), Eq. 2-4.

A base algorithm, such as NSGA-II, chooses among some designs by a value v that it computes from
their objectives. VR combines v with d, a design's mean distance from the others in decision space.
Of two designs with the same v, it then prefers the one that is more different from the rest.

An edit here changes every run of VR-NSGA-II. To try it in the paper's other algorithms, whose
compiled versions have their own rates, call `minimize(..., engine="plain")`.
"""

from __future__ import annotations  # It keeps the signatures short in `help`.

import numpy as np
from numpy.typing import ArrayLike

from vrstudy._util.checks import Floats, InputError
from vrstudy._util.design_distances import Metric, Points, points_of
from vrstudy.kernels.distances import distance_sums


def averaged_distance(X: ArrayLike | Points, *, metric: Metric = "euclidean") -> Floats:
    """Return each design's mean distance d from the other designs (Eq. 2).

    Parameters
    ----------
    X
        The designs, one in each row. The paper calls this set I.
    metric
        The name of a distance that `scipy.spatial.distance.pdist` knows, or a function that takes
        two designs and returns their distance.

    Returns
    -------
    numpy.ndarray
        The d of each design. It is 0 if there is only one design, or if all are equal.

    Examples
    --------
    >>> averaged_distance([[0], [1], [4]]).tolist()
    [2.5, 2.0, 3.5]
    """
    sums = distance_sums(points_of(X, metric))  # the sum over j of the distance from x_i to x_j
    return sums / max(len(sums) - 1, 1)


def variation_rate(v: ArrayLike, X: ArrayLike | Points, *, metric: Metric = "euclidean") -> Floats:
    """Return the rate r = v / d of each design (Eq. 3), for use where a small v is good.

    `v` holds a value of at least 0 for each row of `X`, and d is the `averaged_distance` of that
    row under `metric`. A design that lies far from the others gets a smaller rate, which is better.
    If all designs are equal, then r = v.

    >>> variation_rate([1, 1, 7], [[0], [1], [4]]).tolist()
    [0.4, 0.5, 2.0]
    """
    d = averaged_distance(X, metric=metric)
    return _values(v, len(d)) / _d_or_one(d)


def inverse_variation_rate(
    v: ArrayLike, X: ArrayLike | Points, *, metric: Metric = "euclidean"
) -> Floats:
    """Return the rate r = v * d of each design (Eq. 4), for use where a large v is good.

    `v` holds a value of at least 0 for each row of `X`, and d is the `averaged_distance` of that
    row under `metric`. A design that lies far from the others gets a larger rate, which is better.
    If all designs are equal, then r = v.

    >>> inverse_variation_rate([1, 1, 2], [[0], [1], [4]]).tolist()
    [2.5, 2.0, 7.0]
    """
    d = averaged_distance(X, metric=metric)
    return _values(v, len(d)) * _d_or_one(d)


def _d_or_one(d: Floats) -> Floats:
    """Replace a d of 0 by 1, so that r = v where all designs are equal or there is only one."""
    return np.where(d > 0, d, 1.0)


def _values(v: ArrayLike, count: int) -> Floats:
    values = np.asarray(v, dtype=float)
    if values.shape not in ((), (count,)):
        raise InputError(f"v needs one value for each of {count} designs, not shape {values.shape}")
    if not values.min() >= 0:
        raise InputError("v must not be negative or NaN: the rate scales a non-negative value")
    return values
