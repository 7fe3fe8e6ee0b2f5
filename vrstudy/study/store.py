"""Saved runs: one file for each problem, algorithm and settings. See docs/saved-runs.md."""

import hashlib
import io
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock

from vrstudy._checks import Floats, InputError
from vrstudy._files import DAMAGED, Folder, file_name, write_whole
from vrstudy.run import Run

FORMAT = 1


def load_runs(folder: Folder) -> list[Run]:
    """A list of every `Run` saved in `folder` and below it, or in one run file."""
    path = Path(folder)
    files = [path] if path.is_file() else sorted(path.rglob("[!.]*.npz"))
    if not files:
        cause = "it holds no run files" if path.is_dir() else "there is no such folder"
        raise InputError(f"cannot load runs from {path}: {cause}")
    return [run for file in files for run in read_file(file)]


def run_file(folder: Folder, problem: str, algorithm: str, settings: dict[str, Any]) -> Path:
    """Other settings give another name, so that no run can overwrite a different one."""
    identity = json.dumps([problem, algorithm, settings], sort_keys=True)
    digest = hashlib.sha256(identity.encode()).hexdigest()[:10]
    return Path(folder, f"{file_name(problem)}_{file_name(algorithm)}_{digest}.npz")


def read_file(path: Path) -> list[Run]:
    content = path.read_bytes()
    try:
        with np.load(io.BytesIO(content), allow_pickle=False) as saved:
            meta = json.loads(saved["meta"].item())
            version = meta["format"]
            runs = _unpack(meta, dict(saved)) if version == FORMAT else []
    except DAMAGED as error:
        raise InputError(
            f"{path} is damaged or is no run file ({type(error).__name__}): "
            "move it away, and `vrstudy run` computes its runs again"
        ) from error
    if version != FORMAT:
        raise InputError(f"{path} has format {version}, but this vrstudy reads {FORMAT}: upgrade")
    return runs


def read_witnesses(path: Path) -> Floats | None:
    with np.load(io.BytesIO(path.read_bytes()), allow_pickle=False) as saved:
        return saved.get("witnesses")


def add_runs(path: Path, runs: Iterable[Run], witnesses: Floats | None = None) -> None:
    """Add runs to a file. Runs that it already holds stay as they are, unless they gain their X."""
    with FileLock(path.with_name(".vrstudy.lock")):
        for leftover in path.parent.glob(f".{path.name}.*.partial"):  # of a killed process
            leftover.unlink()
        saved = read_file(path) if path.exists() else []
        if saved and (earlier := read_witnesses(path)) is not None:
            witnesses = earlier
        ordered = sorted((*runs, *saved), key=lambda run: run.X is not None)  # the last one wins
        numbered = {run.number or 0: run for run in ordered}
        write_whole(path, _pack([numbered[number] for number in sorted(numbered)], witnesses))


def _pack(runs: list[Run], witnesses: Floats | None) -> bytes:
    first = runs[0]
    meta = {
        "format": FORMAT,
        "problem": first.problem,
        "algorithm": first.algorithm,
        "settings": first.settings,
        "runs": [
            {name: getattr(run, name) for name in ("number", "seed", "evaluations", "versions")}
            | {"rows": len(run.F), "has_X": run.X is not None}
            for run in runs
        ],
    }
    no_designs = np.empty((0, len(first.settings["lower"])))
    optional: dict[str, Any] = {} if witnesses is None else {"witnesses": witnesses}
    buffer = io.BytesIO()
    np.savez_compressed(
        buffer,
        meta=np.array(json.dumps(meta)),
        X=np.concatenate([no_designs if run.X is None else run.X for run in runs]),
        F=np.concatenate([run.F for run in runs]),
        violation=np.concatenate([run.violation for run in runs]),
        **optional,
    )
    return buffer.getvalue()


def _unpack(meta: dict[str, Any], arrays: dict[str, Any]) -> list[Run]:
    runs, row, x_row = [], 0, 0
    for entry in meta["runs"]:
        rows, has_X = entry.pop("rows"), entry.pop("has_X")
        runs.append(
            Run(
                X=arrays["X"][x_row : x_row + rows] if has_X else None,
                F=arrays["F"][row : row + rows],
                violation=arrays["violation"][row : row + rows],
                **{name: meta[name] for name in ("problem", "algorithm", "settings")},
                **entry,
            )
        )
        row, x_row = row + rows, x_row + rows * has_X
    if (row, row, x_row) != tuple(len(arrays[name]) for name in ("F", "violation", "X")):
        raise ValueError("the arrays do not match the list of runs")
    return runs
