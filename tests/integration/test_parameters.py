"""A study notebook's parameters take effect, and the shipped runs stay as they are."""

import json
import shutil

import nbformat
import pandas as pd
import pytest
from helpers import ROOT

from vrstudy import InputError, Study, load_runs, run_grid, score_runs
from vrstudy.notebook import assigned_names, own_folder
from vrstudy.notebook.pair import run_pair
from vrstudy.notebook.reproduce import NOTEBOOKS, reproduce
from vrstudy.notebook.study import open_study
from vrstudy.report import variants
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


def test_other_sizes_are_made_on_demand_and_the_reader_is_told(tmp_path, monkeypatch):
    monkeypatch.setattr("vrstudy.notebook.study.say", (said := []).append)
    open_study()
    assert not said
    study = open_study(workers=0, **TINY)
    assert len(said) == 1
    shown = {"VR-NSGA-II": study.scores("RPH2", "VR-NSGA-II"), "Local-VR": study.side("local-vr")}
    assert {path.name for path in tmp_path.iterdir()} == {"recomputed"}
    for algorithm, scores in shown.items():
        again = score_runs(run_grid("RPH2", algorithm, "again", workers=0, **TINY))
        own = scores.query("problem == 'RPH2'")
        assert own["var_delta_p"].tolist() == pytest.approx(again["var_delta_p"].tolist())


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

    side_studies.compute(tmp_path / "mine", "baselines", *TINY.values(), workers=0)
    (tmp_path / "mine/runs").mkdir()
    saved, longer = Study("mine", **TINY).side("baselines"), TINY | {"evaluations": 80}
    with pytest.raises(InputError, match="another population or budget"):
        Study("mine", **longer).side("baselines")
    assert not open_study("mine", workers=0, **longer).side("baselines").equals(saved)

    note = tmp_path / "mine/side-studies/baselines.json"
    assert json.loads(note.read_bytes()) == {"population": 8, "evaluations": 40}
    note.unlink()  # as earlier releases saved it
    before = listing(tmp_path)
    for study in (Study("mine", **TINY), open_study("mine", workers=0, **TINY)):
        pd.testing.assert_frame_equal(study.side("baselines"), saved, check_dtype=False)
    assert listing(tmp_path).keys() == before.keys()


def test_platemos_defaults_keep_their_sizes_whatever_the_parameters(tmp_path):
    shipped = Study(runs=2).side("platemo-defaults")
    pd.testing.assert_frame_equal(open_study(**TINY).side("platemo-defaults"), shipped)
    assert not list(tmp_path.iterdir())

    (tmp_path / "mine/runs").mkdir(parents=True)
    command = 'vrstudy side-studies --only platemo-defaults --runs 2 --out ".*mine"'
    with pytest.raises(InputError, match=f"is missing. Make it with: {command}$"):
        Study("mine", **TINY).side("platemo-defaults")


@pytest.fixture
def executed(monkeypatch):
    """The parameters that `reproduce` gives to each notebook, none of which is run."""
    given = {}
    monkeypatch.setattr(
        "vrstudy.notebook.reproduce.execute",
        lambda source, target, parameters: given.update({source.stem: parameters}),
    )
    return given


def test_reproduce_gives_each_notebook_all_that_it_takes_of_the_settings(executed, tmp_path):
    reproduce(ROOT / "data", tmp_path, 30, 200, 50_000)
    settings = {"data": str(ROOT / "data"), "out": str(tmp_path), "compute": False}
    settings |= {"runs": 30, "population": 200, "evaluations": 50_000}
    assert len(executed) == len(NOTEBOOKS)
    for name, parameters in executed.items():
        cells = nbformat.read(ROOT / f"notebooks/{name}.ipynb", 4).cells
        (declared,) = (c.source for c in cells if "parameters" in c.metadata.get("tags", ()))
        names = assigned_names(declared)
        taken = settings.keys() & names if "data" in names else {"out"}
        assert parameters == {each: settings[each] for each in taken}, name


def test_a_folder_without_some_side_studies_is_still_reproduced(executed, tmp_path, capsys):
    later = shutil.ignore_patterns("platemo-defaults*", "*rivals*")
    shutil.copytree(ROOT / "data", "mine", ignore=later)
    reproduce(tmp_path / "mine", tmp_path / "out", 30, 200, 50_000)
    assert NOTEBOOKS.keys() - executed.keys() == {"7-evidence"}
    said = capsys.readouterr().err
    assert said.count("Skipping") == said.count("Skipping 7-evidence") == 1
    assert "--only rivals,rivals-polygon,rivals-turned --runs" in said
    assert "--only platemo-defaults,platemo-defaults-200 --runs 30" in said
    judged = variants.claims_by_reading(Study("mine"))
    made = {name: own["verdict"].tolist() for name, own in judged.items()}
    tables = (pd.read_csv(ROOT / f"figures/claims-by-{each}.csv") for each in ("size", "reading"))
    shipped = pd.merge(*tables).iloc[:, 3:]
    assert made == shipped.filter(regex="^(?!PlatEMO)").to_dict("list")


def test_a_side_study_that_is_no_longer_made_still_opens(tmp_path):
    (tmp_path / "mine/runs").mkdir(parents=True)
    (folder := tmp_path / "mine/side-studies").mkdir()
    shutil.copy(ROOT / "data/side-studies/ingredients.csv", folder / "multimodal-ablation.csv")
    for study in (Study("mine"), open_study("mine")):
        assert study.side("multimodal-ablation").equals(Study().side("ingredients"))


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
