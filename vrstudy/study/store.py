"""A grid's folder: one file for each problem, algorithm and settings. See docs/saved-runs.md."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from vrstudy._util.files import Folder, file_name, locked
from vrstudy.engine import run_file
from vrstudy.engine.loading import read_runs
from vrstudy.engine.run import Run


def file_for(folder: Folder, problem: str, algorithm: str, settings: dict[str, Any]) -> Path:
    """The file of these runs. Its name depends on the settings, so no run overwrites another."""
    identity = json.dumps([problem, algorithm, settings], sort_keys=True)
    digest = hashlib.sha256(identity.encode()).hexdigest()[:10]
    return Path(folder, f"{file_name(problem)}_{file_name(algorithm)}_{digest}.npz")


def add_runs(path: Path, runs: Iterable[Run]) -> None:
    """Add runs to a file. A saved run is replaced only by one that adds designs or a record."""
    with locked(path.with_name(".vrstudy.lock")):
        everything = [*runs, *(read_runs(path) if path.exists() else ())]
        everything.sort(key=lambda run: (run.X is not None, run._record is not None))
        numbered = {run.number or 0: run for run in everything}  # The last one wins.
        run_file.write([numbered[number] for number in sorted(numbered)], path)
