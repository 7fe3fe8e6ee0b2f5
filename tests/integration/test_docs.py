"""The README and the docs: their samples run, their links work and their names are public."""

import ast
import importlib
import os
import re
import shutil
from inspect import ismodule
from pkgutil import resolve_name

import nbformat
import pytest
from helpers import ROOT
from pages import blocks, follow

import vrstudy
from vrstudy.notebook import refresh

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the commands are a POSIX shell's")

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def check_outputs(outputs):
    """A seeded run takes another path where rounding differs, and then nothing can be compared.

    The pages' outputs come from the machine that saved the notebooks.
    """
    wrong = [(shown, printed) for shown, printed in outputs if shown.split() != printed.split()]
    start = nbformat.read(ROOT / "notebooks/1-variation-rate.ipynb", 4)
    if wrong and start.metadata.stamp.arithmetic != refresh.stamp(start)["arithmetic"]:
        pytest.skip("the samples ran, but their outputs differ, as does this machine's arithmetic")
    if wrong:
        pytest.fail("\n".join("The page shows\n{}The sample printed\n{}".format(*w) for w in wrong))


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.stem
)
def test_the_samples_run_and_print_what_the_page_shows(page, tmp_path):
    commands = "".join(text for kind, text in blocks(page) if kind == "sh")
    if re.search("^make", commands, re.MULTILINE) and not shutil.which("make"):
        pytest.skip("make is not installed")
    for command, package in (("make bench", "pygmo"), ("make lab", "jupyterlab")):
        if command in commands:
            pytest.importorskip(package)
    check_outputs(follow(page, tmp_path))


@pytest.mark.parametrize("elsewhere", [False, True])
def test_a_false_output_fails_or_is_skipped_but_never_passes(tmp_path, monkeypatch, elsewhere):
    saved = nbformat.read(ROOT / "notebooks/1-variation-rate.ipynb", 4).metadata.stamp
    monkeypatch.setattr(refresh, "stamp", lambda _: {"arithmetic": "other"} if elsewhere else saved)
    (page := tmp_path / "page.md").write_text("```python\nprint(1)\n```\n```output\n2\n```\n")
    with pytest.raises((pytest.skip.Exception, pytest.fail.Exception)) as outcome:
        check_outputs(follow(page, tmp_path))
    assert outcome.type is (pytest.skip if elsewhere else pytest.fail).Exception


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
    modules = {name for name, dotted in bound.items() if ismodule(resolve_name(dotted))}
    taken = {f"{bound[n.value.id]}.{n.attr}" for n in attributes if n.value.id in modules}
    return taken | set(bound.values()) - {"vrstudy"}


def test_the_notebooks_and_the_docs_use_only_documented_names():
    sources = ["\n".join(text for kind, text in blocks(page) if kind == "python") for page in PAGES]
    for path in (ROOT / "notebooks").glob("*.ipynb"):
        cells = nbformat.read(path, 4).cells
        sources.append("\n".join(cell.source for cell in cells if cell.cell_type == "code"))
    names = set().union(*map(used, sources))
    assert "vrstudy.report.tables.table2" in names
    assert names - documented() == set()
