"""Safe file names, reads of a bounded size, safe writes and locks, and the shipped data."""

import contextlib
import os
import re
import tempfile
import unicodedata
from pathlib import Path

from boltons.fileutils import atomic_save

from vrstudy._util.checks import InputError

Folder = str | os.PathLike[str]
MAX_BYTES = 20_000_000  # of a file that a user gives us to read


def shipped(name: str) -> Path:
    """The `data` or `notebooks` folder: inside an installed wheel, or at the top of a checkout."""
    package = Path(__file__).parents[1]
    return package / "_shipped" / name if (package / "_shipped").is_dir() else package.parent / name


def is_shipped(folder: Folder) -> bool:
    """Whether it is, or lies in, a folder of the runs and scores that come with the package."""
    path, data = Path(folder).resolve(), shipped("data").resolve()
    return path == data or any(path.is_relative_to(data / own) for own in ("runs", "side-studies"))


def file_name(text: str) -> str:
    """`text` as one harmless path component, on any system."""
    return re.sub(r"[^A-Za-z0-9+-]+", "_", text).strip("_-+")[:60] or "unnamed"


def readable_name(text: str) -> str:
    """Like `file_name`, but it keeps the letters of every script."""

    def harmless(char: str) -> bool:  # a letter, a vowel sign, a digit or a pictogram
        return char in "+-" or unicodedata.category(char).startswith(("L", "M", "N", "So"))

    kept = "".join(char if harmless(char) else "_" for char in unicodedata.normalize("NFC", text))
    name = re.sub("_+", "_", kept).strip("_-+")[:60].encode()[:200].decode(errors="ignore")
    device = re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", name, re.IGNORECASE)  # on Windows
    return f"{name}_" if device else name or "unnamed"


def folder_path(value: object, parameter: str) -> Path:
    """The folder that a notebook's parameter names, even if papermill made 2026_06_01 a number."""
    path = value if isinstance(value, str | os.PathLike) else _as_typed(value, parameter)
    if path is None:
        raise InputError(
            f"{parameter} must name a folder, but it arrived as the {type(value).__name__} "
            f"{value}, which may not be what was typed: put quotes around it"
        )
    return Path(path)


def _as_typed(value: object, parameter: str) -> str | None:
    """The text after `-p parameter` in the command that started this kernel, if it is `value`."""
    import psutil

    with contextlib.suppress(psutil.Error, ValueError, TypeError):
        for process in psutil.Process().parents()[:2]:  # on Windows, a launcher stands between
            words = process.cmdline()
            for flag, name, text in reversed(list(zip(words, words[1:], words[2:], strict=False))):
                if flag in ("-p", "--parameters") and name == parameter:
                    return text if text == str(value) or float(text) == value else None
    return None


def file_path(value: object, parameter: str) -> Path:
    """The absolute path of a file, since a user's function may change the working directory."""
    if not isinstance(value, str | os.PathLike) or not os.fspath(value):
        raise InputError(f"{parameter} must be the path of a file, not {value!r}")
    path = Path(os.path.realpath(Path(value).expanduser()))
    if path.is_dir():
        raise InputError(f"{parameter} must be the path of a file, but {path} is a folder")
    return path


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    if not path.exists() or path.is_dir():
        raise InputError(f"{path} is a folder" if path.is_dir() else f"there is no file {path}")
    try:
        with path.open("rb") as file:
            raw = file.read(limit + 1)
    except OSError as error:  # on Windows, for one, while Excel has it open
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    check_bytes(str(path), len(raw), limit)
    return raw


def check_bytes(name: str, size: int, limit: int = MAX_BYTES) -> None:
    if size > limit:
        raise InputError(f"{name} is larger than the limit of {limit // 10**6} MB")


def check_writable(folder: Path) -> None:
    """Make `folder`, and refuse it before any long work if no file can be written there."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"cannot write in {folder}: {error.strerror}") from None


def write_whole(path: Path, content: bytes) -> None:
    """Replace `path` at once or not at all, even if the disk fills or the process is killed."""
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with atomic_save(str(path), part_file=f".{path.name}.partial", overwrite_part=True) as file:
            file.write(content)
    except OSError as error:
        raise OSError(error.errno, f"cannot write {path}: {error.strerror}") from error


def locked(lock_file: Path) -> contextlib.AbstractContextManager[object]:
    """Let one process or thread at a time into a `with` block."""
    from filelock import FileLock

    return FileLock(lock_file, mode=0o666)  # It is empty, and all who share the folder need it.
