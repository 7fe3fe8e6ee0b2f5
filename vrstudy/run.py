"""The result of one run."""

import dataclasses
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vrstudy._checks import Floats, InputError

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Run:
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

    def __repr__(self) -> str:
        return (
            f"<Run of {self.algorithm} on {self.problem}: {len(self.F)} designs, "
            f"{self.evaluations:,} evaluations, seed {self.seed}>"
        )

    @property
    def optimal(self) -> NDArray[np.bool_]:
        """Which designs are feasible and not dominated by another feasible one."""
        import moocore

        optimal = self.violation == 0
        if optimal.any():
            minimised = np.where(self.settings["maximize"], -self.F, self.F)[optimal]
            optimal[optimal] = moocore.is_nondominated(minimised, keep_weakly=True)
        return optimal

    def to_frame(self) -> "pd.DataFrame":
        """One row a design: its variables, its objectives, `violation` and `optimal`."""
        import pandas as pd

        variables, objectives = labels(self)
        frame = pd.DataFrame(self.F, columns=objectives, copy=True)
        if self.X is not None:
            frame = pd.concat([pd.DataFrame(self.X, columns=variables, copy=True), frame], axis=1)
        marks = pd.DataFrame({"violation": self.violation, "optimal": self.optimal})
        return pd.concat([frame, marks], axis=1)

    def plot(self) -> "Figure":
        """The population in both spaces. Outside a notebook, call its `show` or `savefig`."""
        from vrstudy.report.run_plots import plot_run

        return plot_run(self)

    def alternatives(
        self, target: ArrayLike | int, tolerance: ArrayLike = 0.05, count: int = 5
    ) -> "pd.DataFrame":
        """Up to `count` feasible designs that reach `target`, as different as possible.

        `target` is a point in objective space, or the number of a row of F. A design reaches it
        if no objective differs by more than `tolerance` (one number, or one an objective) times
        the front's extent. The first row is the nearest design. Each further row is the one
        farthest from those above it; `distance` says how far, on variables scaled to their bounds.
        """
        from vrstudy.report.alternatives import alternatives

        return alternatives(self, target, tolerance, count)

    def plot_alternatives(
        self, target: ArrayLike | int, tolerance: ArrayLike = 0.05, count: int = 5
    ) -> "Figure":
        """`plot`, with the `alternatives` marked."""
        from vrstudy.report.alternatives import plot_alternatives

        return plot_alternatives(self, target, tolerance, count)


def labels(run: Run) -> tuple[list[str], list[str]]:
    """The names of a run's variables and objectives."""
    n_var, n_obj = len(run.settings["lower"]), run.F.shape[1]
    return (
        run.settings["variable_names"] or [f"x{i + 1}" for i in range(n_var)],
        run.settings["objective_names"] or [f"f{m + 1}" for m in range(n_obj)],
    )


def designs(run: Run) -> Floats:
    if run.X is None:
        raise InputError(f"this run of {run.problem} was saved without its designs X")
    return run.X
