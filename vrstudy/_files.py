"""Safe file names, atomic writes, and where the shipped data is."""

import os
import re
import tempfile
import zipfile
import zlib
from pathlib import Path

from vrstudy._checks import InputError

Folder = str | os.PathLike[str]
# What reading a numpy archive raises, if it is broken or holds something else
DAMAGED = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(KeyError, TypeError, ValueError),
)


def shipped(name: str) -> Path:
    """The `data` or `notebooks` folder: inside an installed wheel, or at the top of a checkout."""
    package = Path(__file__).parent
    return package / "_shipped" / name if (package / "_shipped").is_dir() else package.parent / name


def file_name(text: str) -> str:
    """`text` as one harmless path component, on any system."""
    return re.sub(r"[^A-Za-z0-9+-]+", "_", text).strip("_-+")[:60] or "unnamed"


def check_writable(folder: Path) -> None:
    """Find out before the long work, not after it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"cannot write in {folder}: {error.strerror}") from None


def write_whole(path: Path, content: bytes) -> None:
    """Replace `path` at once or not at all, even if the disk fills or the process is killed."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, f"cannot write {path}: {error.strerror}") from error
    finally:
        partial.unlink(missing_ok=True)
