"""Finds the line that names a sheet's columns."""

import re
import warnings
from itertools import pairwise

import numpy as np

from vrstudy._util.checks import InputError
from vrstudy.analysis.readers.names import POINTS, meanings
from vrstudy.analysis.readers.numerals import Cell, is_number
from vrstudy.analysis.readers.sheet import Line, Sheet, is_run_title, used
from vrstudy.problems import Problem


def find_header(sheet: Sheet, problem: Problem) -> Line:
    """Of the titles, names and units above the numbers, the line with the most known names."""
    best, most = Line(0, []), 0
    for line in sheet.above[-100:]:
        if not is_run_title(line) and (names := _as_names(sheet, line, problem)):
            known = sum(role not in (None, "index") for role, _ in meanings(names, problem))
            if known >= most:
                best, most = line._replace(cells=names), known
    return best


def _as_names(sheet: Sheet, line: Line, problem: Problem) -> list[Cell]:
    """One name a column, or none if the line is a title."""
    width, cells = sheet.cells.shape[1], line.cells
    spaced = sheet.separator == " "
    if line.comment and cells[0] in ("#", "%", "//") and (spaced or used(cells) > width):
        cells = cells[1:]
    names = cells[: min(used(cells), width + 1000)]
    roles = [role for role, _ in meanings(names, problem)]
    points, unknown = sum(role in POINTS for role in roles), roles.count(None)
    if line.comment:  # prose, as a rule: it must do more to count as names
        likely = 2 * unknown <= len(names) if points else len(names) == width > 2
        if not likely or any(map(is_number, names)):
            return []

    if len(names) == width - 1 and len(names) > unknown and _has_row_names(sheet):
        return ["", *names]  # as R writes them
    if len(names) > width and spaced and unknown:
        return []  # a title, or names with spaces in them
    too_few = len(cells) < width and bool(sheet.separator)
    if points > 1 and (set(roles[width:]) & set(POINTS) or (too_few and not line.comment)):
        hint = ". Do its numbers contain the separator?" * too_few
        raise InputError(
            f"{sheet.name} names {len(names)} columns, but its rows have values in {width}{hint}"
        )
    if too_few or sum(name != "" for name in names) < min(2, width):
        return []
    return (names + [""] * width)[:width]


def _has_row_names(sheet: Sheet) -> bool:
    """Whether one column too many holds labels, and is not half of a number such as 1,200.5."""
    first = list(map(str, sheet.cells[:, 0]))
    if not sheet.separator or len(set(first)) < len(first):
        return False
    if not any(map(is_number, first)):
        return True
    thousands = re.compile(r"-?\d{1,3} \d{3}(\.\d+)?")
    rows = sheet.cells.tolist()
    if all(any(thousands.fullmatch(f"{a} {b}") for a, b in pairwise(row)) for row in rows):
        return False
    decimal_points = any("." in cell for cell in sheet.cells.flat)
    return is_counted(sheet) or (decimal_points and all(map(str.isdigit, first)))


def is_counted(sheet: Sheet) -> bool:
    """Whether the first column is 0, 1, 2, ... or 1, 2, 3, ..."""
    first = sheet.cells[:, 0]
    if len(first) < (2 if str(first[0]).isdigit() else 3) or not all(map(is_number, first[:3])):
        return False
    steps = sheet.numbers([0])[:, 0] - np.arange(len(first))
    return bool((steps == 0).all() or (steps == 1).all())


def without_numbered_header(sheet: Sheet) -> Sheet:
    """pandas writes 0, 1, ... above the columns of a frame that has no names."""
    first = [f"{cell:g}" if isinstance(cell, float) else cell for cell in sheet.cells[0]]
    counted = [str(i) for i in range(len(first))]
    named = any(not line.comment and used(line.cells) == len(first) > 1 for line in sheet.above)
    if named or len(sheet.cells) < 2 or first not in (counted, ["", *counted[:-1]]):
        return sheet
    if first[0] == "0" and not _is_header(sheet):
        return sheet
    names = Line(sheet.lines[0], [cell and f"column {cell}" for cell in first])
    return sheet._replace(
        above=[names],
        cells=sheet.cells[1:],
        lines=sheet.lines[1:],
        gaps=[row - 1 for row in sheet.gaps if row > 1],
    )


def _is_header(sheet: Sheet) -> bool:
    """`0 1` is also the end of many a front. Unlike most tools, pandas writes 1.0 as 1.0."""
    below, spaced = sheet.cells[1:], sheet.separator in (" ", "\t")
    texts = np.array([[str(cell)[:30].lstrip("-") for cell in row] for row in below])
    whole = np.char.isdigit(texts)
    mixed = (whole.any(axis=0) & ~whole.all(axis=0)).any()
    spelt_out = (np.char.endswith(texts, ".0") | (np.char.str_len(texts) > 17)).any()
    if below.shape[1] > 2:
        fractions = (sheet.numbers([*range(below.shape[1])]) % 1 > 0).any()
        if (fractions or spelt_out) and (below.shape[1] > 3 or not mixed):
            return True
    elif mixed or (spaced and not spelt_out):
        return False
    elif spelt_out and sheet.separator:
        reading = "a point" if spaced else "the names that pandas gives to columns"
        message = f"{sheet.name}: 0 and 1 in its first line are taken for {reading}"
        warnings.warn(f"{message}. To be sure, name the columns", RuntimeWarning, stacklevel=2)
        return not spaced
    raise InputError(
        f"{sheet.name}: its first line may be a header or a point. "
        "Name the columns x1, ... and f1, ..., above that line or in its place"
    )
