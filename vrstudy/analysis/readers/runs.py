"""Divides the rows of a table into runs: by columns of labels, or by the lines between them."""

import numpy as np
import pandas as pd

from vrstudy._util.checks import InputError, warn
from vrstudy.analysis.readers.table import Table, label


def find_runs(table: Table, roles: dict[str, list[int]], stated: bool) -> pd.Series:
    """The run of each row. Unless the user has `stated` them, `roles` keeps only real labels."""
    cells = pd.DataFrame(table.cells)[roles["run"] + roles["counter"]].map(label)
    # An empty label repeats the one above it, since spreadsheets merge equal cells.
    cells = cells.mask(cells == "")
    if not stated:
        roles["run"] = [i for i in roles["run"] if _groups_rows(cells[i].ffill())]
    runs = pd.Series("" if roles["run"] or stated else _blocks(table), cells.index, str)
    for i in roles["run"]:
        runs += " " + cells[i].ffill().fillna("")
    for i in roles["counter"]:
        if not stated and any(cells[i].groupby(runs).agg(_groups_rows)):
            raise InputError(
                f"{table.name}: {table.names[i]} repeats, as in several populations. Name the "
                "columns that tell them apart with --run, or give --run '' if all is one run"
            )
    return runs


def _groups_rows(labels: pd.Series) -> bool:
    """A column that differs in every row numbers the evaluations, whatever its name."""
    return 1 < labels.nunique() < labels.count()


def _blocks(table: Table) -> np.ndarray:
    """For each row, the block of lines that it is in, counted from 1."""
    announced = np.diff(np.searchsorted(table.run_starts, table.lines)) > 0
    doubtful = np.flatnonzero((np.diff(table.lines) > 1) & ~announced) + 1
    if len(doubtful):
        message = (
            f"{table.name} has a line without numbers above line {table.lines[doubtful[0]]}. If "
            "such lines separate runs, replace each by a bare #. If all is one run, give --run ''"
        )
        *_, second, largest = sorted(np.diff([0, *doubtful, len(table.lines)]))
        if second >= max(2, largest / 2):  # Parts of similar lengths look like runs.
            raise InputError(message)
        warn(f"{message}, as was assumed")
    return np.cumsum([1, *announced])
