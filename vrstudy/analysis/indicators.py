"""Quality indicators, which score one set of points. None of them removes dominated points."""

from __future__ import annotations  # It keeps the signatures short in `help`.

import contextlib
from typing import Any

import moocore
import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import lapack
from scipy.spatial import KDTree, distance

from vrstudy._util.checks import Floats, Indices, InputError, finite_rows, whole_number
from vrstudy.problems import Problem, get_problem

# For each number of objectives, the exact hypervolume of this many points takes only seconds.
HYPERVOLUME_LIMITS = {5: 5000, 6: 1000, 7: 300, 8: 100, 9: 50, 10: 40}
SOLOW_POLASKY_LIMIT = 2500  # The measure solves a dense system with a row for each design.
MARGIN = 1.1  # The reference point lies beyond the nadir, so that the ends of a front count too.


def delta_p(points: ArrayLike, reference: ArrayLike, p: float = 1) -> float:
    """Return the averaged Hausdorff distance Δp between two sets of points. Smaller is better.

    Δp is small only if the `points` lie near the `reference` and also cover all of it. Give
    objective values and the Pareto front, or designs and the Pareto set, with one point in each
    row.

    Δp is the larger of GD_p and IGD_p (Schütze et al. 2012). GD_p averages the distance from each
    of the `points` to the nearest reference point, and IGD_p averages the distance from each
    reference point to the nearest of the `points`. Both averages are power means with the exponent
    `p`, so a larger `p` gives outliers more weight.

    >>> delta_p([[0, 0]], [[0, 1], [0, 3]])
    2.0
    """
    if not isinstance(p, int | float | np.number) or not p >= 1:
        raise InputError(f"p must be a number of at least 1, not {p!r}")
    points, reference = _comparable(points, reference)
    both_ways = (nearest(points, reference), nearest(reference, points))
    return float(max(_power_mean(distances, p) for distances in both_ways))


def igdx(X: ArrayLike, pareto_set: ArrayLike) -> float:
    """Return IGDX, the mean distance from the Pareto set to the nearest design. Smaller is better.

    IGDX is large if the designs `X` miss a part of the `pareto_set` (Zhou et al. 2009). Both
    arguments hold one design in each row.

    >>> igdx([[0, 0], [9, 9]], [[0, 1], [0, 3]])
    2.0
    """
    X, pareto_set = _comparable(X, pareto_set)
    return float(nearest(pareto_set, X).mean())


def igd(F: ArrayLike, front: ArrayLike) -> float:
    """Return IGD, the inverted generational distance. Smaller is better.

    IGD is the mean distance from each point of the Pareto `front` to the nearest row of the
    objective values `F`. It is measured in the objectives' own units.

    >>> igd([[0, 0], [9, 9]], [[0, 1], [0, 3]])
    2.0
    """
    return igdx(F, front)


def rpsp(X: ArrayLike, pareto_set: ArrayLike) -> float:
    """Return 1/PSP, the reciprocal of the Pareto set proximity. Smaller is better.

    It takes the same arguments as `igdx`, and divides that score by the cover rate (Yue et al.
    2018). The cover rate is 1 if the designs span the whole range that each variable has on the
    Pareto set. If they miss one of those ranges entirely, the score is infinite.

    >>> rpsp([[0], [1]], [[0], [4]])  # IGDX is 1.5, and the designs span a quarter.
    6.0
    """
    X, pareto_set = _comparable(X, pareto_set)
    return over_cover_rate(igdx(X, pareto_set), X, pareto_set)


def over_cover_rate(distance: float, X: Floats, pareto_set: Floats) -> float:
    """Divide by the cover rate, which is the geometric mean of the covered share of each range.

    A variable that is constant on the Pareto set counts as fully covered.
    """
    low, high = pareto_set.min(axis=0), pareto_set.max(axis=0)
    overlap = np.minimum(X.max(axis=0), high) - np.maximum(X.min(axis=0), low)
    varies = low < high
    shares = overlap[varies] / (high - low)[varies]
    if (shares <= 0).any():
        return np.inf
    return float(distance / np.exp(np.log(shares).sum() / len(low)))


def components_found(X: ArrayLike, problem: Any) -> int:
    """Count the components of a built-in problem's Pareto set that the designs `X` reach.

    A component is one connected piece of the Pareto set. It is reached if a design lies within the
    problem's `radius` of it. The radius is 0.5 for the paper's Type III problems, except that it is
    2 for SCM1. `problem` is the problem or its name.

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
    """Return the effective number of different designs among the rows of `X`.

    This measure of diversity (Solow and Polasky 1994) lies between 1 and len(X), and needs no
    Pareto set. Designs that are much closer together than 1 / `theta` count as one. It takes at
    most 2,500 different designs.

    >>> round(solow_polasky([[0], [0], [100]]), 6)
    2.0
    """
    if not 0 < theta < np.inf:
        raise InputError(f"theta must be a positive number, not {theta!r}")
    scaled = np.unique((theta * finite_rows(X, "X")).round(10), axis=0)  # duplicates add nothing
    whole_number(len(scaled), "the number of designs for Solow-Polasky", 1, SOLOW_POLASKY_LIMIT)
    size = len(scaled)
    similarity = np.exp(-distance.squareform(distance.pdist(scaled)))
    # The packed solver uses one thread. On a busy machine, threads make this far slower.
    weights, _ = lapack.dppsv(size, similarity[np.tril_indices(size)], np.ones((size, 1)))
    return float(weights.sum())


def hypervolume(
    F: ArrayLike, front: ArrayLike | None = None, *, reference: ArrayLike | None = None
) -> float:
    """Return the volume of objective space that the points F dominate. Larger is better.

    The volume is measured up to a reference point, so it is 0 if every point lies beyond that
    point. Give either `front` or `reference`.

    The volume is exact, and its cost grows steeply with the objectives. So with 5, 6, 7, 8, 9 or 10
    objectives, F may have at most 5,000, 1,000, 300, 100, 50 or 40 points. With up to 31 it may
    have 20, and more objectives are refused.

    Parameters
    ----------
    F
        Objective values, with one point in each row. All objectives are minimised.
    front
        The Pareto front, which sets the scale. Each objective f becomes (f - ideal) / (1.1 (nadir -
        ideal)), where ideal and nadir are its best and worst values on the front. The reference
        point is then (1, ..., 1).
    reference
        A reference point in the objectives' own units. The objectives are then not scaled.

    Examples
    --------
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
        extent = np.ptp(front, axis=0)
        point = np.ones(F.shape[1])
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
    """List the components reached, given each Pareto set point's distance to the nearest design."""
    labels = np.asarray(problem.pareto_components())
    return np.unique(labels[gaps <= getattr(problem, "radius", 0.5)])


def _power_mean(values: Floats, p: float) -> float:
    largest = values.max()  # Dividing by it keeps the powers from overflowing.
    return largest and largest * np.mean((values / largest) ** p) ** (1 / p)


def _comparable(points: ArrayLike, reference: ArrayLike) -> tuple[Floats, Floats]:
    points, reference = finite_rows(points, "the set"), finite_rows(reference, "the reference")
    if points.shape[1] != reference.shape[1]:
        raise InputError(
            f"the set has {points.shape[1]} columns, but the reference has {reference.shape[1]}"
        )
    return points, reference
