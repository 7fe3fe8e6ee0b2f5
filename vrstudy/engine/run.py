"""The result of one run."""

import dataclasses
import os
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from vrstudy._util.files import file_path
from vrstudy.analysis.result import Result
from vrstudy.engine.run_file import save_alone

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Run(Result):
    """A final population, one design a row, and what made it.

    Attributes
    ----------
    X, F
        Designs, and their objective values as the function returned them. X is None in the
        shipped runs of the standard problems.
    problem, algorithm, seed, evaluations
        Names, the seed that repeats the run, and the evaluations spent.
    violation
        How far each design is from feasible: 0 if it is, infinite if an objective is not finite.
    settings, versions
        Every setting of the problem and the algorithm, and the library versions.
    number
        The run's number in a grid, from 1.
    """

    @property
    def evaluated(self) -> "pd.DataFrame":
        """A DataFrame of every evaluation, in the order in which the designs were proposed.

        It has the columns of `to_frame`. Here, `optimal` marks the designs that no other of the
        whole run beats, which may be far more than the final population holds. The run must have
        kept a record: see `record` in `minimize`.
        """
        from vrstudy.analysis.history import evaluated

        return evaluated(self)

    @property
    def history(self) -> "pd.DataFrame":
        """A DataFrame with a row for each generation. The run must have kept a record.

        `evaluations` is what had been spent. `hv` is the hypervolume of the population. Its scale
        is the same for the whole run, and comes from the last front, outliers aside. `spread` is
        how far the optimal designs lie from their mean, on variables scaled to their bounds.
        `optimal` and `feasible` count designs. Then come `least_violation` and, as `best_f1` and so
        on, the best feasible value of each objective.

        If an algorithm's population is over twice as large as its broods, some rows are left out.
        """
        from vrstudy.analysis.history import history

        return history(self)

    def plot_history(self) -> "Figure":
        """A figure of the `history`. If its curves have not levelled off, raise the budget."""
        from vrstudy.analysis.plots.history import plot_history

        return plot_history(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the run to a file, with its record. `load_run` reads it, and `start` takes it."""
        save_alone(self, file_path(path, "path"))

    def plot(self) -> "Figure":
        """A matplotlib figure of the population, in decision space and in objective space.

        Outside a notebook, call its `show` or `savefig`.
        """
        from vrstudy.analysis.plots.runs import plot_runs

        return plot_runs([self])

    def alternatives(
        self, target: ArrayLike | int, tolerance: ArrayLike = 0.05, count: int = 5
    ) -> "pd.DataFrame":
        """Up to `count` feasible designs that reach `target`, as different as possible.

        `target` is a point in objective space, or the number of a row of F. A design reaches it
        if no objective differs by more than `tolerance` (one number, or one an objective) times
        the front's extent.

        The result is a DataFrame. Its first row is the nearest design. Each further row is the one
        farthest from those above it; `distance` says how far, on variables scaled to their bounds.
        In a run of `local_vr(slack=...)`, a dominated design may be worse by the slack as well.
        """
        from vrstudy.analysis.alternatives import alternatives

        return alternatives(self, target, tolerance, count)

    def plot_alternatives(
        self, target: ArrayLike | int, tolerance: ArrayLike = 0.05, count: int = 5
    ) -> "Figure":
        """`plot`, with the `alternatives` marked."""
        from vrstudy.analysis.plots.runs import plot_alternatives

        return plot_alternatives(self, target, tolerance, count)
