"""What all the checks share: they read an answer from any container, and name common slips."""

import reprlib
import traceback
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, InputError

MOST_ITEMS = 1000  # that are taken from a generator, which may never end
TOLERANCE = 0.01  # Numbers that are worked out by hand may be off by this share.
NO_RETURN = "A function gives None if it ends without a return statement, even if it prints."
# Words in the errors that beginners often meet in this lab, and what usually lies behind them
USUAL_CAUSES = {
    "'bool' object": "On tuples and lists, < and <= give one bool. Use zip, or numpy arrays.",
    "'tuple' and 'tuple'": "Tuples have no arithmetic. Make numpy arrays of them first.",
    "'crowding_dist'": "Call assignCrowdingDist(front), then read member.fitness.crowding_dist.",
    "'NoneType'": "Some call gave None. sort and assignCrowdingDist work in place, and do that.",
    "scalar index": "A list takes one position at a time. Write [front[i] for i in positions].",
    "out of bounds": "Your function must work for inputs of any size, also small ones.",
    "values to unpack": "Your function must work for any number of objectives and fronts.",
}


class Unusable(InputError):
    """An answer is not the kind of thing that was asked for. The message is the hint."""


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
    _require_numbers(items, what)
    try:
        return np.atleast_1d(np.array(items, float).squeeze())
    except ValueError:
        raise Unusable(f"{what} has rows of different lengths: {reprlib.repr(items)}.") from None


def _require_numbers(item: Any, what: str) -> None:
    if isinstance(item, list):
        for each in item:
            _require_numbers(each, what)
    elif item is None:
        raise Unusable(f"{what} has None where a number belongs. {NO_RETURN}")
    else:
        try:
            float(item)
        except (TypeError, ValueError):
            hint = f"{what} must hold numbers only, not {described(item)}."
            raise Unusable(f"{hint} Call it, with (...)." if callable(item) else hint) from None


def described(thing: Any) -> str:
    """Say what a wrong value is, without a memory address that would differ from run to run."""
    if isinstance(thing, str | int | float | np.number):
        return f"the text {reprlib.repr(str(thing))}" if isinstance(thing, str) else str(thing)
    return f"a value of type {type(thing).__name__}"


def near(values: Floats, expected: Any) -> bool:
    """Say whether they are the same numbers, in any order and up to the tolerance."""
    alike = values.shape == np.shape(expected)
    return alike and np.allclose(np.sort(values), np.sort(expected), rtol=TOLERANCE, atol=0)


def hint_for(values: Floats, mistakes: Mapping[str, Any]) -> str | None:
    """Return the hint of the first mistake that leads to these values."""
    return next((hint for hint, result in mistakes.items() if near(values, result)), None)


def wrong_entries(values: Floats, name: str, expected: Mapping[str, float], recipe: str) -> str:
    """Say which numbers are wrong. `expected` has the right number for each point, by its name."""
    if values.shape != (len(expected),):
        has = f"has {len(values)}" if values.ndim == 1 else f"is a table of shape {values.shape}"
        return f"{name} needs one number for each of {', '.join(expected)}, but it {has}. {recipe}"
    missing = dict(expected)
    wrong = []
    # A number that stands in its own place is matched first, in case it is repeated elsewhere.
    in_place = np.isclose(values, list(expected.values()), TOLERANCE, 0)
    for value in [*values[in_place], *values[~in_place]]:
        if point := next((p for p in missing if np.isclose(value, missing[p], TOLERANCE, 0)), None):
            del missing[point]
        else:
            wrong.append(f"{value:.4g}")
    if len(wrong) == len(values):
        return f"No number in {name} is right. {recipe}"
    slip = f"{' and '.join(wrong)} {'is' if len(wrong) == 1 else 'are'} wrong"
    return f"In {name}, {slip}: look again at {' and '.join(missing)}. {recipe}"


def require_function(answer: Any, call: str) -> None:
    if not callable(answer):
        hint = "Give the function itself, and not the result of calling it."
        raise Unusable(f"Define a function {call}. Yours is {described(answer)}. {hint}")


def returned(result: Any, call: str) -> Any:
    """Pass on the result of a student's function, unless it is missing."""
    if result is None:
        raise Unusable(f"{call} returns nothing. {NO_RETURN}")
    return result


def raised(error: BaseException) -> str:
    """Describe an error in a student's function, with the line of that function that raised it."""
    frames = traceback.walk_tb(error.__traceback__)
    theirs = [
        (f, n) for f, n in frames if not f.f_globals.get("__name__", "").startswith("vrstudy")
    ]
    line = next((each.line for each in traceback.StackSummary.extract(iter(theirs))), None)
    place = f", in the line `{line}`" if line else ""
    cause = next((f". {hint}" for words, hint in USUAL_CAUSES.items() if words in str(error)), "")
    return f"raised {type(error).__name__}{place}: {error}{cause}"
