"""Reads the arrays of numpy and MATLAB. Nothing is ever unpickled."""

import io
import zlib
from typing import Any

import numpy as np
import scipy.io

from vrstudy._util.checks import InputError
from vrstudy._util.files import MAX_BYTES, check_bytes
from vrstudy.analysis.readers.names import FEASIBILITY, POINTS, role_of
from vrstudy.analysis.readers.numerals import Cell
from vrstudy.analysis.readers.options import Options
from vrstudy.analysis.readers.sheet import Line, Sheet, check_size


def numpy_sheet(name: str, raw: bytes, options: Options) -> Sheet:
    try:
        loaded = np.load(io.BytesIO(raw), allow_pickle=False)
        arrays = {"": loaded} if isinstance(loaded, np.ndarray) else dict(loaded)
    except ValueError as error:
        if "allow_pickle" not in str(error):
            raise
        raise InputError(f"{name} holds pickled objects: save plain arrays of numbers") from None
    if {"meta", "X", "F"} <= arrays.keys():
        raise InputError(
            f"{name} holds saved runs: use vrstudy.score_runs(vrstudy.load_runs(...)). To score a "
            "run beside other files, write it as a table with run.to_frame().to_csv(...)"
        )
    if "" in arrays and loaded.dtype.names:
        return _table(name, [(field, loaded[field]) for field in loaded.dtype.names], loaded.size)
    return _chosen(name, arrays, options)


def matlab_sheet(name: str, raw: bytes, options: Options) -> Sheet:
    if raw.startswith(b"MATLAB 7.3"):
        raise InputError(f"{name} is in MATLAB's format 7.3: save it with the option -v7")
    _check_unpacked_size(name, raw)
    arrays: dict[str, Any] = {}
    for key, value in scipy.io.loadmat(io.BytesIO(raw)).items():
        if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:  # a struct
            arrays |= {f"{key}.{field}": value[field].item() for field in value.dtype.names}
        elif not key.startswith("__"):
            arrays[key] = value
    for key, value in arrays.items():
        if np.ndim(value) > 2:  # The runs may lie along the first dimension or along the last.
            raise InputError(f"{name}: {key} has {value.ndim} dimensions; save one run a file")
    return _chosen(name, arrays, options)


def _check_unpacked_size(name: str, raw: bytes) -> None:
    """After its header, the file is a row of elements: a type, a length, and so many bytes."""
    layout = "<u4" if raw[126:128] == b"IM" else ">u4"
    start, size, compressed = 128, 0, 15
    while start + 8 <= len(raw):
        kind, length = np.frombuffer(raw, layout, 2, start).tolist()
        element, start = raw[start + 8 : start + 8 + length], start + 8 + length
        if kind == compressed:
            element = zlib.decompressobj().decompress(element, MAX_BYTES + 1)
        size += len(element)
        check_bytes(f"{name}, once unpacked,", size)


def _chosen(name: str, arrays: dict[str, Any], options: Options) -> Sheet:
    """A table of those arrays that have one row for each point."""
    wanted = options.names()
    arrays = {key: np.asarray(array) for key, array in arrays.items() if np.size(array)}
    titles = {key: key if key in wanted else key.rpartition(".")[2] for key in arrays}
    roles = {key: role_of(title)[0] for key, title in titles.items()}
    real = [key for key, array in arrays.items() if array.dtype.kind in "biuf"]
    given = options.named.get("variables", []) + options.named.get("objectives", [])
    named = [key for key in real if titles[key] in given]
    ignored = options.named.get("ignore", [])
    points = named or [key for key in real if roles[key] in POINTS and titles[key] not in ignored]
    # An array that could rule out points is never dropped for its shape, unless the user says so.
    needed = [key for key in arrays if roles[key] in FEASIBILITY or titles[key] in wanted]
    optional = [key for key in arrays if arrays[key].dtype.kind in "biufUS"]
    if not points:  # Its columns are then placed by position, so no unknown array may join them.
        optional = [key for key in optional if roles[key] == "run"]
        points = [_only_matrix(name, arrays, [key for key in real if key not in needed + optional])]
        titles[points[0]] = ""

    first = max(points, key=lambda key: np.squeeze(arrays[key]).ndim)
    shape = np.atleast_2d(arrays[first]).shape[:-1]  # (points,) or (runs, points)
    # A vector is a single point, unless it has the name of one variable or objective.
    if np.squeeze(arrays[first]).ndim == 1 and (named or role_of(titles[first])[1] is not None):
        shape = (arrays[first].size,)
    rows, parts, skipped = int(np.prod(shape)), [], []
    for key in dict.fromkeys([*points, *arrays]):
        array, title = arrays[key], titles[key]
        fits = len(shape) < 3 and (array.size == rows or np.atleast_2d(array).shape[:-1] == shape)
        if fits and key in points + needed + optional:
            alone = roles[key] in POINTS and [*roles.values()].count(roles[key]) == 1
            parts.append((title.rstrip("0123456789") if alone and not named else title, array))
        elif key in points + needed and title not in ignored:
            shapes = ", ".join(f"{k} {arrays[k].shape}".strip() for k in sorted({*points, key}))
            raise InputError(
                f"{name} must hold one point a row, but its arrays are {shapes}. "
                "If an array is no part of the result, leave it out with --ignore"
            )
        else:
            skipped.append(title)
    if len(shape) == 2:
        parts.append(("run", np.repeat(np.arange(shape[0]) + 1, shape[1])))
    return _table(name, parts, rows)._replace(skipped=skipped)


def _only_matrix(name: str, arrays: dict[str, Any], candidates: list[str]) -> str:
    matrices = [key for key in candidates if np.squeeze(arrays[key]).ndim > 1] or candidates
    if len(matrices) == 1:
        return matrices[0]
    listed = ", ".join(f"{key} ({array.dtype})".strip() for key, array in arrays.items())
    cause = "several matrices that may be the result" if matrices else "no matrix of real numbers"
    raise InputError(
        f"{name} holds {cause}: {listed[:200] or 'nothing'}. Name the arrays with --variables "
        "and --objectives. From PlatEMO, save a population's objs and decs"
    )


def _table(name: str, arrays: list[tuple[str, Any]], rows: int) -> Sheet:
    """Put arrays side by side. The columns of a matrix `F` are named F1, F2, ..."""
    if not rows:
        raise InputError(f"{name} is empty")
    check_size(name, rows, sum(array.size for _, array in arrays) // rows)
    header: list[Cell] = []
    parts = []
    for title, array in arrays:
        part = array.reshape(rows, -1).astype(float if array.dtype.kind in "biuf" else str)
        # x, f and pymoo's H (its equality constraints) are known only with a number after them.
        if part.shape[1] > 1 or title in ("", "H") or role_of(title) in (("x", None), ("f", None)):
            header += [f"{title or 'column '}{i + 1}" for i in range(part.shape[1])]
        else:
            header.append(title)
        parts.append(part.astype(object))
    return Sheet(name, [Line(0, header)], np.hstack(parts), range(1, rows + 1))
