"""Checks that runs can be compared fairly: each counts once, and all had equal conditions."""

from collections.abc import Iterable

import pandas as pd

from vrstudy._util.checks import InputError, warn
from vrstudy.analysis.result import Result

# Compared runs must agree in these columns of `score_runs`. Each has the advice for its error.
CONDITIONS = {
    "evaluations": "run both with one budget",
    "population": "run both with one population, and have neither return more designs than that",
    "reference_id": "scores against different references cannot be compared, so score all the "
    "runs in one call of score_runs or score_curves",
}
# Two problems that differ in one of these settings are not the same, whatever their functions do.
SHAPE = ("n_obj", "lower", "upper", "maximize", "integer", "variables", "equality_tolerance")
PROBLEM_SETTINGS = (*SHAPE, "problem_code", "problem_version")


def distinct(runs: Iterable[Result]) -> list[Result]:
    """Drop repeated runs. A folder may hold a copy of itself, or a run both with and without X."""
    kept: dict[tuple[object, ...], Result] = {}
    repeats = 0
    for run in runs:
        identity = (run.problem, run.algorithm, run.seed, run.evaluations, run.F.tobytes())
        repeats += identity in kept
        if identity not in kept or kept[identity].X is None:
            kept[identity] = run
    if repeats:
        warn(f"{repeats} of the runs are copies of others; each counts once")
    return list(kept.values())


def budget(run: Result) -> int:
    """Return the run's budget, or what it spent if that is more, or a generation or more less."""
    allowed = run.settings["evaluations"]
    within_a_generation = 0 <= allowed - run.evaluations < run.settings["population"]
    return allowed if within_a_generation else run.evaluations


def check_alike(runs: list[Result]) -> None:
    """Refuse runs that solved different problems of one name, or mix an algorithm's settings."""
    firsts: dict[str, Result] = {}
    for run in runs:
        # The function looks declared variables up by name.
        names = ["variable_names"] if "variables" in run.settings else []
        differing = {
            key
            for other, keys in (
                (runs[0], [*PROBLEM_SETTINGS, *names]),
                (firsts.setdefault(run.algorithm, run), [*run.settings, "start", "revision"]),
            )
            for key in keys
            if run.settings.get(key) != other.settings.get(key)
        } - {"base_seed", "start_digest", "start_values"}
        if differing:
            raise InputError(
                f"the runs of {run.problem} differ in {', '.join(sorted(differing))}: "
                "score each setting on its own"
            )


def check_condition(scores: pd.DataFrame, column: str) -> None:
    """Refuse the scores of one problem if they differ in `column`, which is one of CONDITIONS."""
    values = scores[column].dropna().unique() if column in scores else []
    if len(values) > 1:
        raise InputError(
            f"the runs of {_named(scores)} differ in {column} ({values[0]} and {values[1]}): "
            f"{CONDITIONS[column]}, or drop that column if you mean it"
        )


def check_comparable(own: pd.DataFrame, baseline: pd.DataFrame) -> None:
    """Refuse two algorithms' scores if their conditions differ, or if they hold a run twice."""
    both = pd.concat([own, baseline])
    for column in CONDITIONS:
        check_condition(both, column)
    for side in (own, baseline):
        # The seed identifies a run. Without seeds, we look for numbered rows that are identical.
        if "seed" in side and not side["seed"].hasnans:
            twice = not side["seed"].is_unique
        else:
            twice = "run" in side and not side["run"].hasnans and side.duplicated().any()
        if twice:
            raise InputError(
                f"the scores of {_named(side)} hold a run twice (the same seed), which would "
                "count as two: keep one row of each"
            )


def _named(scores: pd.DataFrame) -> str:
    return f"{' and '.join(scores['algorithm'].unique())} on {scores['problem'].iloc[0]}"
