"""A grid's folder: one file for each problem, algorithm and settings. See docs/saved-runs.md."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from filelock import FileLock

from vrstudy._util.checks import Floats
from vrstudy._util.files import Folder, file_name
from vrstudy.engine import run_file
from vrstudy.engine.run import Run


def file_for(folder: Folder, problem: str, algorithm: str, settings: dict[str, Any]) -> Path:
    """Other settings give another name, so that no run can overwrite a different one."""
    identity = json.dumps([problem, algorithm, settings], sort_keys=True)
    digest = hashlib.sha256(identity.encode()).hexdigest()[:10]
    return Path(folder, f"{file_name(problem)}_{file_name(algorithm)}_{digest}.npz")


def add_runs(path: Path, runs: Iterable[Run], witnesses: Floats | None = None) -> None:
    """Add runs to a file. Those that it holds stay as they are, unless they gain X or a record."""
    with FileLock(path.with_name(".vrstudy.lock")):
        for leftover in path.parent.glob(f".{path.name}.*.partial"):  # of a killed process
            leftover.unlink()
        saved, earlier = run_file.read(path) if path.exists() else ([], None)
        everything = [*runs, *(Run(**fields) for fields in saved)]
        everything.sort(key=lambda run: (run.X is not None, run._record is not None))
        numbered = {run.number or 0: run for run in everything}  # The last one wins.
        ordered = [numbered[number] for number in sorted(numbered)]
        run_file.write(ordered, path, witnesses if earlier is None else earlier)
