"""Runs of an earlier design of Local-VR open, but are neither reused nor pooled with today's."""

import shutil

import pytest
from helpers import ROOT, SMALL, same

from vrstudy import (
    Algorithm,
    InputError,
    compare_pairs,
    get_problem,
    load_runs,
    minimize,
    run_grid,
    score_runs,
    selLocalVR,
)
from vrstudy.algorithms import localvr
from vrstudy.study.saved import Study


def test_earlier_runs_open_and_stay_but_are_made_afresh(tmp_path):
    shutil.copytree(ROOT / "tests/formats/earlier-local-vr", tmp_path, dirs_exist_ok=True)
    old = load_runs(tmp_path)
    assert score_runs(old)["algorithm"].tolist() == ["Local-VR"] * 2
    new = run_grid("RPH1", "Local-VR", tmp_path, runs=2, workers=1, progress=False, **SMALL)
    assert [run.seed for run in new] == [run.seed for run in old]
    assert not any(map(same, old, new))
    assert len(load_runs(tmp_path)) == 4
    for mixed in (old + new, new + old):
        with pytest.raises(InputError, match="differ in revision"):
            score_runs(mixed)


def test_a_study_reads_earlier_runs_until_it_has_todays(tmp_path):
    folder = shutil.copytree(
        ROOT / "tests/formats/earlier-local-vr", tmp_path / "side-studies/runs"
    )
    study = Study(tmp_path / "runs", runs=2, **SMALL)
    with pytest.warns(RuntimeWarning, match="an earlier design of Local-VR"):
        assert all(map(same, study.runs_of("RPH1", "Local-VR"), load_runs(folder)))
    new = run_grid("RPH1", "Local-VR", folder, runs=2, workers=0, progress=False, **SMALL)
    assert all(map(same, study.runs_of("RPH1", "Local-VR"), new))


def test_runs_of_switches_that_are_gone_are_scored_and_compared_with_their_baselines(tmp_path):
    for file in (ROOT / "tests/formats/retired-switches").glob("*.npz"):
        shutil.copy(file, tmp_path)
    pairs = {"Local-VR+no-kick": "NSGA-II", "Local-VR+platemo-sbx": "NSGA-II+platemo-sbx"}
    old = load_runs(tmp_path)
    assert sorted(run.algorithm for run in old) == sorted([*pairs] * 2)
    for run in old:
        assert run.X.shape == (12, 2)
        assert pytest.approx(get_problem("RPH1").evaluate(run.X), rel=1e-5) == run.F
    new = run_grid("RPH1", [*pairs.values()], tmp_path, runs=2, workers=0, progress=False, **SMALL)
    table = compare_pairs(score_runs(old + new), ["igdx"])
    assert dict(zip(table["algorithm"], table["baseline"], strict=True)) == pairs


def test_an_algorithm_that_borrows_the_selector_has_its_revision():
    assert (
        minimize("RPH1", Algorithm("Mine", selLocalVR), **SMALL).settings["revision"]
        == localvr.REVISION
    )
    assert "revision" not in minimize("RPH1", "VR-NSGA-II", **SMALL).settings
