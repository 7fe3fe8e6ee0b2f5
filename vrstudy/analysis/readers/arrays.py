"""Reads numpy's and MATLAB's arrays. Nothing is ever unpickled."""

import io
import zlib
from typing import Any

import numpy as np
import scipy.io

from vrstudy._util.checks import InputError
from vrstudy._util.files import MAX_BYTES, check_bytes
from vrstudy.analysis.readers.names import FEASIBILITY, POINTS, role_of
from vrstudy.analysis.readers.sheet import Line, Sheet, check_size


def numpy_sheet(name: str, raw: bytes) -> Sheet:
    try:
        loaded = np.load(io.BytesIO(raw), allow_pickle=False)
        arrays = {"": loaded} if isinstance(loaded, np.ndarray) else dict(loaded)
    except ValueError as error:
        if "allow_pickle" not in str(error):
            raise
        raise InputError(f"{name} holds pickled objects: save plain arrays of numbers") from None
    if {"meta", "X", "F"} <= arrays.keys():
        raise InputError(f"{name} holds saved runs: use vrstudy.score_runs(vrstudy.load_runs(...))")
    if "" in arrays and loaded.dtype.names:
        return _table(name, {field: loaded[field] for field in loaded.dtype.names})
    return _chosen(name, arrays)


def matlab_sheet(name: str, raw: bytes) -> Sheet:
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
        if np.ndim(value) > 2:  # whether runs lie along the first or the last is anyone's guess
            raise InputError(f"{name}: {key} has {value.ndim} dimensions; save one run a file")
    return _chosen(name, arrays)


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


def _chosen(name: str, arrays: dict[str, Any]) -> Sheet:
    """The arrays whose names tell what they hold, or else the only matrix."""
    numeric = {
        key: array
        for key, array in arrays.items()
        if isinstance(array, np.ndarray) and array.dtype.kind in "biuf" and array.size
    }
    roles = {key: role_of(key.rpartition(".")[2])[0] for key in numeric}
    points = [key for key in numeric if roles[key] in POINTS]
    others = [key for key in numeric if roles[key] in (*FEASIBILITY, "run")]
    if not points:
        rest = [key for key in numeric if key not in others]
        points = [key for key in rest if np.squeeze(numeric[key]).ndim > 1] or rest
    if not points or len({roles[key] for key in points}) < len(points):
        listed = ", ".join(
            f"{k} ({getattr(v, 'dtype', 'object')})".strip() for k, v in arrays.items()
        )
        cause = "several matrices that may be the result" if points else "no matrix of real numbers"
        raise InputError(
            f"{name} holds {cause}: {listed[:200] or 'nothing'}. Save the objectives as F or "
            "PopObj, and the designs as X or PopDec (in PlatEMO, a population's objs and decs)"
        )

    columns = {
        str(roles[key]) if roles[key] in POINTS else "column": np.atleast_2d(numeric[key])
        for key in points
    }
    *shape, _ = next(iter(columns.values())).shape
    rows = int(np.prod(shape))
    for key in others:  # one value a point may come as a row or as a column
        if roles[key] != "run" or numeric[key].size == rows:
            whole = numeric[key].size == rows
            columns[key.rpartition(".")[2]] = (
                numeric[key].reshape(*shape, 1) if whole else numeric[key]
            )
    if len(shape) > 2 or any([*array.shape[:-1]] != shape for array in columns.values()):
        shapes = ", ".join(f"{key} {numeric[key].shape}".strip() for key in points + others)
        raise InputError(f"{name} must hold one point a row, but its arrays are {shapes}")
    flat: dict[str, Any] = {key: array.reshape(rows, -1) for key, array in columns.items()}
    if len(shape) == 2:
        flat["run"] = np.repeat(np.arange(shape[0]) + 1, shape[1])
    return _table(name, flat)


def _table(name: str, arrays: dict[str, Any]) -> Sheet:
    """Arrays side by side. The columns of a matrix `f` are named f1, f2, ..."""
    rows = len(np.atleast_1d(next(iter(arrays.values()))))
    if not rows:
        raise InputError(f"{name} is empty")
    check_size(name, rows, sum(array.size for array in arrays.values()) // rows)
    header: list[str | float] = []
    parts = []
    for key, array in arrays.items():
        part = array.reshape(rows, -1).astype(float if array.dtype.kind in "biuf" else str)
        numbered = part.shape[1] > 1 or key in POINTS
        header += [f"{key}{i + 1}" for i in range(part.shape[1])] if numbered else [key]
        parts.append(part.astype(object))
    return Sheet(name, [Line(0, header)], np.hstack(parts), range(1, rows + 1))
