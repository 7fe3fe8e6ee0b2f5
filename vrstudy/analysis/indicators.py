"""Quality indicators of one set of points. None of them removes dominated points."""

import contextlib
from typing import Any

import moocore
import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import lapack
from scipy.spatial import KDTree, distance

from vrstudy._util.checks import Floats, Indices, InputError, finite_rows, whole_number
from vrstudy.problems import Problem, get_problem

# objectives: the most points whose exact hypervolume takes only seconds
HYPERVOLUME_LIMITS = {5: 5000, 6: 1000, 7: 300, 8: 100, 9: 50, 10: 40}
SOLOW_POLASKY_LIMIT = 2500  # it solves a dense linear system
MARGIN = 1.1  # The reference point lies beyond the nadir, so that the ends of a front count too.


def delta_p(points: ArrayLike, reference: ArrayLike, p: float = 1) -> float:
    """The averaged Hausdorff distance, max(GD_p, IGD_p) (Schütze et al. 2012). Smaller is better.

    Both arguments hold one point a row: objective values and the Pareto front, or designs and the
    Pareto set. GD_p is the power mean of the distances from `points` to the nearest point of
    `reference`, and IGD_p that of the other way. A larger `p` gives outliers more weight.

    >>> delta_p([[0, 0]], [[0, 1], [0, 3]])
    2.0
    """
    if not isinstance(p, int | float | np.number) or not p >= 1:
        raise InputError(f"p must be a number of at least 1, not {p!r}")
    points, reference = _comparable(points, reference)
    both_ways = (nearest(points, reference), nearest(reference, points))
    return max(_power_mean(distances, float(p)) for distances in both_ways)


def igdx(X: ArrayLike, pareto_set: ArrayLike) -> float:
    """The mean distance from the Pareto set to the nearest design (Zhou et al. 2009).

    Both arguments hold one design a row. Smaller is better.

    >>> igdx([[0, 0], [9, 9]], [[0, 1], [0, 3]])
    2.0
    """
    X, pareto_set = _comparable(X, pareto_set)
    return float(nearest(pareto_set, X).mean())


def igd(F: ArrayLike, front: ArrayLike) -> float:
    """The inverted generational distance: the mean distance from `front` to the nearest of F.

    It is `igdx` for objective values, in their own units. Smaller is better.

    >>> igd([[0, 0], [9, 9]], [[0, 1], [0, 3]])
    2.0
    """
    return igdx(F, front)


def rpsp(X: ArrayLike, pareto_set: ArrayLike) -> float:
    """1/PSP, the reciprocal of the Pareto set proximity (Yue et al. 2018). Smaller is better.

    It is `igdx` divided by the cover rate, which is 1 if the designs span the whole range of each
    variable on the Pareto set. It is infinite if they miss one of those ranges entirely.

    >>> rpsp([[0], [1]], [[0], [4]])  # IGDX is 1.5, and the designs span a quarter.
    6.0
    """
    X, pareto_set = _comparable(X, pareto_set)
    return over_cover_rate(igdx(X, pareto_set), X, pareto_set)


def over_cover_rate(distance: float, X: Floats, pareto_set: Floats) -> float:
    """The rate is the geometric mean of the shares covered. A constant variable counts as 1."""
    low, high = pareto_set.min(axis=0), pareto_set.max(axis=0)
    overlap, varies = np.minimum(X.max(axis=0), high) - np.maximum(X.min(axis=0), low), low < high
    shares = overlap[varies] / (high - low)[varies]
    if (shares <= 0).any():
        return np.inf
    return float(distance / np.exp(np.log(shares).sum() / len(low)))


def components_found(X: ArrayLike, problem: Any) -> int:
    """How many components of a built-in problem's Pareto set have a design within its `radius`.

    That is 0.5 for the paper's Type III problems, but 2 for SCM1.

    >>> components_found([[0, 0], [1, 0.4], [12, 10], [6, 5]], "RPH1")
    2
    """
    problem = get_problem(problem)
    pareto_set = problem.pareto_set()
    if pareto_set is None or problem.pareto_components() is None:
        raise InputError(f"the components of {problem.name}'s Pareto set are not known")
    X, pareto_set = _comparable(X, pareto_set)
    return len(reached_components(nearest(pareto_set, X), problem))


def solow_polasky(X: ArrayLike, theta: float = 1.0) -> float:
    """The effective number of different designs (Solow and Polasky 1994), from 1 to len(X).

    It needs no reference set. Designs much closer than 1 / `theta` count as one.

    >>> round(solow_polasky([[0], [0], [100]]), 6)
    2.0
    """
    if not 0 < theta < np.inf:
        raise InputError(f"theta must be a positive number, not {theta!r}")
    scaled = np.unique((theta * finite_rows(X, "X")).round(10), axis=0)  # duplicates add nothing
    whole_number(len(scaled), "the number of designs for Solow-Polasky", 1, SOLOW_POLASKY_LIMIT)
    size, similarity = len(scaled), np.exp(-distance.squareform(distance.pdist(scaled)))
    # The packed solver uses one thread. On a busy machine, threads make this far slower.
    weights, _ = lapack.dppsv(size, similarity[np.tril_indices(size)], np.ones((size, 1)))
    return float(weights.sum())


def hypervolume(
    F: ArrayLike, front: ArrayLike | None = None, *, reference: ArrayLike | None = None
) -> float:
    """The volume that the points F dominate, with all objectives minimised. Larger is better.

    Give one of two scales. With a `front`, it is the volume of (f - ideal) / (1.1 (nadir - ideal))
    up to (1, ..., 1), where the ideal and nadir points are those of `front`. With a `reference`
    point, it is the volume up to that point, in the objectives' own units. It is 0 when every
    point lies beyond the reference point.

    >>> round(hypervolume([[0.55, 0.55]], [[0, 1], [1, 0]]), 6)
    0.25
    >>> hypervolume([[1, 1]], reference=[3, 4])
    6.0
    """
    if (front is None) == (reference is None):
        raise InputError("hypervolume needs either a front or a reference point, and not both")
    if front is None:
        F = finite_rows(F, "the set")
        point = reference_point(reference, F.shape[1])
    else:
        F, front = _comparable(F, front)
        extent, point = np.ptp(front, axis=0), np.ones(F.shape[1])
        F = (F - front.min(axis=0)) / (MARGIN * np.where(extent > 0, extent, 1.0))
    count, n_obj = F.shape
    whole_number(
        count, f"points for exact hypervolume in {n_obj} objectives", 1, most_points(n_obj)
    )
    return float(moocore.hypervolume(F, ref=point))


def reference_point(given: Any, n_obj: int) -> Floats:
    with contextlib.suppress(TypeError, ValueError):
        point = np.array(given, float)
        if point.shape == (n_obj,) and np.isfinite(point).all():
            return point
    raise InputError(
        f"the hypervolume's reference point needs {n_obj} finite numbers, one for each objective, "
        f"not {given!r}"
    )


def most_points(n_obj: int) -> int:
    return HYPERVOLUME_LIMITS.get(n_obj, 10**6 if n_obj < 5 else 20 if n_obj < 32 else 0)


def nearest(points: Floats, others: Floats) -> Floats:
    """Each point's distance to the nearest of `others`."""
    return KDTree(np.unique(others, axis=0)).query(points)[0]


def reached_components(gaps: Floats, problem: Problem) -> Indices:
    """`gaps` is the distance from each point of the Pareto set to the nearest design."""
    labels = np.asarray(problem.pareto_components())
    return np.unique(labels[gaps <= getattr(problem, "radius", 0.5)])


def _power_mean(values: Floats, p: float) -> float:
    largest = values.max()
    if largest == 0 or p == np.inf:
        return float(largest)
    return float(largest * np.mean((values / largest) ** p) ** (1 / p))


def _comparable(points: ArrayLike, reference: ArrayLike) -> tuple[Floats, Floats]:
    points, reference = finite_rows(points, "the set"), finite_rows(reference, "the reference")
    if points.shape[1] != reference.shape[1]:
        columns = f"{points.shape[1]} columns, but the reference has {reference.shape[1]}"
        raise InputError(f"the set has {columns}")
    return points, reference
