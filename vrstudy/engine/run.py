"""The result of one run."""

import dataclasses
import os
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from vrstudy._util.checks import Indices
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

    def families(self) -> "pd.DataFrame":
        """A DataFrame with a row for each family of designs. Those on the front come first.

        Two designs are of one family if good designs lead from one to the other. That is judged
        from the population and any record, so the function is not called.

        `size` counts a family's designs, and `optimal` those on the front. `description` says which
        variables set it apart. `reach` is the share of the front's trade-offs that it comes within
        5% of, if a backup's lag is forgiven. `behind` is its least lag, as a share of the front's
        extent. Then come the least and the greatest value of each objective among its best designs.
        `typical` is the row of a typical member, whose variables follow.
        """
        from vrstudy.analysis.families.table import families

        return families(self)

    @property
    def family(self) -> Indices:
        """For each design, its row in `families`. It is -1 for a stray, or an infeasible design."""
        from vrstudy.analysis.families.labels import sorting_of

        return sorting_of(self).family

    def plot(self) -> "Figure":
        """A matplotlib figure of the designs, coloured by family, in decision and objective space.

        Of more than three variables, it shows those that tell the families apart. Outside a
        notebook, call its `show` or `savefig`.
        """
        from vrstudy.analysis.plots.families import plot_run

        return plot_run(self)

    def plot_families(self) -> "Figure":
        """A figure of which family reaches which trade-off, and of how many reach each."""
        from vrstudy.analysis.plots.reach import plot_reach

        return plot_reach(self)

    def alternatives(
        self, target: ArrayLike | int, tolerance: ArrayLike = 0.05, count: int = 5
    ) -> "pd.DataFrame":
        """A DataFrame of up to `count` different designs that meet `target`.

        `target` is a point in objective space, or the number of a row of F. A feasible design meets
        it if no objective is worse by more than `tolerance` (one number, or one an objective) times
        the front's extent. If none does, the error says what comes nearest.

        The best design of each `family` comes first, beginning with the best of all. Any further
        rows are `optimal` designs that are no near-copies of those above. `distance` is that to the
        nearest design above, on variables scaled to their bounds. In a run of
        `local_vr(slack=...)`, a family's best design may be worse by the slack as well.
        """
        from vrstudy.analysis.alternatives import alternatives

        return alternatives(self, target, tolerance, count)

    def plot_alternatives(
        self, target: ArrayLike | int, tolerance: ArrayLike = 0.05, count: int = 5
    ) -> "Figure":
        """`plot`, with the target and the `alternatives` marked."""
        from vrstudy.analysis.plots.families import plot_alternatives

        return plot_alternatives(self, target, tolerance, count)
