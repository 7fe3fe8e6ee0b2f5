"""Local-VR's shipped scores on other people's problems, and what the prose says of them."""

import numpy as np
import pytest
from scipy.stats import gmean

from vrstudy import minimize, run_grid, score_runs
from vrstudy.problems import FAMILIES
from vrstudy.report import field
from vrstudy.report.calibration import published
from vrstudy.study.catalogue import multimodal_grids
from vrstudy.study.saved import Study

STUDY = Study()


def test_the_multimodal_targets_are_met():
    ratios = STUDY.side("multimodal").groupby("problem")["igdx"].mean() / published()["best"]
    for family, target in {"global": 0.8, "idmp": 0.7, "local": 1.03, "polygon": 0.28}.items():
        assert gmean(ratios[list(FAMILIES[family])]) <= target
    assert (ratios <= 1).sum() >= 30


def test_the_slack_is_on_the_17_local_problems_alone():
    saved = STUDY.side("multimodal")
    with_slack = set(saved.query("algorithm == 'Local-VR+slack=0.5'")["problem"])
    assert with_slack == set(FAMILIES["local"])
    assert len(with_slack) == 17
    assert set(saved.query("problem not in @with_slack")["algorithm"]) == {"Local-VR"}


def test_short_runs_keep_nsga2s_hypervolume_with_two_exceptions():
    volumes = STUDY.side("short-runs").pivot_table("hv", ["problem", "evaluations"], "algorithm")
    assert len(volumes) == 2 * 25
    behind = volumes[volumes["Local-VR"] < 0.99 * volumes["NSGA-II"]]
    shares = (behind["Local-VR"] / behind["NSGA-II"]).round(2)
    assert shares.to_dict() == {("DTLZ1", 25_000): 0.86, ("WFG9", 10_000): 0.95}


def test_short_runs_reach_each_objectives_best_value():
    longer = STUDY.side("short-runs").query("evaluations == 25_000")
    best = longer.groupby(["algorithm", "problem"])[["best_f1", "best_f2", "best_f3"]].mean()
    ours, theirs = best.loc["Local-VR"], best.loc["NSGA-II"]
    worse = (ours > theirs + 1e-4 * np.maximum(abs(theirs), 1)).any(axis="columns")
    assert list(worse.index[worse]) == []


def test_every_ingredient_is_missed_somewhere():
    table = field.field_ablation_table(STUDY)
    missed = table.grey.any(axis="columns")
    assert missed.sum() == 9
    assert table.cells["algorithm"][~missed].tolist() == ["Local-VR"]


@pytest.mark.parametrize("problem", ["MMF2", "MMF12"])
def test_the_shipped_scores_are_those_of_todays_code(problem, tmp_path):
    (grid,) = multimodal_grids((problem,), ["Local-VR"])
    runs = run_grid(problem, grid.algorithms, tmp_path, runs=10, protocol=True, workers=0)
    fresh = score_runs(runs)["igdx"]
    saved = STUDY.side("multimodal").query("problem == @problem")["igdx"]
    # Another machine may round otherwise, and then only the level repeats.
    assert fresh.median() == pytest.approx(saved.median(), rel=0.15)


def test_the_shipped_scores_without_slack_are_those_of_the_default():
    sizes = published().loc["MMF15", ["population", "evaluations"]]
    runs = [minimize("MMF15", seed=seed, progress=False, **sizes) for seed in range(5)]
    saved = STUDY.side("rivals").query("problem == 'MMF15' and algorithm == 'Local-VR'")["igdx"]
    assert score_runs(runs)["igdx"].median() == pytest.approx(saved.median(), rel=0.15)
