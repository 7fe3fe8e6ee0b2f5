"""The shipped runs, and the findings that the notebooks draw from them."""

import re

import nbformat
import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

from vrstudy import InputError, get_problem, load_runs, score_runs
from vrstudy.algorithms import PAPER
from vrstudy.analysis.plots.runs import found as components_in
from vrstudy.problems import STANDARD, TYPE_III
from vrstudy.report import figures, local_vr, sensitivity, tables
from vrstudy.study.saved import Study

STUDY = Study()


@pytest.fixture(scope="module")
def scores():
    return STUDY.scores()


@pytest.fixture(scope="module")
def pairs(scores):
    return tables.paper_pairs(scores)


@pytest.fixture(scope="module")
def everyone():
    return pd.concat([STUDY.scores(), STUDY.side("omni-optimizer"), STUDY.side("local-vr")])


def test_the_grid_is_complete_and_its_objectives_are_those_of_its_designs():
    runs, problems = load_runs(ROOT / "data/runs"), {name: get_problem(name) for name in TYPE_III}
    assert len({(run.problem, run.algorithm, run.number) for run in runs}) == len(runs) == 4080
    for run in runs:
        lattice = run.problem in STANDARD and run.algorithm.endswith(("III", "MOEA/D"))
        assert (run.evaluations, len(run.F)) == (50_000, 190 if lattice else 200)
        if run.problem in TYPE_III:
            assert np.allclose(problems[run.problem].evaluate(run.X), run.F, rtol=1e-9, atol=1e-12)


def test_bold_and_grey_mark_the_better_and_the_significant(pairs):
    table = tables.table3(pairs)
    row = table.cells.index[table.cells["problem"] == "RPH1"][0] + 2  # its decision-space means
    assert table.bold.loc[row, list(PAPER)].tolist() == [0, 1, 1, 0, 0, 1, 1, 0]
    assert table.grey.loc[row, list(PAPER)].tolist() == [0, 1, 0, 0, 0, 0, 1, 0]


def test_side_study_scores_are_those_of_their_runs_where_these_are_shipped():
    saved = pd.concat(STUDY.side(name) for name in ("readings", "local-vr", "omni-optimizer"))
    fresh = score_runs(load_runs(ROOT / "data/side-studies/runs"))
    both = fresh.merge(saved, on=["problem", "algorithm", "run"])
    assert len(both) == len(fresh) == 240
    for name in ("obj_delta_p", "var_delta_p", "hv", "components"):
        assert both[f"{name}_x"].tolist() == pytest.approx(both[f"{name}_y"].tolist())


def test_missing_runs_are_named_with_the_command_that_makes_them():
    with pytest.raises(
        InputError,
        match=r"lacks 1 of .*NSGA-II on RPH1.*vrstudy run --problems RPH1 .*--runs 31",
    ):
        Study(runs=31).scores("RPH1", "NSGA-II")


def test_the_components_in_the_readmes_picture():
    shown = ("NSGA-II", "VR-NSGA-II", "NSGA-III", "Local-VR")
    runs = (STUDY.median_run("RPH1", name) for name in shown)
    found = [components_in(run, get_problem("RPH1")) for run in runs]
    assert found == [f"{count} of 9 components" for count in (3, 6, 9, 9)]


def test_the_figures_of_the_readmes_findings_are_those_that_the_notebooks_compute():
    def figures_in(text):
        return set(re.findall(r"(?<![\w./-])\d+(?:\.\d+)?\b", text))

    def first_answer(name):
        cells = nbformat.read(ROOT / "notebooks" / name, 4).cells
        answer = next(cell for cell in cells if cell.get("outputs"))
        return " ".join(output.data["text/markdown"] for output in answer.outputs)

    readme = (ROOT / "README.md").read_text("utf-8")
    findings = readme[readme.index("\n1. ") :].partition("\n## ")[0]
    findings = re.sub(r"`.*?`|\[.*?\]\(.*?\)|\n\d\. ", " ", findings)  # code, links and numbering
    computed = figures_in(first_answer("4-claims.ipynb") + first_answer("7-evidence.ipynb"))
    assert len(figures_in(findings)) > 10
    assert figures_in(findings) - computed == set()


def test_three_runs_mislead_on_rph1(scores):
    pair = scores.query("problem == 'RPH1' and algorithm in ('NSGA-II', 'VR-NSGA-II')")
    three, thirty = (own.groupby("algorithm") for own in (pair.query("run <= 3"), pair))
    assert three["var_delta_p"].mean().idxmin() == three["components"].mean().idxmax() == "NSGA-II"
    assert thirty["var_delta_p"].mean().idxmin() == "VR-NSGA-II"


def test_the_readmes_picture_gives_the_means_beside_its_runs(scores):
    shown = ["NSGA-II", "VR-NSGA-II"]
    means = scores.query("problem == 'RPH1'").groupby("algorithm")["components"].mean()
    for name, axes in zip(shown, local_vr.side_by_side(STUDY, "RPH1", shown).axes, strict=True):
        assert f"{means[name]:.1f}" in axes.get_title()


def test_grey_marks_the_significantly_better_side_among_the_effects(pairs):
    table = tables.effects(pairs, "")
    assert table.grey.columns[table.grey.any()].tolist() == ["baseline", "mean"]
    words = table.cells["significantly"].str.rstrip("†")
    assert table.grey["mean"].tolist() == (words == "better").tolist()
    assert table.grey["baseline"].tolist() == (words == "worse").tolist()


def test_the_four_significant_losses_with_the_better_mean_are_marked(pairs):
    data = tables.table2(pairs).data
    odd = data.query("significantly_better and not best")[["problem", "algorithm", "indicator"]]
    assert odd.to_numpy().tolist() == [
        ["DTLZ1", "SMS-EMOA", "obj_delta_p"],
        ["DTLZ4", "SMS-EMOA", "obj_delta_p"],
        ["DTLZ4", "SMS-EMOA", "hv"],
        ["IDTLZ1", "NSGA-II", "obj_delta_p"],
    ]
    assert tables.table2(pairs).cells.to_csv().count("*†") == 4


def test_figure_6_has_the_papers_letters_on_titles_that_line_up():
    figure = figures.median_pair(STUDY, 6)
    figure.draw_without_rendering()
    assert [axes.get_title()[:3] for axes in figure.axes] == ["(a)", "(b)", "(c)", "(d)"]
    a, b, c, d = (axes.title.get_window_extent() for axes in figure.axes)
    assert (a.y0, c.y0) == pytest.approx((b.y0, d.y0), abs=2)
    assert (a.x0 + a.x1, b.x0 + b.x1) == pytest.approx((c.x0 + c.x1, d.x0 + d.x1), abs=2)


def test_figure_9_says_that_its_designs_are_copies():
    titles = [axes.get_title() for axes in figures.median_pair(STUDY, 9).axes]
    run = STUDY.median_run("RPH3", "VR-MOEA/D")
    assert ["copies" in title for title in titles] == [False, False, False, True]
    assert f"all copies of {len(set(map(tuple, run.X[run.optimal])))} designs" in titles[3]


def test_components_are_found_early_and_lost_with_time(scores):
    history = STUDY.side("history")
    for _, own in history.query("problem == 'RPH1' and algorithm != 'VR-MOEA/D'").groupby(
        "algorithm"
    ):
        found = own.groupby("evaluations")["components"].mean()
        assert found.idxmax() < 25_000
        assert found.iloc[-1] < found.max()
    ends = history.query("evaluations == 50_000").merge(scores, on=["problem", "algorithm", "run"])
    assert len(ends) == 480
    assert ends["var_delta_p_x"].tolist() == pytest.approx(ends["var_delta_p_y"].tolist())


def test_why_vr_moead_does_not_converge():
    means = sensitivity.convergence_table(STUDY).cells.set_index("algorithm").astype(float)
    original, printed, guarded = (
        means.loc[n] for n in ("MOEA/D", "VR-MOEA/D", "VR-MOEA/D+guarded")
    )
    assert (printed.iloc[:2] > 5 * original.iloc[:2]).all()
    assert (guarded.iloc[:2] < 1.5 * original.iloc[:2]).all()
    assert guarded["RPH3 components"] > original["RPH3 components"]


def test_why_a_mean_distance_loses_the_centre():
    d = sensitivity.tile_distances()
    assert d[1, 1] == d.min() == pytest.approx((2 * 12 + 2 * 10 + 4 * np.hypot(12, 10)) / 8)
    assert d[::2, ::2] == pytest.approx(d.max())
    original, vr = (sensitivity.tile_survival(STUDY, name) for name in ("SMS-EMOA", "VR-SMS-EMOA"))
    assert original.min() > 0.6
    assert (vr[::2, ::2].min(), vr[1, 1]) == (1, 0)


def test_local_vr_meets_its_targets(everyone):
    decision, front, volume, found = (
        everyone.pivot_table(name, "algorithm", "problem")
        for name in ("var_delta_p", "obj_delta_p", "hv", "components")
    )
    assert (decision.loc["Local-VR", list(TYPE_III)] <= [0.75, 0.31, 0.75, 0.112, 0.114, 0.1]).all()
    assert (found.loc["Local-VR", list(TYPE_III)] >= [180, 3, 4, 9, 9, 9]).all()
    fewest = STUDY.side("local-vr").groupby("problem")["components"].min()
    assert fewest[["OMNI2", "SCM1", "RPH1", "RPH2", "RPH3"]].tolist() == [3, 4, 9, 9, 9]
    assert (front.loc["Local-VR"] <= 1.25 * front.loc["NSGA-II"])[list(TYPE_III)].all()
    share = (volume.loc["Local-VR"] / volume.loc["NSGA-II"])[list(STANDARD)]
    assert list(share.index[share < 0.97]) == ["DTLZ3", "WFG1"]  # These two miss the target.


def test_the_evidence_notebooks_advice_on_fronts(everyone):
    volume = everyone.pivot_table("hv", "algorithm", "problem")[list(STANDARD)]
    best = volume.loc[["SMS-EMOA", "MOEA/D"]].max()
    assert (best > volume.loc["Local-VR"]).sum() > len(STANDARD) / 2
    dtlz2 = STUDY.side("many-objectives").query("problem == 'DTLZ2'")
    distances = dtlz2.pivot_table("obj_delta_p", "n_obj", "algorithm")
    assert (distances["NSGA-III"] < distances["Local-VR"]).all()
