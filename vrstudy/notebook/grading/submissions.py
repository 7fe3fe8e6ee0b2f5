"""Finds the notebooks in a folder of submissions, and reads their code."""

import json
import os
from pathlib import Path
from typing import Any

from vrstudy._util.checks import InputError
from vrstudy._util.files import read_bytes

MAX_BYTES = 100_000_000  # saved outputs make a notebook large
# What Jupyter, Python and file managers leave behind
LITTER = {".ipynb_checkpoints", "__MACOSX", "__pycache__", ".DS_Store", "Thumbs.db", "desktop.ini"}


def find(folder: Path) -> tuple[list[Path], list[Path]]:
    """The notebooks, and all else that a student may have meant to hand in."""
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


def code_cells(path: Path) -> list[str]:
    """The cells that are not empty. Nothing else counts, so nothing else need be valid."""
    if not os.path.isfile(path):
        raise InputError("it is not a file that can be read")
    raw = read_bytes(path, MAX_BYTES)
    text = raw.decode(json.detect_encoding(raw), "replace")
    if not text.strip():
        raise InputError("the file is empty")
    try:
        notebook = json.loads(text)
    except (ValueError, RecursionError) as error:
        cause = "it is a web page" if text.lstrip().startswith("<") else f"it is no JSON: {error}"
        raise InputError(cause) from None
    try:
        sheets = [notebook] if "cells" in notebook else notebook["worksheets"]  # before format 4
        cells = [cell for sheet in sheets for cell in sheet["cells"]]
        sources = [_source(cell) for cell in cells if cell.get("cell_type") == "code"]
    except (AttributeError, KeyError, TypeError):
        raise InputError("it is JSON, but without a notebook's cells") from None
    return [source for source in sources if source.strip()]


def _source(cell: dict[str, Any]) -> str:
    lines = cell.get("source") or cell.get("input") or ""
    return "".join(lines).encode(errors="replace").decode()  # JSON allows half a character
