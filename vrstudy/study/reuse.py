"""Finds the saved runs that belong to a user's problem as it is now. See docs/saved-runs.md.

Each edit to a problem makes a new *edition* of it, which the setting `problem_code` names. That
setting is `DIGEST-FINGERPRINT`. The digest covers the code and its constants, and the fingerprint
also covers the values that the code refers to. If two editions share both, as when a data file has
changed, a number is added. Runs of release 1.0 have the fingerprint alone.
"""

import dataclasses
import glob
import itertools
import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np

from vrstudy._util.checks import Floats, InputError
from vrstudy._util.files import Folder, file_name
from vrstudy.analysis.comparable import SHAPE
from vrstudy.analysis.result import Result, sample_of
from vrstudy.engine import run_file
from vrstudy.engine.loading import read_runs
from vrstudy.engine.run import Run
from vrstudy.problems.sameness import compared, constraints_compared, spread, worth_checking
from vrstudy.study.grid import Cell, by_problem

FEWEST_CHECKED = 6  # Four designs come from final populations, and two from a first one.
WITNESSES = 16  # So few designs hardly enlarge a file.
_ALIKE = (*SHAPE, "n_constraints")
Files = dict[Path, list[Run]]


def witnesses(first: Result) -> Floats:
    """A few designs of a first population, saved to check the problem later. Infeasible ones lead.

    A final population is feasible and near the front, so it cannot show a loosened constraint.
    """
    sample, sound = sample_of(first), first.violation == 0
    infeasible = spread(sample[~sound], WITNESSES)
    return np.vstack([infeasible, spread(sample[sound], WITNESSES - len(infeasible))])


def adopt_saved_editions(cells: list[Cell], folder: Folder) -> None:
    """Set each cell's `problem_code` to that of the saved runs that are right, or to a free one."""
    for own in by_problem(cell for cell in cells if "problem_code" in cell.settings):
        code = _edition(own[0], Path(folder))
        for cell in own:
            cell.settings["problem_code"] = code


def latest_saved_revision(cell: Cell, folder: Path) -> Cell:
    """The cell with the newest revision of its algorithm that has runs in `folder`.

    A study that an earlier release made must be read with its own runs, which its scores describe.
    """
    today, first = cell.settings.get("revision", 1), dict(cell.settings)
    first.pop("revision", None)
    for revision in range(today, 0, -1):
        settings = first | {"revision": revision} if revision > 1 else first
        if (saved := dataclasses.replace(cell, settings=settings)).file(folder).exists():
            if revision < today:
                message = f"{folder} holds the runs of an earlier design of {cell.algorithm.name}"
                advice = "renew the study with vrstudy side-studies"
                warnings.warn(f"{message}: {advice}", RuntimeWarning, stacklevel=4)
            return saved
    return cell


def _edition(cell: Cell, folder: Path) -> str:
    """The `problem_code` of the saved edition that fits the problem, or else an unused one."""
    digest, fingerprint = cell.settings["problem_code"].split("-")[:2]
    saved = _saved_editions(cell, folder)
    likely = sorted(saved, key=lambda code: (fingerprint not in code, -len(saved[code]), code))
    for code in likely:
        same_code = code.startswith(f"{digest}-") or code == fingerprint
        if same_code and _is_right(cell, saved[code], fingerprint in code):
            return code
    numbered = (f"{digest}-{fingerprint}" + f"-{n}" * (n > 1) for n in itertools.count(1))
    return next(code for code in numbered if code not in saved)


def _saved_editions(cell: Cell, folder: Path) -> dict[str, Files]:
    """The runs of any algorithm on problems of this name and shape."""
    editions: dict[str, Files] = defaultdict(dict)
    for path in sorted(folder.glob(f"{glob.escape(file_name(cell.problem.name))}_*.npz")):
        try:
            runs = read_runs(path)
        except (InputError, OSError):  # The file is named once its runs are needed.
            continue
        settings = runs[0].settings
        alike = all(settings.get(name) == cell.settings.get(name) for name in _ALIKE)
        if runs[0].problem == cell.problem.name and alike and "problem_code" in settings:
            editions[settings["problem_code"]][path] = runs
    return editions


def _is_right(cell: Cell, files: Files, same_fingerprint: bool) -> bool:
    """Whether the problem still gives the values in `files`, whose runs had the same code.

    If it is noisy or cannot be evaluated here, the fingerprint decides.
    """
    problem, sample, cause = cell.problem, _sample(files), "is noisy"
    if sample is None:
        return same_fingerprint
    try:
        verdict = compared(problem, sample)
        if not (verdict.difference or same_fingerprint):  # Some value may have been edited.
            everything = [
                sample_of(run) for runs in files.values() for run in runs if run.X is not None
            ]
            if constraints_compared(problem, np.vstack(everything)).difference:
                return False
        if not verdict.noisy:
            return verdict.difference is None
    except Exception as error:  # A simulator need not be at hand where runs are collected.
        cause = f"fails here ({type(error).__name__}: {error})"
    action = "reused, since no edit shows" if same_fingerprint else "made again"
    message = f"{problem.name} {cause}, so its saved runs cannot be checked. They are {action}"
    warnings.warn(f"{message}. Give the Problem a version= to decide", RuntimeWarning, stacklevel=2)
    return same_fingerprint


def _sample(files: Files) -> Floats | None:
    """The saved designs to evaluate again, with their saved values. Up to a third are witnesses."""
    runs = [run for saved in files.values() for run in saved if run.X is not None]
    if not runs:
        return None
    count = worth_checking(sum(run.evaluations for run in runs), FEWEST_CHECKED)
    found = [each for path in files if (each := run_file.read(path).witnesses) is not None]
    early = np.vstack(found)[: count // 3] if found else sample_of(runs[0])[:0]
    return np.vstack([spread(np.vstack(list(map(sample_of, runs))), count - len(early)), early])
