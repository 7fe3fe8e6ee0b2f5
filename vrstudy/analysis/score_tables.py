"""Checks tables of scores, which users may have filtered, joined or read back from a file."""

from typing import Any

import pandas as pd

from vrstudy._util.checks import InputError, match_name
from vrstudy.analysis.scores import ALL_LABELS

NAMES = ["problem", "algorithm"]


def checked_scores(scores: Any, indicator: Any, *needed: str) -> tuple[pd.DataFrame, str]:
    """Return a clean copy, and the column that `indicator` names.

    It may be a label like "1/PSP".
    """
    if not isinstance(scores, pd.DataFrame):
        raise InputError(f"the scores must be a DataFrame, as from score_runs, not {type(scores)}")
    if scores.empty:
        raise InputError("the scores have no rows, so there is nothing to show")
    require_columns(scores, [*NAMES, *needed])
    if scores[NAMES].isna().any(axis=None):
        raise InputError("a row of the scores names no problem, or no algorithm")
    if indicator not in list(scores):
        columns = {
            f"{word}": name
            for name in scores.columns.drop(NAMES)
            for word in (ALL_LABELS.get(name, name), name)
        }
        indicator = columns[match_name(indicator, columns, "indicator")]
    tidy = scores.reset_index(drop=True).astype(dict.fromkeys(NAMES, str))
    try:
        tidy[indicator] = pd.to_numeric(tidy[indicator]).astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"the column {indicator} must hold numbers: {error}") from None
    return tidy, indicator


def require_columns(scores: pd.DataFrame, needed: list[str]) -> None:
    if absent := [name for name in needed if name not in scores]:
        raise InputError(f"the scores have no column {absent[0]!r}, only {list(scores.columns)}")


def run_numbers(scores: pd.DataFrame) -> pd.Series:
    """Give all rows of one run the same number. A run is known by its grid number and its seed."""
    identity = list(scores.filter([*NAMES, "run", "seed"]))
    return scores.groupby(identity, dropna=False).ngroup()


def are_curves(scores: pd.DataFrame) -> bool:
    """Whether some run has rows for several counts of evaluations."""
    if "evaluations" not in scores or not {"run", "seed"} & set(scores):
        return False
    return scores["evaluations"].groupby(run_numbers(scores)).nunique().max() > 1
