"""What release 1.0 showed still runs. `tests/released` holds its pages and its notebooks' code."""

import importlib
import json
import os
import shutil

import pytest
from helpers import ROOT
from pages import blocks, follow

from vrstudy._released import MOVED

RELEASED = ROOT / "tests/released/1.0"
NOTEBOOKS = json.loads((RELEASED / "notebooks.json").read_text("utf-8"))
TODAY = "".join(page.read_text("utf-8") for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")))


def without_repeats(block):
    """The slow `make` and benchmark commands that today's docs show too run in test_docs.py."""
    lines = (line.split("  #")[0] for line in block.splitlines())
    return "\n".join(
        x for x in lines if not (x.startswith(("make", "python bench")) and x in TODAY)
    )


@pytest.mark.skipif(os.name != "posix" or not shutil.which("make"), reason="needs make and a shell")
@pytest.mark.parametrize(
    "page", [page for page in sorted(RELEASED.glob("*.md")) if blocks(page)], ids=lambda p: p.stem
)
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


@pytest.mark.parametrize("old", MOVED)
def test_a_moved_module_holds_the_very_things_of_its_new_home(old):
    home = importlib.import_module(f"vrstudy.{MOVED[old][0]}")
    own = [
        name for name, it in vars(home).items() if getattr(it, "__module__", "") == home.__name__
    ]
    assert own
    assert all(getattr(importlib.import_module(old), name) is getattr(home, name) for name in own)
