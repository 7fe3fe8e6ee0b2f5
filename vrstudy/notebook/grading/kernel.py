"""Runs a submission's cells in a kernel of their own."""

import contextlib
import os
import queue
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from vrstudy._util.processes import ONE_THREAD
from vrstudy.notebook.execute import OwnKernel
from vrstudy.notebook.grading.watching import GLANCE, MEMORY_GB, Family, Trouble

INSTALL = "__import__('importlib').import_module({!r}).install(get_ipython(), {!r})"


class Stopped(Exception):
    """The kernel runs no further cell. The arguments are a status and what happened."""


def run_cells(cells: list[str], scratch: Path, deadline: float) -> list[Trouble]:
    """Run them in `scratch/work`, and leave their answers in `scratch/answers`."""
    errors, stopped, where = [], [], "before the first cell"
    with _started(scratch) as kernel:
        try:
            code = INSTALL.format(f"{__package__}.recorder", str(scratch / "answers"))
            if error := kernel.run(code, deadline):
                raise Stopped("crashed", f"the kernel raised {error}")
            for number, code in enumerate(cells, start=1):
                where = f"in code cell {number}"
                if error := kernel.run(code, deadline):
                    errors.append(f"code cell {number} raised {error}")
        except Stopped as stop:
            stopped.append(Trouble(stop.args[0], f"{stop.args[1]} {where}"))
    more = f" ({len(errors)} cells raised in all)" if len(errors) > 1 else ""
    return stopped + [Trouble("error", first + more) for first in errors[:1]]


class Kernel:
    def __init__(self, manager: Any) -> None:
        self.manager, self.client = manager, manager.client()
        self.family = Family(manager.provisioner.pid)

    def run(self, code: str, deadline: float) -> str | None:
        """What the code raised, if anything."""
        self.client.execute(code, allow_stdin=False, stop_on_error=False)
        reply = self._reply(deadline)
        if any(each.get("source") == "ask_exit" for each in reply.get("payload", ())):
            raise Stopped("crashed", "exit() ended the kernel")
        if reply["status"] == "ok":
            return None
        return f"{reply.get('ename')}: {str(reply.get('evalue'))[:100]}"

    def _reply(self, deadline: float) -> dict[str, Any]:
        while time.monotonic() < deadline:
            if self.family.takes_too_much_memory():
                raise Stopped("crashed", f"it took over {MEMORY_GB} GB of memory")
            with contextlib.suppress(queue.Empty):
                return dict(self.client.get_shell_msg(timeout=GLANCE)["content"])
            if not self.manager.is_alive():
                raise Stopped("crashed", "the kernel died")
        self.manager.interrupt_kernel()  # a cell that ends this way still has its answers recorded
        with contextlib.suppress(queue.Empty):
            self.client.get_shell_msg(timeout=5 * GLANCE)
        raise Stopped("timeout", "timed out")


@contextlib.contextmanager
def _started(scratch: Path) -> Iterator[Kernel]:
    settings = {
        **ONE_THREAD,
        "IPYTHONDIR": str(scratch / "ipython"),  # without the teacher's profile and history
        "TMPDIR": str(scratch),  # a kernel that is killed does not tidy up
        "MPLBACKEND": "agg",  # no window to wait for
        "PIP_DRY_RUN": "1",  # a `%pip install` must not change what the others run on
        "PIP_NO_INDEX": "1",
    }
    silent = dict.fromkeys(("stdout", "stderr"), subprocess.DEVNULL)
    manager = OwnKernel(connection_file=str(scratch / "kernel.json"))
    with contextlib.ExitStack() as stack:
        manager.start_kernel(cwd=str(scratch / "work"), env=os.environ | settings, **silent)
        stack.callback(manager.shutdown_kernel, now=True)
        kernel = Kernel(manager)
        stack.callback(kernel.client.stop_channels)
        stack.callback(kernel.family.kill)
        # Nobody listens to the outputs, so they are dropped at their source.
        kernel.client.start_channels(iopub=False, stdin=False, hb=False, control=False)
        yield kernel
