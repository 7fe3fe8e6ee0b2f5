"""The shipped evidence for Local-VR: its counts agree with scipy, and today's code repeats it."""

import dataclasses
import sys

import moocore
import numpy as np
import pandas as pd
import pytest
from helpers import ROOT
from scipy.stats import gmean, mannwhitneyu

from vrstudy import InputError, Study, get_problem, minimize, run_grid, score_runs
from vrstudy.problems import FAMILIES, MULTIMODAL, TURNED
from vrstudy.report import rivals
from vrstudy.report.calibration import published_rivals
from vrstudy.study import coco
from vrstudy.study.catalogue import PAPERS_SIZES, catalogue
from vrstudy.study.grid import plan
from vrstudy.study.side_studies import cells_of, compute, scores_of

STUDY, OURS, SLACK = Study(), "Local-VR", "Local-VR+slack=0.5"
FOUR = ["HREA", "CoMMEA", "MMOEA/DC", "MO_Ring_PSO_SCD"]
BASELINES = ["L-BFGS-B", "NSGA-II-archive"]
NOT_POLYGONS = [name for name in MULTIMODAL if not name.startswith("Polygon")]
COLUMNS = {"global (16)": FAMILIES["global"], "all but polygon (45)": NOT_POLYGONS}
COLUMNS["all (55)"] = MULTIMODAL


@pytest.fixture(scope="module")
def scores():
    return rivals.protocol_scores(STUDY)


@pytest.fixture(scope="module")
def samples(scores):
    """The IGDX of every run, under its problem and algorithm."""
    everything = pd.concat([scores, STUDY.side("controls")])
    return {
        names: own.to_numpy() for names, own in everything.groupby(["problem", "algorithm"]).igdx
    }


def by_scipy(samples, problems, ours, others, runs=30):
    """Wins, losses and the ratio. Of a list of names, the first that ran on a problem counts."""

    def sample(problem, names):
        return next(samples[problem, name] for name in names if (problem, name) in samples)[:runs]

    wins, losses, ratios = 0, 0, []
    for problem in problems:
        own = sample(problem, ours(problem))
        best = min((sample(problem, names) for names in others), key=np.mean)
        test = mannwhitneyu(own, best)
        wins += test.pvalue < 0.05 and test.statistic < len(own) * len(best) / 2
        losses += test.pvalue < 0.05 and test.statistic > len(own) * len(best) / 2
        ratios.append(own.mean() / best.mean())
    return f"{wins} : {losses} ({gmean(ratios):.2f})"


def by_problem(problem):
    return [SLACK if problem in FAMILIES["local"] else OURS]


TUNED = [[name] for name in FOUR]
FIXED = [["HREA+epsilon=0.3", "HREA"], ["CoMMEA+epsilon=0.2", "CoMMEA"], *TUNED[2:]]


@pytest.mark.parametrize(
    ("table", "row", "ours", "others", "runs"),
    [
        ("multimodal", "against the best rival", by_problem, TUNED, 30),
        ("multimodal", "the same, but Local-VR has no slack", lambda _: [OURS], TUNED, 30),
        ("one-setting", "settings by problem : best rival", by_problem, TUNED, 10),
        ("one-setting", "no slack : best rival", lambda _: [OURS], FIXED, 10),
        ("one-setting", "slack=0.5 : best rival", lambda _: [SLACK], FIXED, 10),
        ("one-setting", "no slack : better baseline", lambda _: [OURS], np.c_[BASELINES], 10),
    ],
)
def test_the_notebooks_tables_agree_with_scipy(samples, table, row, ours, others, runs):
    cells = pd.read_csv(ROOT / f"figures/{table}.csv", index_col="comparison")
    for column, problems in COLUMNS.items():
        assert cells.loc[row, column] == by_scipy(samples, problems, ours, others, runs)


def test_one_setting_means_one_epsilon_on_every_problem(samples):
    def epsilon(problem, names):
        name = next(name for name in names if (problem, name) in samples)
        (cell,) = plan(problem, name, protocol=True)
        return cell.settings["parameters"]["epsilon"]

    for names, expected in zip(FIXED, (0.3, 0.2), strict=False):
        assert {epsilon(problem, names) for problem in MULTIMODAL} == {expected}


def test_every_pair_has_its_runs(scores):
    counts = scores.groupby(["problem", "algorithm"]).size().unstack()
    assert set(counts.index) == {*MULTIMODAL, *TURNED}
    polygons = counts.index.isin(FAMILIES["polygon"])
    assert (np.where(polygons, 10, 30) == counts[[*FOUR, OURS]].T).all(axis=None)
    assert set(counts[SLACK].dropna().index) == set(FAMILIES["local"])


def test_the_curves_end_at_the_final_scores(scores):
    curves = rivals.protocol_curves(STUDY)
    ends = curves.merge(scores, on=["problem", "algorithm", "run", "evaluations"])
    assert len(ends) == len(scores.query("run <= 10"))
    assert ends["igdx_x"].tolist() == pytest.approx(ends["igdx_y"].tolist(), rel=1e-3)


def test_what_the_notebook_says_of_the_problems(samples):
    originals = [name.removesuffix("+turned") for name in TURNED]
    assert by_scipy(samples, originals, by_problem, TUNED).startswith("14 : 0")
    assert sum(get_problem(name).n_var > 4 for name in MULTIMODAL) == 6
    seen = pd.read_csv(ROOT / "benchmarks/valleys.csv")
    new = STUDY.side("conditions")
    assert not set(new["condition"]) & {10, *seen["condition"]}
    assert not set(new["n_var"]) & set(seen["variables"])


def test_each_rival_is_near_its_published_igdx_in_each_group_but_the_polygons(scores):
    ratios = scores.pivot_table("igdx", "problem", "algorithm")[FOUR] / published_rivals()
    for group, names in FAMILIES.items():
        factors = np.exp(abs(np.log(ratios.loc[list(names)]).mean()))
        assert (factors.max() < 1.3) == (group != "polygon")


@pytest.mark.parametrize(
    ("algorithm", "problem", "population"),
    [("MMOEA/DC", "MMF9", 300), ("MMOEA/DC", "MMF11", 300), ("HREA", "PolygonM3D2", 400)],
)
def test_other_sizes_explain_some_published_figures(algorithm, problem, population):
    sizes = {"population": population, "evaluations": 50 * population}
    runs = [minimize(problem, algorithm, seed=seed, **sizes) for seed in range(3)]
    expected = published_rivals().loc[problem, algorithm]
    assert score_runs(runs, indicators="igdx")["igdx"].median() == pytest.approx(expected, rel=0.1)


@pytest.mark.parametrize("problem", ["MMF4", "IDMPM2T3+turned"])
def test_the_shipped_scores_are_those_of_todays_code(scores, problem, tmp_path):
    runs = run_grid(problem, [*FOUR, OURS], tmp_path, runs=5, workers=0, protocol=True)
    saved, shown = scores.query("problem == @problem and run <= 5"), ["igdx", "rpsp", "igd", "hv"]
    fresh, saved = (each.groupby("algorithm")[shown].median() for each in (score_runs(runs), saved))
    # Another machine may round otherwise, and then only the level repeats.
    assert fresh.to_numpy() == pytest.approx(saved.to_numpy(), rel=0.2)


@pytest.mark.parametrize(
    ("name", "count", "score"),
    [
        ("controls", 3, "igdx"),
        ("ingredients", 1, "igdx"),
        ("conditions", 1, "igdx"),
        ("coco", 2, "gap"),
    ],
)
def test_a_side_study_is_as_the_catalogue_makes_it(name, count, score, tmp_path):
    if name == "coco":
        pytest.importorskip("cocoex")
    cells, saved = cells_of(name, 30, *PAPERS_SIZES), STUDY.side(name)
    planned = {(cell.problem.name, cell.algorithm.name): cell.runs for cell in cells}
    assert planned == saved.groupby(["problem", "algorithm"]).size().to_dict()
    first = [dataclasses.replace(cell, runs=min(cell.runs, 3)) for cell in cells[:count]]
    fresh = scores_of(catalogue(*PAPERS_SIZES)[name], first, tmp_path, workers=0)
    assert list(fresh) == list(saved)
    both = fresh.merge(saved, on=["problem", "algorithm", "run"]).groupby("algorithm")
    medians = both[[f"{score}_x", f"{score}_y"]].median().to_numpy()
    assert medians[:, 0] == pytest.approx(medians[:, 1], rel=0.3)


def test_cocos_gap_is_the_hypervolume_that_is_missing():
    cocoex = pytest.importorskip("cocoex")
    problem = coco.problems(n_var=5)[0]  # Its two spheres have the front √f1 + √f2 = 1.
    run = minimize(problem, "NSGA-II", seed=1, population=20, evaluations=1000)
    suite = cocoex.Suite("bbob-biobj", "instances: 3", "dimensions: 5 function_indices: 1")
    nadir = suite[0].largest_fvalues_of_interest
    at_zero, at_axes = problem.evaluate(np.zeros(5)), problem.evaluate(np.eye(5))
    centres = (1 + at_zero - at_axes) / 2
    ideal = at_zero - (centres**2).sum(axis=0)
    volume = moocore.hypervolume((run.F - ideal) / (nadir - ideal), ref=[1, 1])
    assert coco.gaps([run], problem)["gap"].item() == pytest.approx(5 / 6 - volume, rel=0.05)


def test_without_coco_its_study_is_skipped_unless_it_is_named(monkeypatch, tmp_path, capsys):
    monkeypatch.setitem(sys.modules, "cocoex", None)
    only_coco = {"coco": catalogue(*PAPERS_SIZES)["coco"]}
    monkeypatch.setattr("vrstudy.study.side_studies.catalogue", lambda *sizes: only_coco)
    compute(tmp_path, None, 1, *PAPERS_SIZES)
    assert "Skipping coco" in capsys.readouterr().err
    coco._suite.cache_clear()
    with pytest.raises(InputError, match="coco-experiment"):
        compute(tmp_path, "coco", 1, *PAPERS_SIZES)
