"""Reads a table of numbers from a text file, as spreadsheets and other tools really save it."""

import codecs
import csv
import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple
from unicodedata import normalize

from vrstudy._checks import InputError

MAX_BYTES = 20_000_000
MAX_ROWS = 100_000
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|nan|inf|infinity)", re.IGNORECASE)

_MISSING = re.compile(r"#?n/?a\b|null|none|#[a-z/0]+[!?]", re.IGNORECASE)


class Sheet(NamedTuple):
    header: list[str] | None
    rows: list[list[str]]
    lines: list[int]  # where each row stands in the file


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def read_sheet(path: Path) -> Sheet:
    """The rows of numbers, with decimal points, and the line of names above them, if any."""
    lines = [
        (number, line)
        for number, line in enumerate(read_text(path).replace("\u2212", "-").splitlines(), start=1)
        if line.strip(' \t,;"\xa0')
    ]
    while lines and _is_comment(lines[-1][1]):
        lines.pop()
    if not lines:
        raise InputError(f"{path} is empty")
    if len(lines) > MAX_ROWS + 10:
        raise InputError(f"{path} has {len(lines):,} rows, but the limit is {MAX_ROWS:,}")

    votes = [_separator(line) for _, line in lines[-3:][::-1] if not re.search("[a-df-z]{3}", line)]
    separator = Counter(votes or [_separator(lines[-1][1])]).most_common(1)[0][0]
    last = _cells(lines[-1][1], separator)
    rows: list[list[str]] = []
    above, numbers = [], []
    for number, line in lines:
        comment = _is_comment(line)
        cells = _cells(line.lstrip("# ") if comment and separator == " " else line, separator)
        if not rows and (comment or not _is_data(cells, _used(last))):
            above.append(cells)
        elif not comment:
            rows.append(cells)
            numbers.append(number)
    if not rows:
        raise InputError(f"{path} holds no rows of numbers")

    width = max(_used(row) for row in rows)
    for row, number in zip(rows, numbers, strict=True):
        if len(row) < width:
            raise InputError(f"{path}, line {number}: {len(row)} values, but others have {width}")
    # Of a title, the names and their units, the names are the line with x1 or f1, else the last.
    named = (cells for cells in above if any(re.fullmatch(r"[xf]_?[01]", c.lower()) for c in cells))
    header = next(named, above[-1] if above else None)
    if header is not None:
        header = header[: max(_used(header), min(width, len(header)))]
    return Sheet(header, [row[:width] for row in rows], numbers)


def read_text(path: Path) -> str:
    """A text file in any of the encodings that editors and spreadsheets use."""
    if not path.exists() or path.is_dir():
        raise InputError(f"{path} is a folder" if path.is_dir() else f"there is no file {path}")
    with path.open("rb") as file:
        raw = file.read(MAX_BYTES + 1)
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_BYTES // 10**6} MB")
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is a workbook or an archive: save it as CSV")
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in raw[:2]:  # UTF-16 without its mark
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8-sig"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{path} is not a text file")
    return text


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith("#") and not _MISSING.match(line.lstrip())


def _is_data(cells: list[str], width: int) -> bool:
    """Mostly numbers, or marks for missing ones. A short line such as `Run 3` is a title."""
    values = [is_number(cell) or bool(_MISSING.fullmatch(cell)) for cell in cells if cell]
    return any(values) and (all(values) or (len(values) == width <= 2 * sum(values)))


def _separator(line: str) -> str:
    """Beside another separator, a comma is a decimal comma."""
    last = line.strip(" ")
    for separator in ";\t":
        if separator in last.rstrip(separator) or ("," in last and last.endswith(";")):
            return separator
    spaced_decimals = re.fullmatch(r"([+-]?\d+(,\d+)?([eE][+-]?\d+)?\s+)+", f"{last} ")
    return "," if "," in last and not (spaced_decimals and " " in last) else " "


def _cells(line: str, separator: str) -> list[str]:
    try:
        line = " ".join(line.split()) if separator == " " else line
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    pointed = ((cell.strip(), normalize("NFKC", cell).strip().replace(",", ".")) for cell in cells)
    return [number if is_number(number) else text for text, number in pointed]


def _used(cells: list[str]) -> int:
    """The width without the empty cells that a trailing separator leaves."""
    return max((i + 1 for i, cell in enumerate(cells) if cell), default=0)
