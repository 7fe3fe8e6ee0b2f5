"""The data of a finished run. `Run` adds the methods that call the scores and plots."""

import dataclasses
from typing import TYPE_CHECKING, Any

import numpy as np

from vrstudy._util.checks import Floats, InputError, Mask
from vrstudy._util.labels import numbered
from vrstudy.analysis.record import Record
from vrstudy.problems.dominance import optimal_rows
from vrstudy.problems.variables import Variables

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
    _witnesses: Floats | None = None  # the rows of its record that a grid keeps for a spot check

    def __repr__(self) -> str:
        count = len(parts_of(self))
        origin = f"seed {self.seed}" if count == 1 else f"{count} runs combined"
        return (
            f"<Run of {self.algorithm} on {self.problem}: {len(self.F)} designs, "
            f"{self.evaluations:,} evaluations, {origin}>"
        )

    @property
    def optimal(self) -> Mask:
        """A boolean array that marks the feasible designs that no feasible design dominates.

        One design dominates another if it is no worse in every objective, and better in at least
        one. `run.F[run.optimal]` is the run's approximation of the Pareto front.
        """
        return optimal_rows(self.F, self.violation, self.settings["maximize"])

    def to_frame(self) -> "pd.DataFrame":
        """Return the population as a DataFrame, with a row for each design.

        The columns are the variables, the objectives, `violation` and `optimal`.
        """
        import pandas as pd

        parts = [] if self.X is None else [own_values(self)]
        parts.append(pd.DataFrame(self.F, columns=labels(self)[1], copy=True))
        parts.append(pd.DataFrame({"violation": self.violation, "optimal": self.optimal}))
        return side_by_side(*parts)


def side_by_side(*frames: "pd.DataFrame") -> "pd.DataFrame":
    """Join the columns of several tables. If two share a name, the earlier one keeps it."""
    import pandas as pd

    table = pd.concat(frames, axis=1)
    return table.set_axis(distinct_names(list(table.columns)), axis=1)


def distinct_names(names: list[str]) -> list[str]:
    """Add underscores to each name that repeats an earlier one, until it is unique.

    >>> distinct_names(["family", "cost", "family"])
    ['family', 'cost', 'family_']
    """
    taken, result = set(names), dict[str, None]()
    for name in names:
        if name in result:
            while name in taken or name in result:
                name += "_"
        result[name] = None
    return list(result)


def labels(run: Result) -> tuple[list[str], list[str]]:
    """The names of a run's variables and objectives."""
    n_var, n_obj = len(run.settings["lower"]), run.F.shape[1]
    return (
        run.settings["variable_names"] or numbered("x", n_var),
        run.settings["objective_names"] or numbered("f", n_obj),
    )


def parts_of(run: Result) -> list[dict[str, Any]]:
    """Describe each run that `combine` has pooled in this one. Any other run is its only part."""
    whole = {"algorithm": run.algorithm, "seed": run.seed, "evaluations": run.evaluations}
    return run.settings.get("combined") or [whole | {"rows": list(range(len(run.F)))}]


def sample_of(run: Result) -> Floats:
    """A row for each design: its variables, its objectives and its violation."""
    return np.column_stack([designs(run), run.F, run.violation])


def variables_of(run: Result) -> Variables:
    return Variables.of_settings(run.settings)


def designs(run: Result) -> Floats:
    """Return the designs as codes: the log10 of a log variable, and the position of a choice."""
    return variables_of(run).of_numbers(_numbers(run))


def own_values(run: Result) -> "pd.DataFrame":
    """A run's designs, with the user's own values and types."""
    return values_table(_numbers(run), variables_of(run))


def values_table(X: Floats, variables: Variables) -> "pd.DataFrame":
    """Rows in the form of `run.X`, as a table of the user's own values and types."""
    import pandas as pd

    frame = pd.DataFrame(X, columns=variables.names, copy=True)
    for i in variables.integer:
        column = variables.column(i, X[:, i])
        # Left to itself, pandas would turn a None among texts into NaN.
        dtype = object if None in variables.options.get(i, ()) else None
        frame[variables.names[i]] = pd.Series(column, dtype=dtype)
    return frame


def as_numbers(codes: Floats, settings: dict[str, Any]) -> Floats:
    """Turn codes into the form of `run.X`. Without declared variables, the two are the same."""
    return Variables.of_settings(settings).numbers(codes) if "variables" in settings else codes


def _numbers(run: Result) -> Floats:
    if run.X is None:
        raise InputError(f"this run of {run.problem} was saved without its designs X")
    return run.X
