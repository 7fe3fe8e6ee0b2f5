"""Compares an algorithm with its baseline on one problem, for `notebooks/pair.ipynb`."""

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
from vrstudy.problems import Problem, get_problem
from vrstudy.report.table_formats import Table
from vrstudy.report.tables import pair_table
from vrstudy.study.grid import plan
from vrstudy.study.runner import fill
from vrstudy.study.saved import median_position


def both(algorithm: Any) -> tuple[Algorithm, Algorithm]:
    """Return the two algorithms to compare: first the baseline, and then its challenger.

    A base algorithm such as NSGA-II is itself the baseline, and its VR version is the challenger.
    """
    algorithm = get_algorithm(algorithm)
    if algorithm.baseline is not None:
        return get_algorithm(algorithm.baseline), algorithm
    if f"VR-{algorithm.name.split('+')[0]}" not in REGISTRY:
        raise InputError(f"{algorithm.name} has no baseline to be compared with")
    return algorithm, get_algorithm(f"VR-{algorithm.name}")


class Pair:
    """The runs of a baseline and of the algorithm that is compared with it, and their scores."""

    def __init__(self, problem: Problem, baseline: list[Run], challenger: list[Run]) -> None:
        self.problem = problem
        self.runs = [baseline, challenger]
        self.scores = score_runs(baseline + challenger, [problem])
        self.name = f"{readable_name(problem.name)}_{readable_name(challenger[0].algorithm)}"

    def figure(self) -> Picture:
        """Draw the designs and the front of each algorithm's median run."""
        medians = []
        for runs in self.runs:
            scores = self.scores[self.scores["algorithm"] == runs[0].algorithm]
            medians.append(runs[median_position(scores)])
        title = f"{self.problem.name}: the median of {len(runs)} runs"
        return plot_runs(medians, title, self.problem)

    def table(self) -> Table:
        """Compare the two algorithms by each score, with a test of significance."""
        return pair_table(self.scores)

    def distributions(self) -> Picture:
        """Draw the scores of all runs, to show how much they vary."""
        return plot_distributions(self.scores)


def run_pair(
    problem: Any = "RPH1",
    algorithm: Any = "NSGA-II",
    runs: Any = 30,
    population: Any = 200,
    evaluations: Any = 50_000,
    seed: Any = 0,
    data: Any = None,
    workers: Any = None,
    scheduler: Any = None,
) -> Pair:
    """Run an algorithm and its baseline on one problem. Runs that are saved already are reused.

    Parameters
    ----------
    problem
        A `Problem`, the name of a built-in one, or "my_file.py:problem".
    algorithm
        An algorithm, its name, or "my_file.py:algorithm". A base algorithm such as "NSGA-II" is
        compared with its VR version, and any other algorithm with its baseline.
    runs, population, evaluations
        The number of runs of each algorithm, and the population size and budget of each run.
    seed
        The number from which the seed of each run is derived.
    data
        The folder of saved runs. None means the runs that come with the package if they include
        all that are needed, and ./runs otherwise.
    workers
        The number of processes that make the missing runs. None means one for each core.
    scheduler
        The address of a Dask scheduler, to make the runs on a cluster.

    Returns
    -------
    Pair
        Its methods `figure`, `table` and `distributions` show the comparison. Its attribute
        `scores` is a table with a row for each run.
    """
    problem = get_problem(problem)
    cells = plan([problem], both(algorithm), runs, population, evaluations, seed)
    folder = shipped("data") / "runs" if data is None else folder_path(data, "data")
    if is_shipped(folder) and any(cell.missing(folder) for cell in cells):
        folder = Path(own_folder("runs"))
    fill(cells, folder, workers, scheduler)
    return Pair(problem, *(cell.saved(folder) for cell in cells))
