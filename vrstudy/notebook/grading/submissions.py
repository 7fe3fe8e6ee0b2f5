"""Finds the notebooks in a folder of submissions, reads their code, and copies their files."""

import contextlib
import json
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from vrstudy._util.checks import InputError
from vrstudy._util.files import read_bytes
from vrstudy.notebook.grading.worker import Outcome

# The limit for a notebook, which saved outputs can make large, and for the files beside it
MAX_BYTES = 100_000_000
# What Jupyter, Python and file managers leave behind
LITTER = {".ipynb_checkpoints", "__MACOSX", "__pycache__", ".DS_Store", "Thumbs.db", "desktop.ini"}


def handed_in(folder: Path) -> Iterator[Path]:
    """Yield every file that is no litter. A hidden or empty folder is yielded itself."""
    with contextlib.suppress(OSError):
        for path in sorted(folder.iterdir()):
            if path.name in LITTER or path.name.startswith("._"):
                continue
            enter = os.path.isdir(path) and not path.name.startswith(".") and not _leads_back(path)
            inside = list(handed_in(path)) if enter else []
            yield from inside or [path]


def _leads_back(folder: Path) -> bool:
    """A link to a folder that holds it would be followed without end."""
    return any(above.resolve().is_relative_to(folder.resolve()) for above in folder.parents)


def is_notebook(path: Path) -> bool:
    return path.suffix.lower() == ".ipynb" and not os.path.isdir(path)


def copy_folder(folder: Path, target: Path) -> list[Outcome]:
    """Copy the files that a notebook in `folder` may import or read, and name one that is left.

    Near and small files go first, so that a large download cannot crowd out a helper file.
    """
    target.mkdir(parents=True)
    sizes = {}
    for path in handed_in(folder):
        place = path if os.path.isdir(path) else path.parent
        (target / place.relative_to(folder)).mkdir(parents=True, exist_ok=True)
        if os.path.isfile(path):
            sizes[path] = path.stat().st_size
    room, left = MAX_BYTES, []
    for path in sorted(sizes, key=lambda path: (is_notebook(path), len(path.parts), sizes[path])):
        if sizes[path] <= room and os.access(path, os.R_OK):
            shutil.copyfile(path, target / path.relative_to(folder))
            room -= sizes[path]
        elif not is_notebook(path):  # In a folder that the class shares, those are other students'.
            left.append(Outcome("ok", f"it ran without {path.name}, too large or unreadable"))
    return left[:1]


def code_cells(path: Path) -> list[str]:
    """Return the code of the cells that are not empty. The rest of the file need not be valid."""
    if not os.path.isfile(path):  # Reading a pipe would wait for ever.
        raise InputError("it is not a file that can be read")
    raw = read_bytes(path, MAX_BYTES)
    text = raw.decode(json.detect_encoding(raw), "replace")
    try:
        cells = [cell for cell in json.loads(text)["cells"] if cell.get("cell_type") == "code"]
        sources = ["".join(cell.get("source") or "") for cell in cells]
    except (ValueError, RecursionError) as error:
        causes = {"": "the file is empty", "<": "it is a web page"}
        raise InputError(causes.get(text.lstrip()[:1], f"it is not JSON: {error}")) from None
    except (AttributeError, KeyError, TypeError):
        raise InputError("it is JSON, but without a notebook's cells") from None
    # JSON allows half a character, which Python cannot compile.
    return [source.encode(errors="replace").decode() for source in sources if source.strip()]
