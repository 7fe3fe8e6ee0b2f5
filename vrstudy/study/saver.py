"""Saves a grid's finished runs while the others are being made."""

import contextlib
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

from vrstudy._util.checks import Floats
from vrstudy.engine.run import Run
from vrstudy.study import store

# Seconds between two saves. A file is rewritten whole, which can take longer than a quick run.
SAVE_EVERY = 1.0
Keep = Callable[[Path, Run, Floats | None], None]  # takes a file, a run for it, and its witnesses


@contextlib.contextmanager
def saving() -> Iterator[Keep]:
    """Give a function that takes finished runs. All of them are saved when the block ends.

    A thread saves them in the meantime, so that they need not wait for a slow run to end.
    """
    unsaved: dict[Path, list[Run]] = defaultdict(list)
    witnesses: dict[Path, Floats | None] = {}
    errors: list[Exception] = []
    lock, news, ended = threading.Lock(), threading.Event(), threading.Event()

    def save() -> None:
        """A file that cannot be written keeps no other from being saved."""
        with lock:
            errors.clear()
            for path in list(unsaved):
                try:
                    store.add_runs(path, unsaved[path], witnesses[path])
                except Exception as error:
                    errors.append(error)
                    continue
                for run in unsaved.pop(path):
                    _remove_checkpoint(checkpoint_for(path, run.number))

    def save_now_and_then() -> None:
        while news.wait() and not ended.is_set():
            news.clear()
            save()
            if ended.wait(SAVE_EVERY):
                return

    def keep(path: Path, run: Run, early: Floats | None) -> None:
        with lock:
            witnesses.setdefault(path, early)
            unsaved[path].append(run)
            news.set()
            if errors:  # On a full disk, for example, it is no use to make further runs.
                raise errors[0]

    thread = threading.Thread(target=save_now_and_then, daemon=True)
    thread.start()
    try:
        yield keep
    finally:
        ended.set()
        news.set()
        thread.join()
        save()
        if errors:
            raise errors[0]


def checkpoint_for(run_file: Path, number: int | None) -> Path:
    return run_file.parent / ".unfinished" / f"{run_file.stem}_{number}.checkpoint"


def _remove_checkpoint(path: Path) -> None:
    with contextlib.suppress(OSError):  # The folder stays while it holds other checkpoints.
        for file in path.parent.glob(f"*{path.name}*"):  # A killed run may have left partial files.
            (file.rmdir if file.is_dir() else file.unlink)()
        path.parent.rmdir()
