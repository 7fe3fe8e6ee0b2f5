"""Reads and writes the files of saved runs. See docs/saved-runs.md."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from vrstudy._util.archives import Arrays, archived, meta_of, reading
from vrstudy._util.checks import Floats, InputError
from vrstudy._util.files import write_whole
from vrstudy.analysis.record import Record
from vrstudy.analysis.result import Result

FORMAT = 1


class RunFile(NamedTuple):
    runs: list[dict[str, Any]]  # the arguments that make each `Run`
    witnesses: Floats | None


def is_checkpoint(path: Path) -> bool:
    return "checkpoint" in meta_of(path)


def read(path: Path) -> RunFile:
    advice = (
        "if a grid saved it, move it away, and the grid will make its runs again. "
        "The results of other tools are read by score_files"
    )
    with reading(path, "run file", advice) as (meta, arrays):
        if (version := meta["format"]) != FORMAT:
            raise InputError(
                f"{path} has format {version}, but this vrstudy reads {FORMAT}: upgrade vrstudy"
            )
        return RunFile(_unpacked(meta, arrays), arrays.get("witnesses"))


def save_alone(run: Result, path: Path) -> None:
    """Write one run. A checkpoint, or a file of several runs, is never overwritten."""
    if path.is_dir():
        raise InputError(f"a run is saved in a file, but {path} is a folder")
    there = meta_of(path)
    if "checkpoint" in there or len(there.get("runs", ())) > 1:
        held = "is a checkpoint" if "checkpoint" in there else f"holds {len(there['runs'])} runs"
        raise InputError(f"{path} {held}, which would be lost: save the run under another name")
    if path.suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx"):
        message = f"{path.name} will hold a numpy archive for load_run, and no table"
        warnings.warn(f"{message}: for a table, use run.to_frame().to_csv(...)", stacklevel=3)
    write([run], path)


def write(runs: Sequence[Result], path: Path, witnesses: Floats | None = None) -> None:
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
    arrays = {
        "X": np.concatenate([no_designs if run.X is None else run.X for run in runs]),
        "F": np.concatenate([run.F for run in runs]),
        "violation": np.concatenate([run.violation for run in runs]),
    }
    if witnesses is not None:
        arrays["witnesses"] = witnesses
    for place, run in enumerate(runs):
        tables = run._record._asdict() if run._record else {}
        arrays |= {f"{name}_{place}": table for name, table in tables.items()}
    write_whole(path, archived(meta, arrays, compress=True))


def _unpacked(meta: dict[str, Any], arrays: Arrays) -> list[dict[str, Any]]:
    runs, row, x_row = [], 0, 0
    for place, entry in enumerate(meta["runs"]):
        rows, has_X = entry["rows"], entry["has_X"]
        tables = [f"{name}_{place}" for name in Record._fields]
        runs.append(
            {name: meta[name] for name in ("problem", "algorithm", "settings")}
            | {name: entry[name] for name in ("number", "seed", "evaluations", "versions")}
            | {name: arrays[name][row : row + rows] for name in ("F", "violation")}
            | {"X": arrays["X"][x_row : x_row + rows] if has_X else None}
            | {"_record": Record(*(arrays[t] for t in tables)) if tables[0] in arrays else None}
        )
        row, x_row = row + rows, x_row + rows * has_X
    if (row, row, x_row) != tuple(len(arrays[name]) for name in ("F", "violation", "X")):
        raise ValueError("the arrays do not match the list of runs")
    return runs
