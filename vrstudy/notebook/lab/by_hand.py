"""Exercise 1: the rate by hand."""

from collections.abc import Mapping, Set
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from vrstudy._util.checks import Floats
from vrstudy.notebook.lab.reading import hint_for, near, numbers, wrong_entries
from vrstudy.rate import averaged_distance, variation_rate

DESIGNS = np.array([[0, 0], [3, 0], [0, 4]])
VALUES = np.array([7, 6, 18])
NAMES = [f"({x}, {y})" for x, y in DESIGNS]


def check_by_hand(distances: Any, rates: Any) -> str | None:
    if _keys(distances) and set(_keys(distances)) == set(_keys(rates)):
        rates = [rates[key] for key in _keys(distances)]
    their_d, their_r = numbers(distances, "distances"), numbers(rates, "rates")
    d, r = averaged_distance(DESIGNS), variation_rate(VALUES, DESIGNS)
    if not near(their_d, d):
        return _distances_hint(their_d, d, r)
    if not near(their_r, r):
        return f"distances is right, but rates is not v / d. {_rates_hint(their_r, d, r)}"
    ordered = not (isinstance(distances, Set) or isinstance(rates, Set))
    if ordered and not np.array_equal(their_r[their_d.argsort()].argsort(), r.argsort()):
        return "The numbers are right, but the two lists must take the designs in the same order."
    return None


def _distances_hint(theirs: Floats, d: Floats, r: Floats) -> str:
    sides = np.sort(cdist(DESIGNS, DESIGNS))[:, 1:]
    mistakes = {
        "These are sums. Each design has two others, so divide by s - 1 = 2.": 2 * d,
        "A design is not its own neighbour, so divide by s - 1 = 2, not by s = 3.": 2 * d / 3,
        "These distances are squared. Take each square root first.": (sides**2).mean(axis=1),
        "Take the square root of each distance before you average, not afterwards.": (
            np.sqrt((sides**2).mean(axis=1))
        ),
        "That is the nearest neighbour's distance. Average over both others.": sides[:, 0],
        "That is the farthest design's distance. Average over both others.": sides[:, 1],
        "These are the triangle's sides. Average the two that meet at a design.": [3, 4, 5],
        "These are rounded down. Divide with /, not //, and use an array of floats.": d // 1,
        "That is the Manhattan distance. Measure along the straight line.": (
            averaged_distance(DESIGNS, metric="cityblock")
        ),
        "That is the distance to the centre. Average the distances to the other two designs.": (
            np.linalg.norm(DESIGNS - DESIGNS.mean(axis=0), axis=1)
        ),
        "distances holds the rates. Are your two lists swapped?": r,
    }
    recipe = "Add a design's distances to the other two designs, and divide the sum by 2."
    expected = dict(zip(NAMES, d, strict=True))
    return hint_for(theirs, mistakes) or wrong_entries(theirs, "distances", expected, recipe)


def _rates_hint(theirs: Floats, d: Floats, r: Floats) -> str:
    mistakes = {
        "That is the inverse rate, v * d. Small v is good, so a large d must lower r.": VALUES * d,
        "These are the values v. Divide each by its design's averaged distance.": VALUES,
        "You divide by the mean of all three d. Each design has its own.": VALUES / d.mean(),
        "These rates are upside down: that is d / v.": 1 / r,
        "You divide by the sum of the distances, and not by their average.": r / 2,
        "These are rounded down. Divide with /, not //, and use an array of floats.": r // 1,
    }
    recipe = "Divide each design's value v by the averaged distance of the same design."
    expected = dict(zip(NAMES, r, strict=True))
    return hint_for(theirs, mistakes) or wrong_entries(theirs, "rates", expected, recipe)


def _keys(answer: Any) -> list[Any]:
    return list(answer.keys()) if isinstance(answer, Mapping | pd.Series) else []
