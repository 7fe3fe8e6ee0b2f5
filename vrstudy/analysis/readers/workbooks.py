"""Reads Excel workbooks."""

import contextlib
import io
import warnings
from typing import Any

import openpyxl

from vrstudy._util.checks import InputError
from vrstudy.analysis.readers.names import FEASIBILITY, role_of
from vrstudy.analysis.readers.numerals import Cell, is_number
from vrstudy.analysis.readers.sheet import Line, Sheet, check_size, find_table, sample, used


def workbook_sheets(name: str, raw: bytes) -> dict[str, Sheet]:
    """The visible sheets that hold a table of numbers, by their titles."""
    pages = _pages(name, raw, computed=False)
    if any(str(cell)[:1] == "=" for page in pages.values() for line in page for cell in line.cells):
        typed, pages = pages, _pages(name, raw, computed=True)
        if any(len(pages[title]) < len(page) for title, page in typed.items()):
            message = f"{name} has rows of formulas without values, which were skipped"
            warnings.warn(f"{message}: open and save it in Excel", RuntimeWarning, stacklevel=2)
    tables = [
        title
        for title, page in pages.items()
        if any(sum(map(is_number, line.cells)) > 1 for line in sample(page))
    ]
    parts = [t for t in pages if pages[t] and role_of(t)[0] in ("x", "f", *FEASIBILITY)]
    if len(parts) > 1:
        raise InputError(
            f"{name} spreads one result over the sheets {', '.join(parts)}: "
            "put their columns side by side on one sheet"
        )
    if len(tables) > 1:
        return {title: find_table(f"{name}, sheet {title}", pages[title]) for title in tables}
    page = pages[tables[0]] if tables else max(pages.values(), key=len, default=[])
    return {"": find_table(name, page)}


def _pages(name: str, raw: bytes, computed: bool) -> dict[str, list[Line]]:
    """Row by row, since one stray cell far away would make a DataFrame of a billion cells."""
    pages: dict[str, list[Line]] = {}
    cells = 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of styles and extensions, which we do not need
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=computed)
        with contextlib.closing(book):
            for sheet in (each for each in book.worksheets if each.sheet_state == "visible"):
                sheet.reset_dimensions()  # some programs state them wrongly
                page = pages[sheet.title] = []
                for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
                    cells += len(row) or 1
                    check_size(name, len(page) // 2, cells=cells)
                    values = list(map(_cell, row))
                    if width := used(values):
                        comment = str(values[0]).startswith("# ")
                        page.append(Line(number, values[:width], comment))
    return pages


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value).strip()
