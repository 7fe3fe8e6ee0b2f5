"""The result of one run."""

import dataclasses
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from vrstudy.record import Record

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Run(Record):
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

    def plot(self) -> "Figure":
        """A matplotlib figure of the population, in decision space and in objective space.

        Outside a notebook, call its `show` or `savefig`.
        """
        from vrstudy.plotting.runs import plot_runs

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
        from vrstudy.scoring.alternatives import alternatives

        return alternatives(self, target, tolerance, count)

    def plot_alternatives(
        self, target: ArrayLike | int, tolerance: ArrayLike = 0.05, count: int = 5
    ) -> "Figure":
        """`plot`, with the `alternatives` marked."""
        from vrstudy.plotting.runs import plot_alternatives

        return plot_alternatives(self, target, tolerance, count)
