"""Local-VR's shipped scores on other people's problems, and what the prose says of them."""

import pytest
from helpers import ROOT
from scipy.stats import gmean

from vrstudy import score_runs
from vrstudy.report import field
from vrstudy.study.field import multimodal_grids
from vrstudy.study.grid import plan
from vrstudy.study.runner import one_run
from vrstudy.study.saved import Study

STUDY = Study()
README = " ".join((ROOT / "README.md").read_text("utf-8").split())


@pytest.fixture(scope="module")
def results():
    return field.beside_published(STUDY)


def test_the_multimodal_targets_are_met(results):
    ratios = results.groupby("family")["ratio"].agg(gmean)
    assert (ratios[["global", "idmp", "local", "polygon"]] <= [0.85, 0.75, 1.2, 0.45]).all()
    assert (results["ratio"] <= 1).sum() >= 30


def test_the_readme_quotes_the_scores(results):
    ratio = results["ratio"]
    assert f"on {(ratio <= 1).sum()} of the 55" in README
    assert f"it is {gmean(ratio):.2f} times the best" in README
    assert f"11 set aside, that figure is {gmean(ratio[results['set_aside']]):.2f}" in README


def test_what_the_notebook_says_of_the_losses(results):
    assert (results["ours"] < results["median"]).all()
    worst = results.nlargest(2, "ratio")["best_algorithm"]
    assert worst.to_dict() == {"MMF12": "MMOEA/DC", "MMF11": "MMOEA/DC"}
    assert set(results.loc[["MMF1", "MMF5", "MMF6"], "best_algorithm"]) == {"CoMMEA"}


def test_short_runs_keep_nsga2s_hypervolume():
    volumes = STUDY.side("short-runs").pivot_table("hv", ["problem", "evaluations"], "algorithm")
    assert len(volumes) == 2 * 25
    assert (volumes["Local-VR"] >= 0.99 * volumes["NSGA-II"]).all()


def test_every_ingredient_is_missed_somewhere():
    marks = field.field_ablation_table(STUDY).marks.iloc[1:, 1:]
    assert len(marks) == 11
    assert marks.map(lambda mark: "background" in mark).any(axis="columns").all()


@pytest.mark.parametrize("problem", ["MMF2", "MMF12"])
def test_the_shipped_scores_are_those_of_todays_code(problem):
    (cell,) = plan(runs=10, **multimodal_grids((problem,), ["Local-VR"])[0])
    fresh = score_runs([one_run((cell, number)) for number in range(1, 11)])["igdx"]
    saved = STUDY.side("multimodal").query("problem == @problem")["igdx"]
    # Another machine may round otherwise, and then only the level repeats.
    assert fresh.median() == pytest.approx(saved.median(), rel=0.15)
