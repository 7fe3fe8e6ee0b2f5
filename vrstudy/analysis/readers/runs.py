"""Divides the rows of a sheet into runs: by a column of labels, or by the lines between them."""

import numpy as np
import pandas as pd

from vrstudy._util.checks import InputError
from vrstudy.analysis.readers.columns import Roles
from vrstudy.analysis.readers.sheet import MAX_RUNS, Sheet, is_run_title, label, warn


def find_runs(sheet: Sheet, roles: Roles, named_by_user: bool) -> dict[str, list[int]]:
    """The rows of each run, by its label. The label of an only run is empty."""
    if roles["run"] or named_by_user:
        labels = np.array([_labels(sheet, column) for column in roles["run"]])
        names = list(map(" ".join, labels.reshape(-1, len(sheet.cells)).T))
    else:
        names = list(map(str, _blocks(sheet)))
    runs: dict[str, list[int]] = {}
    for row, name in enumerate(names):
        runs.setdefault(name, []).append(row)
    if len(runs) > MAX_RUNS:
        raise InputError(f"{sheet.name} holds {len(runs):,} runs, but the limit is {MAX_RUNS:,}")
    for rows in () if named_by_user else runs.values():
        _check_single_run(sheet, roles, rows)
    return runs if len(runs) > 1 else {"": runs[names[0]]}


def _labels(sheet: Sheet, column: int) -> pd.Series:
    """An empty cell repeats the label above it, since spreadsheets merge equal cells."""
    labels = pd.Series(sheet.cells[:, column]).map(lambda cell: label(cell).removesuffix(".0"))
    return labels.where(labels != "").ffill().fillna("")


def labels_runs(sheet: Sheet, column: int) -> bool:
    """A column that differs in every row numbers the evaluations, whatever its name."""
    return 1 < _labels(sheet, column).nunique() < len(sheet.cells)


def _blocks(sheet: Sheet) -> np.ndarray:
    """For each row, the block of lines that it is in, counted from 1."""
    # A run surely starts after a bare #, a title, or a line from the top that comes again.
    sure: set[int] = set()
    unsure = set(sheet.gaps)
    for line in sheet.dividers:
        plain = not line.comment or is_run_title(line) or line.cells == ["#"]
        plain |= line in [each._replace(number=line.number) for each in sheet.above[-5:]]
        (sure if plain else unsure).add(int(np.searchsorted(sheet.lines, line.number)))
    unsure -= {*sure, len(sheet.lines)}
    # In the format of moocore and the MOEA Framework, any blank line or comment ends a run.
    if sheet.separator in (" ", "\t") and (not sheet.names_line or sheet.names_line.comment):
        sure |= unsure
    elif unsure:
        *_, second, largest = sorted(np.diff([0, *sorted(unsure), len(sheet.lines)]))
        message = (
            f"{sheet.name} has a blank line or a comment above {sheet.line(min(unsure))}. If such "
            "lines separate runs, replace each by a bare #. If all is one run, give --run ''"
        )
        if second >= (max(3, largest / 2) if sheet.names else 2):
            raise InputError(message)
        warn(f"{message}, as was assumed")
    return 1 + np.searchsorted(sorted(sure), np.arange(len(sheet.lines)), side="right")


def _check_single_run(sheet: Sheet, roles: Roles, rows: list[int]) -> None:
    """Look for signs that these rows are several populations after all."""
    for column in roles["index"]:
        index = [label(cell).removesuffix(".0") for cell in sheet.cells[rows, column]]
        starts = [i for i in range(len(index) - 1) if index[i : i + 2] == index[:2]]
        if len(starts) > 1 and index[:2] in (["0", "1"], ["1", "2"]):
            raise InputError(
                f"{sheet.where(rows[starts[1]], column)} starts the index again, as if several "
                "runs were joined. Name a column of run labels with --run, or give --run '' "
                "if all is one run"
            )
    for column in roles["time"]:
        if 1 < len(set(sheet.cells[rows, column])) < len(rows):
            warn(
                f"{sheet.name}: rows of every {sheet.names[column]} are scored together. "
                "To score them apart, name that column with --run"
            )
