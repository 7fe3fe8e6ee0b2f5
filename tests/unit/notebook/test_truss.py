"""The truss notebook says that a form meets the target only if one of its designs does."""

import nbformat
import pytest
from helpers import ROOT

CELLS = nbformat.read(ROOT / "notebooks/8-own-problem.ipynb", 4).cells
CODE = [cell.source for cell in CELLS if cell.cell_type == "code"]


def cell_with(text):
    return next(source for source in CODE if text in source)


@pytest.fixture(scope="module")
def variables():
    """The notebook's variables once it has made its run."""
    names = {}
    for source in CODE[: CODE.index(cell_with("run = vrstudy.minimize")) + 1]:
        exec(source, names)
    return names


# On the true front, volume times stress is 400. Only a hanging truss can be light.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("target", "verdict", "near_misses"),
    [
        ([50, 20], "A hanging and a standing", 0),
        ([8, 57], "Of the trusses that the run found, only hanging", 0),
        ([30, 10], "No truss", 2),
        ([7, 55], "No truss", 1),
    ],
)
def test_the_verdict_follows_the_target(variables, target, verdict, near_misses):
    said = []
    names = variables | {"target": target, "say": said.append}
    exec(cell_with("found = run.alternatives"), names)
    exec(cell_with("near_misses ="), names)
    assert said[0].startswith(verdict)
    assert len(said) == 1 + near_misses


@pytest.mark.slow
@pytest.mark.parametrize(("target", "share"), [([80, 60], " 100% "), ([30, 10], " 0% ")])
def test_the_robustness_follows_the_target(variables, target, share):
    said = []
    names = variables | {"target": target, "say": said.append}
    for text in ("found = run.alternatives", "near_misses =", "built =", "shares ="):
        said.clear()
        exec(cell_with(text), names)
    assert any(share in sentence for sentence in said)
