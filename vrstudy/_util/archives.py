"""The files of runs and checkpoints: numpy archives of plain arrays and JSON, without pickles."""

import contextlib
import io
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from vrstudy._util.checks import InputError

Arrays = dict[str, Any]


@contextlib.contextmanager
def reading(path: Path, field: str, newest: int, kind: str, advice: str) -> Iterator[Any]:
    """Give an archive's `meta` and arrays. An error in the block is reported as a damaged file.

    The `field` of `meta` holds the number of the format, which must not be above `newest`.
    Damage can make zipfile, zlib or numpy raise almost any error, so none is singled out.
    """
    content = path.read_bytes()
    try:
        with np.load(io.BytesIO(content), allow_pickle=False) as saved:
            arrays = dict(saved)
        meta = json.loads(arrays.pop("meta").item())
        if meta[field] > newest:
            raise InputError(
                f"{path} has format {meta[field]}, but this vrstudy reads {newest}: upgrade vrstudy"
            )
        yield meta, arrays
    except InputError:
        raise
    except Exception as error:
        cause = type(error).__name__
        raise InputError(f"{path} is damaged or is no {kind} ({cause}): {advice}") from error


def meta_of(path: Path) -> dict[str, Any]:
    """Read only an archive's `meta`. The result is empty if the file is missing or unreadable."""
    with contextlib.suppress(Exception), path.open("rb") as file:
        return dict(json.loads(np.load(file, allow_pickle=False)["meta"].item()))
    return {}


def archived(meta: dict[str, Any], arrays: Arrays, compress: bool) -> bytes:
    """The bytes of an archive that holds `meta` and `arrays`."""
    buffer, save = io.BytesIO(), np.savez_compressed if compress else np.savez
    save(buffer, meta=np.array(json.dumps(meta, default=np.generic.item)), **arrays)
    return buffer.getvalue()
