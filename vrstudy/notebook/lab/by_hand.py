"""Exercise 1: the rate by hand."""

from collections.abc import Set
from typing import Any

import numpy as np

from vrstudy.notebook.lab.reading import Wrong, hint_for, look_again, near, numbers
from vrstudy.rate import averaged_distance

DESIGNS = np.array([[0, 0], [3, 0], [0, 4]])
VALUES = np.array([7, 6, 18])
D = averaged_distance(DESIGNS)
R = VALUES / D
# Each hint, and the numbers to which that mistake leads
WRONG_DISTANCES = {
    "These are sums. Each design has two others, so divide by s - 1 = 2.": 2 * D,
    "A design is not its own neighbour, so divide by s - 1 = 2, not by s = 3.": 2 * D / 3,
    "These distances are squared. Take each square root first.": [12.5, 17, 20.5],
    "That is the nearest neighbour's distance. Average over both others.": [3, 3, 4],
    "That is the farthest design's distance. Average over both others.": [4, 5, 5],
    "That is the Manhattan distance. Measure along the straight line.": [3.5, 5, 5.5],
    "These are rounded down. Divide with /, not //, and use an array of floats.": D // 1,
    "distances holds the rates. Are your two lists swapped?": R,
}
WRONG_RATES = {
    "That is the inverse rate, v * d. Small v is good, so a large d must lower r.": VALUES * D,
    "These are the values v. Divide each by its design's averaged distance.": VALUES,
    "You divide by the mean of all three d. Each design has its own.": VALUES / D.mean(),
    "These rates are upside down: that is d / v.": 1 / R,
}


def check_by_hand(distances: Any, rates: Any) -> None:
    if _keys(distances) and set(_keys(distances)) == set(_keys(rates)):
        rates = [rates[key] for key in _keys(distances)]
    d, r = numbers(distances, "distances"), numbers(rates, "rates")
    if not near(d, D):
        recipe = "Add a design's distances to the other two designs, and divide the sum by 2."
        otherwise = f"distances is wrong. {look_again(d, D, DESIGNS)} {recipe}"
        raise Wrong(hint_for(d, WRONG_DISTANCES, otherwise))
    if not near(r, R):
        hint = hint_for(r, WRONG_RATES, look_again(r, R, DESIGNS))
        raise Wrong(f"distances is right, but rates is not v / d. {hint}")
    ordered = not (isinstance(distances, Set) or isinstance(rates, Set))
    if ordered and (r[d.argsort()].argsort() != R.argsort()).any():
        raise Wrong("The numbers are right, but the two lists must be in the same order.")


def _keys(answer: Any) -> list[Any]:
    """The keys of a dict, or the index of a pandas Series."""
    return list(answer.keys()) if hasattr(answer, "keys") and np.ndim(answer) < 2 else []
