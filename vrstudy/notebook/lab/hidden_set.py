"""Exercise 3: a good front can hide a poor set."""

from collections.abc import Mapping
from typing import Any

from scipy.spatial.distance import cdist

from vrstudy.analysis.indicators import components_found, delta_p
from vrstudy.notebook.lab.reading import Wrong, numbers
from vrstudy.problems import get_problem

SHAPE = (45, 2)
RADIUS = 0.5  # within which `components_found` takes a design to be on a segment
RECIPE = (
    "Take 45 values of u in all, from -4 to 4, and make one row (u + 12a, 10b) from each. "
    "Each of a and b is -1, 0 or 1. Give these designs, and not their objective values."
)


def check_hidden_set(narrow: Any, complete: Any) -> None:
    _check(narrow, "narrow", 1, "Use the same a and b for all designs.")
    _check(complete, "complete", 9, "Use every pair of a and b.")


def _check(answer: Any, name: str, segments: int, advice: str) -> None:
    problem: Any = get_problem("RPH1")
    X = numbers(answer, name)
    if isinstance(answer, Mapping) and X.shape != SHAPE:  # It holds columns, as for pandas.
        X = X.T
    if X.shape != SHAPE:
        raise Wrong(f"{name} needs 45 rows of 2 variables, but its shape is {X.shape}. {RECIPE}")
    on_the_set = cdist(X, problem.pareto_set()).min(axis=1) <= RADIUS  # which NaN is not
    if not on_the_set.all():
        raise Wrong(f"{name} has the design {X[~on_the_set][0]}, which is on no segment. {RECIPE}")
    if (found := components_found(X, problem)) != segments:
        raise Wrong(f"{name} reaches {found} of the segments, not {segments}. {advice}")
    if (distance := delta_p(problem.evaluate(X), problem.pareto_front())) >= 1:
        raise Wrong(
            f"{name} leaves gaps in the front: its Δp is {distance:.2f}, not below 1. "
            "Spread u evenly from -4 to 4, and give each design its own u."
        )
