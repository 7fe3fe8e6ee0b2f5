"""The README and the docs: their samples run, their links work and their names are public."""

import ast
import importlib
import os
import re
import shutil

import nbformat
import pytest
from helpers import ROOT
from pages import blocks, follow

import vrstudy

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the commands are a POSIX shell's")

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.stem
)
def test_the_samples_run(page, tmp_path):
    if not shutil.which("make"):
        pytest.skip("make is not installed")
    if "make bench" in page.read_text("utf-8") and page.stem != "README":
        pytest.importorskip("pygmo")
    follow(blocks(page), tmp_path, edits_the_package=page.stem == "extending")

    if page.stem == "README":  # its `make` must give what is committed
        committed = {path.name for path in (ROOT / "figures").glob("*.*")}
        assert committed == {path.name for path in (tmp_path / "figures").glob("*.*")}
        for name in (name for name in committed if name.endswith((".tex", ".html"))):
            made, kept = (folder / "figures" / name for folder in (tmp_path, ROOT))
            assert made.read_text("utf-8") == kept.read_text("utf-8")


@pytest.mark.parametrize(
    "page", [*PAGES, *(ROOT / "notebooks").glob("*.ipynb")], ids=lambda p: p.stem
)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([\w./-]+)[#)]", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def documented():
    """Every dotted name that docs/api.md promises."""
    names = {f"vrstudy.{name}" for name in vrstudy.__all__}
    page = (ROOT / "docs/api.md").read_text("utf-8")
    for module, listed in re.findall(r"^\| `(vrstudy\.[\w.]+)` \| (.*?) \|", page, re.MULTILINE):
        for name in re.findall(r"`(\w+)`", listed):
            assert hasattr(importlib.import_module(module), name), (module, name)
            names |= {module, f"{module}.{name}"}
    return names


def used(source):
    """What `source` imports from vrstudy, and what it takes from the modules so imported."""
    nodes, bound = list(ast.walk(ast.parse(source))), {"vrstudy": "vrstudy"}
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and node.module.startswith("vrstudy"):
            bound |= {a.asname or a.name: f"{node.module}.{a.name}" for a in node.names}
    attributes = (
        n for n in nodes if isinstance(n, ast.Attribute) and isinstance(n.value, ast.Name)
    )
    taken = {f"{bound[n.value.id]}.{n.attr}" for n in attributes if n.value.id in bound}
    return taken | set(bound.values()) - {"vrstudy"}


def test_the_notebooks_and_the_docs_use_only_documented_names():
    sources = ["\n".join(text for kind, text in blocks(page) if kind == "python") for page in PAGES]
    for path in (ROOT / "notebooks").glob("*.ipynb"):
        cells = nbformat.read(path, 4).cells
        sources.append("\n".join(cell.source for cell in cells if cell.cell_type == "code"))
    names = set().union(*map(used, sources))
    assert "vrstudy.report.tables.table2" in names
    assert names - documented() == set()
