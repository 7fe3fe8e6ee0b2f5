"""Runs a submission's cells as Jupyter would, and goes on after a cell that hangs or crashes."""

import os
import random
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from IPython.core.interactiveshell import InteractiveShell

from vrstudy.notebook.grading import recorder
from vrstudy.notebook.grading.submissions import copy_folder
from vrstudy.notebook.grading.worker import Outcome, Worker


def run_cells(cells: list[str], folder: Path, scratch: Path, deadline: float) -> list[Outcome]:
    """Run the cells in a copy of `folder`, and leave their answers in `scratch/*/answers`.

    If a cell takes the worker down, the notebook starts again in a new one, without that cell.
    The result names every cell that was stopped, but only the first that raised an error.
    """
    to_run = dict(enumerate(cells, start=1))
    stopped, errors, not_copied = [], {}, list[Outcome]()
    while to_run:
        attempt = scratch / str(len(to_run))  # Each attempt has fewer cells than the one before.
        not_copied = copy_folder(folder, attempt / "work")
        with Worker(scratch) as worker:
            if (start := worker.call(deadline, _begin, attempt)).status != "ok":
                stopped.append(Outcome(start.status, f"starting the notebook {start.note}"))
                break
            for number, code in list(to_run.items()):
                status, note = worker.call(deadline, _run, code)
                if status != "ok":
                    stopped.append(Outcome(status, f"code cell {number} {note}"))
                    del to_run[number]
                elif note:
                    errors[number] = Outcome("error", f"code cell {number} {note}")
                if not worker.usable:
                    break
        if number >= max(to_run, default=0):
            break
    return stopped + list(errors.values())[:1] + not_copied


# The rest runs in the worker.


class Shell(InteractiveShell):
    """The part of a Jupyter kernel that runs the code, including commands such as `%time`."""

    def enable_matplotlib(self, gui: Any = None) -> Any:
        return None, None  # `%matplotlib` changes nothing, since nobody looks at the pictures.

    def ask_exit(self) -> None:
        os._exit(0)


def _begin(attempt: Path) -> str:
    # A `%pip install` must not change what the other notebooks run on.
    os.environ.update(PIP_DRY_RUN="1", PIP_NO_INDEX="1")
    tempfile.tempdir = str(attempt)  # A worker that is killed does not remove its temporary files.
    recorder.install(Shell.instance(ipython_dir=str(attempt)), attempt)
    random.seed(0)  # so that grading again gives the same grades
    np.random.seed(0)
    os.chdir(attempt / "work")
    return ""


def _run(code: str) -> str:
    result = Shell.instance().run_cell(code, store_history=True)
    error = result.error_before_exec or result.error_in_exec
    return "" if result.success else f"raised {type(error).__name__}: {error!s:.100}"
