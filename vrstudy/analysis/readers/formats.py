"""Opens a result file with the library that its suffix calls for."""

import bz2
import csv
import gzip
import lzma
from collections.abc import Iterable
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

import chardet
import clevercsv
import openpyxl

from vrstudy._util.checks import InputError
from vrstudy._util.files import MAX_BYTES, check_bytes, read_bytes
from vrstudy.analysis.readers import arrays, header, tools
from vrstudy.analysis.readers.names import Options
from vrstudy.analysis.readers.table import Table, check_size

COMPRESSED = {".gz": gzip, ".bz2": bz2, ".xz": lzma}
ARRAYS = {".npy": arrays.numpy_arrays, ".npz": arrays.numpy_arrays, ".mat": arrays.matlab_arrays}
# With all encodings to choose from, a short Western text is often taken for Chinese or Thai.
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
SEPARATORS = list(",;\t| ")


def read_tables(path: Path, options: Options) -> list[Table]:
    """The file's tables. Only a workbook can have several."""
    file = BytesIO(read_bytes(path))
    name = str(path)
    try:
        if library := COMPRESSED.get(path.suffix.lower()):
            file = BytesIO(library.open(file).read(MAX_BYTES + 1))
            check_bytes("its content", len(file.getvalue()))
            path = Path(path.stem)
        suffix = path.suffix.lower()
        if suffix in (".xlsx", ".npz"):
            check_bytes("its content", sum(each.file_size for each in ZipFile(file).infolist()))
            file.seek(0)
        if suffix == ".xlsx":
            return _workbook(name, file, options)
        if suffix in ARRAYS:
            return [arrays.array_table(name, ARRAYS[suffix](file), options)]
        return [_text(name, file.read(), options)]
    except Exception as error:  # Each library has errors of its own for a broken file.
        raise InputError(f"cannot read {name}: {error!s:.500}") from error


def _text(name: str, raw: bytes, options: Options) -> Table:
    encoding = chardet.detect(raw, max_bytes=MAX_BYTES, include_encodings=ENCODINGS)["encoding"]
    if not encoding:
        raise InputError(
            "it is not plain text. Save it as CSV in UTF-8, or give it the suffix of its "
            "format: .xlsx, .npy, .npz, .mat, .gz, .bz2 or .xz"
        )
    # Joined files keep their byte-order marks, and Python on Windows may double a line's end.
    lines = raw.decode(encoding).replace("\ufeff", "").replace("\r\r\n", "\n").splitlines()
    separator = options.separator
    if not separator:  # The last lines show it best, since titles stand at the top.
        last = [line[:2000] for line in lines if line and not header.ASIDE.match(line)]
        dialect = clevercsv.Detector().detect("\n".join(last[-20:]), SEPARATORS)
        separator = (dialect and dialect.delimiter) or ","
    if separator == " ":
        lines = [line.expandtabs().strip() for line in lines]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    table = header.find_table(name, _filled(reader), options, separator)
    tools.read_comments(table, "\n".join(lines[: table.lines[0] - 1]))
    return table


def _workbook(name: str, file: BytesIO, options: Options) -> list[Table]:
    """The sheet that the user names, or else the visible ones that hold rows of numbers."""
    # pandas would fill the rectangle up to a stray cell, which can be billions of cells away.
    book = openpyxl.load_workbook(file, read_only=True, data_only=True)
    visible = [sheet for sheet in book if sheet.sheet_state == "visible"]
    sheets = [book[options.sheet]] if options.sheet else visible
    tables = []
    for sheet in sheets:
        # A sheet called X, F or CV is a group of columns.
        if len(sheets) > 1 and options.wants(f"{sheet.title}1"):
            raise InputError(
                f"a part of a result is on the sheet {sheet.title}: put all columns side by side "
                "on one sheet, or choose one with --sheet"
            )
        sheet.reset_dimensions()  # Some programs state them wrongly.
        rows = _filled(sheet.values)
        if any(sum(map(header.is_number, row)) > 1 for row in rows.values()):
            tables.append(header.find_table(name, rows, options))
            tables[-1].sheet = sheet.title
    if not tables:
        raise InputError("it holds no rows of numbers")
    return tables


def _filled(rows: Iterable) -> header.Rows:
    """The rows that hold anything, by their numbers. It stops as soon as they are too many."""
    filled: header.Rows = {}
    width = 1
    for number, row in enumerate(rows, 1):
        width = max(width, len(row))
        check_size(rows=len(filled), columns=width, cells=number * width)
        row = [c if type(c) is float else "" if c is None else str(c).strip() for c in row]
        if row.count("") < len(row):
            filled[number] = row
    return filled
