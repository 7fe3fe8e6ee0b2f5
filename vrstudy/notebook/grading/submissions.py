"""Finds the notebooks in a folder of submissions, reads their code, and copies their files."""

import json
import os
import shutil
from pathlib import Path

from vrstudy._util.checks import InputError
from vrstudy._util.files import read_bytes
from vrstudy.notebook.grading.watching import Trouble

# The limit for a notebook, which saved outputs can make large, and for the files beside it
MAX_BYTES = 100_000_000
# What Jupyter, Python and file managers leave behind
LITTER = {".ipynb_checkpoints", "__MACOSX", "__pycache__", ".DS_Store", "Thumbs.db", "desktop.ini"}


def find(folder: Path) -> tuple[list[Path], list[Path]]:
    """Return the notebooks, and everything else that a student may have meant to hand in."""
    try:
        entries = [each for each in sorted(folder.iterdir()) if not _is_litter(each.name)]
    except OSError:
        entries = []
    notebooks, others = list[Path](), list[Path]()
    for path in entries:
        if not os.path.isdir(path):
            (notebooks if path.suffix.lower() == ".ipynb" else others).append(path)
        elif path.name.startswith(".") or _leads_back(path):
            others.append(path)
        else:
            inner_notebooks, inner_others = find(path)
            notebooks += inner_notebooks
            others += inner_others if inner_notebooks or inner_others else [path]
    return notebooks, others


def _is_litter(name: str) -> bool:
    return name in LITTER or name.startswith("._")


def _leads_back(folder: Path) -> bool:
    """A link to a folder that holds it would be followed without end."""
    return any(above.resolve().is_relative_to(folder.resolve()) for above in folder.parents)


def copy_folder(folder: Path, target: Path) -> list[Trouble]:
    """Copy the files that a notebook in `folder` may import or read, and name any that are left.

    Near and small files go first, so that a large download cannot crowd out a helper file.
    """
    target.mkdir(parents=True)
    notebooks, others = find(folder)
    sizes = {path: path.stat().st_size for path in notebooks + others if os.path.isfile(path)}
    for path in notebooks + others:
        place = path if os.path.isdir(path) else path.parent
        (target / place.relative_to(folder)).mkdir(parents=True, exist_ok=True)
    room, left = MAX_BYTES, []
    for path in sorted(sizes, key=lambda path: (path in notebooks, len(path.parts), sizes[path])):
        if sizes[path] <= room and os.access(path, os.R_OK):
            shutil.copyfile(path, target / path.relative_to(folder))
            room -= sizes[path]
        elif path not in notebooks:  # In a folder that the class shares, those are other students'.
            left.append(path.name)
    note = f"it ran without {len(left)} of its files, too large or unreadable, such as"
    return [Trouble("ok", f"{note} {name}") for name in left[:1]]


def code_cells(path: Path) -> list[str]:
    """Return the code of the cells that are not empty. The rest of the file need not be valid."""
    if not os.path.isfile(path):
        raise InputError("it is not a file that can be read")
    raw = read_bytes(path, MAX_BYTES)
    text = raw.decode(json.detect_encoding(raw), "replace")
    if not text.strip():
        raise InputError("the file is empty")
    try:
        notebook = json.loads(text)
    except (ValueError, RecursionError) as error:
        cause = "it is a web page" if text.lstrip().startswith("<") else f"it is not JSON: {error}"
        raise InputError(cause) from None
    try:
        cells = [cell for cell in notebook["cells"] if cell.get("cell_type") == "code"]
        sources = ["".join(cell.get("source") or "") for cell in cells]
    except (AttributeError, KeyError, TypeError):
        raise InputError("it is JSON, but without a notebook's cells") from None
    # JSON allows half a character, which cannot be sent to a kernel.
    return [source.encode(errors="replace").decode() for source in sources if source.strip()]
