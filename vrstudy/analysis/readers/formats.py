"""Tells a result file's format by its first bytes, whatever its name, and reads it."""

import bz2
import gzip
import io
import lzma
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from vrstudy._util.checks import InputError
from vrstudy._util.files import MAX_BYTES, check_bytes, read_bytes
from vrstudy.analysis.readers.arrays import matlab_sheet, numpy_sheet
from vrstudy.analysis.readers.delimited_text import decode, text_sheet
from vrstudy.analysis.readers.moea_framework import with_described_columns
from vrstudy.analysis.readers.options import Options
from vrstudy.analysis.readers.sheet import Sheet
from vrstudy.analysis.readers.workbooks import workbook_sheets

_COMPRESSED: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_UNREAD = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook",
    **{bytes([0x80, protocol]): "a pickle, which could run code" for protocol in range(2, 6)},
    b"\x89HDF": "an HDF5 file",
    b"PAR1": "a Parquet file",
    b"SQLite format": "a database",
}


def read_sheets(path: Path, options: Options) -> dict[str, Sheet]:
    """The file's tables. Only a workbook can have several, which its titles then tell apart."""
    name, raw = str(path), read_bytes(path)
    try:
        for start, unpack in _COMPRESSED.items():
            if raw.startswith(start):
                raw = unpack(io.BytesIO(raw)).read(MAX_BYTES + 1)
                check_bytes(f"{name}, once unpacked,", len(raw))
        if raw.startswith(b"PK\x03\x04"):
            return _archive(name, raw, options)
        _refuse_sheet(name, options)
        if raw.startswith(b"\x93NUMPY"):
            return {"": numpy_sheet(name, raw, options)}
        if raw.startswith(b"MATLAB") and raw[126:128] in (b"IM", b"MI"):
            return {"": matlab_sheet(name, raw, options)}
    except InputError:
        raise
    except Exception as error:  # each library has errors of its own for a broken file
        cause = f"{type(error).__name__}: {error}"[:200]
        raise InputError(
            f"{name} is damaged ({cause}): save it again, or save it as CSV"
        ) from error
    for start, what in _UNREAD.items():
        if raw.startswith(start):
            raise InputError(f"{name} is {what}: save it as CSV")
    return {"": with_described_columns(text_sheet(name, decode(raw, name)[0], options.header))}


def _archive(name: str, raw: bytes, options: Options) -> dict[str, Sheet]:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        members = archive.infolist()
    check_bytes(f"{name}, once unpacked,", sum(member.file_size for member in members))
    if all(member.filename.endswith(".npy") for member in members):
        _refuse_sheet(name, options)
        return {"": numpy_sheet(name, raw, options)}
    if any(member.filename == "xl/workbook.xml" for member in members):
        return workbook_sheets(name, raw, options)
    raise InputError(f"{name} is an archive, but not .xlsx or .npz: unpack it, or save it as CSV")


def _refuse_sheet(name: str, options: Options) -> None:
    if options.sheet is not None:
        raise InputError(f"{name} is not an .xlsx workbook, so --sheet does not apply to it")
