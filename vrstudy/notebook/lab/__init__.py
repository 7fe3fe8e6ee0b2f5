"""The checks of `notebooks/lab.ipynb`. Each one says what is wrong with an answer."""

import dataclasses
import difflib
import inspect
import warnings
from collections.abc import Callable
from typing import Any

from vrstudy._util.checks import InputError
from vrstudy._util.generators import borrowed_generators
from vrstudy.notebook.lab.better_d import check_better_d, components_with
from vrstudy.notebook.lab.blending import check_blending
from vrstudy.notebook.lab.by_hand import check_by_hand
from vrstudy.notebook.lab.dominance import check_dominance
from vrstudy.notebook.lab.hidden_set import check_hidden_set
from vrstudy.notebook.lab.reading import NO_RETURN, Unusable, raised, taken
from vrstudy.notebook.lab.saved_runs import check_failure, check_rank_sum
from vrstudy.notebook.lab.selection import check_selection

__all__ = ["CHECKS", "Verdict", "check", "components_with"]

# A check's parameters are the variables that its exercise asks for. It returns a hint, or None.
CHECKS: dict[int, Callable[..., str | None]] = {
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

    Examples
    --------
    >>> check(1, {"distances": [7, 8, 9], "rates": [1, 0.75, 2]})
    Exercise 1: not yet. These are sums. Each design has two others, so divide by s - 1 = 2.
    """
    answers = answers_to_check(exercise, answers)
    if absent := [name for name in VARIABLES[exercise] if answers.get(name) is None]:
        return Verdict(exercise, _hint_for_absent(absent, answers))
    with borrowed_generators(0), warnings.catch_warnings(action="ignore"):
        try:
            return Verdict(exercise, CHECKS[exercise](**taken(VARIABLES[exercise], answers)))
        except Unusable as error:
            return Verdict(exercise, str(error))
        except (Exception, SystemExit) as error:
            return Verdict(exercise, f"Using your answer {raised(error)}")


def answers_to_check(exercise: int, answers: dict[str, Any] | None) -> dict[str, Any]:
    """Find the variables that a call of `check` means. The grader's `check` uses this too."""
    if exercise not in list(CHECKS):
        raise InputError(f"there is no exercise {exercise!r}: give a number, 1 to {len(CHECKS)}")
    if answers is None:
        return inspect.stack(0)[2].frame.f_globals  # those of the code that called `check`
    if not hasattr(answers, "get"):
        example = ", ".join(f'"{name}": ...' for name in VARIABLES[exercise])
        raise InputError(f"answers must be a dict such as {{{example}}}, or vars(a_module)")
    return answers


def _hint_for_absent(absent: list[str], answers: dict[str, Any]) -> str:
    hint = f"Define {' and '.join(absent)}."
    spellings = {str(name).lower(): name for name in dict(answers)}
    for name in absent:
        if name in answers:
            return f"{name} is None. {NO_RETURN} So do methods such as sort, append and register."
        for close in difflib.get_close_matches(name, spellings, n=1, cutoff=MISSPELT):
            hint += f" You have {spellings[close]}, but the name must be exactly {name}."
    return hint
