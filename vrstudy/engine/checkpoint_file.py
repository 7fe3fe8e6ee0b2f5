"""Writes checkpoint files, and reads all their formats. See docs/saved-runs.md."""

import dataclasses
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from vrstudy._util.archives import Arrays, archived, reading
from vrstudy._util.checks import Floats, InputError
from vrstudy._util.design_distances import box_widths
from vrstudy.analysis.record import Record, thinned
from vrstudy.analysis.result import as_numbers
from vrstudy.engine import run_file
from vrstudy.engine.run import Run
from vrstudy.kernels.values import violations_of

FORMAT = 3
MOST_RECORDED = 500_000  # numbers, or 4 MB. A larger record would make every save slow.
# Formats 1 and 2 store these entries together with the run's settings.
_NO_SETTINGS = ("problem", "algorithm", "seed", "constraint_functions", "algorithm_code")


class Start(NamedTuple):
    """The codes X that begin a first population. The `values` of the first ones are known."""

    X: Floats
    values: Floats
    spent: int = 0  # the evaluations before this start, if the run could not be repeated


class Saved(NamedTuple):
    """The `run` so far, and the designs that are `waiting` for values.

    The `log` repeats the run from its `start`. It is None if the file is too old to have one.
    """

    run: Run
    waiting: Floats
    log: Floats | None
    start: Start | None = None


def marker(settings: dict[str, Any]) -> Callable[[Floats], Floats]:
    """Return the function that gives each design its mark.

    A row of a log holds a design's mark, 1 if its values have come, and those values. The *mark* is
    a weighted sum of the variables, which tells the design from others. So a log stays small
    however many variables there are.
    """
    lower, widths = np.array(settings["lower"]), box_widths(settings["lower"], settings["upper"])
    weights = 2 + np.sin(np.arange(len(lower)))  # No simple change to a design cancels out.
    return lambda X: ((X - lower) / widths) @ weights


def packed(meta: dict[str, Any], saved: Saved) -> bytes:
    assert saved.start
    of_run, arrays = run_file.contents([dataclasses.replace(saved.run, _record=_small(saved.run))])
    arrays |= {"waiting": saved.waiting, "log": saved.log}
    arrays |= {"start": saved.start.X, "known": saved.start.values}
    meta = of_run | meta | {"checkpoint": FORMAT, "spent_before": saved.start.spent}
    return archived(meta, arrays, compress=False)


def read(path: Path) -> tuple[dict[str, Any], Saved]:
    with reading(path, "checkpoint", "move it away, or give another path") as (meta, arrays):
        if (version := meta["checkpoint"]) > FORMAT:
            raise InputError(
                f"{path} has checkpoint format {version}, but this vrstudy reads {FORMAT}: "
                "upgrade vrstudy"
            )
        if version == 1:
            meta, arrays = _from_format_1(meta, arrays)
        if version < FORMAT:
            return _from_format_2(meta, arrays)
        (fields,) = run_file.unpacked(meta, arrays)
        start = Start(arrays["start"], arrays["known"], meta["spent_before"])
        return meta, Saved(Run(**fields), arrays["waiting"], arrays["log"], start)


def _small(run: Run) -> Record:
    """The record, as far as it fits. Its history is thinned first, and then its middle is cut.

    The first population stays for the spot check, and the latest designs for `known`.
    """
    assert run._record
    evaluated, generations = run._record
    if evaluated.size + generations.size > MOST_RECORDED:
        generations = thinned(run._record, run.settings["evaluations"]).generations
    if evaluated.size + generations.size > MOST_RECORDED:
        first, later = np.split(evaluated, [run.settings["population"]])
        room = max(MOST_RECORDED // evaluated.shape[1], len(first))
        evaluated, generations = np.r_[first, later[-room:]], generations[:0]
    return Record(evaluated, generations)


def _from_format_1(meta: dict[str, Any], old: Arrays) -> tuple[dict[str, Any], Arrays]:
    """Format 1 had F all minimised, and got values only in the order of asking."""
    told = np.pad(old["told"], ((0, len(old["asked"]) - len(old["told"])), (0, 0)))
    F = old["F"] * np.where(meta["run"]["maximize"], -1.0, 1.0)
    arrays = old | {"F": F, "told": told, "known": np.arange(len(told)) < len(old["told"])}
    return meta | {
        "spent": int(old["spent"]),
        "started": old["started"],
        "entries": list(arrays),
    }, arrays


def _from_format_2(meta: dict[str, Any], old: Arrays) -> tuple[dict[str, Any], Saved]:
    """Format 2 had the algorithm's state before a batch. A whole record stands for a log."""
    old = {name: old[name] for name in meta["entries"]}  # A missing one means damage.
    noted, spent = meta["run"], meta["spent"]
    settings = {name: value for name, value in noted.items() if name not in _NO_SETTINGS}
    asked = old.get("asked", old["X"][:0])
    told = old.get("told", np.c_[old["F"], old["violation"]][:0])
    known, n_var = old.get("known", np.zeros(0, bool)), asked.shape[1]
    new = np.c_[
        spent + np.flatnonzero(known), asked[known], told[known, :-1], violations_of(told[known])[0]
    ]
    earlier = old.get("evaluated", new[:0]).reshape(-1, new.shape[1])
    members = np.c_[old["X"], old["F"], old["violation"]].reshape(-1, new.shape[1] - 1)
    members = members if meta["started"] else np.r_[members, new[:, 1:]]
    X, F, violation = as_numbers(members[:, :n_var], settings), members[:, n_var:-1], members[:, -1]
    record = Record(np.r_[earlier, new], old.get("generations", new[:0]))
    made = noted["problem"], noted["algorithm"], noted["seed"], spent + len(new)
    run = Run(X, F, *made, violation, settings, meta["versions"], _record=record)

    bred, log = ~np.isnan(asked[:, 0]), None
    if len(earlier) == spent:
        X, values = np.split(earlier[:, 1:], [n_var], axis=1)
        paid = np.r_[np.ones(spent), known[bred]]
        log = np.c_[marker(settings)(np.r_[X, asked[bred]]), paid, np.r_[values, told[bred]]]
    # Its hashes were of another kind, and that includes the one of a pymoo algorithm's parameters.
    noted = {name: it for name, it in noted.items() if name not in ("algorithm_code", "parameters")}
    return meta | {"run": noted, "code": {}}, Saved(run, asked[bred & ~known], log)
