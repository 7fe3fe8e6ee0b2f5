"""How good a front Local-VR finds in 100 to 2,000 evaluations, on COCO's suite bbob-biobj.

It needs `pip install ".[bench]"`. The *gap* is COCO's own score: the best known hypervolume, less
that of all evaluated designs. Each run adds a row to few_evaluations.csv, so the script goes on
where it stopped. Delete a solver's rows to measure it again. All of it takes about 15 minutes.
"""

import contextlib
import functools
import itertools
import tempfile
import time
from pathlib import Path

import cocoex
import optuna
import pandas as pd
from scipy.stats import gmean
from tqdm import tqdm

import vrstudy

SAVED = Path(__file__).with_suffix(".csv")
CASE = ["solver", "functions", "variables", "evaluations", "function"]
SIZES = [(5, 100), (5, 250), (10, 500), (10, 2000)]  # variables and evaluations
# The model was tuned on the odd functions of instance 1.
SETS = {"tuned": (1, range(1, 56, 2)), "unseen": (2, range(2, 56, 2))}
BOUND = 5  # COCO's optima lie within 4 of the origin.
MOST_FOR_TPE = 500  # Its time grows with the square of the budget.


def ours(algorithm, f, evaluations, seed):
    box = [-BOUND] * f.dimension, [BOUND] * f.dimension
    problem = vrstudy.Problem(f, *box, n_obj=2, name="COCO", version=f.id)
    vrstudy.minimize(problem, algorithm, seed=seed, evaluations=evaluations, progress=False)


def tpe(f, evaluations, seed):
    def objectives(trial):
        return tuple(f([trial.suggest_float(f"x{i}", -BOUND, BOUND) for i in range(f.dimension)]))

    sampler = optuna.samplers.TPESampler(seed=seed)
    study = optuna.create_study(directions=["minimize"] * 2, sampler=sampler)
    study.optimize(objectives, n_trials=evaluations)


SOLVERS = {
    "optuna's TPE": tpe,
    "Local-VR+no-model": functools.partial(ours, "Local-VR+no-model"),
    "Local-VR": functools.partial(ours, "Local-VR"),
}


def measured(solver, functions, n_var, evaluations, function):
    """COCO tells the gap only in its log, which ends with `evaluations|gap`."""
    suite = cocoex.Suite("bbob-biobj", f"instances: {SETS[functions][0]}", f"dimensions: {n_var}")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        observer = cocoex.Observer("bbob-biobj", "log_nondominated: none")
        with suite.get_problem(function - 1, observer) as f:
            began = time.process_time()
            SOLVERS[solver](f, evaluations, seed=function)
            seconds = time.process_time() - began
        (log,) = Path().rglob("*.info")
        gap = float(log.read_text().rpartition("|")[2])
    return max(gap, 1e-6), round(1000 * seconds / evaluations, 2)  # A run may beat the best known.


def cases():
    for solver, functions, (n_var, evaluations) in itertools.product(SOLVERS, SETS, SIZES):
        if SOLVERS[solver] is not tpe or evaluations <= MOST_FOR_TPE:
            yield from ((solver, functions, n_var, evaluations, f) for f in SETS[functions][1])


if __name__ == "__main__":
    cocoex.log_level("error")
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    rows = pd.read_csv(SAVED).to_numpy().tolist() if SAVED.exists() else []
    done = {tuple(row[: len(CASE)]) for row in rows}
    for case in tqdm([case for case in cases() if case not in done]):
        rows.append([*case, *measured(*case)])
        pd.DataFrame(rows, columns=[*CASE, "gap", "ms"]).to_csv(SAVED, index=False)
    table = pd.read_csv(SAVED)
    print(table.pivot_table("gap", CASE[1:4], "solver", gmean).round(4))
    print(table.pivot_table("ms", CASE[2:4], "solver").round(2))
