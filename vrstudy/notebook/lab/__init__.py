"""The checks of `notebooks/lab.ipynb`. Each says what is wrong with an answer."""

import dataclasses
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
from vrstudy.notebook.lab.reading import Unusable, taken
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


@dataclasses.dataclass
class Verdict:
    exercise: int
    fault: str | None

    def __bool__(self) -> bool:
        return self.fault is None

    def __repr__(self) -> str:
        return f"Exercise {self.exercise}: " + (
            f"not yet. {self.fault}" if self.fault else "right."
        )


def check(exercise: int, answers: dict[str, Any] | None = None) -> Verdict:
    """Check the variables that an exercise asks for: by default those of the calling notebook."""
    if exercise not in list(CHECKS):
        raise InputError(f"there is no exercise {exercise!r}: give a number, 1 to {len(CHECKS)}")
    answers = inspect.stack(0)[1].frame.f_globals if answers is None else answers
    if absent := [name for name in VARIABLES[exercise] if answers.get(name) is None]:
        return Verdict(exercise, f"Define {' and '.join(absent)}.")
    with borrowed_generators(0), warnings.catch_warnings(action="ignore"):
        try:
            return Verdict(exercise, CHECKS[exercise](**taken(VARIABLES[exercise], answers)))
        except Unusable as error:
            return Verdict(exercise, str(error))
        except (Exception, SystemExit) as error:
            return Verdict(exercise, f"Using your answer raised {type(error).__name__}: {error}")
