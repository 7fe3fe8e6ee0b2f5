"""A study notebook's parameters take effect, and the shipped runs stay as they are."""

import json
import shutil

import pandas as pd
import pytest
from helpers import ROOT

from vrstudy import InputError, Study, load_runs, run_grid, score_runs
from vrstudy.notebook import own_folder
from vrstudy.notebook.execute import execute
from vrstudy.notebook.pair import run_pair
from vrstudy.notebook.reproduce import reproduce
from vrstudy.notebook.study import open_study
from vrstudy.study import side_studies

TINY = {"runs": 2, "population": 8, "evaluations": 40}


def listing(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    before = listing(ROOT / "data")
    yield
    assert listing(ROOT / "data") == before


def test_every_study_notebook_makes_what_other_sizes_need(tmp_path):
    for name in ("2-tables", "3-figures", "4-claims", "5-sensitivity", "6-local-vr"):
        parameters = TINY | {"out": "out", "workers": 0}
        execute(ROOT / f"notebooks/{name}.ipynb", tmp_path / "out/done.ipynb", parameters)
        assert "The prose describes our own runs" in (tmp_path / "out/done.ipynb").read_text(
            "utf-8"
        )
    assert {path.name for path in tmp_path.iterdir()} == {"out", "recomputed"}
    for table, algorithm in (("table3", "VR-NSGA-II"), ("igdx", "Local-VR")):
        scores = score_runs(run_grid("RPH2", algorithm, "again", workers=0, **TINY))
        shown = pd.read_csv(f"out/{table}.csv").query("algorithm == @algorithm")
        if table == "igdx":
            assert shown["RPH2"].item() == pytest.approx(scores["igdx"].mean(), rel=5e-3)
        else:
            cell = shown.query("problem == 'RPH2' and indicator == 'var_delta_p'")
            assert cell["mean"].item() == pytest.approx(scores["var_delta_p"].mean())


@pytest.mark.parametrize("data", [None, ROOT / "data", ROOT / "data/runs"])
def test_more_runs_add_only_the_missing_ones(data, capsys):
    scores = open_study(data, 31, workers=0).scores("RPH1", "NSGA-II")
    progress = capsys.readouterr().err
    assert "recomputed" in progress
    assert "1/1" in progress
    pd.testing.assert_frame_equal(scores[:30], Study().scores("RPH1", "NSGA-II"))
    assert len(load_runs("recomputed/runs")) == len(scores) == 31
    open_study(data, 31).median_run("RPH1", "NSGA-II")
    assert "Making" not in capsys.readouterr().err


def test_fewer_runs_are_the_first_of_the_shipped_ones(tmp_path):
    study = open_study(runs=5)
    assert len(study.runs_of("RPH1", "Local-VR")) == 5
    expected = Study().side("local-vr").query("run <= 5").reset_index(drop=True)
    pd.testing.assert_frame_equal(study.side("local-vr"), expected)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("data", ["mine", "runs", "mine/runs"])
def test_new_runs_stay_inside_the_folder_that_is_given(tmp_path, data):
    study = open_study(data, workers=0, **TINY)
    study.scores("RPH1", "NSGA-II")
    study.median_run("RPH1", "Local-VR")
    assert len(load_runs(data)) == len(load_runs(tmp_path)) == 4
    assert len(Study(data, **TINY).runs_of("RPH1", "NSGA-II")) == 2


def test_a_side_study_of_other_sizes_is_never_taken_for_the_one_asked_for(tmp_path):
    with pytest.raises(InputError, match=r'another population or budget.*--out "recomputed"'):
        Study(evaluations=10_000).side("local-vr")

    side_studies.compute(tmp_path / "mine", "ablation", *TINY.values(), workers=0)
    (tmp_path / "mine/runs").mkdir()
    saved, longer = Study("mine", **TINY).side("ablation"), TINY | {"evaluations": 80}
    with pytest.raises(InputError, match="another population or budget"):
        Study("mine", **longer).side("ablation")
    assert not open_study("mine", workers=0, **longer).side("ablation").equals(saved)

    note = tmp_path / "mine/side-studies/ablation.json"
    assert json.loads(note.read_bytes()) == {"population": 8, "evaluations": 40}
    note.unlink()  # as earlier releases saved it
    before = listing(tmp_path)
    for study in (Study("mine", **TINY), open_study("mine", workers=0, **TINY)):
        pd.testing.assert_frame_equal(study.side("ablation"), saved, check_dtype=False)
    assert listing(tmp_path).keys() == before.keys()


def test_platemos_defaults_keep_their_sizes_whatever_the_parameters(tmp_path):
    shipped = Study(runs=2).side("platemo-defaults")
    pd.testing.assert_frame_equal(open_study(**TINY).side("platemo-defaults"), shipped)
    assert not list(tmp_path.iterdir())

    (tmp_path / "mine/runs").mkdir(parents=True)
    command = 'vrstudy side-studies --only platemo-defaults --runs 2 --out ".*mine"'
    with pytest.raises(InputError, match=f"is missing. Make it with: {command}$"):
        Study("mine", **TINY).side("platemo-defaults")


def test_a_folder_from_before_the_later_side_studies_is_still_reproduced(tmp_path, capsys):
    later = shutil.ignore_patterns("platemo-defaults*", "multimodal-no-slack*", "*rivals*")
    shutil.copytree(ROOT / "data", "mine", ignore=later)
    reproduce(tmp_path / "mine", tmp_path / "out", 30, 200, 50_000)
    said = capsys.readouterr().err
    assert said.count("Skipping") == said.count("Skipping 9-multimodal") == 1
    assert "--only rivals-curves,rivals,rivals-polygon,rivals-turned,rivals-basins --runs" in said
    assert "--only platemo-defaults,platemo-defaults-200 --runs 30" in said
    for name, lost in (("claims-by-reading", 2), ("short-runs", 0), ("claims", 0)):
        made, whole = (pd.read_csv(f"{folder}/{name}.csv") for folder in ("out", ROOT / "figures"))
        pd.testing.assert_frame_equal(made, whole.iloc[:, : whole.shape[1] - lost])


def test_a_damaged_side_study_is_named(tmp_path):
    shutil.copytree(ROOT / "data/side-studies", "mine/side-studies")
    file = tmp_path / "mine/side-studies/local-vr.csv"
    file.write_bytes(b"".join(file.read_bytes().splitlines(keepends=True)[:-3]))
    with pytest.raises(InputError, match="is damaged"):
        open_study("mine").side("local-vr")


@pytest.mark.parametrize("compute", [False, "false"])
def test_without_compute_the_advice_leads_away_from_the_shipped_runs(compute):
    with pytest.raises(InputError, match=r"--evaluations 40 --out \'?recomputed.runs"):
        open_study(compute=compute, **TINY).scores()
    with pytest.raises(InputError, match="True or False"):
        open_study(compute="never")


def test_no_notebook_writes_among_the_shipped_runs(monkeypatch):
    run_pair("RPH1", "NSGA-II", data=ROOT / "data/runs", workers=0, **TINY)
    assert len(load_runs("runs")) == 4
    monkeypatch.chdir(ROOT / "data/runs")
    for attempt in (
        lambda: run_pair("RPH1", "NSGA-II", **TINY),
        lambda: open_study(**TINY).scores(),
        lambda: own_folder(ROOT / "data/runs"),
    ):
        with pytest.raises(InputError, match="among the shipped"):
            attempt()
