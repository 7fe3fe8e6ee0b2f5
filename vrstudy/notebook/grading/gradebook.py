"""Grades a folder of lab notebooks, and writes one row for each."""

import contextlib
import math
import os
import re
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import pandas as pd

from vrstudy._util.checks import InputError, warn
from vrstudy._util.escaping import as_csv
from vrstudy._util.files import check_writable, write_whole
from vrstudy._util.signals import stoppable
from vrstudy.notebook.grading.cells import run_cells
from vrstudy.notebook.grading.judge import judge, warm_up
from vrstudy.notebook.grading.submissions import code_cells, handed_in, is_notebook
from vrstudy.notebook.grading.worker import Outcome
from vrstudy.notebook.lab import CHECKS

SHARE_OF_THE_CELLS = 0.8  # of the timeout. The rest is kept for checking the answers.
WORST_FIRST = ("not a notebook", "timeout", "crashed", "error", "ok")


def grade_folder(folder: Path, out: Path, timeout: float) -> None:
    """Grade every notebook in `folder`, and write the CSV file `out` anew after each one.

    Leftovers such as `.ipynb_checkpoints` and `__MACOSX` are skipped without a warning. Other
    hidden folders, and empty ones, get a warning and no row. The table is saved as UTF-8, with the
    byte order mark that Excel needs if a name is not ASCII. A name that a spreadsheet would run as
    a formula gets an apostrophe in front.
    """
    if not 0 < timeout < math.inf:
        raise InputError(f"timeout must be a positive number of seconds, not {timeout:g}")
    notebooks = _notebooks_in(folder, out)
    _check_out(out)
    print("This runs the students' code with your rights. It is not a sandbox.", file=sys.stderr)
    warm_up()
    rows = []
    with stoppable(terminations=True):
        for path in notebooks:
            rows.append(row := _row(_name(path, folder), *_grade(path, timeout)))
            with contextlib.suppress(OSError):  # Excel may have it open for a moment
                _write(rows, out)
            result = "{notebook}: {passed} of {total}, {status}".format(**row)
            print(f"[{len(rows)}/{len(notebooks)}] {result}", file=sys.stderr)
    _write(rows, out)


def _notebooks_in(folder: Path, out: Path) -> list[Path]:
    if not folder.is_dir():
        raise InputError(f"there is no folder {folder}: give the one with the notebooks, unpacked")
    notebooks = []
    for path in handed_in(folder):
        if is_notebook(path):
            notebooks.append(path)
        elif os.path.realpath(path) != os.path.realpath(out):
            warn(f"{_name(path, folder)} is not graded: only .ipynb files get a row")
    if not notebooks:
        raise InputError(f"found no .ipynb file in {folder}")
    return notebooks


def _check_out(out: Path) -> None:
    if out.suffix.lower() in (".ipynb", ".xlsx", ".xls") or (out.exists() and not out.is_file()):
        raise InputError(f"out must name a CSV file, such as grades.csv, not {out}")
    check_writable(out.resolve().parent)
    if out.exists():
        out.open("ab").close()  # This fails if it is read-only, or on Windows if Excel has it open.


def _grade(path: Path, timeout: float) -> tuple[set[int], list[Outcome]]:
    start = time.monotonic()
    with tempfile.TemporaryDirectory(prefix="vrstudy-", ignore_cleanup_errors=True) as name:
        scratch = Path(name).resolve()
        try:
            cells = code_cells(path)
            troubles = run_cells(cells, path.parent, scratch, start + SHARE_OF_THE_CELLS * timeout)
            passed, more = judge(scratch, start + timeout)
        except InputError as error:
            return set(), [Outcome("not a notebook", str(error))]
        except Exception as error:  # Whatever one notebook has broken, the others are graded.
            return set(), [Outcome("crashed", f"grading it raised {error!r}")]
    return passed, troubles + more


def _row(name: str, passed: set[int], troubles: list[Outcome]) -> dict[str, Any]:
    note = "; ".join(trouble.note for trouble in troubles)
    return {
        "notebook": name,
        "passed": len(passed),
        "total": len(CHECKS),
        **{f"exercise_{exercise}": int(exercise in passed) for exercise in CHECKS},
        "status": min((each.status for each in troubles), key=WORST_FIRST.index, default="ok"),
        "note": re.sub("[^!-~]+", " ", note),  # one line, in characters that any program can show
    }


def _name(path: Path, folder: Path) -> str:
    """An archive from another system may hold names that are not UTF-8."""
    return os.fsencode(path.relative_to(folder).as_posix()).decode(errors="backslashreplace")


def _write(rows: list[dict[str, Any]], out: Path) -> None:
    text = as_csv(pd.DataFrame(rows))
    # Excel needs a byte order mark to read UTF-8. Other programs are better off without.
    write_whole(out.resolve(), text.encode("ascii" if text.isascii() else "utf-8-sig"))
