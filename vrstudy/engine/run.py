"""The result of one run."""

from __future__ import annotations  # It keeps the signatures short in `help`.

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
    """The result of one run: its final population, and the settings that produced it.

    You get a `Run` from `minimize`, `Optimizer.result`, `load_run` or `combine`. Start with `plot`
    to see the designs, `families` to learn which kinds there are, and `alternatives` to choose
    among them.

    In all tables, your variables and objectives keep their names. If one has the name of a column
    that the table adds, such as "family", the added column gets an underscore: ``family_``. So
    does an objective that has the name of a variable.

    Attributes
    ----------
    X
        The designs, with a row for each design and a column for each decision variable. It is None
        in the shipped runs of the standard problems, which were saved without designs.
    F
        The objective values of each design, as your function returned them.
    violation
        How far each design is from meeting the constraints. It is 0 for a feasible design, and
        infinite if an objective is NaN or infinite.
    problem, algorithm
        The names of the problem and the algorithm.
    seed
        The seed that repeats the run.
    evaluations
        The number of evaluations that the run has spent.
    settings
        A dict of every setting of the problem and the algorithm.
    versions
        A dict of the versions of vrstudy, Python and the main libraries.
    number
        The run's number in a grid of `run_grid`, counted from 1. Other runs have None.
    """

    @property
    def evaluated(self) -> pd.DataFrame:
        """A DataFrame of every design that the run evaluated, in the order they were proposed.

        It has the columns of `to_frame`. Here, `optimal` marks the feasible designs that no other
        evaluated design dominates, and these may be far more than the final population holds. The
        run must have kept its evaluations: see the argument `record` of `minimize`.
        """
        from vrstudy.analysis.history import evaluated

        return evaluated(self)

    @property
    def history(self) -> pd.DataFrame:
        """A DataFrame that shows the run's progress, with a row for each generation.

        A large run keeps only some generations: see the argument `record` of `minimize`. So does
        one whose population is more than twice the number of children in a generation. The columns
        are:

        evaluations
            The number of evaluations spent so far.
        hv
            The hypervolume of the population. All rows have the same scale, which comes from the
            last front without its outliers.
        spread
            How far the optimal designs lie from their mean, with variables scaled to their bounds.
        optimal, feasible
            The numbers of optimal and of feasible designs.
        least_violation
            The smallest constraint violation in the population.
        best_f1, best_f2, ...
            The best value of each objective among the feasible designs.
        """
        from vrstudy.analysis.history import history

        return history(self)

    def plot_history(self) -> Figure:
        """Return a figure of the `history`. Curves that still climb call for a larger budget."""
        from vrstudy.analysis.plots.history import plot_history

        return plot_history(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the run to the file `path`, with its evaluations and history if it kept them.

        `load_run` opens the file again, and `minimize` accepts it as `start` or `known`. An
        existing file is replaced, unless it is a checkpoint or holds several runs.
        """
        save_alone(self, file_path(path, "path"))

    def families(self) -> pd.DataFrame:
        """Return a DataFrame with a row for each family, which is a group of similar designs.

        Two designs are in the same family if a path of good designs leads from one to the other.
        This is estimated from the designs that the run has kept, so your function is not called.
        Families on the front come first. Any others are backups: they lie behind the front, but
        nothing near them is better. The columns are:

        size, optimal
            How many designs the family has, and how many of them are non-dominated.
        description
            The variables that set the family apart, such as "x2 above 0".
        reach
            The share of the front that the family comes within 5% of. A backup is first moved
            forward by the distance that it lies behind the front.
        behind
            The family's smallest distance behind the front, as a share of the front's extent.
        f1 from, f1 to, ...
            The range of each objective over the family's best designs.
        typical, typical x1, ...
            The row in `X` of a design near the middle of the family, and its variables.
        found_in
            How many of the runs have a design in the family. Only a run from `combine` has it.
        """
        from vrstudy.analysis.families.table import families

        return families(self)

    @property
    def family(self) -> Indices:
        """An array with the family of each design, as a row number of `families`.

        The number is -1 for an infeasible design. It is also -1 for a stray, which is a design that
        lies behind the front and beside no family.
        """
        from vrstudy.analysis.families.labels import sorting_of

        return sorting_of(self).family

    def plot(self) -> Figure:
        """Return a matplotlib figure of the designs in decision and objective space.

        Each family has its own colour. Strays are grey crosses: those far from all families may be
        one that has not yet caught up. A design with a penalty, such as 1e30, is left out.

        If your problem has more than two variables or objectives, each variable is plotted against
        the objectives, so that you can choose a trade-off and read its design off. Of more than
        eight variables, the figure shows those that tell the families apart. Outside a notebook,
        call its `show` or `savefig`.
        """
        from vrstudy.analysis.plots.families import plot_run

        return plot_run(self)

    def plot_families(self) -> Figure:
        """Return a figure that shows which parts of the front each family reaches."""
        from vrstudy.analysis.plots.reach import plot_reach

        return plot_reach(self)

    def alternatives(
        self, target: ArrayLike | int, tolerance: ArrayLike = 0.05, count: int = 5
    ) -> pd.DataFrame:
        """Return different designs that meet a target in objective space, and then near misses.

        Parameters
        ----------
        target
            The objective values that you want, as a list or as a dict by name. A single whole
            number stands for the values in that row of `F`. Objectives that a dict leaves out, or
            that are None in a list, are to be as good as possible: the designs are then ranked by
            them, and a family adds further rows only within the tolerance of the best.
        tolerance
            How much worse than the target an objective of a near miss may be, as a share of the
            front's extent. Give one number, or one for each objective. If no feasible design comes
            that near, the error names the tolerance that is needed.
        count
            The largest number of designs to return.

        Returns
        -------
        DataFrame
            The designs that meet the target come first: the best of each `family`, and then
            `optimal` designs that differ from those above them in a whole number, in a choice, or
            by a tenth of a real variable's range. A plateau, on which a change has no effect,
            gives one row. Each other family may add one near miss. In a run of
            `local_vr(slack=...)`, that design may also miss the target by as much as it lies behind
            the front, up to the slack. The index is the design's row in `X`. After the variables
            and objectives, the columns are:

            distance
                The distance to the nearest design above, with variables scaled to their bounds.
            family, optimal
                The design's family, and whether it is non-dominated.
            meets
                Whether no objective is worse than the target. This allows no tolerance.
            miss
                How much worse than the target the worst objective is, as a share of the front's
                extent. It is 0 for a design that meets the target.
        """
        from vrstudy.analysis.alternatives import alternatives

        return alternatives(self, target, tolerance, count)

    def plot_alternatives(
        self, target: ArrayLike | int, tolerance: ArrayLike = 0.05, count: int = 5
    ) -> Figure:
        """Return the figure of `plot`, with the target and its `alternatives` marked.

        A near miss has a half-filled marker, and the legend says where it falls short.
        """
        from vrstudy.analysis.plots.families import plot_alternatives

        return plot_alternatives(self, target, tolerance, count)
