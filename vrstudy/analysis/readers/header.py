"""Finds the names of a sheet's columns among the titles, comments and units above its rows."""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from vrstudy._util.checks import InputError
from vrstudy.analysis.readers.names import POINTS, meanings, role_of
from vrstudy.analysis.readers.numerals import is_number
from vrstudy.analysis.readers.options import Options
from vrstudy.analysis.readers.sheet import Line, Sheet, is_run_title, label, used, warn
from vrstudy.problems import Problem


def with_names(sheet: Sheet, problem: Problem, options: Options) -> Sheet:
    """The sheet with its `names`, which come from the line that has the most known ones."""
    if options.header and sheet.lines[0] <= options.header:
        raise InputError(f"{sheet.name} holds arrays, which have no lines for --header to skip")
    while options.header is None and _first_row_is_header(sheet):
        sheet = _first_row_as_header(sheet)
    wanted = options.names()

    def known(names: list[str]) -> list[str]:
        pairs = zip(names, meanings(names, problem), strict=True)
        return [name for name, (role, _) in pairs if name in wanted or role not in (None, "index")]

    best: list[str] = []
    lines = [line for line in sheet.above[-100:] if not is_run_title(line)]
    for upper, line in pairwise([Line(0, []), *lines]):
        names = _as_names(sheet, line, problem, options)
        if names and _groups_columns(upper):
            choices = _two_level_names(upper, names)
            names = [(known(each) or each)[0] for each in choices]
        if names and len(known(names)) >= len(known(best)):
            best, sheet = names, sheet._replace(names_line=line)
    # A column that has a name and no values is kept, since it may be a constraint.
    missing = max(len(best) - sheet.cells.shape[1], 0)
    cells = np.pad(sheet.cells, [(0, 0), (0, missing)], constant_values="")
    return sheet._replace(names=best, cells=cells)


def _first_row_as_header(sheet: Sheet) -> Sheet:
    """Move the first row above the points. Where it comes again, another file was appended."""
    same = (sheet.cells == sheet.cells[0]).all(axis=1)
    first, *again = (
        Line(sheet.lines[row], list(sheet.cells[0])) for row in np.flatnonzero(same).tolist()
    )
    kept = np.flatnonzero(~same).tolist()
    if not kept:
        raise _header_or_point(sheet)
    return sheet._replace(
        above=[*sheet.above, first],
        cells=sheet.cells[kept],
        lines=[sheet.lines[row] for row in kept],
        dividers=[*sheet.dividers, *again],
        gaps=[row for row in np.searchsorted(kept, sheet.gaps).tolist() if 0 < row < len(kept)],
    )


def _two_level_names(upper: Line, names: list[str]) -> Iterator[list[str]]:
    """What each column may be called: `cost` needs no group, `F 0` both, and `run` no number."""
    group = ""
    for cell, name in zip([*upper.cells, *[""] * len(names)], names, strict=False):
        group = label(cell) or group
        both = f"{group} {name}".strip()
        yield [both] if group in ("params", "values") else [name, both, group]  # as in optuna


def _groups_columns(line: Line) -> bool:
    """Whether a name spans several columns, by being repeated or by a gap that follows it."""
    names = line.cells[: used(line.cells)]
    filled = [name for name in names if name != ""]
    if line.comment or len(filled) < 2 or {("f", 1), ("x", 1)} & set(map(role_of, filled[:1000])):
        return False  # A line with x1 or f1 names single columns, whatever gaps it has.
    return len(set(filled)) < len(names) - names.index(filled[0])


def _as_names(sheet: Sheet, line: Line, problem: Problem, options: Options) -> list[str]:
    """One name a column, or no names if the line is a title."""
    width, cells = sheet.cells.shape[1], line.cells
    spaced = sheet.separator == " "
    if line.comment and cells[0] in ("#", "%", "//") and (spaced or used(cells) > width):
        cells = cells[1:]
    names = list(map(label, cells[: min(used(cells), width + 1000)]))
    roles = [role for role, _ in meanings(names, problem)]
    points, unknown = sum(role in POINTS for role in roles), roles.count(None)
    if line.comment:  # Most comments are prose, so a comment must do more to count as names.
        likely = 2 * unknown <= len(names) if points else len(names) == width > 2
        if not (likely or options.names() & set(names)) or any(map(is_number, names)):
            return []

    if unknown < len(names) == width - 1 and names[0] and _has_row_names(sheet):
        return ["", *names]  # R writes no name above its row names.
    if len(names) > width and spaced and unknown:
        return []  # This is a title, or the names have spaces in them.
    too_few = len(cells) < width and bool(sheet.separator)
    mismatch = set(roles[width:]) & set(POINTS) or (too_few and not line.comment)
    if points > 1 and mismatch and not {"variables", "objectives"} & options.named.keys():
        hint = ". Do its numbers contain the separator?" * too_few
        raise InputError(
            f"{sheet.name} names {len(names)} columns, but its rows have values in {width}{hint}"
        )
    if too_few or sum(name != "" for name in names) < min(2, width):
        return []
    return names + [""] * (width - len(names))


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


def _first_row_is_header(sheet: Sheet) -> bool:
    """Whether the first row of numbers labels the columns, as the 0, 1, 2 of pandas does."""
    first = list(map(label, sheet.cells[0]))
    columns = [i for i, cell in enumerate(first) if is_number(cell)]
    above = [line for line in sheet.above if not line.comment]
    if len(sheet.cells) < 2 or not columns or any(line.number == 0 for line in sheet.above):
        return False  # Line 0 holds names that come from the format, so every row is a point.
    full = [line for line in above if used(line.cells) == len(first) > 1]
    named = not all(map(_groups_columns, full))  # Some line gives each column a name of its own.
    grouped = not named and any(map(_groups_columns, above))
    whole = all(first[i].isdecimal() for i in columns)
    empty_corner = first[0] == "" and all(line.cells[0] == "" for line in full)
    others = sheet.cells[(sheet.cells != sheet.cells[0]).any(axis=1)]
    if empty_corner and (whole or grouped) and all(others[:, 0] != ""):
        return True  # Every point has a label in the index, and this row has none.
    if not whole:
        return False
    if not (named or grouped) and first == [str(i) for i in range(len(first))]:
        return _written_by_pandas(sheet)
    numbers = [int(first[i]) for i in columns]
    fractions = [any(column % 1 > 0) for column in sheet.numbers(columns).T]
    counts = all(b - a == 1 or (not named and b == numbers[0] < a) for a, b in pairwise(numbers))
    if grouped:
        doubtful = counts or any(fractions)
    else:  # Few points look like 1, 2, 3 or 0, 1, 0, 1. But 0, 1, 0 is the corner of many fronts.
        long_enough = len(numbers) > 2 and numbers != [0, 1, 0]
        stands_out = all(fractions) if named else any(fractions)
        doubtful = counts and numbers[0] <= 1 and long_enough and stands_out
    if doubtful:
        raise _header_or_point(sheet)
    return False


def _written_by_pandas(sheet: Sheet) -> bool:
    """Whether a first row 0, 1, ... comes from pandas.

    Many fronts end in the point (0, 1). But pandas writes a value 1.0 as 1.0, and with all its
    digits, where most other tools write 1.
    """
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
        meaning = "a point" if spaced else "the names that pandas gives to columns"
        warn(f"{_header_or_point(sheet)}. For now, it is taken for {meaning}")
        return not spaced
    raise _header_or_point(sheet)


def _header_or_point(sheet: Sheet) -> InputError:
    line = sheet.lines[0]
    return InputError(
        f"{sheet.name}: line {line} may be a header or a point. "
        f"Give --header {line} if it is a header, or --header {line - 1} if it is a point"
    )
