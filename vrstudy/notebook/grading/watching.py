"""Watches the processes that run a student's code, and says what went wrong in them."""

import contextlib
from typing import Literal, NamedTuple

import psutil

# The limit for one process. A loop that appends would fill the machine before its timeout.
MEMORY_GB = 2
POLL_SECONDS = 0.1  # between two looks at a process


class Trouble(NamedTuple):
    """Something for the columns `status` and `note` of the grades."""

    status: Literal["not a notebook", "timeout", "crashed", "error", "ok"]
    note: str

    def at(self, place: str) -> "Trouble":
        return Trouble(self.status, f"{self.note} {place}")


class ProcessTree:
    """A process and every process that it was seen to start, even if it has died since."""

    def __init__(self, pid: int) -> None:
        self.members: set[psutil.Process] = set()
        with contextlib.suppress(psutil.Error):
            self.members.add(psutil.Process(pid))

    def take_too_much_memory(self) -> bool:
        self._look()
        used = 0
        for member in self.members:
            with contextlib.suppress(psutil.Error):
                used = max(used, member.memory_info().rss)
        return used > MEMORY_GB * 10**9

    def kill(self) -> None:
        self._look()
        for member in self.members:
            with contextlib.suppress(psutil.Error):
                member.kill()

    def _look(self) -> None:
        found: set[psutil.Process] = set()
        for member in self.members:
            if member not in found:
                with contextlib.suppress(psutil.Error):
                    found |= {member, *member.children(recursive=True)}
        self.members = found
