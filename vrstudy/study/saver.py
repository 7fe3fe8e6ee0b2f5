"""Saves a grid's finished runs while the others are being made."""

import contextlib
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

from vrstudy._util.checks import Floats
from vrstudy.engine.run import Run
from vrstudy.study import store

SAVE_EVERY = 1.0  # seconds; a file is rewritten whole, which would cost more than a quick run
Keep = Callable[[Path, Run, Floats | None], None]  # takes a file, a run for it, and its witnesses


@contextlib.contextmanager
def saving() -> Iterator[Keep]:
    """A thread does the saving, so that it need not wait for a slow run to end."""
    unsaved: dict[Path, list[Run]] = defaultdict(list)
    witnesses: dict[Path, Floats | None] = {}
    errors: list[Exception] = []
    lock, news, ended = threading.Lock(), threading.Event(), threading.Event()

    def save() -> None:
        with lock:
            for path in list(unsaved):
                store.add_runs(path, unsaved[path], witnesses[path])
                for run in unsaved.pop(path):
                    _remove_checkpoint(checkpoint_for(path, run.number))

    def save_now_and_then() -> None:
        while news.wait() and not ended.is_set():
            news.clear()
            try:
                save()
            except Exception as error:  # such as a full disk, which must stop the grid
                errors.append(error)
            if ended.wait(SAVE_EVERY):
                return

    def keep(path: Path, run: Run, early: Floats | None) -> None:
        with lock:
            witnesses.setdefault(path, early)
            unsaved[path].append(run)
        news.set()
        if errors:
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


def checkpoint_for(run_file: Path, number: int | None) -> Path:
    return run_file.parent / ".unfinished" / f"{run_file.stem}_{number}.checkpoint"


def _remove_checkpoint(path: Path) -> None:
    with contextlib.suppress(OSError):  # as while the folder holds others
        for file in path.parent.glob(f"*{path.name}*"):  # with any partial file of a killed run
            file.unlink()
        path.parent.rmdir()
