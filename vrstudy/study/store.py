"""A grid's folder: one run file for each problem, algorithm and settings.

A file is named `PROBLEM_ALGORITHM_DIGEST.npz`, where the digest is a short hash of both names and
all the settings. Runs with other settings therefore go to another file, and never overwrite these.
The checkpoints of unfinished runs are in the subfolder `.unfinished`.

Several commands, and several people, can save in one folder at once. They take turns by locking the
file `.vrstudy.lock`. To share a folder with a group on Linux, give it to that group and run
`chmod g+rwxs` on it. Each member's `umask` must let the group read new files, as the usual 022
does. A file keeps its permissions when another member adds runs to it. In a folder with the sticky
bit, such as `/tmp`, nobody can add runs to another user's file.
"""

import contextlib
import hashlib
import json
import threading
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from vrstudy._util.files import Folder, file_name, locked
from vrstudy.engine import run_file
from vrstudy.engine.loading import read_runs
from vrstudy.engine.run import Run

# Seconds between two saves. A file is rewritten whole, which can take longer than a quick run.
SAVE_EVERY = 1.0


def file_for(folder: Folder, problem: str, algorithm: str, settings: dict[str, Any]) -> Path:
    identity = json.dumps([problem, algorithm, settings], sort_keys=True)
    digest = hashlib.sha256(identity.encode()).hexdigest()[:10]
    return Path(folder, f"{file_name(problem)}_{file_name(algorithm)}_{digest}.npz")


def add_runs(path: Path, runs: Iterable[Run]) -> None:
    """Add runs to a file. A saved run is replaced only by one that adds designs or a record."""
    with locked(path.with_name(".vrstudy.lock")):
        everything = [*runs, *(read_runs(path) if path.exists() else ())]
        everything.sort(key=lambda run: (run.X is not None, run._record is not None))
        numbered = {run.number or 0: run for run in everything}  # The last one wins.
        run_file.write([numbered[number] for number in sorted(numbered)], path)


@contextlib.contextmanager
def saving() -> Iterator[Callable[[Path, Run], None]]:
    """Give a function that takes a file and a run for it. All are saved when the block ends.

    A thread saves them in the meantime, so that they need not wait for a slow run to end.
    """
    unsaved: dict[Path, list[Run]] = {}
    errors: list[Exception] = []
    lock, ended = threading.Lock(), threading.Event()

    def save() -> None:
        """A file that cannot be written keeps no other from being saved."""
        with lock:
            errors.clear()
            for path in list(unsaved):
                try:
                    add_runs(path, unsaved[path])
                    for run in unsaved.pop(path):
                        remove_checkpoint(checkpoint_for(path, run.number))
                except Exception as error:
                    errors.append(error)

    def save_now_and_then() -> None:
        while not ended.wait(SAVE_EVERY):
            save()

    def keep(path: Path, run: Run) -> None:
        with lock:
            unsaved.setdefault(path, []).append(run)
            if errors:  # On a full disk, for example, it is no use to make further runs.
                raise errors[0]

    thread = threading.Thread(target=save_now_and_then, daemon=True)
    thread.start()
    try:
        yield keep
    finally:
        ended.set()
        thread.join()
        save()
        if errors:
            raise errors[0]


def checkpoint_for(path: Path, number: int | None) -> Path:
    return path.parent / ".unfinished" / f"{path.stem}_{number}.checkpoint"


def remove_checkpoint(path: Path) -> None:
    with contextlib.suppress(OSError):  # The folder stays while it holds other checkpoints.
        for file in path.parent.glob(f"*{path.name}*"):  # with its lock, and any partial file
            file.unlink()
        path.parent.rmdir()
