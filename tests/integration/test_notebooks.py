"""The notebooks as files and as templates. nbval runs them."""

import re
import subprocess
import urllib.parse

import nbformat
import pandas as pd
import pytest
from helpers import ROOT, command, with_our_python

from vrstudy import InputError, load_runs, solow_polasky
from vrstudy.notebook.batch import run_batch
from vrstudy.notebook.execute import execute

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_has_parameters_and_more_prose_than_code_and_no_trace_of_a_machine(path):
    cells = nbformat.read(path, 4).cells
    assert sum("parameters" in cell.metadata.get("tags", ()) for cell in cells) == 1
    prose, code = (
        sum(len(c.source) for c in cells if c.cell_type == kind) for kind in ("markdown", "code")
    )
    assert prose > code
    outputs = [output for cell in cells for output in cell.get("outputs", ())]
    assert not [
        each for each in outputs if each.output_type == "error" or each.get("name") == "stderr"
    ]
    text = re.sub(r'"image/png": ".*"', "", path.read_text("utf-8"))
    assert not re.search(r'["\s]/(home|tmp|work|root|Users)/|"papermill"', text)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("problme", "RPH2", "unknown parameter 'problme'; did you mean problem?"),
        ("Runs", "2", "unknown parameter 'Runs'; did you mean runs?"),
        ("algorithm", "NSGA-IIII", "did you mean NSGA-III?"),
    ],
)
def test_a_misspelt_parameter_fails_with_a_message(tmp_path, name, value, message):
    arguments = ["papermill", ROOT / "notebooks/pair.ipynb", "out.ipynb", "-p", name, value]
    done = subprocess.run(
        arguments, cwd=tmp_path, capture_output=True, text=True, env=with_our_python()
    )
    assert done.returncode != 0
    assert message in done.stderr


def test_a_folder_that_papermill_makes_a_number_counts_as_typed_or_is_refused(tmp_path):
    def papermill(*options):
        arguments = ["papermill", ROOT / "notebooks/pair.ipynb", "out.ipynb", *options]
        arguments += ["-y", "{runs: 2, population: 10, evaluations: 100, workers: 1}"]
        return subprocess.run(
            arguments, cwd=tmp_path, capture_output=True, text=True, env=with_our_python()
        )

    refusal = "out must name a folder, but it arrived as the int 20260601"
    assert refusal in papermill("-y", "out: 2026_06_01").stderr
    assert [path.name for path in tmp_path.iterdir()] == ["out.ipynb"]
    assert papermill("-p", "out", "2026_06_01", "-p", "data", "1.10").returncode == 0
    assert {path.name for path in tmp_path.iterdir()} == {"out.ipynb", "2026_06_01", "1.10"}


def said_by(name, folder, **parameters):
    """The prose that a notebook computes."""
    execute(ROOT / f"notebooks/{name}.ipynb", folder / "done.ipynb", parameters)
    cells = nbformat.read(folder / "done.ipynb", 4).cells
    outputs = (output for cell in cells for output in cell.get("outputs", ()))
    return "\n".join(output.get("data", {}).get("text/markdown", "") for output in outputs)


@pytest.mark.parametrize(
    ("target", "answer"), [([30, 10], "truss misses it"), ([7, 57], "Only a hanging")]
)
def test_the_truss_notebook_answers_for_its_target(tmp_path, target, answer):
    assert answer in said_by("7-own-problem", tmp_path, target=target)


def test_the_launch_notebook_owns_up_to_a_window_beyond_its_slack(tmp_path):
    said = said_by("7-launch-date", tmp_path, first_year=2028, out=str(tmp_path))
    assert "**Fly in the window of 2035**" in said
    assert "no such flight in 2028. But the grid has a flight for 4.69 km/s." in said
    assert {path.suffix for path in tmp_path.glob("launch-date.*")} == {".png", ".pdf"}


def test_a_finished_kernel_is_not_interrupted(tmp_path):
    """An interrupt that finds the kernel tidying up makes it print an error."""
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


def test_a_batch_keeps_odd_names_as_text_inside_its_folder(tmp_path):
    sets = '"../x": {runs: 2, population: 10, evaluations: 1e2}\n"=1+1": {algorithm: sms-emoa}\n'
    (tmp_path / "sets.yml").write_text(
        sets.replace("sms-emoa", "sms-emoa, runs: 1, evaluations: 300"), "utf-16"
    )
    assert command("batch", "sets.yml", "--out", "out", cwd=tmp_path).returncode == 0
    assert {path.name for path in tmp_path.rglob("*.ipynb")} == {"x.ipynb", "1+1.ipynb"}
    assert {path.name for path in tmp_path.iterdir()} == {"sets.yml", "out"}
    summary = pd.read_csv(tmp_path / "out/summary.csv")
    assert dict(zip(summary["name"], summary["algorithm"], strict=True)) == {
        "../x": "VR-NSGA-II",
        "'=1+1": "VR-SMS-EMOA",
    }
    assert len(load_runs(tmp_path / "out/runs")) == 6


def test_the_summary_links_each_notebook_and_scores_diversity_where_no_set_is_known(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import vrstudy\n"
        "problem = vrstudy.Problem(lambda x: (x @ x, (x - 1) @ (x - 1)), [0, 0], [2, 2], name='m')"
    )
    (tmp_path / "sets.yml").write_text(
        "известна: &small {runs: 2, population: 10, evaluations: 100, workers: 0}\n"
        "'<b>a+b #2': {<<: *small, problem: mine.py}\n",
        "utf-8",
    )
    assert command("batch", "sets.yml", cwd=tmp_path).returncode == 0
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
        "сбой: &small {problem: crash.py, runs: 2, population: 10, evaluations: 100, workers: 1}\n"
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
        ("a: {runs: 1}\na: {runs: 2}", "two sets would share"),
        ("a: RPH1", "name: value"),
    ],
)
def test_a_bad_batch_is_refused_before_anything_runs(tmp_path, content, cause):
    (tmp_path / "sets.yml").write_text(content)
    with pytest.raises(InputError, match=cause):
        run_batch(tmp_path / "sets.yml", tmp_path / "out")
    assert not (tmp_path / "out").exists()
