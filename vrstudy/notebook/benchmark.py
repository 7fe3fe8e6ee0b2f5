"""Runs a new algorithm beside its rivals, for `notebooks/benchmark.ipynb`."""

import dataclasses
from typing import Any, NamedTuple

import pandas as pd

from vrstudy._util.checks import InputError
from vrstudy.algorithms import get_algorithm, is_built_in
from vrstudy.algorithms.rivals.published import Rival
from vrstudy.analysis.scores import score_curves, score_runs
from vrstudy.notebook import own_folder
from vrstudy.problems.benchmarks.published import Published
from vrstudy.report.rivals import protocol_curves, protocol_scores
from vrstudy.study.catalogue import FEW_RUNS
from vrstudy.study.grid import ALGORITHM_GROUPS, Cell, by_problem, listed, plan
from vrstudy.study.runner import fill
from vrstudy.study.saved import Study
from vrstudy.study.side_scores import INDICATORS, NAMES


class Benchmark(NamedTuple):
    """The new algorithm's name, and the scores and curves of all the algorithms."""

    name: str
    scores: pd.DataFrame
    curves: pd.DataFrame


def run_benchmark(
    algorithm: Any,
    problems: Any,
    rivals: Any,
    runs: Any = 30,
    population: Any = None,
    evaluations: Any = None,
    data: Any = None,
    workers: Any = None,
    scheduler: Any = None,
) -> Benchmark:
    """Score an algorithm and its rivals. Only the runs that have no shipped scores are made.

    Parameters
    ----------
    algorithm, problems, rivals
        Objects, names or references such as "my_file.py:algorithm", as for `run_grid`. Each
        problem needs a known Pareto set.
    runs
        The number of runs of each algorithm on each problem.
    population, evaluations
        Give both or neither. By default, each problem has the sizes of its published protocol.
    data
        The folder for the new runs. The default is a temporary folder.
    workers, scheduler
        The number of local processes, or the address of a Dask scheduler.

    Returns
    -------
    Benchmark
        The algorithm's `name`, the `scores` of every run as from `score_runs`, and the IGDX
        `curves` of the first ten runs as from `score_curves`.
    """
    new = get_algorithm(algorithm)
    if (population is None) != (evaluations is None):
        raise InputError("give both population and evaluations, or neither for the protocol's")
    others = [get_algorithm(each) for each in listed(rivals, ALGORITHM_GROUPS, "rivals")]
    if all(each.name == new.name for each in others):
        raise InputError(f"{new.name} needs a rival with another name")
    sizes = {"population": population, "evaluations": evaluations, "protocol": population is None}
    cells = plan(problems, [*others, new], runs, **sizes)
    if unknown := [cell.problem.name for cell in cells if cell.problem.pareto_set() is None]:
        raise InputError(
            f"IGDX needs the Pareto set of {unknown[0]}: give the problem its pareto_set, or use "
            "run_grid and compare_all with the hypervolume"
        )
    study = Study(runs=min(cells[0].runs, Study().runs))
    scores, curves = protocol_scores(study), protocol_curves(study)

    saved = set(scores.groupby(["problem", "algorithm"]).groups)
    own = [cell for cell in cells if not (_is_standard(cell) and _names(cell) in saved)]
    drawn = min(cells[0].runs, FEW_RUNS)
    folder, first = own_folder(data), [dataclasses.replace(cell, runs=drawn) for cell in own]
    fill(first, folder, workers, scheduler, whole=True, curves=True)
    fill(own, folder, workers, scheduler, whole=True)

    def gathered(shipped: pd.DataFrame, made: list[Cell], score: Any, shown: Any) -> pd.DataFrame:
        """Join the shipped rows and those of the new runs, in the order of `cells`."""
        tables = dict(iter(shipped.groupby(["problem", "algorithm"])))
        for group in by_problem(made):  # A problem's runs are scored together, on one scale.
            fresh = [run for cell in group for run in cell.saved(folder)]
            table = score(fresh, [group[0].problem], indicators=shown)
            tables |= dict(iter(table.groupby(["problem", "algorithm"])))
        return pd.concat([tables[_names(cell)] for cell in cells], ignore_index=True)

    scores = gathered(scores, own, score_runs, INDICATORS)
    curves = gathered(curves, first, score_curves, "igdx")
    return Benchmark(new.name, scores, curves[[*NAMES, "evaluations", "igdx"]])


def _names(cell: Cell) -> tuple[str, str]:
    return cell.problem.name, cell.algorithm.name


def _is_standard(cell: Cell) -> bool:
    """Say whether shipped scores could apply. A user's object with a built-in name has none."""
    problem, algorithm = cell.problem, cell.algorithm
    sizes = cell.settings["population"], cell.settings["evaluations"]
    protocol = isinstance(problem, Published) and problem._built_in and problem._protocol == sizes
    return protocol and (isinstance(algorithm, Rival) or is_built_in(algorithm))
