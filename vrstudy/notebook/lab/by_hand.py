"""Exercise 1: the rate by hand."""

from collections.abc import Mapping, Set
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from vrstudy.notebook.lab.reading import hint_for, near, numbers
from vrstudy.rate import averaged_distance, variation_rate

DESIGNS, VALUES = np.array([[0, 0], [3, 0], [0, 4]]), np.array([7, 6, 18])


def check_by_hand(distances: Any, rates: Any) -> str | None:
    if _keys(distances) and set(_keys(distances)) == set(_keys(rates)):
        rates = [rates[key] for key in _keys(distances)]
    their_d, their_r = numbers(distances, "distances"), numbers(rates, "rates")
    d, r = averaged_distance(DESIGNS), variation_rate(VALUES, DESIGNS)
    if not near(their_d, d):
        sides = np.sort(cdist(DESIGNS, DESIGNS))[:, 1:]
        mistakes = {
            "These are sums. Each design has two others: divide by s - 1.": 2 * d,
            "A design is not its own neighbour: divide by s - 1, not by s.": 2 * d / 3,
            "These distances are squared: take each root first.": (sides**2).mean(axis=1),
            "That is the nearest neighbour's distance. Average over both others.": sides[:, 0],
            "These are the triangle's sides. Average the two that meet at a design.": [3, 4, 5],
            "That is the Manhattan distance. Measure along the straight line.": (
                averaged_distance(DESIGNS, metric="cityblock")
            ),
        }
        otherwise = "distances needs three numbers. The sides of the triangle are 3, 4 and 5."
        return hint_for(their_d, mistakes, otherwise)
    if not near(their_r, r):
        mistakes = {
            "That is the inverse rate. Small v is good, so a large d must lower r.": VALUES * d,
            "These rates are upside down: that is d / v.": 1 / r,
        }
        return hint_for(their_r, mistakes, "distances is right, but rates is not v / d.")
    ordered = not (isinstance(distances, Set) or isinstance(rates, Set))
    if ordered and not np.array_equal(their_r[their_d.argsort()].argsort(), r.argsort()):
        return "The numbers are right, but the two lists must take the designs in the same order."
    return None


def _keys(answer: Any) -> list[Any]:
    return list(answer.keys()) if isinstance(answer, Mapping | pd.Series) else []
