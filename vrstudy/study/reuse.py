"""Which saved runs are those of a user's problem as it is now. See docs/saved-runs.md.

The setting `problem_code` tells the editions of a problem apart. It is `DIGEST-FINGERPRINT`, with a
number behind if that is taken. Runs of release 1.0 have the fingerprint alone.
"""

import glob
import itertools
import sys
import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np

from vrstudy._checks import Floats, InputError
from vrstudy._files import Folder, file_name
from vrstudy.run import Run
from vrstudy.study import store
from vrstudy.study.behaviour import compared, sample_of, spread
from vrstudy.study.grid import Cell, by_problem

CHECKED = (6, 100)  # the fewest and the most designs; in between, 1% of the evaluations at stake
_ALIKE = ("n_obj", "lower", "upper", "maximize", "integer", "n_constraints")
Files = dict[Path, list[Run]]


def adopt_saved_editions(cells: list[Cell], folder: Folder) -> None:
    """Set each cell's `problem_code` to that of the saved runs that are right, or to a free one."""
    for own in by_problem(cell for cell in cells if "problem_code" in cell.settings):
        code = _edition(own[0], Path(folder))
        for cell in own:
            cell.settings["problem_code"] = code


def _edition(cell: Cell, folder: Path) -> str:
    digest, fingerprint = cell.settings["problem_code"].split("-")[:2]
    saved = _saved_editions(cell, folder)
    likely = sorted(saved, key=lambda code: (fingerprint not in code, -len(saved[code]), code))
    for code in likely:
        code_may_match = code.startswith(digest) or "-" not in code
        if code_may_match and _is_right(cell, saved[code], code, fingerprint in code):
            return code
    numbered = (f"{digest}-{fingerprint}" + f"-{n}" * (n > 1) for n in itertools.count(1))
    return next(code for code in numbered if code not in saved)


def _saved_editions(cell: Cell, folder: Path) -> dict[str, Files]:
    """The runs of any algorithm on problems of this name and shape."""
    editions: dict[str, Files] = defaultdict(dict)
    for path in sorted(folder.glob(f"{glob.escape(file_name(cell.problem.name))}_*.npz")):
        try:
            runs = store.read_file(path)
        except InputError:  # it is named once its runs are needed
            continue
        settings = runs[0].settings
        alike = all(settings.get(name) == cell.settings.get(name) for name in _ALIKE)
        if runs[0].problem == cell.problem.name and alike and "problem_code" in settings:
            editions[settings["problem_code"]][path] = runs
    return editions


def _is_right(cell: Cell, files: Files, code: str, same_fingerprint: bool) -> bool:
    """Where the values cannot tell, the fingerprint must."""
    problem, sample, released = cell.problem, _sample(files), "-" not in code
    if sample is None or (released and problem._constrained and not same_fingerprint):
        return same_fingerprint
    try:
        verdict = compared(problem, sample)
    except Exception as error:  # a simulator need not be at hand where runs are collected
        verdict = f"fails here ({type(error).__name__}: {error})"
    if verdict == "same" and released and not same_fingerprint:
        print(
            f"vrstudy: reusing runs of {problem.name} that an earlier release saved. It gives "
            "their values, but its code cannot be compared: if you edited it, use another folder",
            file=sys.stderr,
        )
    if verdict in ("same", "different"):
        return verdict == "same"
    cause = "is noisy" if verdict == "noisy" else verdict
    action = "reused, since no edit shows" if same_fingerprint else "made again"
    message = f"{problem.name} {cause}, so its saved runs cannot be checked. They are {action}"
    warnings.warn(f"{message}. Give the Problem a version= to decide", RuntimeWarning, stacklevel=2)
    return same_fingerprint


def _sample(files: Files) -> Floats | None:
    runs = [run for saved in files.values() for run in saved if run.X is not None]
    if not runs:
        return None
    count = int(np.clip(sum(run.evaluations for run in runs) // 100, *CHECKED))
    witnesses = [each for each in map(store.read_witnesses, files) if each is not None]
    early = np.vstack(witnesses)[: count // 3] if witnesses else sample_of(runs[0])[:0]
    return np.vstack([spread(np.vstack(list(map(sample_of, runs))), count - len(early)), early])
