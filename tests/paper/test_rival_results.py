"""The shipped scores of Local-VR and its four rivals, and what the prose says of them."""

import re

import numpy as np
import pytest
from helpers import ROOT
from scipy.stats import gmean, mannwhitneyu

from vrstudy import Study, compare_all, get_problem, minimize, run_grid, score_runs
from vrstudy.problems import FAMILIES, MULTIMODAL, TURNED
from vrstudy.report import calibration, rivals
from vrstudy.report.calibration import published

STUDY, OURS, SLACK = Study(), "Local-VR", "Local-VR+slack=0.5"
FOUR = ["HREA", "CoMMEA", "MMOEA/DC", "MO_Ring_PSO_SCD"]
README = (ROOT / "README.md").read_text("utf-8")


@pytest.fixture(scope="module")
def scores():
    return rivals.protocol_scores(STUDY)


@pytest.fixture(scope="module")
def ratios(scores):
    return calibration.calibration(scores).set_index(["algorithm", "problem"], drop=False)


def by_scipy(scores, problems, indicator, slack=False):
    """Local-VR's wins and losses against each problem's best rival, and its ratio to that."""
    wins, losses, ratios = [], [], []
    for problem in problems:
        own = scores[scores["problem"] == problem].groupby("algorithm")[indicator]
        ours = own.get_group(SLACK if slack and problem in FAMILIES["local"] else OURS)
        best = own.get_group(own.mean()[FOUR].idxmin())
        test = mannwhitneyu(ours, best)
        if test.pvalue < 0.05:
            (wins if test.statistic < len(ours) * len(best) / 2 else losses).append(problem)
        ratios.append(ours.mean() / best.mean())
    return f"{len(wins)} : {len(losses)}", f"{gmean(ratios):.2f}"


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


NOT_POLYGONS = [name for name in MULTIMODAL if not name.startswith("Polygon")]
HEADLINES = {
    "all but polygon (45)": (NOT_POLYGONS, False),
    "all but polygon, slack=0.5 on local (45)": (NOT_POLYGONS, True),
    "all (55)": (MULTIMODAL, False),
    "all, slack=0.5 on local (55)": (MULTIMODAL, True),
}
GROUPS = HEADLINES | {"turned (14)": (TURNED, False)}


@pytest.mark.parametrize("indicator", ["igdx", "igd"])
def test_the_summary_agrees_with_scipy(scores, indicator):
    table = rivals.summary_table(scores, rivals.basin_scores(STUDY), indicator)
    cells = table.cells.set_index("problems")[["best rival", "ratio"]]
    for row, (problems, slack) in GROUPS.items():
        assert tuple(cells.loc[row]) == by_scipy(scores, problems, indicator, slack)


def test_the_readmes_table_agrees_with_scipy(scores):
    quoted = re.findall(r"\| (\d+ : \d+) \| ([\d.]+) \|", README)
    counted = [by_scipy(scores, problems, "igdx", slack) for problems, slack in HEADLINES.values()]
    assert quoted == counted


def test_local_vr_had_won_the_originals_of_all_turned_problems(scores):
    originals = [name.removesuffix("+turned") for name in TURNED]
    assert by_scipy(scores, originals, "igdx")[0] == "14 : 0"
    assert by_scipy(scores, TURNED, "igdx")[0] == "14 : 0"


def test_each_rival_is_near_its_published_igdx_in_each_family_but_the_polygons(ratios):
    means = ratios.reset_index(drop=True).pivot_table("ratio", "family", "algorithm", gmean)
    means = means.drop("polygon")
    assert means.shape == (3, 4)
    assert ((means > 1 / 1.3) & (means < 1.3)).all(axis=None)
    assert (abs(means - 1) < 0.06).to_numpy().sum() > 6


def test_what_the_notebook_says_of_the_outliers(ratios):
    off = ratios[calibration.is_off(ratios["ratio"])]
    idmp = off[off["problem"].str.startswith("IDMP")]
    assert (abs(idmp["errors"]) < 3).all()
    too_high = set(idmp.index[idmp["median_ratio"] > 1.3])
    assert too_high == {("HREA", "IDMPM4T1"), ("MO_Ring_PSO_SCD", "IDMPM2T2")}
    rest = off.drop(idmp.index)
    assert set(rest.query("family != 'polygon'").index) == {
        ("MMOEA/DC", f"MMF{n}") for n in (9, 11)
    }
    polygons = rest.query("family == 'polygon'")
    assert ((polygons["ratio"] > 1) == (polygons["algorithm"] == "HREA")).all()


@pytest.mark.parametrize(
    ("algorithm", "problem", "population"),
    [("MMOEA/DC", "MMF9", 300), ("MMOEA/DC", "MMF11", 300), ("HREA", "PolygonM3D2", 400)],
)
def test_other_sizes_explain_some_published_figures(ratios, algorithm, problem, population):
    sizes = {"population": population, "evaluations": 50 * population}
    runs = [minimize(problem, algorithm, seed=seed, **sizes) for seed in range(3)]
    expected = ratios.loc[(algorithm, problem), "published"]
    assert score_runs(runs, indicators="igdx")["igdx"].median() == pytest.approx(expected, rel=0.1)


def test_what_the_notebook_says_of_the_ranks_and_the_losses(scores):
    default, slack = (compare_all(rivals.five(scores, slack=s)) for s in (False, True))
    leads = default.totals["mean_rank"][FOUR] - default.totals["mean_rank"][OURS]
    assert (leads > 0).all()
    assert set(leads.index[leads < default.critical_difference]) == {"HREA", "CoMMEA"}
    assert np.diff(sorted(slack.totals["mean_rank"]))[0] > slack.critical_difference
    assert by_scipy(scores, FAMILIES["local"], "igdx")[0] == "0 : 17"
    assert by_scipy(scores, FAMILIES["local"], "igd", slack=True)[0] == "7 : 9"
    assert (compare_all(rivals.five(scores), "hv").totals["worse"][FOUR] == 55).all()

    lost = rivals.losses_table(scores).cells.set_index("problem")["ratio"].astype(float)
    assert list(lost.index[lost > 1.5]) == ["MMF12"]
    ahead = slack.data.query("outcome == 'better'").groupby("problem")["algorithm"].agg(set)
    assert set(ahead.index) == set(lost.index)
    assert list(ahead[["MMF1", "MMF5", "MMF6"]]) == 3 * [{"HREA", "CoMMEA"}]

    assert sum(get_problem(name).n_var > 4 for name in MULTIMODAL) == 6
    best_here = scores[scores["algorithm"].isin(FOUR)].pivot_table("igdx", "problem", "algorithm")
    assert published()["best"]["MMF3"] < best_here.loc["MMF3"].min()


def test_what_the_prose_says_of_turned_problems_and_of_basins(scores):
    factors = rivals.turning_table(scores).cells.set_index("problem").astype(float)
    assert factors[OURS].nlargest(2).round().to_dict() == {"IDMPM4T4": 15, "IDMPM4T2": 5}
    overall = factors.loc["geometric mean"]
    assert overall[OURS] == 1.6
    assert f"raises its IGDX by a factor of {overall[OURS]}" in README
    assert overall.min() > 1.3
    assert list(overall.index[overall > overall[OURS]]) == FOUR[:3]
    covered = rivals.basin_scores(STUDY).pivot_table("covered", ["n_var", "problem"], "algorithm")
    assert covered[OURS].min() > 0.9
    assert covered.loc[10:, FOUR].max(axis=None) < 0.25
    assert covered.loc[5, ["CoMMEA", "MMOEA/DC"]].min(axis=None) > 0.8


@pytest.mark.parametrize("problem", ["MMF4", "IDMPM2T3+turned"])
def test_the_shipped_scores_are_those_of_todays_code(scores, problem, tmp_path):
    runs = run_grid(problem, [*FOUR, OURS], tmp_path, runs=5, workers=0, protocol=True)
    saved, shown = scores.query("problem == @problem and run <= 5"), ["igdx", "rpsp", "igd", "hv"]
    fresh, saved = (each.groupby("algorithm")[shown].median() for each in (score_runs(runs), saved))
    # Another machine may round otherwise, and then only the level repeats.
    assert fresh.to_numpy() == pytest.approx(saved.to_numpy(), rel=0.2)
