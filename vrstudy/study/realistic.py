"""Side studies on problems shaped like real ones, scored by what a user would read off a run."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vrstudy.algorithms import DEFAULT
from vrstudy.analysis.indicators import hypervolume
from vrstudy.engine.run import Run
from vrstudy.problems import STEEP, Problem, get_problem
from vrstudy.study.grid import Cell

Score = Callable[[Run, Problem], dict[str, float]]

PAIR = ["NSGA-II", DEFAULT]
BASIN_ALGORITHMS = ["NSGA-II", "VR-NSGA-II", DEFAULT, f"{DEFAULT}+no-scouts"]
# Each is a number of variables, a population and a budget of evaluations.
BASIN_SIZES = (
    *((n_var, 100, 10_000) for n_var in (5, 10, 20)),
    *((n_var, 200, 50_000) for n_var in (20, 50)),
)
SMALL_BUDGETS, SMALL_POPULATION = (200, 1000), 20  # 20 is Local-VR's default at both budgets.
TRADE_OFFS = 21  # So many evenly spaced points of the front are checked for each family.
TOLERANCE = 0.05  # A family covers such a point if it misses it by less than this.


def steep_grids() -> list[dict[str, Any]]:
    sizes = {"population": 100, "evaluations": 10_000}
    return [{"problems": STEEP, "algorithms": PAIR, **sizes}]


def basin_grids() -> list[dict[str, Any]]:
    return [
        {"problems": get_problem("Basins", n_var=n_var), "algorithms": BASIN_ALGORITHMS}
        | {"population": population, "evaluations": evaluations}
        for n_var, population, evaluations in BASIN_SIZES
    ]


def small_budget_grids() -> list[dict[str, Any]]:
    from pymoo.problems import get_problem as pymoos

    return [
        {"problems": get_problem(problem, n_var=n_var), "algorithms": PAIR}
        | {"population": SMALL_POPULATION, "evaluations": evaluations}
        for n_var in (4, 8)
        for problem in ("Mirrored", pymoos("zdt1", n_var=n_var), "DTLZ2")
        for evaluations in SMALL_BUDGETS
    ]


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


def volume(run: Run, problem: Problem) -> dict[str, float]:
    return {"hv": hypervolume(run.F[run.optimal], np.asarray(problem.pareto_front()))}


SCORES: dict[str, Score] = {"steep": widest_gap, "basins": coverage, "small-budgets": volume}


def scores(cells: list[Cell], folder: Path, score: Score) -> pd.DataFrame:
    rows = [
        {"problem": run.problem, "n_var": cell.problem.n_var, "evaluations": run.evaluations}
        | {"algorithm": run.algorithm, "run": run.number, **score(run, cell.problem)}
        for cell in cells
        for run in cell.saved(folder)
    ]
    return pd.DataFrame(rows)
