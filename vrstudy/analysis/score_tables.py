"""Checks tables of scores, which users may have filtered, joined or read back from a file."""

from typing import Any

import pandas as pd

from vrstudy._util.checks import InputError, match_name, plain
from vrstudy.analysis.scores import ALL_LABELS

NAMES = ["problem", "algorithm"]


def checked_scores(
    scores: Any, indicator: Any, needed: tuple[str, ...] = ()
) -> tuple[pd.DataFrame, str]:
    """Return a clean copy, and the column that `indicator` names.

    It may be a label like "1/PSP".
    """
    if not isinstance(scores, pd.DataFrame):
        kind = type(scores).__name__
        raise InputError(f"the scores must be a DataFrame, as from score_runs, not a {kind}")
    if scores.empty:
        raise InputError("the scores have no rows, so there is nothing to show")
    require_columns(scores, [*NAMES, *needed])
    if scores[NAMES].isna().any(axis=None):
        raise InputError("a row of the scores names no problem, or no algorithm")
    columns = [str(name) for name in scores.columns.drop(NAMES)]
    labelled = {plain(label): name for name, label in ALL_LABELS.items() if name in columns}
    if indicator not in columns:
        by_label = labelled.get(plain(str(indicator)))
        indicator = by_label or match_name(indicator, columns, "indicator")
    try:
        values = pd.to_numeric(scores[indicator]).astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"the column {indicator} must hold numbers: {error}") from None
    tidy = scores.reset_index(drop=True).astype(dict.fromkeys(NAMES, str))
    return tidy.assign(**{indicator: values.to_numpy()}), indicator


def require_columns(scores: pd.DataFrame, needed: list[str]) -> None:
    if absent := [name for name in needed if name not in scores]:
        raise InputError(f"the scores have no column {absent[0]!r}, only {list(scores.columns)}")


def run_numbers(scores: pd.DataFrame) -> pd.Series:
    """Give all rows of one run the same number. A run is known by its grid number and its seed."""
    identity = [*NAMES, *(name for name in ("run", "seed") if name in scores)]
    return scores.groupby(identity, dropna=False).ngroup()


def are_curves(scores: pd.DataFrame) -> bool:
    """Whether some run has rows for several counts of evaluations."""
    if "evaluations" not in scores or not {"run", "seed"} & set(scores):
        return False
    return scores["evaluations"].groupby(run_numbers(scores)).nunique().max() > 1
