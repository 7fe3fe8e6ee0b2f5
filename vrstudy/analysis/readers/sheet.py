"""A table of results, whatever file it came from, and how to find one among titles and notes."""

import re
import warnings
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrstudy._util.checks import Floats, InputError
from vrstudy.analysis.readers.numerals import UNCOMPUTED, Cell, is_number, is_value, readings

MAX_ROWS = 100_000
MAX_COLUMNS = 20_000
MAX_RUNS = 1000
MAX_CELLS = 3_000_000
_RUN_TITLE = re.compile(r"(run|seed|set|trial|replicate|repetition)\W*\d+\W*", re.IGNORECASE)
_SUMMARY = re.compile(r"total|sum|mean|average|avg|median|min|max|std|best", re.IGNORECASE)


class Line(NamedTuple):
    number: int
    cells: list[Cell]
    comment: bool = False


class Sheet(NamedTuple):
    name: str
    above: list[Line]  # titles, comments and column names
    cells: NDArray[Any]  # one point a row
    lines: Sequence[int]  # where each row stands in the file
    separator: str = ""  # none in a workbook or an array
    dividers: Sequence[Line] = ()  # comments, titles and repeated names among the rows
    gaps: Sequence[int] = ()  # the rows that follow a blank line
    skipped: Sequence[str] = ()  # the file's other arrays or sheets
    names: Sequence[str] = ()  # one name a column, if there is a header
    names_line: Line | None = None
    decimal: str | None = None  # the decimal mark, if the user has given it

    def listed(self, columns: list[int], *others: str) -> str:
        """These columns for a message, each by its name or else by its position."""
        names = [(self.names[i] if self.names else "") or f"column {i + 1}" for i in columns]
        names = [" ".join(name.split())[:40] for name in (*names, *others)]
        if len(names) > 12:
            names[10:-1] = [f"{len(names) - 11} more"]
        return ", ".join(names)

    def line(self, row: int) -> str:
        return f"{'line' if self.separator else 'row'} {self.lines[row]}"

    def place(self, row: int, column: int) -> str:
        return f"{self.name}, {self.line(row)}, column {column + 1}"

    def where(self, row: int, column: int) -> str:
        """The start of a message about one cell."""
        content = repr(str(self.cells[row, column])[:30])
        if self.cells[row, column] == UNCOMPUTED:
            content = "a formula without a saved value (open and save the file in Excel)"
        return f"{self.place(row, column)}: {content}"

    def numbers(self, columns: list[int]) -> Floats:
        """The values of these columns, with NaN where a cell holds no number."""
        cells = self.cells[:, columns]
        if self.separator != ";" and self.decimal != ",":  # There, 1.234 may well be a thousand.
            try:
                return cells.astype(float)
            except ValueError:
                pass
        read = {cell: readings(cell) for cell in set(cells.flat)}
        if mark := self.decimal:
            read = {cell: {mark: each.get(mark, np.nan)} for cell, each in read.items()}
        marks = {mark for each in read.values() if len(each) == 1 for mark in each}
        for cell, each in read.items():
            if len(each) == 2 and abs(each["."] - each[","]) > 0:
                if len(marks) == 1:  # the other numbers show which is the decimal mark
                    read[cell] = {mark: each[mark] for mark in marks}
                elif marks or "," in cell or self.separator == ";":
                    row, column = np.argwhere(cells == cell)[0]
                    raise InputError(
                        f"{self.where(row, columns[column])} may be {each['.']:g} or "
                        f"{each[',']:g}, since files may have thousands separators. "
                        "Give the decimal mark with --decimal"
                    )
        values = {cell: next(iter(each.values()), np.nan) for cell, each in read.items()}
        return np.array([values[cell] for cell in cells.flat]).reshape(cells.shape)


def warn(message: str) -> None:
    warnings.warn(message, RuntimeWarning, stacklevel=3)


def label(cell: Cell) -> str:
    """A cell as text. A workbook holds the label 7 as the number 7.0."""
    return cell if isinstance(cell, str) else str(cell).removesuffix(".0")


def check_size(name: Any, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    for what, count, limit in (
        ("rows", rows, MAX_ROWS),
        ("columns", columns, MAX_COLUMNS),
        ("cells", max(cells, rows * columns), MAX_CELLS),
    ):
        if count > limit:
            raise InputError(f"{name} has too many {what}: the limit is {limit:,}")


def find_table(name: str, lines: list[Line], header: int | None, separator: str = "") -> Sheet:
    """Find the rows of numbers among non-blank `lines`. They follow line `header`, if given."""
    content = [line for line in lines if not line.comment]
    if not content:
        raise InputError(f"{name} {'holds only comments' if lines else 'is empty'}")
    numeric = _numeric_columns(content)

    def is_point(line: Line) -> bool:
        return _is_point(line.cells, numeric) if header is None else line.number > header

    above: list[Line] = []
    rows: list[Line] = []
    dividers, repeats, steps = [], set(), []
    for line, before in zip(lines, [lines[0], *lines], strict=False):
        aside = line.comment or is_run_title(line)
        if not rows and (aside or not is_point(line)):
            above.append(line)
            repeats.add(tuple(line.cells))
        elif aside or tuple(line.cells) in repeats:
            dividers.append(line)
        else:
            steps.append(line.number - before.number if rows else np.inf)
            rows.append(line)
    if not rows:
        last = (separator or " ").join(map(str, content[-1].cells[:20]))[:50]
        raise InputError(f"{name} holds no rows of numbers: its last line is {last!r}")

    width = max(used(line.cells) for line in rows)
    check_size(name, len(rows), width)
    for number, cells, _ in rows:
        if separator and len(cells) < width:
            widest = next(line.number for line in rows if used(line.cells) == width)
            raise InputError(
                f"{name}, line {number}: {len(cells)} values, but line {widest} has {width}"
            )
    table = np.array([(line.cells + [""] * width)[:width] for line in rows], dtype=object)
    spacing = min(steps)  # a blank line after every row separates nothing
    gaps = [row for row, step in enumerate(steps) if row and step > spacing]
    sheet = Sheet(name, above, table, [line.number for line in rows], separator, dividers, gaps)
    last = str(table[-1, 0])
    if _SUMMARY.fullmatch(last.rstrip(":")) and (table[:, 0] == last).sum() == 1:
        raise InputError(f"{sheet.where(len(table) - 1, 0)} sums up the rows above: delete its row")
    return sheet


def is_run_title(line: Line) -> bool:
    """Such as `Run 3` or `# seed = 7`."""
    words = [str(cell) for cell in line.cells[: used(line.cells)]]
    return len(words) < 5 and bool(_RUN_TITLE.fullmatch(" ".join(words)[:40].lstrip("#%/ ")))


def used(cells: list[Cell]) -> int:
    """The width without the empty cells that a trailing separator leaves."""
    return next((i + 1 for i in reversed(range(len(cells))) if cells[i] != ""), 0)


def sample(items: list[Any]) -> list[Any]:
    """Some 30 items from all over a list, its last among them."""
    return items[:: -(len(items) // 30 + 1)]


def _numeric_columns(lines: list[Line]) -> list[int]:
    """The columns in which numbers are about as common as in any."""
    counts = Counter(
        i for line in sample(lines) for i, cell in enumerate(line.cells[:1000]) if is_number(cell)
    )
    most = max(counts.values(), default=0)
    return [i for i, count in counts.items() if 2 * count > most]


def _is_point(cells: list[Cell], numeric: list[int]) -> bool:
    """A damaged first point counts too: it must be refused, not skipped like a title."""
    filled = [cell for cell in cells[:1000] if cell != ""]
    if 2 * sum(map(is_value, filled)) > len(filled):
        return True
    placed = [cells[i] for i in numeric if i < len(cells) and cells[i] != ""]
    if placed and all(map(is_value, placed)):
        return True
    damaged = sum(is_value(cell) or bool(re.match(r"\W?\d", str(cell))) for cell in placed)
    extra = any(map(is_number, cells[max(numeric, default=0) + 1 : 1000]))  # as in `f 1 f 2`
    return 0 < len(placed) == len(numeric) <= 2 * damaged and not extra
