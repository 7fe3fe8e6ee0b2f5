"""Runs one of our notebooks through papermill, in this Python environment."""

import json
import logging
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.manager import AsyncKernelManager

from vrstudy._checks import InputError
from vrstudy._files import write_whole

_KERNEL = "vrstudy-own-python"


@contextmanager
def own_kernel() -> Iterator[None]:
    """The user's `python3` kernel may belong to another environment, so we bring our own."""
    argv = [
        sys.executable,
        "-Xfrozen_modules=off",
        "-m",
        "ipykernel_launcher",
        "-f",
        "{connection_file}",
    ]
    spec = {"argv": [*argv, "--log-level=ERROR"], "display_name": "Python 3", "language": "python"}
    before = os.environ.get("JUPYTER_PATH")
    with tempfile.TemporaryDirectory() as folder:
        write_whole(Path(folder, "kernels", _KERNEL, "kernel.json"), json.dumps(spec).encode())
        os.environ["JUPYTER_PATH"] = folder
        try:
            yield
        finally:
            os.environ.pop("JUPYTER_PATH")
            os.environ.update({} if before is None else {"JUPYTER_PATH": before})


class _Uninterrupted(AsyncKernelManager):
    """Jupyter interrupts a kernel before it stops it, and one still tidying up logs an error."""

    async def shutdown_kernel(self, now: bool = False, restart: bool = False) -> None:  # type: ignore[override]
        await self.request_shutdown(restart)
        await self.finish_shutdown(restart=restart)  # this ends a kernel that does not answer
        await self.cleanup_resources(restart)


def execute(source: Path, target: Path, parameters: dict[str, Any]) -> None:
    """Call it inside `own_kernel`."""
    logging.getLogger("papermill").setLevel(logging.ERROR)
    try:
        notebook = papermill.execute_notebook(
            source,
            None,
            parameters,
            kernel_name=_KERNEL,
            progress_bar=False,
            kernel_manager_class=_Uninterrupted,
        )
    except papermill.PapermillExecutionError as error:
        cause = error.evalue if error.ename == "InputError" else f"{error.ename}: {error.evalue}"
        raise InputError(f"{target.name}: {cause}") from error
    write_whole(target, f"{nbformat.writes(_tidied(notebook))}\n".encode())


def _tidied(notebook: Any) -> Any:
    """Without timings, paths and progress bars, equal results make equal files."""
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook.metadata = {"kernelspec": kernel, "language_info": {"name": "python"}}
    for cell in notebook.cells:
        cell.metadata = {"tags": cell.metadata.tags} if cell.metadata.get("tags") else {}
        if cell.cell_type == "code":
            cell.outputs = [
                output
                for output in cell.outputs
                if output.get("name") != "stderr" or "Warning" in output.text
            ]
            for output in cell.outputs:  # a widget dies with its kernel; its picture stays
                output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
    return notebook
