"""Ranks and crowding distances (Deb et al. 2002), for an algorithm of your own."""

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy.kernels.fronts import crowding_in_fronts, pareto_ranks


def constrained_ranks(F: Floats, violations: Floats) -> Indices:
    """Return a rank for each row of the objectives F, where a lower rank is better.

    A feasible row, whose entry in `violations` is 0, gets the number of its non-dominated front,
    counted from 0. Infeasible rows rank behind all of those, in order of their violation.

    >>> F = np.array([[1.0, 1.0], [2.0, 2.0], [0.0, 0.0]])
    >>> constrained_ranks(F, np.array([0, 0, 0.5])).tolist()
    [0, 1, 4]
    """
    feasible = violations == 0
    ranks = len(F) + np.unique(violations, return_inverse=True)[1]
    ranks[feasible] = pareto_ranks(F[feasible])
    return ranks


def crowding_distance(F: Floats) -> Floats:
    """Return NSGA-II's crowding distance for each row of F, the objectives of one front.

    For each objective, it takes the gap between a point's two neighbours as a share of the front's
    range, and it sums these gaps. The ends of the front get infinity.
    """
    F = np.ascontiguousarray(F, float)
    orders = F.T.copy().argsort(kind="stable")
    return crowding_in_fronts(F, orders, np.zeros(len(F), np.int64))
