"""Pools several runs of one problem into one run."""

import os
from collections.abc import Iterable
from typing import Any

import numpy as np

from vrstudy._util.checks import Indices, InputError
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
    _check_same_problem(given)
    first = given[0]
    kept, places = _without_copies(given)
    parts = [
        part | {"rows": np.unique(place[part["rows"]]).tolist()}
        for run, place in zip(given, places, strict=True)
        for part in parts_of(run)
    ]
    if any(part in parts[:i] for i, part in enumerate(parts)):
        raise InputError("one of these runs is already part of another, and would count twice")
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
    several = np.iterable(runs) and not isinstance(runs, str)
    opened: list[Result] = []
    for run in runs if several else [runs]:
        if isinstance(run, str | os.PathLike):
            opened += load_runs(run)
        elif isinstance(run, Result):
            opened.append(run)
        else:
            raise InputError(f"combine takes runs, or their files, but got {run!r:.80}")
    if not opened:
        raise InputError("combine needs at least one run")
    return opened


def _check_same_problem(runs: list[Result]) -> None:
    first = runs[0]
    for run in runs:
        if run.problem != first.problem:
            raise InputError(
                f"cannot combine runs of two problems, {first.problem} and {run.problem}"
            )
        differing = [key for key in _SAME if run.settings.get(key) != first.settings.get(key)]
        if differing:
            raise InputError(
                f"cannot combine runs of {run.problem} that differ in {', '.join(differing)}"
            )


def _without_copies(runs: list[Result]) -> tuple[Indices, list[Indices]]:
    """Return the rows of all runs to keep, and for each run the place of its rows among those."""
    rows = np.concatenate([sample_of(run) for run in runs])
    _, firsts, kinds = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    kept = np.sort(firsts)
    places = kept.searchsorted(firsts[kinds.ravel()])
    return kept, np.split(places, np.cumsum([len(run.F) for run in runs[:-1]], dtype=int))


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
