"""What a run leaves behind. Scores and plots need no more; `Run` adds shortcuts to them."""

import dataclasses
from typing import TYPE_CHECKING, Any

import numpy as np

from vrstudy._util.checks import Floats, InputError, Mask
from vrstudy._util.labels import numbered
from vrstudy.analysis.record import Record
from vrstudy.problems.dominance import optimal_rows

if TYPE_CHECKING:
    import pandas as pd


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Result:
    X: Floats | None
    F: Floats
    problem: str
    algorithm: str
    seed: int
    evaluations: int
    violation: Floats
    settings: dict[str, Any]
    versions: dict[str, str]
    number: int | None = None
    _record: Record | None = None

    def __repr__(self) -> str:
        return (
            f"<Run of {self.algorithm} on {self.problem}: {len(self.F)} designs, "
            f"{self.evaluations:,} evaluations, seed {self.seed}>"
        )

    @property
    def optimal(self) -> Mask:
        """Which designs are feasible and not dominated by another feasible one."""
        return optimal_rows(self.F, self.violation, self.settings["maximize"])

    def to_frame(self) -> "pd.DataFrame":
        """A DataFrame, one row a design: its variables, objectives, `violation` and `optimal`."""
        import pandas as pd

        variables, objectives = labels(self)
        frame = pd.DataFrame(self.F, columns=objectives, copy=True)
        if self.X is not None:
            whole = {variables[i]: int for i in self.settings.get("integer", ())}
            X = pd.DataFrame(self.X, columns=variables, copy=True).astype(whole)
            frame = pd.concat([X, frame], axis=1)
        marks = pd.DataFrame({"violation": self.violation, "optimal": self.optimal})
        return pd.concat([frame, marks], axis=1)


def labels(run: Result) -> tuple[list[str], list[str]]:
    """The names of a run's variables and objectives."""
    n_var, n_obj = len(run.settings["lower"]), run.F.shape[1]
    return (
        run.settings["variable_names"] or numbered("x", n_var),
        run.settings["objective_names"] or numbered("f", n_obj),
    )


def sample_of(run: Result) -> Floats:
    """A row for each design: its variables, its objectives and its violation."""
    return np.column_stack([designs(run), run.F, run.violation])


def designs(run: Result) -> Floats:
    if run.X is None:
        raise InputError(f"this run of {run.problem} was saved without its designs X")
    return run.X
