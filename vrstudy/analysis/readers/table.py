"""A table of results, whatever file it came from."""

from collections.abc import Sequence
from dataclasses import dataclass
from unicodedata import normalize

import numpy as np

from vrstudy._util.checks import InputError

Cell = str | float  # text as it stands in the file, or a number from a workbook or an array

# A file within these limits is read in seconds.
LIMITS = {"rows": 100_000, "columns": 20_000, "cells": 3_000_000}


@dataclass
class Table:
    name: str  # of the file, for messages
    names: list[str]  # one for each column; without a header they are the positions
    cells: np.ndarray  # one point a row
    lines: Sequence[int]  # where each row stands in the file
    run_starts: Sequence[int] = ()  # the lines that announce a new run
    separator: str = ""  # none in a workbook or an array

    def listed(self, columns: Sequence[int]) -> str:
        return ", ".join(self.names[i] for i in columns)[:200]

    def where(self, row: int, column: int) -> str:
        """The start of a message about one cell."""
        place = f"{self.name}, line {self.lines[row]}, column {column + 1}"
        return f"{place}: '{self.cells[row, column]!s:.40}'"


def label(cell: Cell) -> str:
    """A cell as text. Labels that look the same are equal, as are 7 and 7.0."""
    return normalize("NFC", str(cell)).removesuffix(".0")


def positions(count: int) -> list[str]:
    return [str(i + 1) for i in range(count)]


def check_size(**counts: int) -> None:
    for what, count in counts.items():
        if count > LIMITS[what]:
            raise InputError(f"there are too many {what}: the limit is {LIMITS[what]:,}")
