"""What all the checks share: they read an answer from any container, and name common slips."""

import reprlib
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats

MOST_ITEMS = 1000  # that are taken from a generator, which may never end
TOLERANCE = 0.01  # Numbers that are worked out by hand may be off by this share.
NO_RETURN = "A function gives None if it ends without a return statement, even if it prints."


class Wrong(Exception):
    """A check raises this for a wrong answer. The message is the hint."""


def taken(names: Iterable[str], variables: dict[str, Any]) -> dict[str, Any]:
    """Return the variables with these names. A generator is read, and put back as if unread."""
    answer = {name: variables[name] for name in names}
    for name, value in answer.items():
        if isinstance(value, Iterator):
            answer[name] = list(islice(value, MOST_ITEMS))
            variables[name] = chain(answer[name], value)
    return answer


def unpacked(answer: Any) -> Any:
    """Turn arrays, tables, dicts, sets and generators into nested lists."""
    if hasattr(answer, "__array__"):
        answer = np.asarray(answer).tolist()
    if isinstance(answer, Mapping):
        answer = answer.values()
    if isinstance(answer, str) or not isinstance(answer, Iterable):
        return answer
    return [unpacked(item) for item in islice(answer, MOST_ITEMS)]


def numbers(answer: Any, what: str) -> Floats:
    """Return a new array without axes of length one, so that a column counts as a list."""
    items = unpacked(answer)
    shown = reprlib.repr(items)
    if "None" in shown:
        raise Wrong(f"{what} has None where a number belongs. {NO_RETURN}")
    try:
        return np.atleast_1d(np.array(items, float).squeeze())
    except (TypeError, ValueError):
        raise Wrong(f"{what} must hold numbers only, in rows of one length, not {shown}.") from None


def near(values: Floats, expected: Any) -> bool:
    """Say whether they are the same numbers, in any order and up to the tolerance."""
    expected = np.sort(expected, axis=None)
    return values.shape == expected.shape and np.allclose(np.sort(values), expected, TOLERANCE, 0)


def hint_for(values: Floats, mistakes: dict[str, Any], otherwise: str) -> str:
    """Return the hint of the first mistake that leads to these values."""
    return next((hint for hint, result in mistakes.items() if near(values, result)), otherwise)


def look_again(values: Floats, expected: Floats, points: Any) -> str:
    """Name the `points` whose `expected` number is not among the values."""
    if values.shape != expected.shape:
        return f"Give a list of {len(expected)} numbers, not one of the shape {values.shape}."
    found = np.isclose(values, expected[:, None], TOLERANCE, 0).any(axis=1)
    missing = " and ".join(f"({x}, {y})" for x, y in points[~found])
    return f"Look again at {missing}."
