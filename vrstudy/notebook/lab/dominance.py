"""Exercise 2: dominance and crowding."""

from typing import Any

import numpy as np

from vrstudy.notebook.lab.reading import NO_RETURN, Wrong, hint_for, look_again, near, numbers

# Each pair of points shows one common mistake, in an answer that gets the pairs before it right.
LESSONS: dict[Any, str] = {
    ((1, 2), (2, 3)): "Smaller is better. Perhaps yours maximises, or swaps f and g.",
    ((2, 3), (1, 2)): "Yours lets a point dominate one that is better in everything.",
    ((1, 5), (2, 3)): (
        "Yours is content with one better objective. Does it use or in place of and, return "
        "inside the loop, or compare whole tuples, which is lexicographic?"
    ),
    ((1, 5), (4, 3)): "Yours compares sums, but a gain in one objective cannot make up for a loss.",
    ((3, 1), (2, 5)): "Yours overlooks a loss in the first objective. Positions start at 0.",
    ((1, 2), (1, 2)): "Yours is weak dominance: f must also be better in at least one objective.",
    ((1, 2), (1, 3)): "A tie in some objectives is allowed. Is yours strict dominance?",
    ((1, 1, 9), (2, 2, 3)): "Yours looks at the first two objectives only, or lets them vote.",
    ((1, 2, 3), (1, 2, 4)): "One better objective is enough, also if it is the last.",
    ((-3, -3), (1, 1)): "Objective values may be negative.",
    ((1.0, 2.0), (1.0, 2.00000001)): "Even a tiny gain counts, so do not round.",
    ((1.00000001, 2.0), (1.0, 3.0)): "Even a tiny loss counts, so do not round.",
}

FRONT = np.array([[0, 10], [1, 6], [4, 2], [5, 0]])
GAPS = abs(FRONT[2:] - FRONT[:-2])  # a row for each inner point, and a column for each objective
SHARES = GAPS / np.ptp(FRONT, axis=0)
CROWDING = SHARES.sum(axis=1)
# Each hint, and the numbers to which that mistake leads
WRONG_CROWDING = {
    "Divide each gap by the front's range in that objective.": GAPS.sum(axis=1),
    "That is the mean over the objectives, as in DEAP. Take their sum.": CROWDING / 2,
    "That is the first objective alone. Add the second.": SHARES[:, 0],
    "A gap is never negative, though the second objective falls.": SHARES @ [1, -1],
}


def check_dominance(dominates: Any, crowding: Any) -> None:
    for f, g in [*LESSONS, *_random_pairs()]:
        _try(dominates, f, g)
    values = numbers(crowding, "crowding")
    if np.isposinf(values).sum() == 2:  # the two ends
        values = values[~np.isposinf(values)]
    if not near(values, CROWDING):
        recipe = (
            "In each objective, divide the gap between an inner point's two neighbours by the "
            "objective's own range, and add the results. If you list the ends, they are infinite."
        )
        otherwise = f"{look_again(values, CROWDING, FRONT[1:-1])} {recipe}"
        hint = hint_for(values, WRONG_CROWDING, otherwise)
        raise Wrong(f"dominates is right, but crowding is wrong. {hint}")


def _try(dominates: Any, f: tuple[float, ...], g: tuple[float, ...]) -> None:
    """Raise `Wrong` if the answer misjudges this pair of points."""
    right = f != g and np.less_equal(f, g).all()
    result = dominates(f, g)
    if np.size(result) == 1 and bool(np.ravel(result)[0]) == right:
        return
    if result is None:
        raise Wrong(f"dominates({f}, {g}) returns nothing. {NO_RETURN}")
    if not isinstance(result, bool | np.bool_):
        raise Wrong(
            f"dominates({f}, {g}) must return one True or False, not {result!r}. "
            "Combine the objectives with all() and any()."
        )
    lesson = LESSONS.get((f, g), "f must be no worse in each objective, and better in one.")
    raise Wrong(f"dominates({f}, {g}) should be {right}. {lesson}")


def _random_pairs() -> list[Any]:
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
