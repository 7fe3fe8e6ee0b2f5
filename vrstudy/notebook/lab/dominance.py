"""Exercise 2: dominance and crowding."""

from collections.abc import Callable
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats
from vrstudy.algorithms.parts.fronts import crowding_distance, pareto_ranks
from vrstudy.notebook.lab.reading import Unusable, hint_for, near, numbers, require_function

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
MISTAKES: dict[str, Callable[[Floats, Floats], Any]] = {
    "Yours compares sums, but no gain makes up for a loss.": lambda f, g: f.sum() < g.sum(),
    "Yours is lexicographic, as < on tuples is.": lambda f, g: tuple(f) < tuple(g),
    "Yours is lexicographic, as <= on tuples is.": lambda f, g: tuple(f) <= tuple(g),
    "Yours is strict dominance, which allows no tie.": lambda f, g: (f < g).all(),
    "Yours is weak dominance: a point dominates itself.": lambda f, g: (f <= g).all(),
    "Yours is content with one better objective.": lambda f, g: (f < g).any(),
    "Yours lets the objectives vote.": lambda f, g: (f < g).sum() > (f > g).sum(),
    "Yours maximises, or swaps f and g.": lambda f, g: _beats(g, f),
    "Yours looks at the first two objectives only.": lambda f, g: _beats(f[:2], g[:2]),
}


def check_dominance(dominates: Any, crowding: Any) -> str | None:
    return _dominance(dominates) or _crowding(numbers(crowding, "crowding"))


def _dominance(dominates: Any) -> str | None:
    require_function(dominates, "dominates(f, g)")
    pairs = SMALL_PAIRS + _random_pairs()
    said = [_verdict_of(dominates, f, g) for f, g in pairs]
    for (f, g), theirs in zip(pairs, said, strict=True):
        if theirs != _beats(f, g):
            named = (
                hint
                for hint, rule in MISTAKES.items()
                if said == [rule(*np.array(pair)) for pair in pairs]
            )
            example = f"dominates({f}, {g}) should be {not theirs}: {_reason(f, g)}."
            return f"{next(named, '')} {example}".lstrip()
    return None


def _random_pairs() -> list[tuple[Point, Point]]:
    """Points far apart seldom dominate or tie, so g is f with a few objectives moved."""
    random, pairs = np.random.default_rng(2), []
    for n_obj in (2, 3, 4, 5, 8):
        for unit in (1, 1 / 64, 1000):
            for _ in range(20):
                f = random.integers(-9, 10, n_obj)
                g = f + random.choice([-5, -1, 0, 1, 7], n_obj, p=[0.05, 0.1, 0.35, 0.3, 0.2])
                pairs.append((tuple((unit * f).tolist()), tuple((unit * g).tolist())))
    return pairs + [(g, f) for f, g in pairs[::3]]


def _verdict_of(dominates: Any, f: Point, g: Point) -> bool:
    try:
        result = dominates(f, g)
    except Exception as error:
        raise Unusable(f"dominates({f}, {g}) raised {type(error).__name__}: {error}") from None
    if np.size(result) != 1:
        raise Unusable(f"dominates must return one True or False for the pair, not {result}.")
    return bool(np.ravel(result)[0])


def _beats(f: Any, g: Any) -> bool:
    return bool(pareto_ranks(np.array([f, g]))[1])


def _reason(f: Point, g: Point) -> str:
    if f == g:
        return "f must be better in at least one objective"
    if not _beats(f, g):
        return "f may not be worse (larger) in any objective"
    return "a tie in some objectives is allowed" if np.equal(f, g).any() else "smaller is better"


def _crowding(values: Floats) -> str | None:
    if np.isposinf(values).sum() == 2:  # the two ends
        values = values[~np.isposinf(values)]
    expected, gaps = crowding_distance(FRONT)[1:-1], abs(FRONT[2:] - FRONT[:-2])
    if near(values, expected):
        return None
    if values.shape != (2,):
        return "crowding needs two numbers, one for each inner point. Any end must be infinite."
    shares = gaps / np.ptp(FRONT, axis=0)
    mistakes = {
        "Divide each gap by the front's range in that objective.": gaps.sum(axis=1),
        "That is the mean over the objectives, as in DEAP. Take their sum.": expected / 2,
        "That is the first objective alone. Add the second.": shares[:, 0],
        "That is the second objective alone. Add the first.": shares[:, 1],
        "A gap is never negative, though the second objective falls.": shares @ [1, -1],
    }
    otherwise = (
        "For each inner point, add the gaps between its two neighbours, each over its range."
    )
    return f"crowding is wrong. {hint_for(values, mistakes, otherwise)}"
