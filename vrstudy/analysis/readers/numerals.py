"""Reads numbers as people write them: with a decimal point or comma, and thousands marked.

pandas can do this only when told which mark is which, and then reads 1,5 as 15 without a word.
"""

import re
from contextlib import suppress

import numpy as np

from vrstudy._util.checks import Floats, InputError
from vrstudy.analysis.readers.table import Cell, Table

# This is a number once its decimal mark is a point. Fortran writes 1.0D+00.
_SPELLING = re.compile(r"[-+]?(\d+|[1-9]\d?\d?(_\d\d\d)+|(?=\.\d))(\.\d*)?(e[-+]?\d+)?|-?inf", re.I)
# The other mark, spaces and apostrophes separate thousands. Python writes them as _.
_TO_PYTHON = {
    marks[0]: str.maketrans(f"{marks} '\u2019\xa0\u202f\u2212dD", ".______-ee")
    for marks in (".,", ",.")
}


def number(cell: Cell, mark: str = ".") -> float:
    """The value of a cell, or NaN if it is no number with that decimal mark.

    >>> number("1,234"), number("1,234", ","), number("1,5"), number("12 kg")
    (1234.0, 1.234, nan, nan)
    """
    if not isinstance(cell, str):
        return cell
    text = cell.translate(_TO_PYTHON[mark])
    return float(text) if _SPELLING.fullmatch(text) else np.nan


def numbers(table: Table, columns: list[int], mark: str | None) -> Floats:
    """The values of these columns, with NaN where a cell holds no number."""
    cells = table.cells[:, columns]
    is_continental = table.separator == ";"  # There, 1.234 may well be a thousand.
    if mark != "," and not is_continental:
        with suppress(ValueError):
            return cells.astype(float)
    point, comma = (np.vectorize(number, [float])(cells, mark or each) for each in ".,")
    # Take the mark with which more cells are numbers.
    lead = np.isnan(comma).sum() - np.isnan(point).sum()
    # With a decimal point, 1,234 is the larger of its two readings, and 1.234 the smaller.
    doubtful = np.argwhere((abs(point) > abs(comma)) | is_continental & (abs(point) < abs(comma)))
    if lead == 0 and len(doubtful):
        row, i = doubtful[0]
        raise InputError(
            f"{table.where(row, columns[i])} may have a decimal mark or a thousands separator. "
            "Give the decimal mark with --decimal"
        )
    return comma if lead < 0 else point
