"""Reads and writes the files of saved runs. See docs/saved-runs.md."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from vrstudy._util.archives import Arrays, archived, meta_of, reading
from vrstudy._util.checks import InputError
from vrstudy._util.files import write_whole
from vrstudy.analysis.record import Record
from vrstudy.analysis.result import Result

FORMAT = 1


def is_checkpoint(path: Path) -> bool:
    return "checkpoint" in meta_of(path)


def read(path: Path) -> list[dict[str, Any]]:
    """Return the arguments that make each `Run` of the file."""
    advice = (
        "if a grid saved it, move it away, and the grid will make its runs again. "
        "The results of other tools are read by score_files"
    )
    with reading(path, "run file", advice) as (meta, arrays):
        if (version := meta["format"]) != FORMAT:
            raise InputError(
                f"{path} has format {version}, but this vrstudy reads {FORMAT}: upgrade vrstudy"
            )
        return unpacked(meta, arrays)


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


def write(runs: Sequence[Result], path: Path) -> None:
    write_whole(path, archived(*contents(runs), compress=True))


def contents(runs: Sequence[Result]) -> tuple[dict[str, Any], Arrays]:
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
    for place, run in enumerate(runs):
        tables = run._record._asdict() if run._record else {}
        tables["witnesses"] = run._witnesses
        arrays |= {f"{name}_{place}": it for name, it in tables.items() if it is not None}
    return meta, arrays


def unpacked(meta: dict[str, Any], arrays: Arrays) -> list[dict[str, Any]]:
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
            | {"_witnesses": arrays.get(f"witnesses_{place}")}
        )
        row, x_row = row + rows, x_row + rows * has_X
    if (row, row, x_row) != tuple(len(arrays[name]) for name in ("F", "violation", "X")):
        raise ValueError("the arrays do not match the list of runs")
    return runs
