"""Reads and writes the files of saved runs.

A run file is a numpy archive (`.npz`) that holds runs of one algorithm on one problem. Its arrays
have one design in each row. The rows of the first run come first, then those of the second, and so
on. The entries are:

F, violation
    Each design's objective values, and its constraint violation.
X
    The designs, as in `run.X`. A run that was saved without its designs has no rows here.
evaluated_0, generations_0, ...
    The *record* of the first run, and so on, for those runs that have one. Each row holds a count,
    a design, its objectives and its violation. `evaluated` lists every evaluation, and its count is
    the number of evaluations before that one. `generations` lists the population of every
    generation, and its count is the number of evaluations spent by then. A grid that is asked for
    curves saves only some generations, and no rows in `evaluated`.
witnesses_0, ...
    The designs for the spot check, if a grid made the run on a user's problem without a version.
    Each row is the run's seed, and then a row of `evaluated`.
meta
    JSON with the fields `format` (which is 1), `problem`, `algorithm`, `settings` and `runs`.

`runs` is a list that gives each run's `number` in its grid, from 1, its `seed`, the `evaluations`
that it spent, the `versions` of vrstudy, Python and the libraries, how many `rows` it has, and
whether it `has_X`. `minimize` repeats a run if it is given that seed and the file's settings.

These `settings` say which code made a run. `score_runs` does not mix runs that differ in them.

problem_version, algorithm_version
    The versions that the user gave.
problem_code, algorithm_code
    The hashes of the user's code. A number follows the problem's hash if earlier runs have failed
    the spot check. A built-in problem counts as the user's once its name, its function or its
    constraints are changed.
revision, first_revision
    Which version of Local-VR or of a rival made the run, and which began it, if a later one went on
    from its checkpoint.
places
    The most designs that Local-VR may return, if the user named no population and its generations
    are smaller.
combined
    For a run from `combine`, the runs that it pools, and which of them found each design.

A problem with `variables` or `equalities` has further settings:

variables
    A description of each variable, in the order of `variable_names`. It gives the `kind`. A number
    also has `lower`, `upper` and `log`, and a choice has `options`, their `types` and `ordered`.
start_values
    The exact `start` values of variables on a log scale, where rounding would change them on the
    way through the logarithm.
equality_tolerance
    One number, or one for each equality.

In `X`, a number stands for each option that is a text. Records, witnesses and the settings `lower`
and `upper` hold codes instead, which are the numbers that the algorithms work with. The setting
`integer` lists the choices as well as the integers.
"""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from vrstudy._util.archives import Arrays, archived, meta_of
from vrstudy._util.checks import InputError
from vrstudy._util.files import write_whole
from vrstudy.analysis.record import Record
from vrstudy.analysis.result import Result

FORMAT = 1
_OF_ALL = ("problem", "algorithm", "settings")
_OF_EACH = ("number", "seed", "evaluations", "versions")


def save_alone(run: Result, path: Path) -> None:
    """Write one run. A checkpoint, or a file of several runs, is never overwritten."""
    there = meta_of(path)
    if "checkpoint" in there or len(there.get("runs", ())) > 1:
        held = "is a checkpoint" if "checkpoint" in there else f"holds {len(there['runs'])} runs"
        raise InputError(f"{path} {held}, which would be lost: save the run under another name")
    if path.suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx"):
        warnings.warn(
            f"{path.name} will hold a numpy archive for load_run, and no table: for a table, use "
            "run.to_frame().to_csv(...)",
            stacklevel=3,
        )
    write([run], path)


def write(runs: Sequence[Result], path: Path) -> None:
    write_whole(path, archived(*contents(runs), compress=True))


def contents(runs: Sequence[Result]) -> tuple[dict[str, Any], Arrays]:
    meta = {"format": FORMAT} | {name: getattr(runs[0], name) for name in _OF_ALL}
    meta["runs"] = [
        {name: getattr(run, name) for name in _OF_EACH}
        | {"rows": len(run.F), "has_X": run.X is not None}
        for run in runs
    ]
    no_designs = np.empty((0, len(runs[0].settings["lower"])))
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
    """Return the arguments that make each `Run` of a file."""
    runs = []
    for place, entry in enumerate(meta["runs"]):
        run = {name: (meta | entry)[name] for name in _OF_ALL + _OF_EACH}
        for name in ("X", "F", "violation"):
            run[name] = None
            if name != "X" or entry["has_X"]:
                run[name], arrays[name] = np.split(arrays[name], [entry["rows"]])
                if len(run[name]) != entry["rows"]:
                    raise ValueError("the arrays have too few rows")
        if f"evaluated_{place}" in arrays:
            run["_record"] = Record(arrays[f"evaluated_{place}"], arrays[f"generations_{place}"])
        runs.append(run | {"_witnesses": arrays.get(f"witnesses_{place}")})
    if len(arrays["X"]) or len(arrays["F"]):
        raise ValueError("the arrays have too many rows")
    return runs
