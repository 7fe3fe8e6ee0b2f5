"""What halving, doubling and dropping each constant of Local-VR's search does.

The model is switched off, and its constants and those of the checks are not tested. It takes ten
minutes. Run it with `python benchmarks/constants.py`. It writes constants.csv beside itself, one
row for each change. A cell is the mean error on a problem, over that with the constants as they
are, so above 1 is worse. A star marks a difference with p < 0.001 in a Mann-Whitney test. Hundreds
of cells are tested, and at this level less than one of them gets a star by chance.
"""

import functools
import os
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import pandas as pd
from scipy.spatial import KDTree
from scipy.stats import mannwhitneyu
from tqdm import tqdm

import vrstudy
from vrstudy.algorithms.localvr import breeding, objectives, room, scout, search, selection
from vrstudy.engine import settings
from vrstudy.problems.benchmarks import basins
from vrstudy.study import side_scores

RUNS, SEEDS_FROM = 12, 5000
MODULES = breeding, objectives, room, scout, search, selection, settings
# `FINEST` is one of the `SCALES`, and the other two hold names.
UNTESTED = {"FINEST", "INGREDIENTS", "OF_THE_SEARCH"}
AS_THEY_ARE = {
    name: value
    for module in MODULES[:-1]
    for name, value in vars(module).items()
    if name.isupper() and name[0] != "_" and name not in UNTESTED
}
# The value at which a constant has no say, where there is one. A threshold can have a wide range
# of good values, so that only this shows whether it is needed.
DROPPED = {
    **dict.fromkeys(("CLIFF", "GRACE", "F_CAP", "ARCHIVE_EVERY"), 10**300),
    **dict.fromkeys(("CLIFF_FROM", "TILT", "RANK", "POLISH", "PATIENCE", "AGREEMENT"), 0),
    **dict.fromkeys(("FIRST_BAND", "LAST_BAND", "TOURNAMENT"), 1),
}


def terraces(X):
    """Objectives that are rounded, so that whole regions of designs are equally good."""
    miss = ((X[:, 1:] - 0.3) ** 2).sum(axis=1)
    return np.floor(20 * np.c_[X[:, 0] + miss, 1 - X[:, 0] + miss])


@functools.cache
def get_problem(name, n_var):
    if name == "Valleys":
        return basins.build("Basins", n_var, condition=1000)
    if name == "Terraces":
        return vrstudy.Problem(terraces, [0] * n_var, [1] * n_var, vectorized=True)
    return vrstudy.get_problem(name, n_var=n_var)


def in_designs(run, problem):
    return KDTree(run.X).query(problem.pareto_set()[::5])[0].mean()


def in_objectives(run, problem):
    return KDTree(run.F).query(problem.pareto_front()[::5])[0].mean()


def uncovered(run, problem):
    return 1 - side_scores.coverage(run, problem)["covered"]


def widest_gap(run, problem):
    return side_scores.widest_gap(run, problem)["gap"]


def farthest_behind(run, problem):
    return KDTree(problem.pareto_front()[::5]).query(run.F)[0].max()


def per_optimal_design(run, problem):
    return len(run.F) / run.optimal.sum()


def stop_early(run):
    if run.evaluations >= 3000:
        raise StopIteration


# Each has a problem, its number of variables, its error, and what differs from these options.
USUAL = {"algorithm": "Local-VR+no-model", "population": 100, "evaluations": 10_000}
CASES = {
    "Basins": ("Basins", 20, uncovered, {}),
    "Basins, stopped": ("Basins", 3, uncovered, {"evaluations": 30_000, "callback": stop_early}),
    "Valleys": ("Valleys", 6, uncovered, {}),
    "Cube": ("Cube", None, widest_gap, {"evaluations": 4000}),
    "Penalty": ("Penalty", None, widest_gap, {"evaluations": 4000}),
    "Terraces": ("Terraces", 4, per_optimal_design, {"evaluations": 3000}),
    "DTLZ2": ("DTLZ2", 12, in_objectives, {"evaluations": 4000}),
    "Mirrored, 200": ("Mirrored", 4, in_designs, {"population": None, "evaluations": 200}),
    "Mirrored, 1500": ("Mirrored", 8, in_objectives, {"population": None, "evaluations": 1500}),
    "OMNI1": ("OMNI1", None, in_designs, {}),
    "SCM1": ("SCM1", None, in_designs, {}),
    "MMF10": ("MMF10", None, farthest_behind, {"evaluations": 2000}),
    "MMF12, no slack": ("MMF12", None, farthest_behind, {}),
    "MMF12": ("MMF12", None, in_designs, {"algorithm": "Local-VR+no-model+slack=0.5"}),
    "IDMPM4T1": ("IDMPM4T1", None, in_designs, {}),
}


def errors(change):
    for module in MODULES:
        vars(module).update({k: v for k, v in (AS_THEY_ARE | change).items() if k in vars(module)})
    found, seeds = {}, range(SEEDS_FROM, SEEDS_FROM + RUNS)
    for case, (name, n_var, error, options) in CASES.items():
        problem = get_problem(name, n_var)
        runs = (vrstudy.minimize(problem, seed=seed, **USUAL | options) for seed in seeds)
        found[case] = [error(run, problem) for run in runs]
    return found


def changes():
    for name, value in AS_THEY_ARE.items():
        for factor in (0.5, 2):
            scaled = np.multiply(value, factor).tolist()
            yield {name: type(value)(scaled)}
        if name in DROPPED:
            yield {name: type(value)(DROPPED[name])}


def cell(changed, before):
    star = "*" * bool(mannwhitneyu(changed, before).pvalue < 0.001)
    return f"{np.mean(changed) / np.mean(before):.2f}{star}"


if __name__ == "__main__":
    tried = list(changes())
    with ProcessPoolExecutor() as pool:
        before, *after = tqdm(pool.map(errors, [{}, *tried]), total=len(tried) + 1)
    rows = [
        {"constant": name, "from": AS_THEY_ARE[name], "to": value}
        | {problem: cell(found[problem], before[problem]) for problem in CASES}
        for change, found in zip(tried, after, strict=True)
        for name, value in change.items()
    ]
    table = pd.DataFrame(rows)
    table.to_csv(Path(__file__).with_suffix(".csv"), index=False, float_format="%g")
    print(table.to_string(index=False))
