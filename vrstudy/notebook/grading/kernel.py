"""Runs a submission's cells in a kernel, and goes on after a cell that hangs or crashes."""

import contextlib
import os
import queue
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from vrstudy.engine.processes import ONE_THREAD
from vrstudy.notebook.execute import OwnKernel
from vrstudy.notebook.grading.submissions import copy_folder
from vrstudy.notebook.grading.watching import MEMORY_GB, POLL_SECONDS, ProcessTree, Trouble

INSTALL = "__import__('importlib').import_module({!r}).install(get_ipython(), {!r})"
SECONDS_TO_STOP = 2  # An interrupted cell gets this long to end and to have its answers saved.


def run_cells(cells: list[str], folder: Path, scratch: Path, deadline: float) -> list[Trouble]:
    """Run the cells in a copy of `folder`, and leave their answers in `scratch/*/answers`.

    If a cell takes the kernel down, the notebook starts again in a new kernel, without that cell.
    """
    to_run = dict(enumerate(cells, start=1))
    troubles: dict[int, Trouble] = {}
    while to_run:
        attempt = scratch / str(len(to_run))  # Each attempt has fewer cells than the one before.
        not_copied = copy_folder(folder, attempt / "work")
        with _started(attempt) as kernel:
            install = INSTALL.format(f"{__package__}.recorder", str(attempt))
            if failure := kernel.run(install, deadline):
                return [*_summary(troubles), failure.at("while the kernel started")]
            for number, code in list(to_run.items()):
                # A cell may take half of the time that is left, so the next one always has some.
                if trouble := kernel.run(code, (time.monotonic() + deadline) / 2):
                    troubles[number] = trouble
                    if trouble.status != "error":
                        del to_run[number]
                if not kernel.usable:
                    break
        if number >= max(to_run, default=0):
            return _summary(troubles) + not_copied
    return []


def _summary(troubles: dict[int, Trouble]) -> list[Trouble]:
    """Name every cell that was stopped. Of the cells that raised an error, name only the first."""
    stopped, errors = [], []
    for number, trouble in sorted(troubles.items()):
        if trouble.status == "error":
            errors.append(f"code cell {number} {trouble.note}")
        else:
            stopped.append(trouble.at(f"in code cell {number}"))
    count = f" ({len(errors)} cells raised in all)" if len(errors) > 1 else ""
    return stopped + [Trouble("error", first + count) for first in errors[:1]]


class Kernel:
    """A running kernel. It is `usable` for as long as it can take another cell."""

    def __init__(self, manager: Any) -> None:
        self.manager, self.client = manager, manager.client()
        self.processes = ProcessTree(manager.provisioner.pid)
        self.usable = True

    def run(self, code: str, deadline: float) -> Trouble | None:
        """Run one cell, and return what went wrong in it, if anything did."""
        self.client.execute(code, allow_stdin=False, stop_on_error=False)
        self.usable = False  # until it replies
        while (reply := self._reply(POLL_SECONDS)) is None:
            if self.processes.take_too_much_memory():
                return Trouble("crashed", f"it took over {MEMORY_GB} GB of memory")
            if not self.manager.is_alive():
                return Trouble("crashed", "the kernel died")
            if time.monotonic() > deadline:
                self.manager.interrupt_kernel()
                self.usable = self._reply(SECONDS_TO_STOP) is not None
                return Trouble("timeout", "timed out")
        if any(each.get("source") == "ask_exit" for each in reply.get("payload", ())):
            return Trouble("crashed", "exit() ended the kernel")
        self.usable = True
        if reply["status"] == "ok":
            return None
        return Trouble("error", f"raised {reply.get('ename')}: {str(reply.get('evalue'))[:100]}")

    def _reply(self, seconds: float) -> dict[str, Any] | None:
        try:
            return dict(self.client.get_shell_msg(timeout=seconds)["content"])
        except queue.Empty:
            return None


@contextlib.contextmanager
def _started(scratch: Path) -> Iterator[Kernel]:
    settings = {
        **ONE_THREAD,
        "IPYTHONDIR": str(scratch / "ipython"),  # without the teacher's profile and history
        "TMPDIR": str(scratch),  # A kernel that is killed does not remove its temporary files.
        "MPLBACKEND": "agg",  # A plot must not open a window and wait.
        "PIP_DRY_RUN": "1",  # A `%pip install` must not change what the other notebooks run on.
        "PIP_NO_INDEX": "1",
    }
    silent = dict.fromkeys(("stdout", "stderr"), subprocess.DEVNULL)
    manager = OwnKernel(connection_file=str(scratch / "kernel.json"))
    with contextlib.ExitStack() as stack:
        # It starts away from the student's files, so that none of them can stand in for vrstudy.
        manager.start_kernel(cwd=str(scratch), env=os.environ | settings, **silent)
        stack.callback(manager.shutdown_kernel, now=True)
        kernel = Kernel(manager)
        stack.callback(kernel.client.stop_channels)
        stack.callback(kernel.processes.kill)
        # Nobody listens to the outputs, so they are dropped at their source.
        kernel.client.start_channels(iopub=False, stdin=False, hb=False, control=False)
        yield kernel
