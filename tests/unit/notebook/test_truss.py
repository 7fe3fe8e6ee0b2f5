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


# On the true front, volume times stress is 400. A light truss buckles if it stands.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("target", "verdict"),
    [
        ([50, 20], "A hanging and a standing"),
        ([8, 57], "A hanging truss meets the target. The run found no standing truss that does."),
        ([30, 10], "The run found no truss"),
        ([7, 55], "The run found no truss"),
    ],
)
def test_the_verdict_follows_the_target_and_rules_out_no_form(variables, target, verdict):
    said = []
    names = variables | {"target": target, "say": said.append}
    exec(cell_with("forms ="), names)
    exec(cell_with("meeting ="), names)
    assert said[-1].startswith(verdict)
    assert ("does not prove" in said[-1]) == ("found no" in said[-1])


@pytest.mark.slow
@pytest.mark.parametrize(("target", "share"), [([80, 60], " 100% "), ([30, 10], " 0% ")])
def test_the_robustness_follows_the_target(variables, target, share):
    said = []
    names = variables | {"target": target, "say": said.append}
    for text in ("found = run.alternatives", "built =", "shares ="):
        said.clear()
        exec(cell_with(text), names)
    assert any(share in sentence for sentence in said)
