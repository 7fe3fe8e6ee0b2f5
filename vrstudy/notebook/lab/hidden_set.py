"""Exercise 3: a good front can hide a poor set."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from vrstudy.analysis.indicators import components_found, delta_p, nearest
from vrstudy.notebook.lab.reading import numbers
from vrstudy.problems import get_problem

SHAPE = (45, 2)
RADIUS = 0.5  # within which `components_found` takes a design to be on a segment
SEGMENTS = "A design is (u + 12a, 10b), with u from -4 to 4, and with a and b each -1, 0 or 1."


def check_hidden_set(narrow: Any, complete: Any) -> str | None:
    return _designs(narrow, "narrow", segments=1) or _designs(complete, "complete", segments=9)


def _designs(answer: Any, name: str, segments: int) -> str | None:
    problem = get_problem("RPH1")
    X = numbers(answer, name)
    if X.T.shape == SHAPE:
        if not isinstance(answer, Mapping):  # a dict holds columns, as it does for pandas
            return f"{name} has a design in each column. Transpose it: one design a row."
        X = X.T
    if X.shape != SHAPE:
        advice = "Take 45 values of u in all, and make one row (u + 12a, 10b) from each."
        return f"{name} must have 45 rows of 2 variables, but its shape is {X.shape}. {advice}"
    pareto_set, pareto_front = np.asarray(problem.pareto_set()), np.asarray(problem.pareto_front())
    if not np.isfinite(X).all():
        return f"{name} holds NaN or infinite values."
    if (nearest(X, pareto_front) <= RADIUS).all():
        return f"{name} holds objective values. Give the designs themselves, before evaluate."
    if (nearest(X[:, ::-1], pareto_set) <= RADIUS).all() and nearest(X, pareto_set).max() > RADIUS:
        return f"The two columns of {name} are swapped. The first one is u + 12a."
    if (outside := (problem.lower > X) | (problem.upper < X)).any():
        x1, x2 = X[outside.any(axis=1)][0]
        return f"{name} has the design ({x1:.4g}, {x2:.4g}), outside the bounds. {SEGMENTS}"
    if (astray := nearest(X, pareto_set) > RADIUS).any():
        x1, x2 = X[astray][0]
        return f"{name} has the design ({x1:.4g}, {x2:.4g}), which is on no segment. {SEGMENTS}"
    if (found := components_found(X, problem)) != segments:
        advice = "the same a and b for all designs" if segments == 1 else "every pair of a and b"
        return f"{name} reaches {found} of the segments, not {segments}. Use {advice}."
    F = problem.evaluate(X)
    if (distance := delta_p(F, pareto_front)) >= 1:
        repeated = len(np.unique(F.round(6), axis=0)) < len(F)
        advice = "Give each design its own u." if repeated else "Spread u evenly from -4 to 4."
        return f"{name} leaves gaps in the front: its Δp is {distance:.2f}, not below 1. {advice}"
    return None
