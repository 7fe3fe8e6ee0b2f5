"""What earlier releases showed still runs. `tests/released` holds their pages and notebooks' code.

What today's docs and notebooks show unchanged is left to their own tests. Of d651aa8 we keep the
list of names, and the pages and notebooks that the releases before it did not have.
"""

import importlib
import json
import os
import re
import shutil

import nbformat
import pytest
from helpers import ROOT
from pages import blocks, follow

from vrstudy._released import MOVED

RELEASES = sorted((ROOT / "tests/released").iterdir())
TODAY = "".join(page.read_text("utf-8") for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")))


def code_of(name):
    cells = nbformat.read(ROOT / f"notebooks/{name}.ipynb", 4).cells
    return [cell.source for cell in cells if cell.cell_type == "code"]


NOTEBOOKS = {
    f"{release.name}-{name}": cells
    for release in RELEASES
    for name, cells in json.loads((release / "notebooks.json").read_text("utf-8")).items()
    if cells != code_of(name)
}
PAGES = [
    page
    for release in RELEASES
    for page in sorted(release.glob("*.md"))
    if any(block not in TODAY for kind, block in blocks(page) if kind != "text")
]


def without_repeats(block):
    """The slow `make` and benchmark commands that today's docs show too run in test_docs.py."""
    lines = (line.split("  #")[0] for line in block.splitlines())
    return "\n".join(
        x for x in lines if not (x.startswith(("make", "python bench")) and x in TODAY)
    )


@pytest.mark.skipif(os.name != "posix" or not shutil.which("make"), reason="needs make and a shell")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: f"{page.parent.name}-{page.stem}")
def test_a_released_page_still_runs(page, tmp_path):
    samples = [(kind, without_repeats(b) if kind == "sh" else b) for kind, b in blocks(page)]
    follow(samples, tmp_path, edits_the_package=page.stem == "extending")


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_released_notebook_still_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for cell in NOTEBOOKS[name]:
        exec(cell, names)
        if cell.startswith("check("):
            assert eval(cell, names)


@pytest.mark.parametrize("release", ["0fd961c", "d651aa8"])
def test_every_name_that_was_promised_can_be_imported(release):
    page = (ROOT / "tests/released" / release / "api.md").read_text("utf-8")
    rows = re.findall(r"^\| `(vrstudy\.[\w.]+)` \| (.*?) \|", page, re.MULTILINE)
    assert len(rows) > 15
    for module, listed in rows:
        assert set(re.findall(r"`(\w+)`", listed)) <= set(dir(importlib.import_module(module)))


@pytest.mark.parametrize("old", MOVED)
def test_a_moved_module_holds_the_very_things_of_its_new_home(old):
    home, forward = map(importlib.import_module, (f"vrstudy.{MOVED[old][0]}", old))
    own = [
        name for name, it in vars(home).items() if getattr(it, "__module__", "") == home.__name__
    ]
    assert forward is home if len(MOVED[old]) == 1 else own
    assert all(getattr(forward, name) is getattr(home, name) for name in own)


def test_a_moved_folder_takes_its_files_along():
    import vrstudy.plotting.primer as old

    from vrstudy.analysis.plots import primer

    assert old is primer
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("vrstudy.plotting.nothing")
