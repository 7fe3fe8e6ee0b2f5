"""Local-VR on problems shaped like real ones: fresh runs, and the manual's tables."""

from ast import literal_eval
from importlib import import_module
from pkgutil import iter_modules
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, stop_at
from pymoo.problems import get_problem as pymoo_problem
from scipy.stats import gmean

from vrstudy import Problem, get_problem, hypervolume, minimize
from vrstudy.algorithms import localvr
from vrstudy.problems import STEEP
from vrstudy.problems.benchmarks.basins import build
from vrstudy.study.side_scores import coverage, widest_gap


def test_the_manuals_table_of_narrow_valleys_is_that_of_the_benchmark():
    page = (ROOT / "docs/own-problems.md").read_text("utf-8")
    saved = pd.read_csv(ROOT / "benchmarks/valleys.csv")
    for n_var, found in saved.pivot_table("found", "variables", "condition").iterrows():
        assert f"| {n_var} | {' | '.join(found.map('{:.1f}'.format))} |" in page


def test_the_manuals_table_of_small_budgets_is_that_of_the_benchmark():
    page = (ROOT / "docs/performance.md").read_text("utf-8")
    saved = pd.read_csv(ROOT / "benchmarks/few_evaluations.csv").query("functions == 'unseen'")
    gaps = saved.pivot_table("gap", ["variables", "evaluations"], "solver", gmean)
    assert len(gaps) == 4
    for (n_var, evaluations), row in gaps.iterrows():
        cells = " | ".join(row.map("{:.3f}".format)).replace("nan", "not run")
        assert f"| {n_var} | {evaluations:,} | {cells} |" in page


def test_a_fresh_run_in_narrow_valleys_agrees_with_the_benchmark():
    saved = pd.read_csv(ROOT / "benchmarks/valleys.csv")
    found = saved.query("variables == 50 and condition == 100")["found"]
    problem = build("Basins", n_var=50, condition=100)
    assert found.min() <= coverage(minimize(problem, seed=1), problem)["found"] <= found.max()


@pytest.mark.parametrize("name", STEEP)
def test_a_fresh_run_spans_a_steep_front(name):
    run = minimize(name, seed=1, population=100, evaluations=10_000)
    assert widest_gap(run, get_problem(name))["gap"] < 0.12


def test_fresh_runs_find_the_basins_in_twenty_variables():
    basins = get_problem("Basins", n_var=20)
    runs = [minimize(basins, seed=seed, population=100, evaluations=10_000) for seed in range(5)]
    assert np.mean([coverage(run, basins)["found"] for run in runs]) > 3


BASINS = get_problem("Basins", n_var=10)
# Other kinds of landscape around the same families: the function, the upper bounds, and options
KINDS = {
    "cones": (lambda X: np.sqrt(BASINS.evaluate(X)), [1] * 10, {}),
    "flat far away": (lambda X: 1 - 1 / (5 + BASINS.evaluate(X)), [1] * 10, {}),
    "whole numbers": (lambda X: BASINS.evaluate(X / 200), [200] * 10, {"integer": True}),
    "fixed variables": (lambda X: BASINS.evaluate(X[:, :10]), [1] * 10 + [0] * 20, {}),
    "a penalty": (lambda X: np.where(X[:, :2] > 0.9, 1e20, BASINS.evaluate(X)), [1] * 10, {}),
    "feasible islands": (
        BASINS.evaluate,
        [1] * 10,
        {"constraints": lambda X: BASINS.evaluate(X).sum(axis=1) - 5},
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_other_kinds_of_basin_are_found_too(kind):
    function, upper, options = KINDS[kind]
    problem, found = Problem(function, 0, upper, vectorized=True, **options), []
    for seed in range(3):
        X = minimize(problem, seed=seed, population=100, evaluations=10_000).X[:, :10] / upper[0]
        found.append(coverage(SimpleNamespace(X=X, F=BASINS.evaluate(X)), BASINS)["found"])
    assert np.mean(found) > 3


@pytest.mark.parametrize("name", ["DTLZ2", "WFG4", "zdt1"])
def test_a_run_that_is_stopped_at_a_tenth_has_nsga2s_hypervolume(name):
    problem = get_problem(pymoo_problem(name) if name == "zdt1" else name)
    ours, theirs = (
        hypervolume(minimize(problem, a, seed=1, callback=stop_at(5000)).F, problem.pareto_front())
        for a in ("Local-VR", "NSGA-II")
    )
    assert ours >= 0.9 * theirs > 0


def test_a_stopped_run_returns_every_basin_that_it_has_visited():
    basins = get_problem("Basins", n_var=5)
    run = minimize(basins, seed=1, callback=stop_at(5000), record=True)
    seen = run.evaluated.to_numpy(float)
    visited = coverage(SimpleNamespace(X=seen[:, :5], F=seen[:, 5:7]), basins)
    assert coverage(run, basins)["found"] == visited["found"] == 4


def test_each_constant_is_measured_at_its_value_and_most_make_a_difference():
    table = pd.read_csv(ROOT / "benchmarks/constants.csv", index_col="constant", dtype=str)
    parts = (each.name for each in iter_modules(localvr.__path__, f"{localvr.__name__}."))
    values = {name: value for part in parts for name, value in vars(import_module(part)).items()}
    measured = table["from"].map(literal_eval).to_dict()
    assert measured == {name: values.get(name) for name in measured}
    starred = table.map(lambda cell: cell.endswith("*")).any(axis="columns")
    assert len(set(measured) - set(starred.index[starred])) == 13  # as the manual says
