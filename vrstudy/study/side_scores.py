"""The scores that the side studies save. A `Score` makes a table of all runs on one problem."""

from collections.abc import Callable
from math import sqrt
from typing import Any

import numpy as np
import pandas as pd

from vrstudy._util.checks import Floats
from vrstudy.analysis.indicators import hypervolume
from vrstudy.analysis.references import union_front
from vrstudy.analysis.scores import ALL_LABELS, score_curves, score_runs
from vrstudy.engine.run import Run
from vrstudy.problems import Problem

Score = Callable[[list[Run], Problem], pd.DataFrame]

NAMES = ["problem", "algorithm", "run"]
INDICATORS = ["igdx", "rpsp", "igd", "hv"]  # Papers on multimodal problems print these.
TRADE_OFFS = 21  # So many evenly spaced points of the front are checked for each family.
TOLERANCE = 0.05  # A family covers such a point if it misses it by less than this.
# The best and the worst value of each objective on these fronts. They are written out here, because
# pymoo would download the fronts or draw them at random.
_CORNERS = {
    **{f"WFG{n}": [[0, 0, 0], [2, 4, 6]] for n in range(1, 10)},
    **{f"DTLZ{n}": [[0, 0, 0], [sqrt(0.5), sqrt(0.5), 1]] for n in (5, 6)},
    "DTLZ7": [[0, 0, 2.614], [0.8594, 0.8594, 6]],
}


def columns(*names: str, score: Any = score_runs) -> Score:
    """Keep these columns of `score_runs` or `score_curves`. One of them may be `n_obj`."""
    indicators = [name for name in names if name in ALL_LABELS]

    def table(runs: list[Run], problem: Problem) -> pd.DataFrame:
        return score(runs, indicators=indicators).assign(n_obj=problem.n_obj)[list(names)]

    return table


def run_by_run(score: Callable[[Run, Problem], dict[str, float]]) -> Score:
    """Make a row for each run, with its sizes and what `score` gives for it."""

    def table(runs: list[Run], problem: Problem) -> pd.DataFrame:
        return pd.DataFrame(
            {"problem": run.problem, "n_var": problem.n_var, "evaluations": run.evaluations}
            | {"algorithm": run.algorithm, "run": run.number, **score(run, problem)}
            for run in runs
        )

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
    """The problem's name ends with its condition."""
    table = run_by_run(coverage)(runs, problem)
    table["igdx"] = score_runs(runs, problem, indicators="igdx")["igdx"]
    return table.assign(condition=int(problem.name.split()[-1]))


def volume(run: Run, problem: Problem) -> dict[str, float]:
    return {"hv": hypervolume(run.F[run.optimal], np.asarray(problem.pareto_front()))}


def coverage_and_indicators(runs: list[Run], problem: Problem) -> pd.DataFrame:
    usual = score_runs(runs, indicators=INDICATORS)[INDICATORS]
    return run_by_run(coverage)(runs, problem).join(usual)


def hypervolumes(runs: list[Run], problem: Problem) -> pd.DataFrame:
    """Each run's hypervolume, and its best value of each objective.

    All the runs of a problem are measured against one front, so that budgets can be compared.
    """
    front = _front(problem, runs)
    rows = []
    for run in runs:
        row = {
            "problem": run.problem,
            "algorithm": run.algorithm,
            "evaluations": run.evaluations,
            "run": run.number,
            "hv": 0.0,
        }
        if len(F := run.F[run.optimal]):
            row["hv"] = hypervolume(F, front)
            row |= {f"best_f{m}": f.min() for m, f in enumerate(F.T, start=1)}
        rows.append(row)
    return pd.DataFrame(rows)


def _front(problem: Problem, runs: list[Run]) -> Floats:
    if problem.name in _CORNERS:
        return np.array(_CORNERS[problem.name], float)
    front = None if problem.constraints else problem.pareto_front()
    return union_front([run.F[run.optimal] for run in runs], False) if front is None else front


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
