"""Side studies that run Local-VR on other people's problems.

These are the multimodal benchmark, and short runs on pymoo's problems. Each study has fixed
populations and budgets.
"""

from math import sqrt
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vrstudy._util.checks import Floats
from vrstudy._util.files import shipped
from vrstudy.algorithms import DEFAULT, REGISTRY
from vrstudy.analysis.indicators import hypervolume
from vrstudy.analysis.references import union_front
from vrstudy.engine.run import Run
from vrstudy.problems import FAMILIES, MULTIMODAL, Problem, get_problem
from vrstudy.study.grid import Cell

SET_ASIDE = MULTIMODAL[2::5]  # No constant was tuned on these, but they influenced the design.
LOCAL_SLACK = 0.5  # The family "local" also asks for designs that are somewhat worse.
ABLATIONS = [f"{DEFAULT}+{reading}" for reading in REGISTRY[DEFAULT].readings]
ABLATED = ("MMF2", "IDMPM4T1", "MMF12", "PolygonM3D4")  # one of each family
SHORT_POPULATION, SHORT_BUDGETS = 100, (10_000, 25_000)

# The best and the worst value of each objective on these fronts. They are written out here, because
# pymoo would download the fronts or draw them at random.
_CORNERS = {
    **{f"WFG{n}": [[0, 0, 0], [2, 4, 6]] for n in range(1, 10)},
    **{f"DTLZ{n}": [[0, 0, 0], [sqrt(0.5), sqrt(0.5), 1]] for n in (5, 6)},
    "DTLZ7": [[0, 0, 2.614], [0.8594, 0.8594, 6]],
}


def published() -> pd.DataFrame:
    """Each problem's protocol and published IGDX, with the sources. See docs/multimodal.md."""
    return pd.read_csv(shipped("data") / "published.csv", index_col="problem")


def multimodal_grids(
    problems: tuple[str, ...], algorithms: list[str], slack: float = LOCAL_SLACK
) -> list[dict[str, Any]]:
    """A grid for each problem, at its published sizes. Only the family "local" gets the `slack`."""
    grids = []
    for name in problems:
        suffix = f"+slack={slack}" * (name in FAMILIES["local"])
        named = [algorithm + suffix for algorithm in algorithms]
        grids.append({"problems": name, "algorithms": named, "protocol": True})
    return grids


def short_run_grids() -> list[dict[str, Any]]:
    from pymoo.problems import get_problem as pymoos

    problems = [pymoos(f"zdt{n}") for n in (1, 2, 3, 4, 6)]
    problems += [pymoos(f"dtlz{n}", n_var={1: 7, 7: 22}.get(n, 12), n_obj=3) for n in range(1, 8)]
    problems += [pymoos(f"wfg{n}", n_var=12, n_obj=3) for n in range(1, 10)]
    problems += [pymoos(name) for name in ("truss2d", "carside", "osy", "tnk")]
    problems = [get_problem(problem) for problem in problems]
    grids = [
        {"problems": problems, "algorithms": ["NSGA-II", DEFAULT], "evaluations": budget}
        for budget in SHORT_BUDGETS
    ]
    zdt4 = {"problems": problems[3], "algorithms": ABLATIONS, "evaluations": SHORT_BUDGETS[0]}
    return [grid | {"population": SHORT_POPULATION} for grid in (*grids, zdt4)]


def hypervolumes(cells: list[Cell], folder: Path) -> pd.DataFrame:
    """Each run's hypervolume, and its best value of each objective.

    All the runs of a problem are measured against one front, so that budgets can be compared.
    """
    rows = []
    for problem in {cell.problem.name: cell.problem for cell in cells}.values():
        runs = [run for c in cells if c.problem.name == problem.name for run in c.saved(folder)]
        front = _front(problem, runs)
        for run in runs:
            F = run.F[run.optimal]
            row: dict[str, Any] = {"problem": run.problem, "algorithm": run.algorithm}
            row |= {"evaluations": run.evaluations, "run": run.number}
            best = {f"best_f{m}": f.min() for m, f in enumerate(F.T, start=1) if len(F)}
            rows.append(row | {"hv": hypervolume(F, front) if len(F) else 0.0} | best)
    return pd.DataFrame(rows)


def _front(problem: Problem, runs: list[Run]) -> Floats:
    if problem.name in _CORNERS:
        return np.array(_CORNERS[problem.name], float)
    front = None if problem.constraints else problem.pareto_front()
    return union_front([run.F[run.optimal] for run in runs], False) if front is None else front
