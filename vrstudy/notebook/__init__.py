"""The notebooks' plumbing: their parameters, their output folder, and running them."""

import ast
import atexit
import shutil
import sys
import tempfile
from typing import Any

from vrstudy._util.checks import InputError, match_name
from vrstudy._util.files import folder_path, is_shipped

FOLDERS = ("data", "out")  # the parameters that name one


class Show:
    """`show(thing, name)` displays a table or figure, and saves it if the notebook has an `out`.

    Making one also checks the notebook's parameters.
    """

    def __init__(self, out: Any = None) -> None:
        check_parameters()
        self.out = None if out is None else folder_path(out, "out")

    def __call__(self, thing: Any, name: str) -> Any:
        if self.out is not None:
            thing.save(self.out, name)
        return thing


def say(markdown: str) -> None:
    """Show prose that was computed. Its text form is the prose too, for nbval to compare."""
    from IPython.display import display

    display({"text/markdown": markdown, "text/plain": markdown}, raw=True)


def scratch_folder() -> str:
    """A temporary folder that goes away with the kernel."""
    folder = tempfile.mkdtemp(prefix="vrstudy-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def own_folder(data: Any) -> str:
    """Where a notebook may save runs: in `data` or, if that is None, in a scratch folder."""
    folder = scratch_folder() if data is None else str(folder_path(data, "data"))
    if is_shipped(folder):
        raise InputError(f"{folder} is among the shipped runs: set data to a folder of your own")
    return folder


def check_parameters() -> None:
    """papermill only warns of a parameter that the notebook lacks. Here it is an error.

    So is a folder whose name papermill has turned into a number, for good.
    """
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    variables = shell.user_ns if shell else {}
    cells = variables.get("In", [])
    for declared, injected in zip(cells[-3:-2], cells[-2:-1], strict=False):
        if injected.startswith("# Parameters\n"):
            known = assigned_names(declared)
            for name in assigned_names(injected):
                if name not in known:
                    nearest = match_name(name, known, "parameter")
                    raise InputError(f"unknown parameter {name!r}; did you mean {nearest}?")
                if name in FOLDERS and variables.get(name) is not None:
                    folder_path(variables[name], name)


def assigned_names(source: str) -> list[str]:
    nodes = ast.walk(ast.parse(source))
    return [n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)]
