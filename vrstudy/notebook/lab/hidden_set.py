"""Exercise 3: a good front can hide a poor set."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from vrstudy.analysis.indicators import components_found, delta_p, nearest
from vrstudy.notebook.lab.reading import numbers
from vrstudy.problems import get_problem

SHAPE = (45, 2)
RADIUS = 0.5  # within which `components_found` takes a design to be on a segment


def check_hidden_set(narrow: Any, complete: Any) -> str | None:
    return _designs(narrow, "narrow", segments=1) or _designs(complete, "complete", segments=9)


def _designs(answer: Any, name: str, segments: int) -> str | None:
    problem, X = get_problem("RPH1"), numbers(answer, name)
    if X.T.shape == SHAPE:
        if not isinstance(answer, Mapping):  # a dict holds columns, as it does for pandas
            return f"{name} has a design in each column. Transpose it: one design a row."
        X = X.T
    if X.shape != SHAPE:
        return f"{name} must have 45 rows of 2 variables, but its shape is {X.shape}."
    if not np.isfinite(X).all():
        return f"{name} holds NaN or infinite values."
    if (outside := (problem.lower > X) | (problem.upper < X)).any():
        return f"{name} has the design {X[outside.any(axis=1)][0]}, outside the bounds of RPH1."
    if (astray := nearest(X, np.asarray(problem.pareto_set())) > RADIUS).any():
        return f"{name} has the design {X[astray][0]}, which is on no segment of the Pareto set."
    if (found := components_found(X, problem)) != segments:
        return f"{name} reaches {found} of the components, not {segments}."
    F = problem.evaluate(X)
    if (distance := delta_p(F, np.asarray(problem.pareto_front()))) >= 1:
        repeated = len(np.unique(F.round(6), axis=0)) < len(F)
        advice = "Give each design its own u." if repeated else "Spread u evenly from -4 to 4."
        return f"{name} has objective Δp = {distance:.2f}. {advice}"
    return None
