"""The checks of `notebooks/lab.ipynb`. Each one says what is wrong with an answer."""

import dataclasses
import difflib
import inspect
import traceback
import warnings
from typing import Any

import vrstudy
from vrstudy._util.checks import InputError
from vrstudy._util.generators import borrowed_generators
from vrstudy.notebook.lab.better_d import check_better_d, components_with
from vrstudy.notebook.lab.blending import check_blending
from vrstudy.notebook.lab.by_hand import check_by_hand
from vrstudy.notebook.lab.dominance import check_dominance
from vrstudy.notebook.lab.hidden_set import check_hidden_set
from vrstudy.notebook.lab.reading import NO_RETURN, Wrong, taken
from vrstudy.notebook.lab.saved_runs import check_failure, check_rank_sum
from vrstudy.notebook.lab.selection import check_selection

__all__ = ["CHECKS", "Verdict", "check", "components_with"]

# A check's parameters are the variables that its exercise asks for. It raises `Wrong`, or passes.
CHECKS: dict[int, Any] = {
    1: check_by_hand,
    2: check_dominance,
    3: check_hidden_set,
    4: check_selection,
    5: check_blending,
    6: check_rank_sum,
    7: check_failure,
    8: check_better_d,
}
VARIABLES = {number: tuple(inspect.signature(each).parameters) for number, each in CHECKS.items()}
MISSPELT = 0.75  # Names that are this similar, such as myd and my_d, are taken for a typing error.
# Words in the errors that beginners often meet in this lab, and what usually lies behind them
USUAL_CAUSES = {
    "not callable": "Define a function, and give it itself, not the result of calling it.",
    "'bool' object": "On tuples and lists, < and <= give one bool. Use zip, or numpy arrays.",
    "'tuple' and 'tuple'": "Tuples have no arithmetic. Make numpy arrays of them first.",
    "'crowding_dist'": "Call assignCrowdingDist(front), then read member.fitness.crowding_dist.",
    "'NoneType'": "Some call gave None. sort and assignCrowdingDist work in place, and do that.",
    "scalar index": "A list takes one position at a time. Write [front[i] for i in positions].",
    "out of bounds": "Your function must work for inputs of any size, also small ones.",
    "values to unpack": "Your function must work for any number of objectives and fronts.",
}


@dataclasses.dataclass
class Verdict:
    """The result of a check. It counts as true if the answer is right, and `fault` is the hint."""

    exercise: int
    fault: str | None

    def __bool__(self) -> bool:
        return self.fault is None

    def __repr__(self) -> str:
        result = f"not yet. {self.fault}" if self.fault else "right."
        return f"Exercise {self.exercise}: {result}"


def check(exercise: int, answers: dict[str, Any] | None = None) -> Verdict:
    """Check the answer to one exercise of the lab, and give a hint if it is wrong.

    Parameters
    ----------
    exercise : int
        The number of the exercise, from 1 to 8.
    answers : dict, optional
        The variables that the exercise asks for, by name. By default they are taken from the
        notebook or file that calls `check`.

    Returns
    -------
    Verdict
        It prints as one message, and counts as true if the answer is right.

    Notes
    -----
    Numbers may come in a list, tuple, array, pandas Series or DataFrame, dict or generator, and
    they may be off by 1%. Functions are tried on many inputs, which are always the same.

    1. The designs may come in any order, if it is the same in both lists.
    2. `dominates` is tried on 412 pairs of 2 to 8 objectives, with ties, negative values and tiny
       gaps. `crowding` may be in either order, and may list the two infinite ends.
    3. A design may lie up to 0.5 from its segment.
    4. `select_vr` makes 63 selections from 1 to 4 fronts, and must leave the population unchanged.
       The survivors may be copies, in any order, and any choice among equal rates is right.
    5. The crossover is judged by the children of 20 pairs of parents, however it is registered.
       The run must be repeatable.
    6. Any of scipy's two-sided rank-sum tests will do, and its p-value may be rounded.
    7. Any true counterexample counts, with the names in either order, and with or without "VR-".
    8. Any function counts that depends on the designs, and keeps enough components in ten runs.

    Examples
    --------
    >>> check(1, {"distances": [7, 8, 9], "rates": [1, 0.75, 2]})
    Exercise 1: not yet. These are sums. Each design has two others, so divide by s - 1 = 2.
    """
    answers = answers_to_check(exercise, answers)
    try:
        _require(VARIABLES[exercise], answers)
        with borrowed_generators(0), warnings.catch_warnings(action="ignore"):
            CHECKS[exercise](**taken(VARIABLES[exercise], answers))
    except Wrong as hint:
        return Verdict(exercise, str(hint))
    except (Exception, SystemExit) as error:
        return Verdict(exercise, _explained(error))
    return Verdict(exercise, None)


def answers_to_check(exercise: int, answers: dict[str, Any] | None) -> dict[str, Any]:
    """Find the variables that a call of `check` means. The grader's `check` uses this too."""
    if exercise not in list(CHECKS):
        raise InputError(f"there is no exercise {exercise!r}: give a number, 1 to {len(CHECKS)}")
    if answers is None:
        return inspect.stack(0)[2].frame.f_globals  # those of the code that called `check`
    if not hasattr(answers, "get"):
        raise InputError("answers must be a dict such as {'failure': ...}, or vars(a_module)")
    return answers


def _require(names: tuple[str, ...], answers: dict[str, Any]) -> None:
    """Raise `Wrong` unless each of these variables has a value."""
    for name in names:
        if name not in answers:
            hint = f"Define {' and '.join(names)}."
            spellings = {str(each).lower(): each for each in dict(answers)}
            for close in difflib.get_close_matches(name, spellings, 1, MISSPELT):
                hint += f" You have {spellings[close]}, but the name must be exactly {name}."
            raise Wrong(hint)
        if answers[name] is None:
            raise Wrong(f"{name} is None. {NO_RETURN} So do sort, append and register.")


def _explained(error: BaseException) -> str:
    """Describe an error in a student's function, with the line of that function that raised it."""
    frames = traceback.extract_tb(error.__traceback__)
    theirs = (frame.line for frame in frames if not frame.filename.startswith(vrstudy.__path__[0]))
    line = next(theirs, None)
    place = f", in the line `{line}`" if line else ""
    cause = next((hint for words, hint in USUAL_CAUSES.items() if words in str(error)), "")
    return f"Using your answer raised {type(error).__name__}{place}: {error}. {cause}".strip()
