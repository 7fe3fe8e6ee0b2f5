"""Local-VR's shipped scores on other people's problems, and what the prose says of them."""

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT
from scipy.stats import gmean

from vrstudy import Problem, get_problem, minimize, run_grid, score_runs
from vrstudy.problems import FAMILIES
from vrstudy.report import field
from vrstudy.study.field_grids import SET_ASIDE, multimodal_grids, published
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


@pytest.mark.parametrize(
    ("row", "column", "studies"),
    [
        ("the default", "no_slack_ratio", ["multimodal", "multimodal-no-slack"]),
        ("`slack=0.5` on the 17 that reward such designs", "ratio", ["multimodal"]),
    ],
)
def test_the_readme_quotes_the_saved_scores(results, row, column, studies):
    means = {}
    for name in studies:  # the later study replaces the problems that it has
        saved = pd.read_csv(ROOT / f"data/side-studies/{name}.csv")
        means |= saved.groupby("problem")["igdx"].mean().to_dict()
    best = pd.read_csv(ROOT / "data/published.csv", index_col="problem")["best"]
    ratio = pd.Series(means) / best
    assert results[column].to_dict() == pytest.approx(ratio.to_dict())

    groups = (ratio, ratio[~ratio.index.str.startswith("Polygon")], ratio[list(SET_ASIDE)])
    assert list(map(len, groups)) == [55, 45, 11]
    figures = " | ".join(f"{gmean(group):.2f}" for group in groups)
    assert f"| {row} | {(ratio <= 1).sum()} of 55 | {figures} |" in README


def test_the_slack_is_on_the_17_local_problems_alone():
    saved, without = STUDY.side("multimodal"), STUDY.side("multimodal-no-slack")
    with_slack = set(saved.query("algorithm == 'Local-VR+slack=0.5'")["problem"])
    assert with_slack == set(without["problem"]) == set(FAMILIES["local"])
    assert len(with_slack) == 17
    assert {*saved.query("problem not in @with_slack")["algorithm"], *without["algorithm"]} == {
        "Local-VR"
    }


def test_what_the_notebook_says_of_the_default(results):
    assert (results.query("family == 'local'")["no_slack_ratio"] > 1).all()
    assert (results["no_slack"] > results["median"]).sum() == 5
    large = [name for name in results.index if get_problem(name).n_var > 4]
    assert results["family"][large].tolist() == ["polygon"] * 6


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
def test_the_shipped_scores_are_those_of_todays_code(problem, tmp_path):
    (grid,) = multimodal_grids((problem,), ["Local-VR"])
    fresh = score_runs(run_grid(out=tmp_path, runs=10, workers=0, **grid))["igdx"]
    saved = STUDY.side("multimodal").query("problem == @problem")["igdx"]
    # Another machine may round otherwise, and then only the level repeats.
    assert fresh.median() == pytest.approx(saved.median(), rel=0.15)


def test_the_shipped_scores_without_slack_are_those_of_the_default():
    sizes = published().loc["MMF15", ["population", "evaluations"]]
    runs = [minimize("MMF15", seed=seed, progress=False, **sizes) for seed in range(5)]
    saved = STUDY.side("multimodal-no-slack").query("problem == 'MMF15'")["igdx"]
    assert score_runs(runs)["igdx"].median() == pytest.approx(saved.median(), rel=0.15)


def test_the_warning_about_steep_fronts_is_true():
    """Once this fails, unsay it in the README, the manual, `minimize` and notebooks 6 and 9."""
    beam = Problem(lambda x: (x[0] * x[1], 1 / (x[0] * x[1] ** 3)), [10, 50], [50, 200])

    def share_of_the_masses(algorithm):
        run = minimize(beam, algorithm, seed=1, population=100, evaluations=10_000, progress=False)
        return np.ptp(run.F[run.optimal, 0]) / (50 * 200 - 10 * 50)

    assert share_of_the_masses("Local-VR") < 0.5
    assert min(map(share_of_the_masses, ["NSGA-II", "VR-NSGA-II+scaled"])) > 0.99
    assert "[cuts off steep fronts]" in README
