"""Pools several runs of one problem into one run."""

import os
from collections.abc import Iterable
from typing import Any

import numpy as np

from vrstudy._util.checks import InputError
from vrstudy.analysis.comparable import SHAPE, distinct
from vrstudy.analysis.record import Record
from vrstudy.analysis.result import Result, parts_of, sample_of
from vrstudy.engine.loading import load_runs
from vrstudy.engine.run import Run

# Runs that differ in one of these settings did not solve the same problem.
_SAME = (*SHAPE, "variable_names", "objective_names", "n_constraints", "problem_version")


def combine(runs: Iterable[Run | str | os.PathLike[str]] | str | os.PathLike[str]) -> Run:
    """Pool several runs of one problem, and return them as one `Run`.

    One run can miss a family that another finds. The pooled run holds the designs of all, each
    once, and its `families` has a further column, `found_in`: the number of runs that have a design
    in the family. If only one run found a family, there may be others that none found.

    Parameters
    ----------
    runs
        A list of runs, or of the files or folders in which they are saved. They may differ in their
        seeds, budgets and algorithms. Runs whose problems differ in name, variables or objectives
        are refused. Your function is not called, so it is for you to see that it was the same.

    Returns
    -------
    Run
        `optimal` compares the designs of all runs. `evaluations` is their sum, and `evaluated`
        lists those of one run after another. `seed` is that of the first run, and
        ``settings["combined"]`` has each run's algorithm, seed, evaluations and rows in `X`. There
        is no `history`.

    Examples
    --------
    >>> from vrstudy import minimize
    >>> combine(minimize("RPH1", seed=seed, evaluations=1000) for seed in (1, 2)).evaluations
    2000
    """
    given = distinct(_opened(runs))
    first = given[0]
    places: dict[bytes, int] = {}  # each distinct design's row in the pooled run
    parts: list[dict[str, Any]] = []
    rows = []
    for run in given:
        _check_same_problem(first, run)
        own = [places.setdefault(row.tobytes(), len(places)) for row in sample_of(run)]
        rows += own
        for part in parts_of(run):
            part = part | {"rows": sorted({own[row] for row in part["rows"]})}
            if part in parts:
                raise InputError(
                    "one of these runs is already part of another, and would count twice"
                )
            parts.append(part)
    kept = np.unique(rows, return_index=True)[1]
    return Run(
        X=np.concatenate([run.X for run in given])[kept],
        F=np.concatenate([run.F for run in given])[kept],
        violation=np.concatenate([run.violation for run in given])[kept],
        problem=first.problem,
        algorithm=", ".join(dict.fromkeys(part["algorithm"] for part in parts)),
        seed=first.seed,
        evaluations=sum(run.evaluations for run in given),
        settings=_settings(given) | {"population": len(kept), "combined": parts},
        versions=first.versions,
        _record=_record(given),
    )


def _opened(runs: Any) -> list[Result]:
    if isinstance(runs, Result):
        return [runs]
    if isinstance(runs, str | os.PathLike):
        return [*load_runs(runs)]
    if opened := np.iterable(runs) and [run for each in runs for run in _opened(each)]:
        return opened
    raise InputError(f"combine takes at least one run, or their files, but got {runs!r:.80}")


def _check_same_problem(first: Result, run: Result) -> None:
    if run.problem != first.problem:
        raise InputError(f"cannot combine runs of two problems, {first.problem} and {run.problem}")
    if differing := [key for key in _SAME if run.settings.get(key) != first.settings.get(key)]:
        raise InputError(
            f"cannot combine runs of {run.problem} that differ in {', '.join(differing)}"
        )


def _settings(runs: list[Result]) -> dict[str, Any]:
    """The settings in which all runs agree, with the whole budget and the largest slack."""
    settings = {
        key: value
        for key, value in runs[0].settings.items()
        if all(key in run.settings and run.settings[key] == value for run in runs)
    }
    settings.setdefault("baseline", None)
    settings["evaluations"] = sum(run.settings["evaluations"] for run in runs)
    if slack := max(run.settings.get("slack", 0) for run in runs):
        settings["slack"] = slack
    return settings


def _record(runs: list[Result]) -> Record | None:
    """The evaluations of the runs that kept them, numbered as if each run followed the last."""
    tables = []
    spent = 0
    for run in runs:
        if run._record and len(rows := run._record.evaluated):
            tables.append(np.c_[rows[:, 0] + spent, rows[:, 1:]])
        spent += run.evaluations
    return Record(np.concatenate(tables), generations=tables[0][:0]) if tables else None
