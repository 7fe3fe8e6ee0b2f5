"""The checkpoints that a grid keeps for its runs, in the subfolder `.unfinished`."""

import contextlib
import shutil
from pathlib import Path
from time import monotonic
from typing import Any

from vrstudy._util.checks import InputError
from vrstudy.engine.checkpoint import Checkpoint
from vrstudy.engine.checkpoint_file import Saved
from vrstudy.engine.driver import Driver

PATIENCE = 1.0  # A run saves nothing until it has taken this many seconds.


class SpareCheckpoint(Checkpoint):
    """Nobody asked for it, so a fault in it never stops the run, which then begins again."""

    def resume(self, *arguments: Any, **options: Any) -> Saved | None:
        with contextlib.suppress(InputError):
            return super().resume(*arguments, **options)
        self._meta = {}
        return None

    def save_alone(self, driver: Driver) -> None:
        """Two grids that share a folder make identical runs, so either may overwrite the file."""
        if monotonic() - self._began > PATIENCE:
            with contextlib.suppress(OSError):
                if not (folder := self.path.parent).is_dir():
                    folder.mkdir(exist_ok=True)
                    shutil.copymode(folder.parent, folder)  # A group may share the grid's folder.
                with self.lock:
                    self.save(driver)

    def _read(self) -> tuple[dict[str, Any], Saved | None]:
        with contextlib.suppress(InputError, OSError):
            if self.path.exists():
                return super()._read()
        return {}, None

    def _code(self, *_: Any) -> dict[str, Any]:
        """The file's name already depends on the hashes."""
        return {}


def checkpoint_for(run_file: Path, number: int | None) -> Path:
    return run_file.parent / ".unfinished" / f"{run_file.stem}_{number}.checkpoint"


def remove_checkpoint(path: Path) -> None:
    with contextlib.suppress(OSError):  # The folder stays while it holds other checkpoints.
        for file in path.parent.glob(f"*{path.name}*"):  # with its lock, and any partial file
            file.unlink()
        path.parent.rmdir()
