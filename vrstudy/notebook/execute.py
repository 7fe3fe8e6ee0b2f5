"""Runs one of our notebooks through papermill, in this Python environment."""

import logging
import subprocess
import sys
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

from vrstudy._util.checks import InputError
from vrstudy._util.files import write_whole

KEPT = ("tags", "mystnb")  # of a cell's metadata. The second holds the alt text of its picture.


class OwnKernel(AsyncKernelManager):
    """A kernel of this Python: the user's `python3` kernel may belong to another environment."""

    @property
    def kernel_spec(self) -> KernelSpec:
        launch = ["-Xfrozen_modules=off", "-m", "ipykernel_launcher"]
        return KernelSpec(argv=[sys.executable, *launch, "-f", "{connection_file}"])

    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        # What the cells print goes into the notebook. The kernel's own log is of no use to a user:
        # it often holds a traceback of ipykernel's threads, which race as they shut down.
        await super().start_kernel(**options, stderr=subprocess.DEVNULL)

    async def shutdown_kernel(self, now: bool = False, restart: bool = False) -> None:  # type: ignore[override]
        # Jupyter's own interrupts the kernel first, which may still be tidying up.
        await self.request_shutdown(restart)
        await self.finish_shutdown(restart=restart)  # this ends a kernel that does not answer
        await self.cleanup_resources(restart)


def execute(source: Path, target: Path, parameters: dict[str, Any]) -> None:
    """Run the notebook `source` with these parameters, and save it with its outputs as `target`."""
    logging.getLogger("papermill").setLevel(logging.CRITICAL)  # we report a failure ourselves
    if target.resolve() != source.resolve():
        target.unlink(missing_ok=True)  # if this run fails, an older one must not pass for it
    try:
        notebook = papermill.execute_notebook(
            source, None, parameters, progress_bar=False, kernel_manager_class=OwnKernel
        )
    except papermill.PapermillExecutionError as error:
        cause = error.evalue if error.ename == "InputError" else f"{error.ename}: {error.evalue}"
        raise InputError(f"{target.name}: {cause}") from error
    except RuntimeError as error:  # how Jupyter reports a kernel that dies, or never starts
        cause = f"its kernel died, perhaps by a crash or for lack of memory ({error})"
        raise InputError(f"{target.name}: {cause}") from error
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", ()))
    if any(output.get("ename") == "SystemExit" for output in outputs):  # a success to papermill
        raise InputError(f"{target.name}: sys.exit() stopped it before its end")
    write_whole(target, f"{nbformat.writes(_tidied(notebook))}\n".encode())


def _tidied(notebook: Any) -> Any:
    """Remove timings, paths and progress bars, so that equal results make equal files."""
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook.metadata = {"kernelspec": kernel, "language_info": {"name": "python"}}
    for cell in notebook.cells:
        cell.metadata = {key: cell.metadata[key] for key in KEPT if cell.metadata.get(key)}
        if cell.cell_type == "code":
            cell.outputs = [
                output
                for output in cell.outputs
                if output.get("name") != "stderr" or "Warning" in output.text
            ]
            for output in cell.outputs:  # a widget dies with its kernel; its picture stays
                output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
    return notebook
