"""Splits a text file into cells, as spreadsheets and other tools really save it."""

import codecs
import csv
import re

from vrstudy._util.checks import InputError
from vrstudy.analysis.readers.numerals import is_number, is_value
from vrstudy.analysis.readers.sheet import (
    MAX_COLUMNS,
    MAX_RUNS,
    Line,
    Sheet,
    check_size,
    find_table,
    sample,
)

SEPARATORS = ";\t| ,"  # of two that serve equally, the first: beside it, a comma is in a number


def decode(raw: bytes, name: str) -> tuple[str, bool]:
    """Text in any of the encodings that editors use, and whether the encoding is a mere guess."""
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in raw[:2] or raw[:200].count(0) > 4:  # UTF-16 without its mark
        encoding = "utf-16-be" if raw[::2].count(0) > raw[1::2].count(0) else "utf-16-le"
    else:
        encoding = "utf-8-sig"
    try:
        text, guessed = raw.decode(encoding), False
    except UnicodeDecodeError:
        text, guessed = raw.decode("cp1252", errors="replace"), True
    if "\0" in text:
        raise InputError(f"{name} is not a text file: it holds NUL characters")
    # Files that were joined keep their byte-order marks, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), guessed


def text_sheet(name: str, text: str, header: int | None) -> Sheet:
    text = text.rstrip()
    check_size(name, text.count("\n") // 3)  # roughly and at once; the rows are counted later
    lines = [line.strip(" ") for line in text.split("\n")]
    comments = {number: line for number, line in enumerate(lines, 1) if _is_comment(line)}
    content = ["" if number in comments else line for number, line in enumerate(lines, 1)]
    filled = [line for line in content if line.strip(' \t,;"\xa0')]
    if not filled and not comments:
        raise InputError(f"{name} is empty")
    check_size(name, len(filled) - 2 * MAX_RUNS)  # each run may have a title and names
    some = [line[:2000] for line in sample(filled)]
    separator = max(SEPARATORS, key=lambda each: _digits_in_numbers(some, each))
    if not _digits_in_numbers(some, separator):
        separator = max(SEPARATORS, key=lambda each: sum(each in line for line in some))
    if separator == " ":
        check_size(name, columns=len(max(content, key=len).split(maxsplit=MAX_COLUMNS)))
        content = list(map(_single_spaced, content))
    widths = [line.count(separator) + 1 for line in content if line]
    check_size(name, columns=max(widths, default=0), cells=sum(widths))

    found = [Line(number, _split(line, separator), True) for number, line in comments.items()]
    reader = csv.reader([*content, ""], delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            if cells and reader.line_num > len(content):
                raise csv.Error("a quotation mark is never closed")
            found.append(Line(start, [cell.strip() for cell in cells]))
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, line {start} cannot be split into cells: {error}") from None
    found.sort(key=lambda line: line.number)
    return find_table(name, [line for line in found if any(line.cells)], header, separator)


def _is_comment(line: str) -> bool:
    line = line.lstrip()
    if not line.startswith(("#", "//", "%", "```")):
        return False
    return not is_value(re.split(r"[\s,;|]", line[:20])[0])  # #N/A and #DIV/0! are cells


def _single_spaced(line: str) -> str:
    """A no-break space separates too, unless it marks thousands."""
    return re.sub(r"(?:[ \t]|\xa0(?!\d{3}(?!\d)))+", " ", line).strip()


def _split(line: str, separator: str) -> list[str | float]:
    line = _single_spaced(line[:100_000]) if separator == " " else line[:100_000]
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator), [])]


def _without_words(cells: list[str]) -> list[str]:
    return [cell for cell in cells if not re.search(r"[^\W\d]{2}", cell)]


def _digits_in_numbers(lines: list[str], separator: str) -> int:
    """The right separator leaves the most digits in cells that are numbers."""
    if separator == " ":  # between tabs, the 0 of `0 days` is part of a text
        lines = [
            "\t".join(_without_words(line.split("\t"))) if "\t" in line else line for line in lines
        ]
    rows = (_split(line.rstrip("\t"), separator) for line in lines)
    numbers = (str(cell) for row in rows if len(row) > 1 for cell in row if is_number(cell))
    return sum(char.isdigit() for number in numbers for char in number)
