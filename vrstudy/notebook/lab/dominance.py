"""Exercise 2: dominance and crowding."""

from collections.abc import Callable
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats
from vrstudy.algorithms.parts.fronts import crowding_distance
from vrstudy.kernels.fronts import pareto_ranks
from vrstudy.notebook.lab.reading import (
    Unusable,
    described,
    hint_for,
    near,
    numbers,
    raised,
    require_function,
    returned,
    wrong_entries,
)

Point = tuple[float, ...]

FRONT = np.array([[0, 10], [1, 6], [4, 2], [5, 0]])
# These come first, so that a hint shows a small example if there is one.
SMALL_PAIRS: list[tuple[Point, Point]] = [
    ((1, 2), (2, 3)),
    ((2, 3), (1, 2)),
    ((1, 2), (1, 3)),
    ((1, 2), (1, 2)),
    ((1, 4), (2, 3)),
    ((1, 5), (4, 3)),
    ((1, 1, 9), (2, 2, 3)),
    ((1, 2, 3), (1, 2, 4)),
    ((-3, -3), (1, 1)),
    ((1.0, 2.0), (1.0, 2.00000001)),
    ((1.00000001, 2.0), (1.0, 3.0)),
]
# Each hint, and what an answer with that mistake computes
MISTAKES: dict[str, Callable[[Floats, Floats], Any]] = {
    "Yours compares sums, but a gain in one objective cannot make up for a loss.": lambda f, g: (
        f.sum() < g.sum()
    ),
    "Yours is lexicographic, like < on tuples: it stops at the first difference.": lambda f, g: (
        tuple(f) < tuple(g)
    ),
    "Yours is lexicographic, like <= on tuples: it stops at the first difference.": lambda f, g: (
        tuple(f) <= tuple(g)
    ),
    "Yours is strict dominance, which allows no tie.": lambda f, g: (f < g).all(),
    "Yours is weak dominance: a point dominates itself.": lambda f, g: (f <= g).all(),
    "Yours asks only for one better objective.": lambda f, g: (f < g).any(),
    "Yours lets the objectives vote, but a single worse one rules out dominance.": lambda f, g: (
        (f < g).sum() > (f > g).sum()
    ),
    "Yours maximises, or swaps f and g.": lambda f, g: _beats(g, f),
    "Yours maximises, and lets a point dominate itself.": lambda f, g: (f >= g).all(),
    "Yours maximises, and allows no tie.": lambda f, g: (f > g).all(),
    "Yours joins the two conditions with or, but both must hold.": lambda f, g: (
        (f <= g).all() or (f < g).any()
    ),
    "Yours compares different objectives with each other. Pair them with zip.": lambda f, g: (
        f.max() <= g.min() and (f != g).any()
    ),
    "Yours asks for one objective that is no worse, but all must be.": lambda f, g: (f <= g).any(),
    "Yours looks at the first objective only. Is a return inside the loop too early?": (
        lambda f, g: f[0] < g[0]
    ),
    "Yours accepts f if its first objective is no worse. Is a return inside the loop too early?": (
        lambda f, g: f[0] <= g[0]
    ),
    "Yours looks at the last objective only. Does the loop overwrite its result?": (
        lambda f, g: f[-1] < g[-1]
    ),
    "Yours skips the first objective. Positions start at 0.": lambda f, g: _beats(f[1:], g[1:]),
    "Yours always returns True.": lambda f, g: True,
    "Yours never returns True.": lambda f, g: False,
    "Yours looks at the first two objectives only.": lambda f, g: _beats(f[:2], g[:2]),
    "Yours skips the last objective.": lambda f, g: _beats(f[:-1], g[:-1]),
}


def check_dominance(dominates: Any, crowding: Any) -> str | None:
    return _dominance(dominates) or _crowding(numbers(crowding, "crowding"))


def _dominance(dominates: Any) -> str | None:
    require_function(dominates, "dominates(f, g)")
    pairs = SMALL_PAIRS + _random_pairs()
    for f, g in pairs:
        result = _result_of(dominates, f, g)
        if bool(result) != _beats(f, g):
            if returned(result, f"dominates({f}, {g})") not in (True, False):
                return f"dominates must return True or False, not {described(result)}."
            # Only pairs of this length count, since the answer may be written for it alone.
            mistake = _mistake_in(dominates, [pair for pair in pairs if len(pair[0]) == len(f)])
            example = f"dominates({f}, {g}) should be {not result}: {_reason(f, g)}."
            return f"{mistake} {example}".lstrip()
    return None


def _mistake_in(dominates: Any, pairs: list[tuple[Point, Point]]) -> str:
    """Return the hint of the mistake that explains all the answer's results, if there is one."""
    said = [bool(_result_of(dominates, f, g)) for f, g in pairs]
    for hint, rule in MISTAKES.items():
        if said == [rule(*np.array(pair)) for pair in pairs]:
            return hint
    return ""


def _random_pairs() -> list[tuple[Point, Point]]:
    """Points far apart seldom dominate or tie, so g is f with a few objectives moved."""
    random = np.random.default_rng(2)
    pairs = []
    for n_obj in (2, 3, 4, 5, 8):
        for unit in (1, 1 / 64, 1000):
            for _ in range(20):
                f = random.integers(-9, 10, n_obj)
                g = f + random.choice([-5, -1, 0, 1, 7], n_obj, p=[0.05, 0.1, 0.35, 0.3, 0.2])
                pairs.append((tuple((unit * f).tolist()), tuple((unit * g).tolist())))
    return pairs + [(g, f) for f, g in pairs[::3]]


def _result_of(dominates: Any, f: Point, g: Point) -> Any:
    try:
        result = dominates(f, g)
    except Exception as error:
        raise Unusable(f"dominates({f}, {g}) {raised(error)}") from None
    if np.size(result) != 1:
        advice = "Combine the objectives with all() and any()."
        raise Unusable(f"dominates must return one True or False, not {result}. {advice}")
    return np.ravel(result)[0]


def _beats(f: Any, g: Any) -> bool:
    return bool(pareto_ranks(np.array([f, g]))[1])


def _reason(f: Point, g: Point) -> str:
    if f == g:
        return "f must be better in at least one objective"
    if not _beats(f, g):
        return "f may not be worse (larger) in any objective"
    if np.equal(f, g).any():
        return "a tie in some objectives is allowed"
    return "f is smaller in every objective"


def _crowding(values: Floats) -> str | None:
    if np.isposinf(values).sum() == 2:  # the two ends
        values = values[~np.isposinf(values)]
    expected = crowding_distance(FRONT)[1:-1]
    gaps = abs(FRONT[2:] - FRONT[:-2])
    if near(values, expected):
        return None
    if values.shape == (len(FRONT),):
        return "crowding needs only the two inner points. If you list the ends, they are infinite."
    shares = gaps / np.ptp(FRONT, axis=0)
    steps = (abs(np.diff(FRONT, axis=0)) / np.ptp(FRONT, axis=0)).sum(axis=1)
    mistakes = {
        "Divide each gap by the front's range in that objective.": gaps.sum(axis=1),
        "That is the mean over the objectives, as in DEAP. Take their sum.": expected / 2,
        "That is the first objective alone. Add the second.": shares[:, 0],
        "That is the second objective alone. Add the first.": shares[:, 1],
        "A gap is never negative, though the second objective falls.": shares @ [1, -1],
        "Each gap is divided by the other objective's range.": gaps @ (1 / np.ptp(FRONT, 0))[::-1],
        "That is the straight line between the neighbours. Add the gaps.": np.hypot(*shares.T),
        "You divide both gaps by 5, but each objective has its own range.": gaps.sum(axis=1) / 5,
        "You divide both gaps by 10, but each objective has its own range.": gaps.sum(axis=1) / 10,
        "That is the gap to the previous point. Go from it to the next point.": steps[:-1],
        "That is the gap to the next point. Start from the previous point.": steps[1:],
        "That is the product of the two gaps. Add them.": shares.prod(axis=1),
    }
    recipe = "In each objective, divide the gap between a point's neighbours by the range. Add up."
    points = {f"({a}, {b})": each for (a, b), each in zip(FRONT[1:-1], expected, strict=True)}
    hint = hint_for(values, mistakes) or wrong_entries(values, "crowding", points, recipe)
    return f"dominates is right, but crowding is wrong. {hint}"
