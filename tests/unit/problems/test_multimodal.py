"""The field's 55 problems, their protocol and their scores."""

import pickle

import numpy as np
import pytest
from helpers import ROOT
from scipy.spatial.distance import cdist

from vrstudy import InputError, get_problem, minimize, score_files, score_runs
from vrstudy.analysis.indicators import nearest
from vrstudy.problems import FAMILIES, MULTIMODAL
from vrstudy.report.calibration import published
from vrstudy.study.grid import plan
from vrstudy.study.side_studies import compute


@pytest.mark.parametrize("name", MULTIMODAL)
def test_values_match_the_oracle(name):
    problem = pickle.loads(pickle.dumps(get_problem(name)))
    table = np.loadtxt(ROOT / f"tests/oracle/{name}.csv", delimiter=",", skiprows=1)
    X, F = np.hsplit(table, [problem.n_var])
    assert problem.evaluate(X) == pytest.approx(F, rel=1e-10, abs=1e-12)
    assert ((problem.lower <= X) & (problem.upper >= X)).all()


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in MULTIMODAL if name not in FAMILIES["local"]])
def test_the_reference_set_evaluates_onto_the_front(name):
    problem = get_problem(name)
    front, F = problem.pareto_front(), problem.evaluate(problem.pareto_set())
    extent = np.ptp(front, axis=0)
    assert np.quantile(nearest(F / extent, front / extent), 0.99) < 0.02  # a few ends are nominal


def test_the_protocol_is_the_published_rule():
    table = published()
    assert sorted(table.index) == sorted(MULTIMODAL)
    for name, row in table.iterrows():
        problem = get_problem(name)
        size = 100 * (problem.n_obj - 1 if name in FAMILIES["polygon"] else problem.n_var)
        assert (row["population"], row["evaluations"]) == (size, 5000 * problem.n_var)


def test_a_grid_knows_the_families():
    groups = ["multimodal", *(f"multimodal-{family}" for family in FAMILIES)]
    assert [len(plan(group, "Local-VR", protocol=True)) for group in groups] == [55, 16, 12, 17, 10]


def test_igdx_counts_dominated_designs_as_the_published_figures_do(tmp_path):
    run = minimize("MMF11", "Local-VR+slack=0.5", seed=1, population=40, evaluations=2000)
    gaps = cdist(get_problem("MMF11").pareto_set(), run.X)
    expected = gaps.min(axis=1).mean()
    assert gaps[:, run.optimal].min(axis=1).mean() > 3 * expected
    run.to_frame().to_csv(tmp_path / "run.csv")
    assert score_runs(run)["igdx"].item() == pytest.approx(expected)
    assert score_files("MMF11", tmp_path / "run.csv")["igdx"].item() == pytest.approx(expected)


@pytest.mark.parametrize("name", ["rivals", "platemo-defaults"])
def test_a_study_with_sizes_of_its_own_refuses_others(tmp_path, name):
    with pytest.raises(InputError, match=f"{name} cannot take another population or budget"):
        compute(tmp_path, name, 1, 8, 24)
