"""What halving and doubling each of Local-VR's constants does. It takes about half an hour.

Run it with `python benchmarks/constants.py`. It writes constants.csv beside itself, one row for
each change. A cell is the mean error on a problem, over that with the constants as they are, so
above 1 is worse. A star marks a difference with p < 0.001 in a Mann-Whitney test. Hundreds of
cells are tested, and at this level less than one of them gets a star by chance.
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
from vrstudy.algorithms.localvr import constants
from vrstudy.study import realistic

RUNS, SEEDS_FROM = 24, 5000
AS_THEY_ARE = {name: value for name, value in vars(constants).items() if name.isupper()}
SHARES = ("CLIFF_FROM", "QUANTILE", "EFFORT", "KICKS", "STEPS", "SHIFTS", "NEAR")  # at most 1
get_problem = functools.cache(vrstudy.get_problem)


def in_designs(run, problem):
    return KDTree(run.X).query(problem.pareto_set()[::5])[0].mean()


def in_objectives(run, problem):
    return KDTree(run.F).query(problem.pareto_front()[::5])[0].mean()


def uncovered(run, problem):
    return 1 - realistic.coverage(run, problem)["covered"]


def widest_gap(run, problem):
    return realistic.widest_gap(run, problem)["gap"]


# problem: its variables, the population, the budget, the slack, and the error
CASES = {
    "Basins": (20, 100, 10_000, 0, uncovered),
    "Cube": (None, 100, 4000, 0, widest_gap),
    "Penalty": (None, 100, 4000, 0, widest_gap),
    "DTLZ1": (7, 100, 10_000, 0, in_objectives),
    "Mirrored": (8, None, 1500, 0, in_designs),
    "OMNI1": (None, 200, 20_000, 0, in_designs),
    "MMF2": (None, 200, 10_000, 0, in_designs),
    "MMF14": (None, 200, 10_000, 0, in_designs),
    "MMF12": (None, 200, 10_000, 0.5, in_designs),
    "IDMPM3T3": (None, 200, 10_000, 0, in_designs),
}


def errors(change):
    vars(constants).update(AS_THEY_ARE | change)
    found = {}
    for name, (n_var, population, evaluations, slack, error) in CASES.items():
        problem, sizes = get_problem(name, n_var=n_var), {"evaluations": evaluations}
        algorithm, sizes["population"] = vrstudy.local_vr(slack), population
        seeds = range(SEEDS_FROM, SEEDS_FROM + RUNS)
        runs = (vrstudy.minimize(problem, algorithm, seed=seed, **sizes) for seed in seeds)
        found[name] = [error(run, problem) for run in runs]
    return found


def changes():
    for name, value in AS_THEY_ARE.items():
        for changed in (value / 2, min(2 * value, 1) if name in SHARES else 2 * value):
            yield {name: type(value)(changed)}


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
