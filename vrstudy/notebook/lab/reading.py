"""Reads an answer out of whatever container it comes in."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, InputError

MOST_ITEMS = 1000  # taken from a generator, which may never end


class Unusable(InputError):
    """An answer is not the kind of thing that was asked for. The message is the hint."""


def taken(names: Iterable[str], variables: dict[str, Any]) -> dict[str, Any]:
    """The variables with these names. A generator is read, and put back as if it were unread."""
    answer = {name: variables[name] for name in names}
    for name, value in answer.items():
        if isinstance(value, Iterator):
            answer[name] = list(islice(value, MOST_ITEMS))
            variables[name] = chain(answer[name], value)
    return answer


def unpacked(answer: Any) -> Any:
    """Nested lists in place of arrays, tables, dicts, sets and generators."""
    if hasattr(answer, "__array__"):
        answer = np.asarray(answer).tolist()
    if isinstance(answer, Mapping):
        answer = answer.values()
    if isinstance(answer, str) or not isinstance(answer, Iterable):
        return answer
    return [unpacked(item) for item in islice(answer, MOST_ITEMS)]


def numbers(answer: Any, what: str) -> Floats:
    """A fresh array without axes of length one, so that a column counts as a list."""
    items = unpacked(answer)
    try:
        return np.atleast_1d(np.array(items, float).squeeze())
    except (TypeError, ValueError):
        raise Unusable(f"{what} must hold numbers only, and any rows must be as long.") from None


def near(values: Floats, expected: Any) -> bool:
    """Whether they are the same numbers in any order, as far as a pencil goes."""
    alike = values.shape == np.shape(expected)
    return alike and np.allclose(np.sort(values), np.sort(expected), rtol=0.01, atol=0)


def hint_for(values: Floats, mistakes: Mapping[str, Any], otherwise: str) -> str:
    """The hint of the first mistake that leads to these values."""
    return next((hint for hint, result in mistakes.items() if near(values, result)), otherwise)


def require_function(answer: Any, call: str) -> None:
    if not callable(answer):
        raise Unusable(f"Define a function {call}. Yours is of type {type(answer).__name__}.")
