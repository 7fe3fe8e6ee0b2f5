"""Helpers for the notebooks: they check parameters, show results and choose folders."""

import ast
import atexit
import shutil
import sys
import tempfile
from typing import Any

from vrstudy._util.checks import InputError, match_name
from vrstudy._util.files import folder_path, is_shipped

FOLDERS = ("data", "out")  # These parameters name a folder.


class Show:
    """Display a notebook's tables and figures, and save them if the user asks for that.

    After ``show = Show(out)``, a cell that ends in ``show(thing, name)`` displays the table or
    figure `thing`. Making a `Show` also calls `check_parameters`.

    Parameters
    ----------
    out
        The folder in which each table or figure is saved under its name. None saves nothing.
    """

    def __init__(self, out: Any = None) -> None:
        check_parameters()
        self.out = None if out is None else folder_path(out, "out")

    def __call__(self, thing: Any, name: str) -> Any:
        if self.out is not None:
            thing.save(self.out, name)
        return thing


def say(markdown: str) -> None:
    """Display Markdown text in a notebook. Use it for sentences that hold computed numbers."""
    from IPython.display import display

    # nbval compares the plain text too, so that must be the prose and not an object's address.
    display({"text/markdown": markdown, "text/plain": markdown}, raw=True)


def scratch_folder() -> str:
    """Make a temporary folder and return its path. It is deleted when Python exits."""
    folder = tempfile.mkdtemp(prefix="vrstudy-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def own_folder(data: Any) -> str:
    """Return the folder in which a notebook may save its runs.

    That is `data`, or a temporary folder if `data` is None. The folder of the runs that come with
    the package is refused, so that they cannot be overwritten.
    """
    folder = scratch_folder() if data is None else str(folder_path(data, "data"))
    if is_shipped(folder):
        raise InputError(f"{folder} is among the shipped runs: set data to a folder of your own")
    return folder


def check_parameters() -> None:
    """Raise an `InputError` if papermill was given a parameter that the notebook does not have.

    Call it in the cell after the notebook's parameters. papermill itself only warns of a misspelt
    parameter, and then runs with the default. A folder's name is refused too if papermill has
    turned it into a number from which the name cannot be recovered. A name such as 2026_06_01 or
    1.10 works after papermill's `-p`, but needs quotes in its YAML options `-y` and `-f`.
    """
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    variables = shell.user_ns if shell else {}
    cells = variables.get("In", [])
    # papermill puts its own cell between the notebook's parameters and the current cell.
    if len(cells) < 3 or not cells[-2].startswith("# Parameters\n"):
        return
    known = assigned_names(cells[-3])
    for name in assigned_names(cells[-2]):
        if name not in known:
            nearest = match_name(name, known, "parameter")
            raise InputError(f"unknown parameter {name!r}; did you mean {nearest}?")
        if name in FOLDERS and variables.get(name) is not None:
            folder_path(variables[name], name)


def assigned_names(source: str) -> list[str]:
    nodes = ast.walk(ast.parse(source))
    return [n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)]
