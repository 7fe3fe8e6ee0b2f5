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
def reading(path: Path, kind: str, advice: str) -> Iterator[tuple[dict[str, Any], Arrays]]:
    """An archive's `meta` and arrays. If they make no sense to the block, the file is damaged.

    Damage can make zipfile, zlib or numpy raise almost any error, so none is singled out.
    """
    content = path.read_bytes()
    try:
        with np.load(io.BytesIO(content), allow_pickle=False) as saved:
            arrays = dict(saved)
        yield json.loads(arrays.pop("meta").item()), arrays
    except InputError:
        raise
    except Exception as error:
        cause = type(error).__name__
        raise InputError(f"{path} is damaged or is no {kind} ({cause}): {advice}") from error


def meta_of(path: Path) -> dict[str, Any]:
    """Quickly, without the arrays. It is empty if the file is missing or cannot be read."""
    with contextlib.suppress(Exception), path.open("rb") as file:
        return dict(json.loads(np.load(file, allow_pickle=False)["meta"].item()))
    return {}


def archived(meta: dict[str, Any], arrays: Arrays, compress: bool) -> bytes:
    buffer, save = io.BytesIO(), np.savez_compressed if compress else np.savez
    save(buffer, meta=np.array(json.dumps(meta, default=np.generic.item)), **arrays)
    return buffer.getvalue()
