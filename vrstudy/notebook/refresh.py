"""`make notebooks`: derives the lab from its solutions, and renews the outputs of notebooks."""

import copy
import sys
from pathlib import Path
from typing import Any

import nbformat

from vrstudy.notebook.execute import execute


def handout(solutions: Any) -> Any:
    """The lab: cells tagged `solution` emptied, and those tagged `discussion` left out."""
    lab = copy.deepcopy(solutions)
    lab.cells = [cell for cell in lab.cells if "discussion" not in cell.metadata.get("tags", ())]
    for cell in lab.cells:
        if "solution" in cell.metadata.get("tags", ()):
            cell.update(source="", outputs=[], execution_count=None, metadata={})
    return lab


if __name__ == "__main__":
    for path in map(Path, sys.argv[1:]):
        print(path, file=sys.stderr)
        if path.name == "lab.ipynb":
            nbformat.write(handout(nbformat.read(path.with_stem("lab-solutions"), 4)), path)
        execute(path, path, {})
