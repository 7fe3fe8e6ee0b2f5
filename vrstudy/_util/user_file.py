"""Loads `my_file.py:name`, the way to name one's own problem or algorithm in a command."""

import runpy
import sys
from pathlib import Path
from typing import Any

from vrstudy._util.checks import InputError

_loaded: dict[str, Any] = {}  # what each full reference gave when it was last loaded


def names_a_file(name: object) -> bool:
    return isinstance(name, str) and (".py:" in name or name.endswith(".py"))


def load_object(reference: str, default: str) -> Any:
    """The object that `reference` names. A bare `my_file.py` means `my_file.py:<default>`."""
    file, _, name = reference.rpartition(":") if ".py:" in reference else (reference, "", default)
    path = Path(file).expanduser()
    if not path.is_file():
        raise InputError(f"cannot load {reference}: there is no file {path.absolute()}")
    if (folder := str(path.absolute().parent)) not in sys.path:
        sys.path.append(folder)  # It may import modules from its own folder.
    try:  # It runs like a script, so its functions are pickled whole, and workers need no file.
        namespace = runpy.run_path(str(path), run_name="vrstudy_user_file")
    except Exception as error:
        raise InputError(f"cannot load {reference}: {type(error).__name__}: {error}") from error
    if name not in namespace:
        raise InputError(f"cannot load {reference}: {file} defines no {name!r}")
    _loaded[f"{path.absolute()}:{name}"] = namespace[name]
    return namespace[name]


def reference_to(thing: Any) -> str | None:
    """The full `my_file.py:name` that `thing` was loaded by, if it was."""
    return next((reference for reference, it in _loaded.items() if it is thing), None)
