"""Saves a grid's finished runs while the others are being made."""

import contextlib
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

from vrstudy.engine.run import Run
from vrstudy.study import store
from vrstudy.study.unfinished import checkpoint_for, remove_checkpoint

# Seconds between two saves. A file is rewritten whole, which can take longer than a quick run.
SAVE_EVERY = 1.0


@contextlib.contextmanager
def saving() -> Iterator[Callable[[Path, Run], None]]:
    """Give a function that takes a file and a run for it. All are saved when the block ends.

    A thread saves them in the meantime, so that they need not wait for a slow run to end.
    """
    unsaved: dict[Path, list[Run]] = defaultdict(list)
    errors: list[Exception] = []
    lock, ended = threading.Lock(), threading.Event()

    def save() -> None:
        """A file that cannot be written keeps no other from being saved."""
        with lock:
            errors.clear()
            for path in list(unsaved):
                try:
                    store.add_runs(path, unsaved[path])
                except Exception as error:
                    errors.append(error)
                    continue
                for run in unsaved.pop(path):
                    remove_checkpoint(checkpoint_for(path, run.number))

    def save_now_and_then() -> None:
        while not ended.wait(SAVE_EVERY):
            save()

    def keep(path: Path, run: Run) -> None:
        with lock:
            unsaved[path].append(run)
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
