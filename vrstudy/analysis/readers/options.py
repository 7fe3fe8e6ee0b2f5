"""What the user says about a file, and how the columns that they name are found."""

import re
from typing import Any, NamedTuple

import numpy as np

from vrstudy._util.checks import InputError, match_name, whole_number
from vrstudy.analysis.readers.names import simplified
from vrstudy.analysis.readers.sheet import Sheet

LAYOUTS = ("x", "f", "xf", "fx")
_SIGNS = str.maketrans({"≤": "<=", "≥": ">="})  # People type these in spreadsheets.


class Options(NamedTuple):
    """The options of `score_files`. `named` maps one such as "objectives" to the user's columns."""

    named: dict[str, list[str]]
    layout: str | None = None
    header: int | None = None
    decimal: str | None = None
    sheet: str | None = None
    default_layout: str | None = None  # A file called FUN or VAR shows what it holds.

    def names(self) -> set[str]:
        """Every column that the user has named, without the conditions of the constraints."""
        return {split_condition(entry)[0] for entries in self.named.values() for entry in entries}


def checked_options(layout: Any, header: Any, decimal: Any, sheet: Any, **named: Any) -> Options:
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
    return Options(
        {option: _entries(given) for option, given in named.items() if given is not None},
        None if layout is None else match_name(layout, LAYOUTS, "layout of columns"),
        None if header is None else whole_number(header, "header, a number of lines,", 0),
        decimal,
        None if sheet is None else str(sheet),
    )


def _entries(given: Any) -> list[str]:
    """One entry a column. A single text is split at its commas, as on the command line."""
    if isinstance(given, set | frozenset | dict):
        raise InputError(f"give the columns as a list, since their order matters, not as {given}")
    is_single = isinstance(given, str) or not np.iterable(given)
    texts = [str(given)] if is_single else list(map(str, given))
    for text in texts:
        # The bound in stress<=2,500 may be 2.5 or 2500, or else 2 with the column 500 after it.
        if match := re.search(r"[<>=]=\s*[+-]?\d+,\d+\s*(?=,|$)", text.translate(_SIGNS)):
            raise InputError(
                f"the comma in {match[0]} can be read in several ways. Write a bound like 2500.5, "
                "and put a space after a comma that separates two columns"
            )
    entries = texts[0].split(",") if is_single else texts
    return [entry.strip() for entry in entries if entry.strip()]


def split_condition(entry: str) -> tuple[str, str, str]:
    """Split `stress<=250` into a column, a relation and a bound. A bare name has neither."""
    match = re.fullmatch(r"(.+)(<=|>=|==)(.+)", entry.translate(_SIGNS))
    return (match[1].strip(), match[2], match[3].strip()) if match else (entry, "", "")


def find_columns(entry: str, sheet: Sheet) -> list[int]:
    """The columns that an entry means: `3`, `3-7`, a name, or `A` for all of A1, A2, ..."""
    width = sheet.cells.shape[1]
    exact = [i for i, name in enumerate(sheet.names) if name == entry]
    if span := re.fullmatch(r"(column )?(\d+)(?:-(\d+))?", entry):
        first, last = int(span[2]), int(span[3] or span[2])
        if 1 <= first <= last <= width:
            if exact not in ([], [first - 1]) and not span[1]:
                raise InputError(
                    f"{sheet.name}: {entry} is the position of one column and the name of another. "
                    f"Write 'column {first}' or 'column {exact[0] + 1}'"
                )
            return list(range(first - 1, last))
    key, keys = simplified(entry), list(map(simplified, sheet.names))
    alike = [i for i, each in enumerate(keys) if each == key]
    numbers = {i: each.removeprefix(key) for i, each in enumerate(keys) if each.startswith(key)}
    numbered = sorted((int(number), i) for i, number in numbers.items() if number.isdecimal())
    if found := exact or (key and not span and (alike or [i for _, i in numbered])):
        return found
    hint = "A condition has one of <=, >= and ==, once. " if re.search("[<>=≠]", entry) else ""
    raise InputError(
        f"{sheet.name} has no column {entry!r}. {hint}Positions run from 1 to {width}, "
        f"and the names are: {', '.join(filter(None, sheet.names))[:300] or 'none'}"
    )
