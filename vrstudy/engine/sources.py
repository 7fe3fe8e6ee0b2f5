"""Digests of source files, by which two processes can tell whether they have the same code."""

import ast
import functools
import hashlib
import importlib.util
import sys
from pathlib import Path
from typing import Any

import cloudpickle

import vrstudy
from vrstudy.engine.fingerprint import is_installed, is_library


def release() -> str:
    """vrstudy's version and a digest of its files, since two checkouts may share a version."""
    return f"{vrstudy.__version__} (files {_files_digest(Path(vrstudy.__file__))})"


def installed_digest(package: str) -> str | None:
    """A digest of a package's Python files. It is None unless pip or conda has installed them."""
    try:
        spec: Any = importlib.util.find_spec(package)
        return _files_digest(Path(spec.origin)) if is_installed(spec.origin) else None
    except Exception:  # The package is missing here, or was made by the program.
        return None


def _files_digest(origin: Path) -> str:
    """`origin` is a single module, or the `__init__.py` of a package."""
    found = origin.parent.rglob("*.py") if origin.stem == "__init__" else [origin]
    names = sorted(file.relative_to(origin.parent).as_posix() for file in found)
    modules = (name for name in names if "/." not in f"/{name}")  # Editors leave hidden copies.
    lines = (line for name in modules for line in (origin.parent / name).read_bytes().splitlines())
    return hashlib.sha256(b"".join(lines)).hexdigest()[:8]


def source_digest(module: str) -> str | None:
    """A digest of a module's file, without comments and layout. It is None if there is no file."""
    try:
        spec: Any = importlib.util.find_spec(module)
        tree = ast.parse(spec.loader.get_source(module))
    except SyntaxError:
        return "not valid Python"
    except Exception:  # The module is missing here, or is compiled, or was made by the program.
        return None
    return hashlib.sha256(ast.dump(tree).encode()).hexdigest()


def imported_sources() -> dict[str, str]:
    """The `source_digest` of each of the user's modules that this worker has imported so far."""
    return {name: source for name in list(sys.modules) if (source := _as_first_seen(name))}


@functools.cache
def _as_first_seen(module: str) -> str | None:
    return source_digest(module) if is_imported_by_workers(module) else None


def is_imported_by_workers(module: str) -> bool:
    """Whether this is a user's module whose functions travel to a worker by their names alone."""
    sent_whole = ("__main__", *cloudpickle.list_registry_pickle_by_value())
    inside = any(f"{module}.".startswith(f"{package}.") for package in sent_whole)
    return not inside and not is_library(module)
