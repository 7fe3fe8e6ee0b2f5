"""A table of results, whatever file it came from, and the numbers in its cells."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from vrstudy._util.checks import Floats, InputError

Cell = str | float  # text as it stands in the file, or a number from a workbook or an array

# A file within these limits is read in seconds.
LIMITS = {"rows": 100_000, "columns": 20_000, "cells": 3_000_000}
# This is a number once its decimal mark is a point. Fortran writes 1.0D+00.
_SPELLING = re.compile(r"[-+]?(\d+|[1-9]\d?\d?(_\d\d\d)+|(?=\.\d))(\.\d*)?(e[-+]?\d+)?|-?inf", re.I)
# The other mark, spaces and apostrophes separate thousands. Python writes them as _.
_TO_PYTHON = {
    marks[0]: str.maketrans(f"{marks} '\u2019\xa0\u202f\u2212dD", ".______-ee")
    for marks in (".,", ",.")
}


@dataclass(eq=False)
class Table:
    file: str
    names: list[str]  # one for each column; without a header they are the positions
    cells: np.ndarray  # one point a row
    lines: Sequence[int]  # where each row stands in the file
    run_starts: Sequence[int] = ()  # the lines that announce a new run
    separator: str = ""  # none in a workbook or an array
    sheet: str = ""  # its title in a workbook

    def __str__(self) -> str:
        return f"{self.file}, sheet {self.sheet}" if self.sheet else self.file

    def listed(self, columns: Sequence[int]) -> str:
        return ", ".join(self.names[i] for i in columns)[:200]

    def where(self, row: int, column: int) -> str:
        """The start of a message about one cell."""
        cell = self.cells[row, column]
        return f"{self}, line {self.lines[row]}, column {column + 1}: '{cell!s:.40}'"

    def numbers(self, columns: list[int], mark: str | None) -> Floats:
        """The values of these columns, with NaN where a cell holds no number.

        pandas must be told which mark is the decimal one, and then reads 1,5 as 15 without a word.
        """
        cells = self.cells[:, columns]
        is_continental = self.separator == ";"  # There, 1.234 may well be a thousand.
        if mark != "," and not is_continental:
            with suppress(ValueError):
                return cells.astype(float)
        point, comma = (np.vectorize(number, [float])(cells, mark or each) for each in ".,")
        # Take the mark with which more cells are numbers.
        lead = np.isnan(comma).sum() - np.isnan(point).sum()
        # With a decimal point, 1,234 is the larger of its two readings, and 1.234 the smaller.
        doubtful = np.argwhere(
            (abs(point) > abs(comma)) | is_continental & (abs(point) < abs(comma))
        )
        if lead == 0 and len(doubtful):
            row, i = doubtful[0]
            raise InputError(
                f"{self.where(row, columns[i])} may have a decimal mark or a thousands separator. "
                "Give the decimal mark with --decimal"
            )
        return comma if lead < 0 else point


def number(cell: Cell, mark: str = ".") -> float:
    """The value of a cell, or NaN if it is no number with that decimal mark.

    >>> number("1,234"), number("1,234", ","), number("1,5"), number("12 kg")
    (1234.0, 1.234, nan, nan)
    """
    if not isinstance(cell, str):
        return cell
    text = cell.translate(_TO_PYTHON[mark])
    return float(text) if _SPELLING.fullmatch(text) else np.nan


def check_size(**counts: int) -> None:
    for what, count in counts.items():
        if count > LIMITS[what]:
            raise InputError(f"there are too many {what}: the limit is {LIMITS[what]:,}")
