"""Scores populations that other tools saved."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vrstudy._util.checks import Floats, InputError, Mask, match_name
from vrstudy._util.files import Folder
from vrstudy.analysis.readers import plausibility
from vrstudy.analysis.readers.columns import LAYOUTS
from vrstudy.analysis.readers.formats import read_sheets
from vrstudy.analysis.readers.populations import Population, populations
from vrstudy.analysis.references import UNION_NOTE, union_front
from vrstudy.analysis.scores import ZERO_NOTE, Scorer
from vrstudy.problems import Problem, get_problem
from vrstudy.problems.dominance import optimal_rows


def score_files(
    problem: Any,
    files: Iterable[Folder] | Folder,
    *,
    columns: str | None = None,
    hv_reference: Any = None,
) -> pd.DataFrame:
    """One row of scores a run, on its feasible non-dominated points. See docs/result-files.md.

    A file (text, .xlsx, .npy, .npz or .mat) holds designs, objectives or both. `columns` ("x", "f",
    "xf" or "fx") says which, for files whose header does not. jMetal's VAR and FUN files of one run
    count as one population. If a file holds several runs, a column `run` tells their rows apart.
    `hv_reference` is a reference point for the hypervolume, in the objectives' own units.
    Remarks for the reader are in the result's `attrs["notes"]`; doubts come as warnings.
    """
    problem = get_problem(problem)
    layout = None if columns is None else match_name(columns, LAYOUTS, "layout of columns")
    paths = [Path(file) for file in ([files] if isinstance(files, str | os.PathLike) else files)]
    if not paths:
        raise InputError("no files were given")
    n_obj = problem.n_obj or problem._count_objectives()
    notes: list[str] = []
    best = {}
    for file, runs in _read(list(dict.fromkeys(paths)), problem, n_obj, layout).items():
        if len(runs) > 1:
            notes.append(f"{file} holds {len(runs)} runs, which are scored one by one.")
        for run, population in runs.items():
            name = f"{file}, run {run}" if run else file
            best[file, run] = _optimal(name, problem, population, notes)

    front = problem.pareto_front()
    if front is None:
        front = union_front([F[optimal] for _, F, optimal in best.values()], problem.maximize)
        notes.insert(0, UNION_NOTE.replace("runs", "files"))
    scorer = Scorer(problem, front, problem.maximize, problem._variables, hv_reference)
    scores = pd.DataFrame(
        {"file": file, "run": run or None, "points": optimal.sum()} | scorer(X, F, optimal)
        for (file, run), (X, F, optimal) in best.items()
    ).dropna(axis="columns", how="all")
    if "hv" not in scores or scores["hv"].isna().any():
        notes.append(f"Too many points for an exact hypervolume in {n_obj} objectives.")
    elif (scores["hv"] == 0).any():
        notes.append(ZERO_NOTE)
    scores.attrs["notes"] = list(dict.fromkeys(notes))
    return scores


def _read(
    paths: list[Path], problem: Problem, n_obj: int, layout: str | None
) -> dict[str, dict[str, Population]]:
    """The runs of each file, or of each pair of jMetal's files."""
    files: dict[str, dict[str, Population]] = {}
    for path in paths:
        runs = {
            f"{title} {label}".strip(): population
            for title, sheet in read_sheets(path).items()
            for label, population in populations(
                sheet, problem, n_obj, layout or _jmetal_kind(path)
            ).items()
        }
        twins = [each for each in paths if _same_run(path, each)] or [path]
        name = " + ".join(map(str, twins))
        files[name] = _joined(name, files[name], runs) if name in files else runs
    return files


def _jmetal_kind(path: Path) -> str | None:
    """jMetal writes objectives to FUN.tsv, FUN0.csv and the like, and designs to VAR."""
    prefix = re.match(r"(fun|var)(?![a-z])", path.name.lower())
    return {"fun": "f", "var": "x"}[prefix[1]] if prefix else None


def _same_run(one: Path, other: Path) -> bool:
    both_jmetal = _jmetal_kind(one) is not None and _jmetal_kind(other) is not None
    return both_jmetal and (one.parent, one.name[3:]) == (other.parent, other.name[3:])


def _joined(
    name: str, one: dict[str, Population], other: dict[str, Population]
) -> dict[str, Population]:
    sizes = [{run: len(it.usable) for run, it in runs.items()} for runs in (one, other)]
    if sizes[0] != sizes[1]:
        counts = (" + ".join(map(str, each.values())) for each in sizes)
        raise InputError(f"{name}: the files differ in their rows, {' against '.join(counts)}")
    return {
        run: Population(
            other[run].x if x is None else x,
            other[run].f if f is None else f,
            usable & other[run].usable,
        )
        for run, (x, f, usable) in one.items()
    }


def _optimal(
    name: str, problem: Problem, population: Population, notes: list[str]
) -> tuple[Floats | None, Floats, Mask]:
    """The codes and objectives of the feasible designs, and which of them are optimal."""
    rows = np.flatnonzero(population.usable)
    if not len(rows):
        raise InputError(f"{name} holds no feasible design: each row is infeasible or has failed")
    X, F = (None if each is None else each[rows] for each in (population.x, population.f))
    X = None if X is None else plausibility.inside(name, problem, X, rows)
    feasible = np.ones(len(rows), dtype=bool)
    if X is not None and (F is None or problem.function is not None):
        computed = problem.evaluate(X)
        if F is not None:
            plausibility.check_values(name, problem, X, F, computed)
        elif k := plausibility.position_variables(problem):
            notes.append(f"{k}. Designs that were found with another k score wrongly.")
        F = computed if F is None else F
        feasible &= np.isfinite(F).all(axis=1)
    elif F is not None and (front := problem.pareto_front()) is not None:
        plausibility.check_attainable(name, problem, F, front)
    if X is not None and (problem.function is not None or not problem.n_constraints):
        feasible &= problem.violation(X) == 0
    assert F is not None
    if not feasible.any():
        raise InputError(f"{name} holds no feasible design")
    if left_out := len(population.usable) - feasible.sum():
        total = len(population.usable)
        notes.append(
            f"{name}: {left_out} of {total} points are infeasible or failed, and left out."
        )
    optimal = optimal_rows(F, 1.0 - feasible, problem.maximize)
    codes = None if X is None else problem._variables.of_numbers(X[feasible])
    return codes, F[feasible], optimal[feasible]
