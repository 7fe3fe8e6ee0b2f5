"""The scores that the side studies save. A `Score` makes a table of all runs on one problem."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from vrstudy.analysis.scores import ALL_LABELS, score_curves, score_runs
from vrstudy.engine.run import Run
from vrstudy.problems import Problem

Score = Callable[[list[Run], Problem], pd.DataFrame]

NAMES = ["problem", "algorithm", "run"]
INDICATORS = ["igdx", "rpsp", "igd", "hv"]  # Papers on multimodal problems print these.
TRADE_OFFS = 21  # So many evenly spaced points of the front are checked for each family.
TOLERANCE = 0.05  # A family covers such a point if it misses it by less than this.


def columns(*names: str, score: Any = score_runs) -> Score:
    """Keep these columns of `score_runs` or `score_curves`. One of them may be `n_obj`."""
    indicators = [name for name in names if name in ALL_LABELS]

    def table(runs: list[Run], problem: Problem) -> pd.DataFrame:
        return score(runs, indicators=indicators).assign(n_obj=problem.n_obj)[list(names)]

    return table


def widest_gap(run: Run, problem: Problem) -> dict[str, float]:
    """The widest gap between optimal designs in the first objective, as a share of its range."""
    low, high = np.quantile(np.asarray(problem.pareto_front())[:, 0], [0, 1])
    places = np.sort(np.r_[low, high, run.F[run.optimal, 0].clip(low, high)])
    return {"gap": np.diff(places).max() / (high - low)}


def coverage(run: Run, problem: Problem) -> dict[str, float]:
    """How well a run covers the four families of a problem.

    `found` counts the families in which it reaches at least one of the trade-offs. `covered` is the
    share of all pairs of a family and a trade-off that it reaches.
    """
    assert run.X is not None
    pieces = np.asarray(problem.pareto_set()).reshape(4, -1, problem.n_var)
    marks = pieces[:, np.linspace(0, pieces.shape[1] - 1, TRADE_OFFS).round().astype(int)]
    family = np.linalg.norm(run.X[:, None, None] - marks, axis=3).min(axis=2).argmin(axis=1)
    near = (run.F[:, None] - problem.evaluate(marks[0])).max(axis=2) < TOLERANCE
    covered = np.array([near[family == each].any(axis=0) for each in range(len(pieces))])
    return {"found": covered.any(axis=1).sum(), "covered": covered.mean()}


def by_condition(runs: list[Run], problem: Problem) -> pd.DataFrame:
    """Each run's IGDX and `coverage` on a version of Basins whose name ends with its condition."""
    table = score_runs(runs, [problem], indicators="igdx")[[*NAMES, "igdx"]]
    table = table.join(pd.DataFrame(coverage(run, problem) for run in runs))
    return table.assign(n_var=problem.n_var, condition=int(problem.name.split()[-1]))


def packed_curves(runs: list[Run], problem: Problem) -> pd.DataFrame:
    """Each run's whole curve in one row. A row for each stage would take three times the space."""
    curves = score_curves(runs, indicators="igdx")
    curves["evaluations"] = curves["evaluations"].astype(str)
    curves["igdx"] = curves["igdx"].map("{:.4g}".format)
    return curves.groupby(NAMES, sort=False)[["evaluations", "igdx"]].agg(" ".join).reset_index()


def unpacked_curves(packed: pd.DataFrame) -> pd.DataFrame:
    """The side study "rivals-curves" with a row for each stage, as `score_curves` has them."""
    types = {"evaluations": int, "igdx": float}
    lists = packed.assign(**{name: packed[name].str.split() for name in types})
    return lists.explode(list(types), ignore_index=True).astype(types)
