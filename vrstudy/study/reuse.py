"""Finds the saved runs that belong to a user's problem as it is now.

The setting `problem_code` is the hash of the problem's code. A file that the code reads may change
without it. The runs that fail the spot check then stay, and new ones get a number after the hash.
"""

import dataclasses
import glob
import itertools
from pathlib import Path

from vrstudy._util.archives import meta_of
from vrstudy._util.checks import warn
from vrstudy._util.files import Folder, file_name
from vrstudy.analysis.comparable import SHAPE
from vrstudy.engine.identity import sample, spot_check
from vrstudy.engine.loading import read_runs
from vrstudy.engine.pool import Pool
from vrstudy.study.grid import Cell, by_problem


def adopt_saved_codes(cells: list[Cell], folder: Folder, pool: Pool) -> None:
    """Set each cell's `problem_code` to that of the saved runs that are right, or to a free one."""
    for own in by_problem(cell for cell in cells if "problem_code" in cell.settings):
        code = _code_that_fits(own[0], Path(folder), pool)
        for cell in own:
            cell.settings["problem_code"] = code


def latest_saved_revision(cell: Cell, folder: Path) -> Cell:
    """The cell with the newest revision of its algorithm that has runs in `folder`.

    A study that an earlier release made must be read with its own runs, which its scores describe.
    """
    for revision in range(cell.settings.get("revision", 1), 0, -1):
        settings = cell.settings | {"revision": revision}
        if revision == 1:  # The first revision had no number.
            del settings["revision"]
        if (saved := dataclasses.replace(cell, settings=settings)).file(folder).exists():
            if settings != cell.settings:
                warn(
                    f"{folder} holds the runs of an earlier design of {cell.algorithm.name}: "
                    "renew the study with vrstudy side-studies"
                )
            return saved
    return cell


def _code_that_fits(cell: Cell, folder: Path, pool: Pool) -> str:
    problem, hashed = cell.problem, cell.settings["problem_code"].partition("-")[0]
    files = folder.glob(f"{glob.escape(file_name(problem.name))}_*.npz")
    saved = {file: meta_of(file).get("settings", {}) for file in files}
    alike = (*SHAPE, "n_constraints", "problem_code")
    cause = None
    for code in itertools.chain([hashed], (f"{hashed}-{n}" for n in itertools.count(2))):
        wanted = list(map((cell.settings | {"problem_code": code}).get, alike))
        own = [file for file in sorted(saved) if list(map(saved[file].get, alike)) == wanted]
        runs = [run for file in own for run in read_runs(file)]
        if not runs:
            break
        ((_, cause),) = pool.outcomes(spot_check, [(problem, sample(runs))])
        if not isinstance(cause, str):
            break
    # A simulator need not be at hand where runs are collected.
    if isinstance(cause, BaseException):
        warn(f"{problem.name} fails here ({cause!r}), so its saved runs are reused unchecked")
    elif cause:
        warn(
            f"{problem.name} has changed, so its runs are made again: {cause}. "
            "If it is only noisy, give it a version="
        )
    return code
