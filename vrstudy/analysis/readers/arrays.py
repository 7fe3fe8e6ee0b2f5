"""Makes a table of the arrays of numpy or MATLAB. Nothing is ever unpickled."""

import struct
import zlib
from io import BytesIO

import numpy as np
import scipy.io

from vrstudy._util.checks import InputError
from vrstudy._util.files import MAX_BYTES, check_bytes
from vrstudy._util.labels import numbered
from vrstudy.analysis.readers.names import Options
from vrstudy.analysis.readers.table import Table, check_size

MAT_HEADER, MAT_COMPRESSED = 128, 15  # in a MAT-file: the header's bytes, and an element's type


def array_table(name: str, saved: dict, options: Options) -> Table:
    """Put the arrays side by side. The columns of a matrix `F` are named F1, F2 and so on."""
    names = [key for key in saved if key in options.named.get("ignore", ())]
    arrays = {k: np.atleast_1d(a) for k, a in saved.items() if np.size(a) and k not in names}
    known = [key for key in arrays if options.wants(key) or options.wants(f"{key}1")]
    needed = known or [key for key in arrays if arrays[key].ndim > 1]
    rows = max((len(arrays[key]) for key in needed), default=0)
    if any(options.meaning(f"{key}1") == ("f", 1) and arrays[key].ndim == 1 for key in needed):
        rows = 1  # A vector of all objectives, such as F, is a single point.
    check_size(rows=rows, cells=sum(map(np.size, arrays.values())))
    parts = [np.full((rows, len(names)), "")]  # Ignored arrays become empty columns.
    for key, array in arrays.items():
        fits = array.ndim < 3 and rows in (array.size, len(np.atleast_2d(array)))
        # Booleans, integers, floats and texts can be cells. Of unknown matrices, any could be F.
        if fits and array.dtype.kind in "biufU" and (known or len(needed) == 1):
            parts.append(array.reshape(rows, -1))
            width = array.size // rows
            # pymoo's X, F and H are known only with a number after them.
            names += numbered(key, width) if width > 1 or key in "XFH" else [key]
        elif key in (needed or arrays):
            raise InputError(
                f"it must hold real numbers with one point a row, but {key or 'its array'} has the "
                f"shape {array.shape} and is one of {list(arrays)}. Name the arrays with "
                "--variables and --objectives, or leave some out with --ignore. From PlatEMO, save "
                "a population's objs and decs"
            )
    return Table(name, names, np.hstack(parts, dtype=object), range(1, rows + 1))


def numpy_arrays(file: BytesIO) -> dict:
    loaded = np.load(file, allow_pickle=False)
    if not isinstance(loaded, np.ndarray):
        if "meta" in loaded and "X" in loaded:
            raise ValueError("it holds saved runs, which vrstudy.load_runs reads")
        return dict(loaded)
    if loaded.dtype.names:
        return {field: loaded[field] for field in loaded.dtype.names}
    if loaded.ndim == 3:  # runs by points by columns
        return {
            "": np.concatenate(loaded),
            "run": np.repeat(numbered("", len(loaded)), len(loaded[0])),
        }
    return {"": np.atleast_2d(loaded)}


def matlab_arrays(file: BytesIO) -> dict:
    # We first measure the unpacked size. After its header, the file is a row of elements, each
    # with a type, a length, and so many bytes.
    layout = "<II" if file.read(MAT_HEADER).endswith(b"IM") else ">II"
    size = 0
    while len(tag := file.read(8)) == 8:
        kind, length = struct.unpack(layout, tag)
        element = file.read(length)
        if kind == MAT_COMPRESSED:
            element = zlib.decompressobj().decompress(element, MAX_BYTES + 1)
        size += len(element)
        check_bytes("its content", size)
    arrays: dict = {}
    for key, value in scipy.io.loadmat(file, simplify_cells=True).items():
        if not key.startswith("__"):
            arrays |= value if isinstance(value, dict) else {key: value}  # A struct is a dict.
    return arrays
