"""Scores populations that other tools saved."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vrstudy._checks import Floats, InputError, match_name
from vrstudy._files import Folder
from vrstudy._metrics import box_widths
from vrstudy.problems import Problem, get_problem
from vrstudy.record import optimal_rows
from vrstudy.scoring.columns import LAYOUTS, jmetal_kind, read_population
from vrstudy.scoring.references import UNION_NOTE, union_front
from vrstudy.scoring.scores import ZERO_NOTE, Scorer, whole_population_counts


def score_files(
    problem: Any, files: Iterable[Folder] | Folder, *, columns: str | None = None
) -> pd.DataFrame:
    """One row of scores a file, on its feasible non-dominated points. See docs/own-problems.md.

    A file holds designs, objectives or both. `columns` ("x", "f", "xf" or "fx") says which, for
    files whose header does not. jMetal's VAR and FUN files of one run count as one population.
    Remarks for the reader are in the result's `attrs["notes"]`.
    """
    problem = get_problem(problem)
    layout = None if columns is None else match_name(columns, LAYOUTS, "layout of columns")
    paths = [Path(file) for file in ([files] if isinstance(files, str | os.PathLike) else files)]
    if not paths:
        raise InputError("no files were given")
    n_obj = problem.n_obj or len(problem.evaluate((problem.lower + problem.upper) / 2))

    populations: dict[str, dict[str, Floats]] = {}
    for path in dict.fromkeys(paths):
        twins = [each for each in dict.fromkeys(paths) if _same_run(path, each)] or [path]
        name = " + ".join(map(str, twins))
        populations.setdefault(name, {}).update(read_population(path, problem, n_obj, layout))
    best = {name: _optimal(name, problem, **each) for name, each in populations.items()}

    front, notes = problem.pareto_front(), []
    if front is None:
        front = union_front([F for _, F in best.values()], problem.maximize)
        notes.append(UNION_NOTE.replace("runs", "files"))
    scorer = Scorer(problem, front, problem.maximize)
    scores = pd.DataFrame(
        {"file": name, "points": len(F)} | scorer(X, F, box_widths(problem.lower, problem.upper))
        for name, (X, F) in best.items()
    ).dropna(axis="columns", how="all")
    if "hv" not in scores or scores["hv"].isna().any():
        notes.append(f"Too many points for an exact hypervolume in {n_obj} objectives.")
    elif (scores["hv"] == 0).any():
        notes.append(ZERO_NOTE)
    scores.attrs["notes"] = notes
    return scores


def _same_run(one: Path, other: Path) -> bool:
    both_jmetal = jmetal_kind(one) is not None and jmetal_kind(other) is not None
    return both_jmetal and (one.parent, one.name[3:]) == (other.parent, other.name[3:])


def _optimal(
    name: str, problem: Problem, x: Floats | None = None, f: Floats | None = None
) -> tuple[Floats | None, Floats]:
    if x is not None:
        x = _inside(name, problem, x)
        computed = problem.evaluate(x)
        if f is not None:
            _check_agreement(name, problem, f, computed)
        f = computed if f is None else f
    assert f is not None
    violation = np.zeros(len(f)) if x is None else problem.violation(x)
    optimal = optimal_rows(f, violation + ~np.isfinite(f).all(axis=1), problem.maximize)
    if not optimal.any():
        raise InputError(f"{name} holds no feasible design")
    counted = violation == 0 if whole_population_counts(problem) else optimal
    return None if x is None else x[counted], f[optimal]


def _inside(name: str, problem: Problem, X: Floats) -> Floats:
    """Rounding in the file may overstep a bound a little. More than that is an error."""
    clipped = X.clip(problem.lower, problem.upper)
    outside = np.argwhere(
        abs(X - clipped) > 1e-4 * (problem.upper - problem.lower) + 1e-6 * abs(clipped)
    )
    if len(outside):
        row, i = outside[0]
        raise InputError(
            f"{name}: x{i + 1} = {X[row, i]:g} in point {row + 1} is outside "
            f"{problem.name}'s bounds [{problem.lower[i]:g}, {problem.upper[i]:g}]"
        )
    return clipped


def _check_agreement(name: str, problem: Problem, stated: Floats, computed: Floats) -> None:
    """Catches swapped columns and another problem. Rounding, even near a jump in f, passes."""
    if len(stated) != len(computed):
        raise InputError(f"{name}: {len(computed)} designs, but {len(stated)} objective vectors")
    far = abs(stated - computed) > 0.05 * abs(stated).max(axis=0) + 1e-12
    if far.any(axis=1).mean() > 0.5:
        raise InputError(
            f"{name}: its objectives are not {problem.name}'s values at its designs. "
            "Check the problem, and the order of the columns (--columns)"
        )
