"""One algorithm against its baseline on one problem: what `notebooks/pair.ipynb` shows."""

import dataclasses
from pathlib import Path
from typing import Any

from vrstudy._util.checks import InputError
from vrstudy._util.files import folder_path, is_shipped, readable_name, shipped
from vrstudy.algorithms import REGISTRY, get_algorithm
from vrstudy.algorithms.base import Algorithm
from vrstudy.analysis.plots.distributions import plot_distributions
from vrstudy.analysis.plots.runs import plot_runs
from vrstudy.analysis.plots.style import Picture
from vrstudy.analysis.scores import score_runs
from vrstudy.engine.run import Run
from vrstudy.notebook import own_folder
from vrstudy.problems import get_problem
from vrstudy.report.table_formats import Table
from vrstudy.report.tables import pair_table
from vrstudy.study.grid import Cell, plan
from vrstudy.study.runner import fill
from vrstudy.study.saved import median_position


def both(algorithm: Any) -> tuple[Algorithm, Algorithm]:
    """The baseline and the challenger. An original stands for its pair with VR."""
    algorithm = get_algorithm(algorithm)
    if algorithm.baseline is None and f"VR-{algorithm.name.split('+')[0]}" in REGISTRY:
        return algorithm, get_algorithm(f"VR-{algorithm.name}")
    if algorithm.baseline is None:
        raise InputError(f"{algorithm.name} has no baseline to be compared with")
    return get_algorithm(algorithm.baseline), algorithm


@dataclasses.dataclass
class Pair:
    """The runs of a baseline and of its challenger."""

    cells: list[Cell]
    runs: list[list[Run]]

    def __post_init__(self) -> None:
        self.problem = self.cells[0].problem
        self.scores = score_runs([*self.runs[0], *self.runs[1]], [self.problem])
        self.name = (
            f"{readable_name(self.problem.name)}_{readable_name(self.cells[1].algorithm.name)}"
        )

    def figure(self) -> Picture:
        count = len(self.runs[0])
        medians = []
        for runs in self.runs:
            scores = self.scores[self.scores["algorithm"] == runs[0].algorithm]
            seed = scores["seed"].iloc[median_position(scores)]
            medians.append(next(run for run in runs if run.seed == seed))
        return plot_runs(medians, f"{self.problem.name}: the median of {count} runs", self.problem)

    def table(self) -> Table:
        return pair_table(self.scores)

    def distributions(self) -> Picture:
        return plot_distributions(self.scores)


def run_pair(
    problem: Any,
    algorithm: Any,
    runs: Any = 30,
    population: Any = 200,
    evaluations: Any = 50_000,
    seed: Any = 0,
    data: Any = None,
    workers: Any = None,
    scheduler: Any = None,
) -> Pair:
    """Use the shipped runs if they are all there. Otherwise make what `data` (./runs) lacks."""
    cells = plan([get_problem(problem)], both(algorithm), runs, population, evaluations, seed)
    folder = shipped("data") / "runs" if data is None else folder_path(data, "data")
    if is_shipped(folder) and any(cell.missing(folder) for cell in cells):
        folder = Path(own_folder("runs"))
    fill(cells, folder, workers, scheduler)
    return Pair(cells, [cell.saved(folder) for cell in cells])
