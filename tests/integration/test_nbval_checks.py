"""nbval, with our conftest.py, must notice every false output, and blame no honest machine."""

import contextlib
import copy
import re
import shutil
import subprocess
import sys

import nbformat
import pytest
from helpers import ROOT
from nbformat.v4 import new_code_cell, new_notebook

from conftest import compare_files
from vrstudy.notebook.refresh import refresh, stamp

DRAW = """
from matplotlib.figure import Figure
from IPython.display import Image
import io

class Table:
    def __repr__(self): return "a table"
    def _repr_html_(self): return "<td>0.75</td>"

def draw(last):
    figure, file = Figure(), io.BytesIO()
    figure.subplots().plot([0, 9, 4, last], ".")
    figure.savefig(file)
    return Image(file.getvalue())
"""
# The two pictures differ only in the place of one dot.
SOURCES = {"run": "print(0.25)", "table": "Table()", "one": "draw(5)", "other": "draw(5.2)"}


def nbval(folder):
    """For each notebook in `folder`, the outcome of each of its code cells."""
    shutil.copy(ROOT / "conftest.py", folder)
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "-v"]
    report = subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout
    found = {}
    for name, outcome in re.findall(r"^(\w+)(?:\.|::)ipynb::Cell \d+ ([A-Z]+)", report, re.M):
        found.setdefault(name, []).append(outcome.lower())
    return found


def falsify(notebook):
    _, run, table, one, other = notebook.cells
    run.outputs[0].text = "0.26\n"
    table.outputs[0].data["text/html"] = "<td>0.76</td>"  # which is what a reader sees
    one, other = one.outputs[0].data, other.outputs[0].data
    one["image/png"], other["image/png"] = other["image/png"], one["image/png"]


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    """For each variant of one notebook, what nbval says of the cells in SOURCES."""
    folder = tmp_path_factory.mktemp("nbval")
    cells = [new_code_cell(source) for source in (DRAW, *SOURCES.values())]
    cells[1].metadata.tags = ["seeded-run"]
    kernel = {"name": "python3", "display_name": "", "language": "python"}
    nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": kernel}), folder / "a.ipynb")
    refresh(folder / "a.ipynb")
    honest = nbformat.read(folder / "a.ipynb", 4)

    names = ("stale", "edited", "edited_elsewhere", "other_processor", "other_fonts", "unchecked")
    variants = {name: copy.deepcopy(honest) for name in names}
    for name in names[:-1]:
        falsify(variants[name])
    for name in ("stale", "other_processor", "other_fonts"):  # as if the code had given these
        variants[name].metadata.stamp = stamp(variants[name])
    variants["edited_elsewhere"].metadata.stamp.arithmetic = "another"
    variants["other_processor"].metadata.stamp.arithmetic = "another"
    variants["other_fonts"].metadata.stamp.drawing = "another"
    variants["unchecked"].cells[1].metadata.tags = ["nbval-ignore-output"]
    variants["unchecked"].cells[2].update(outputs=[], execution_count=None)
    variants["unchecked"].cells[3].metadata.tags = ["nbval-skip"]
    for name, notebook in variants.items():
        nbformat.write(notebook, folder / f"{name}.ipynb")

    return {name: " ".join(words[1:]) for name, words in nbval(folder).items()}


def test_an_honest_notebook_passes_and_an_unchecked_cell_fails(outcomes):
    assert outcomes["a"] == "passed passed passed passed"
    assert outcomes["unchecked"] == "failed failed failed passed"


@pytest.mark.parametrize("variant", ["stale", "edited", "edited_elsewhere"])
def test_false_numbers_and_swapped_pictures_fail(outcomes, variant):
    assert outcomes[variant] == "failed failed failed failed"


def test_another_machine_is_excused_only_for_what_it_can_change(outcomes):
    assert outcomes["other_processor"] == "skipped failed skipped skipped"
    assert outcomes["other_fonts"] == "failed failed skipped skipped"


@pytest.mark.parametrize(
    ("file", "committed", "outcome"),
    [
        ("t.csv", "x\n0.25000000001\n", None),
        ("t.csv", "x\n0.26\n", "figures/t.csv is not"),
        ("t.tex", "0.26", "figures/t.tex is not"),
        ("t.html", "0.26", "figures/t.html is not"),
        ("t.png", None, "figures/t.png is not"),
        (None, None, "saved nothing"),
    ],
)
def test_what_a_notebook_saves_must_be_committed(tmp_path, file, committed, outcome):
    made, figures = tmp_path / "made", tmp_path / "figures"
    for folder, text in ((made, "x\n0.25\n"), (figures, committed)):
        folder.mkdir()
        if file and text:
            (folder / file).write_text(text)
    with pytest.raises(AssertionError, match=outcome) if outcome else contextlib.nullcontext():
        compare_files(made, figures)


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_is_unchanged_since_it_was_executed_and_stamped(path):
    """Without a valid stamp it could pass here, and fail on a machine that rounds differently."""
    notebook = nbformat.read(path, 4)
    saved = notebook.metadata.get("stamp", {}).get("cells")
    assert saved == stamp(notebook)["cells"], "run `make notebooks`"
