"""`make notebooks`: derives the lab from its solutions, and renews the outputs of notebooks.

Each renewed notebook gets a stamp in its metadata. The tests (conftest.py) use it to tell a wrong
output from one that differs only because another machine rounds or draws differently.
"""

import copy
import hashlib
import json
import math
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Any

import nbformat
import numpy as np
from matplotlib import ft2font

from vrstudy._util.checks import Floats
from vrstudy._util.files import write_whole
from vrstudy.notebook.execute import execute


def handout(solutions: Any) -> Any:
    """Make the students' lab: empty each cell tagged `solution`, and drop each `discussion`."""
    lab = copy.deepcopy(solutions)
    lab.cells = [cell for cell in lab.cells if "discussion" not in cell.metadata.get("tags", ())]
    for cell in lab.cells:
        if "solution" in cell.metadata.get("tags", ()):
            cell.update(source="", outputs=[], execution_count=None, metadata={})
    return lab


def stamp(notebook: Any) -> dict[str, str]:
    """Say how this machine computes and draws, and which code and outputs the notebook holds."""
    cells = [(cell.source, cell.outputs) for cell in notebook.cells if cell.cell_type == "code"]
    libraries = [f"{name} {version(name)}" for name in ("matplotlib", "seaborn")]
    return {
        "arithmetic": _digest(_sample_arithmetic().tobytes()),
        "drawing": ", ".join([*libraries, f"FreeType {ft2font.__freetype_version__}"]),
        "cells": _digest(json.dumps(cells, sort_keys=True).encode()),
    }


def _sample_arithmetic() -> Floats:
    """Try each kind of operation whose result depends on the processor or on the C library."""
    x = np.linspace(0.01, 7, 10_000)
    square = np.sin(x * x).reshape(100, 100)
    results: list[Any] = [
        *(np.sin(x), np.exp(x), np.log(x), x**0.3, np.arctan2(x, 3)),
        [(math.sin(each), math.exp(each), math.pow(each, 1 / 21)) for each in x],
        *(square @ square[0], square @ square, np.linalg.svd(square, compute_uv=False)),
        np.argsort(square.round(1)),  # The order of equal values varies too.
    ]
    return np.concatenate(results, axis=None)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def refresh(path: Path) -> None:
    """Execute the notebook at `path`, and save it there with its new outputs and its stamp."""
    if path.name == "lab.ipynb":
        nbformat.write(handout(nbformat.read(path.with_stem("lab-solutions"), 4)), path)
    execute(path, path, {})
    notebook = nbformat.read(path, 4)
    notebook.metadata.stamp = stamp(notebook)
    write_whole(path, f"{nbformat.writes(notebook)}\n".encode())


if __name__ == "__main__":
    for name in sys.argv[1:]:
        print(name, file=sys.stderr)
        refresh(Path(name))
