"""The notebooks as files and as templates. nbval runs them."""

import re
import subprocess
import urllib.parse
from types import SimpleNamespace

import nbformat
import pandas as pd
import pytest
from helpers import ROOT, command, with_our_python

from vrstudy import InputError, load_runs, solow_polasky
from vrstudy.notebook import check_parameters
from vrstudy.notebook.batch import DEFAULTS, run_batch
from vrstudy.notebook.execute import execute

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_has_parameters_and_no_trace_of_a_machine(path):
    cells = nbformat.read(path, 4).cells
    assert sum("parameters" in cell.metadata.get("tags", ()) for cell in cells) == 1
    outputs = [output for cell in cells for output in cell.get("outputs", ())]
    assert not [
        each for each in outputs if each.output_type == "error" or each.get("name") == "stderr"
    ]
    text = re.sub(r'"image/png": ".*"', "", path.read_text("utf-8"))
    assert not re.search(r'["\s]/(home|tmp|work|root|Users)/|"papermill"', text)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_every_picture_has_its_alt_text(path):
    for cell in nbformat.read(path, 4).cells:
        if any("image/png" in output.get("data", {}) for output in cell.get("outputs", ())):
            assert cell.metadata.get("mystnb", {}).get("image", {}).get("alt"), cell.source


def papermill(folder, *options):
    arguments = ["papermill", ROOT / "notebooks/pair.ipynb", "out.ipynb", *options]
    arguments += ["-y", "{runs: 2, population: 10, evaluations: 100, workers: 0}"]
    return subprocess.run(
        arguments, cwd=folder, capture_output=True, text=True, env=with_our_python()
    )


def test_a_misspelt_parameter_fails_with_a_message(tmp_path):
    done = papermill(tmp_path, "-p", "problme", "RPH2")
    assert done.returncode != 0
    assert "unknown parameter 'problme'; did you mean problem?" in done.stderr


@pytest.mark.parametrize(
    ("injected", "cause"),
    [
        ("Runs = 2", "unknown parameter 'Runs'; did you mean runs?"),
        ("out = 2026_06_01", "out must name a folder, but it arrived as the int 20260601"),
    ],
)
def test_a_parameter_in_other_letters_or_a_folder_that_became_a_number_is_refused(
    monkeypatch, injected, cause
):
    variables = {"In": ["runs = 30\nout = None", f"# Parameters\n{injected}", "Show(out)"]}
    exec(injected, variables)
    monkeypatch.setattr("IPython.get_ipython", lambda: SimpleNamespace(user_ns=variables))
    with pytest.raises(InputError, match=re.escape(cause)):
        check_parameters()


def test_a_folder_that_papermill_makes_a_number_counts_as_typed(tmp_path):
    assert papermill(tmp_path, "-p", "out", "2026_06_01", "-p", "data", "1.10").returncode == 0
    assert {path.name for path in tmp_path.iterdir()} == {"out.ipynb", "2026_06_01", "1.10"}


def test_a_finished_kernel_is_not_interrupted(tmp_path):
    """An interrupt could find the kernel tidying up."""
    listener = (
        "import signal, pathlib\n"
        f"note = lambda *_: pathlib.Path({str(tmp_path / 'interrupted')!r}).touch()\n"
        "get_ipython().kernel.saved_sigint_handler = note"
    )
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(listener)])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "", "language": "python"}
    nbformat.write(notebook, tmp_path / "in.ipynb")
    execute(tmp_path / "in.ipynb", tmp_path / "out.ipynb", {})
    assert {path.name for path in tmp_path.iterdir()} == {"in.ipynb", "out.ipynb"}


@pytest.fixture
def without_kernels(tmp_path, monkeypatch):
    """A batch then writes empty notebooks, and makes its runs when it sums them up."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("vrstudy.notebook.batch.execute", lambda _, target, __: target.touch())


def test_a_batch_sums_up_the_runs_that_its_notebook_makes_by_default():
    cells, declared = nbformat.read(ROOT / "notebooks/pair.ipynb", 4).cells, {}
    exec(next(c.source for c in cells if "parameters" in c.metadata.get("tags", ())), {}, declared)
    assert declared == DEFAULTS | {"out": None}


def test_a_batch_keeps_odd_names_as_text_inside_its_folder(tmp_path, without_kernels):
    (tmp_path / "sets.yml").write_text(
        '"../x": {runs: 2, population: 10, evaluations: 1e2, workers: 0}\n'
        '"=1+1": {algorithm: sms-emoa, runs: 1, evaluations: 300, workers: 0}\n',
        "utf-16",
    )
    run_batch(tmp_path / "sets.yml", tmp_path / "out")
    assert {path.name for path in tmp_path.rglob("*.ipynb")} == {"x.ipynb", "1+1.ipynb"}
    assert {path.name for path in tmp_path.iterdir()} == {"sets.yml", "out"}
    summary = pd.read_csv(tmp_path / "out/summary.csv")
    assert dict(zip(summary["name"], summary["algorithm"], strict=True)) == {
        "../x": "VR-NSGA-II",
        "'=1+1": "VR-SMS-EMOA",
    }
    assert len(load_runs(tmp_path / "out/runs")) == 6


def test_the_summary_links_each_notebook_and_scores_diversity_where_no_set_is_known(
    tmp_path, without_kernels
):
    (tmp_path / "mine.py").write_text(
        "import vrstudy\n"
        "problem = vrstudy.Problem(lambda x: (x @ x, (x - 1) @ (x - 1)), [0, 0], [2, 2], name='m')"
    )
    (tmp_path / "sets.yml").write_text(
        "известна: &small {runs: 2, population: 10, evaluations: 100, workers: 0}\n"
        "'<b>a+b #2': {<<: *small, problem: mine.py}\n",
        "utf-8",
    )
    run_batch(tmp_path / "sets.yml", tmp_path / "batch")
    summary = pd.read_csv(tmp_path / "batch/summary.csv")
    assert summary.groupby("problem")["indicator"].agg(list).to_dict() == {
        "RPH1": ["obj_delta_p", "var_delta_p", "hv", "components"],
        "m": ["obj_delta_p", "solow_polasky", "hv"],
    }
    runs = [run for run in load_runs(tmp_path / "batch/runs") if run.problem == "m"]
    own = [solow_polasky(r.X[r.optimal] / 2, 10) for r in runs if r.algorithm == "VR-NSGA-II"]
    diversity = summary.query("indicator == 'solow_polasky'")["mean"].item()
    assert diversity == pytest.approx(sum(own) / 2)

    page = (tmp_path / "batch/summary.html").read_text("utf-8")
    links = [urllib.parse.unquote(link) for link in re.findall('<a href="(.*?)">', page)]
    assert links == summary["notebook"].tolist()
    assert set(links) == {path.name for path in (tmp_path / "batch").glob("*.ipynb")}
    assert "&lt;b&gt;a+b #2</a>" in page


def test_a_batch_outlives_its_failures_and_keeps_no_old_notebook_for_them(tmp_path):
    for name, ending in (("crash", "os._exit(1)"), ("quit", "sys.exit()")):
        (tmp_path / f"{name}.py").write_text(
            "import os, sys, vrstudy\n"
            f"if 'ipykernel' in sys.modules: {ending}\n"
            "problem = vrstudy.get_problem('RPH1')\n"
        )
    (tmp_path / "sets.yml").write_text(
        "сбой: &small {problem: crash.py, runs: 2, population: 10, evaluations: 100, workers: 0}\n"
        "выход: {<<: *small, problem: quit.py}\n"
        "第一组: {<<: *small, problem: RPH1, data: 2026_06_01, out: 010}\n"
        "again: {<<: *small, problem: RPH1, data: 2026_06_01, out: 010}\n",
        "utf-8",
    )
    (tmp_path / "batch").mkdir()
    for name in ("сбой", "выход"):
        (tmp_path / f"batch/{name}.ipynb").write_text("an earlier success")
    done = command("batch", "sets.yml", cwd=tmp_path)
    assert done.returncode == 1
    assert "2 of 4 notebooks failed" in done.stderr
    assert "the figures of 'again' have replaced those of '第一组'" in done.stderr
    assert "its kernel died" in done.stderr
    assert "sys.exit() stopped it" in done.stderr
    assert "Traceback" not in done.stderr
    assert {path.stem for path in (tmp_path / "batch").glob("*.ipynb")} == {"第一组", "again"}
    assert set(pd.read_csv(tmp_path / "batch/summary.csv")["name"]) == {"第一组", "again"}
    assert len(load_runs(tmp_path / "2026_06_01")) == 4
    assert list((tmp_path / "010").glob("*.png"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "must give each name its parameters"),
        ("a: {problem: [", "not valid YAML"),
        ("a: {runs: 1}\nb: {problme: RPH1}", "set 'b': unknown parameter 'problme'"),
        ("a: {runs: 1}\nb: {problem: RPH9}", "set 'b': unknown problem"),
        ("a: {runs: 1}\na: {runs: 2}", "line 2"),
        ("a: RPH1", "set 'a'"),
    ],
)
def test_a_bad_batch_is_refused_before_anything_runs(tmp_path, content, cause):
    (tmp_path / "sets.yml").write_text(content)
    with pytest.raises(InputError, match=cause):
        run_batch(tmp_path / "sets.yml", tmp_path / "out")
    assert not (tmp_path / "out").exists()
