"""Writes checkpoint files, and reads all their formats.

A checkpoint is a run file that holds the run so far: see `run_file`. To keep it small, its record
is limited to about 4 MB. A longer one loses first most of its history, and then its middle part.
It has these further entries:

log
    A row for each design that was proposed: its mark, 1 if its values have come, and its objectives
    and violation. The *mark* is a weighted sum of the variables, by which a repeated run sees that
    it has proposed the same design. So a log stays small however many variables there are.
waiting
    The designs that wait for their values.
start, known
    The given designs of the first population, and the values of those that were known.

Its `meta` has these further fields:

checkpoint
    The number of the format, which is 3.
run, code
    The names, seed and settings that were asked for, and the hashes of the user's code.
progress
    How far the run has got, as counts of evaluations without and with the known designs.
spent_before
    The evaluations before `start`, if the run could not be repeated.
handed_out
    Whether an `Optimizer`'s `ask` has given out the waiting designs.
token
    A random text that is new at each save. A process that finds another token knows that someone
    else has saved.

Formats 1 and 2 hold no such hashes, so the version or the spot check decides whether they are
reused. A file of format 2 with a whole record repeats its run. Any other goes on from its designs.
"""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np

from vrstudy._util.archives import Arrays, archived, reading
from vrstudy._util.design_distances import box_widths
from vrstudy.analysis.record import Record, thinned
from vrstudy.analysis.result import as_numbers
from vrstudy.engine import run_file
from vrstudy.engine.run import Run
from vrstudy.kernels.values import violations_of

FORMAT = 3
MOST_RECORDED = 500_000  # numbers, or 4 MB. A larger record would make every save slow.
_OF_THE_JOB = ("log", "waiting", "start", "known")  # These fields of a `Job` are saved as they are.


def marker(settings: dict[str, Any]) -> Any:
    """Return the function that gives each design its mark."""
    lower, widths = np.array(settings["lower"]), box_widths(settings["lower"], settings["upper"])
    weights = 2 + np.sin(np.arange(len(lower)))  # No simple change to a design cancels out.
    return lambda X: ((X - lower) / widths) @ weights


def packed(meta: dict[str, Any], job: Any) -> bytes:
    """The bytes of a file for the `Job`."""
    of_run, arrays = run_file.contents(
        [dataclasses.replace(job.so_far, _record=_small(job.so_far))]
    )
    arrays |= {name: getattr(job, name) for name in _OF_THE_JOB}
    meta = of_run | meta | {"checkpoint": FORMAT, "spent_before": job.spent_before}
    return archived(meta, arrays, compress=False)


def read(path: Path) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the file's `meta`, and those fields of a `Job` that it holds."""
    advice = "move it away, or give another path"
    with reading(path, "checkpoint", FORMAT, "checkpoint", advice) as (meta, arrays):
        if meta["checkpoint"] < FORMAT:
            return _from_older_format(meta, arrays)
        (fields,) = run_file.unpacked(meta, arrays)
        saved = {name: arrays[name] for name in _OF_THE_JOB}
        return meta, saved | {"so_far": Run(**fields), "spent_before": meta["spent_before"]}


def _small(run: Any) -> Record:
    """The record, as far as it fits. Its history is thinned first, and then its middle is cut.

    The first population stays for the spot check, and the latest designs for `known`.
    """
    evaluated, generations = run._record
    if evaluated.size + generations.size > MOST_RECORDED:
        generations = thinned(run._record, run.settings["evaluations"]).generations
    if evaluated.size + generations.size > MOST_RECORDED:
        first, later = np.split(evaluated, [run.settings["population"]])
        room = max(MOST_RECORDED // evaluated.shape[1], len(first))
        evaluated, generations = np.r_[first, later[-room:]], generations[:0]
    return Record(evaluated, generations)


def _from_older_format(meta: dict[str, Any], old: Arrays) -> tuple[dict[str, Any], dict[str, Any]]:
    """Formats 1 and 2 had the algorithm's state before a batch, and the values told for that."""
    noted = meta["run"]
    if meta["checkpoint"] == 1:  # F was all minimised, and values came only in the order of asking.
        meta |= {"spent": int(old["spent"]), "started": old["started"]}
        old["F"] *= np.where(noted["maximize"], -1, 1)
        old["known"] = np.arange(len(old["asked"])) < len(old["told"])
        old["told"] = np.resize(old["told"], (len(old["asked"]), old["told"].shape[1]))
    else:
        old = {name: old[name] for name in meta["entries"]}  # A missing one means damage.
    values = np.c_[old["F"], old["violation"]]
    asked, told = old.get("asked", old["X"][:0]), old.get("told", values[:0])
    known, spent, n_var = old.get("known", np.zeros(0, bool)), meta["spent"], asked.shape[1]
    numbers = spent + np.flatnonzero(known)
    new = np.c_[numbers, asked[known], told[known, :-1], violations_of(told[known])[0]]
    earlier = old.get("evaluated", new[:0]).reshape(-1, new.shape[1])
    members = np.c_[old["X"], values].reshape(-1, new.shape[1] - 1)
    if not meta["started"]:
        members = np.r_[members, new[:, 1:]]

    noted.pop("algorithm_code", None)  # Its hashes were of another kind.
    settings = dict(noted)
    settings.pop("constraint_functions", None)
    noted.pop("parameters", None)  # For a pymoo algorithm, these are such a hash too.
    made = (
        settings.pop("problem"),
        settings.pop("algorithm"),
        settings.pop("seed"),
        spent + len(new),
    )
    X, F, violation = as_numbers(members[:, :n_var], settings), members[:, n_var:-1], members[:, -1]
    record = Record(np.r_[earlier, new], old.get("generations", new[:0]))
    run = Run(X, F, *made, violation, settings, meta["versions"], _record=record)

    bred, log = ~np.isnan(asked[:, 0]), None
    if len(earlier) == spent:  # A whole record stands for a log.
        X, values = np.hsplit(earlier[:, 1:], [n_var])
        paid = np.r_[np.ones(spent), known[bred]]
        log = np.c_[marker(settings)(np.r_[X, asked[bred]]), paid, np.r_[values, told[bred]]]
    return meta | {"code": {}}, {"so_far": run, "waiting": asked[bred & ~known], "log": log}
