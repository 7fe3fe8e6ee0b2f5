"""Reads Excel workbooks."""

import contextlib
import io
import warnings
from typing import Any

import openpyxl

from vrstudy._util.checks import InputError
from vrstudy.analysis.readers.names import FEASIBILITY, role_of
from vrstudy.analysis.readers.numerals import UNCOMPUTED, Cell, is_value
from vrstudy.analysis.readers.options import Options
from vrstudy.analysis.readers.sheet import Line, Sheet, check_size, find_table, sample, used


def workbook_sheets(name: str, raw: bytes, options: Options) -> dict[str, Sheet]:
    """The sheet that the user names, or else the visible ones that hold tables of numbers."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They concern styles and extensions, which we do not need.
        pages, titles = _pages(name, raw, options.sheet)
    if not pages:
        cause = "is empty" if options.sheet is None else f"has no filled sheet {options.sheet!r}"
        raise InputError(f"{name} {cause}. Its sheets are: {', '.join(titles)}")
    values = {
        title: max(sum(map(is_value, row.cells)) for row in sample(page))
        for title, page in pages.items()
    }
    tables = [title for title in pages if values[title] > 1]
    # A sheet with a title such as CV is part of a result, unless it is a mere text about one.
    parts = [title for title in pages if role_of(title)[0] in ("x", "f", *FEASIBILITY)]
    parts = [t for t in parts if values[t] or pages[t][-1].cells[-1] in ("True", "False")]
    if len(parts) > 1 or (parts and tables and parts[0] not in tables):
        raise InputError(
            f"{name} spreads one result over the sheets {', '.join(dict.fromkeys(parts + tables))}"
            ": put their columns side by side on one sheet, or choose one with --sheet"
        )
    tables = tables or [max(pages, key=lambda title: len(pages[title]))]
    skipped = [f"the sheet {title}" for title in titles if title not in tables]
    sheets = {}
    for title in tables:
        label, where = (title, f"{name}, sheet {title}") if len(tables) > 1 else ("", name)
        sheets[label] = find_table(where, pages[title], options.header)._replace(skipped=skipped)
    return sheets


def _pages(name: str, raw: bytes, chosen: str | None) -> tuple[dict[str, list[Line]], list[str]]:
    """The lines of the chosen sheet or of each visible one, and the titles of all sheets.

    We read row by row, since one cell far away would make a DataFrame of a billion cells. openpyxl
    gives either the saved values or the formulas, so the workbook is opened twice.
    """
    pages: dict[str, list[Line]] = {}
    cells = 0
    saved, typed = (
        openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=only)
        for only in (True, False)
    )
    with contextlib.closing(saved), contextlib.closing(typed):
        visible = [sheet.title for sheet in saved.worksheets if sheet.sheet_state == "visible"]
        wanted = visible if chosen is None else [chosen]
        for sheet in (each for each in saved.worksheets if each.title in wanted):
            page = pages[sheet.title] = []
            formulas = typed[sheet.title]
            sheet.reset_dimensions()  # Some programs state them wrongly.
            formulas.reset_dimensions()
            rows = zip(sheet.rows, formulas.values, strict=True)
            for number, (row, typed_row) in enumerate(rows, 1):
                cells += len(row) or 1
                check_size(name, len(page) // 2, cells=cells)
                values = list(map(_cell, row, typed_row))
                if width := used(values):
                    page.append(Line(number, values[:width], str(values[0]).startswith("# ")))
    return {title: page for title, page in pages.items() if page}, saved.sheetnames


def _cell(saved: Any, typed: Any) -> Cell:
    if saved.value is None:  # A formula that gave an empty text is saved with the type "str".
        return UNCOMPUTED if typed is not None and saved.data_type == "n" else ""
    if isinstance(saved.value, int | float) and not isinstance(saved.value, bool):
        return float(saved.value)
    return str(saved.value).strip()
