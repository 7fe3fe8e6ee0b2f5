"""Opens saved runs and checkpoints as `Run`s."""

import os
from pathlib import Path

from vrstudy._util.checks import InputError
from vrstudy._util.files import Folder, file_path
from vrstudy.engine import checkpoint_file, run_file
from vrstudy.engine.run import Run


def load_run(path: str | os.PathLike[str]) -> Run:
    """Open the file `path`, and return the `Run` that `Run.save` wrote there.

    The file may also be a checkpoint, in which case you get the run so far. Use `load_runs` for a
    folder, or for a file that holds several runs.
    """
    file = file_path(path, "path")
    if not file.is_file():
        cause = (
            "it is a folder, which load_runs reads" if file.is_dir() else "there is no such file"
        )
        raise InputError(f"cannot load a run from {path}: {cause}")
    runs = _runs_in(file)
    if len(runs) != 1:
        raise InputError(f"{path} holds {len(runs)} runs: pick one of those that load_runs gives")
    return runs[0]


def load_runs(folder: Folder) -> list[Run]:
    """Return a list of every `Run` that is saved in `folder` and its subfolders.

    Use it to read what `run_grid` has saved. You can also give the path of one file. Checkpoints in
    the folder are skipped, but `load_run` can open them.
    """
    path = Path(folder).expanduser()
    if path.is_file():
        return _runs_in(path)
    files = [file for file in sorted(path.rglob("[!.]*.npz")) if not run_file.is_checkpoint(file)]
    if not files:
        cause = "it holds no run files" if path.is_dir() else "there is no such folder"
        raise InputError(f"cannot load runs from {path}: {cause}")
    return [run for file in files for run in read_runs(file)]


def read_runs(path: Path) -> list[Run]:
    return [Run(**fields) for fields in run_file.read(path)]


def _runs_in(path: Path) -> list[Run]:
    if not run_file.is_checkpoint(path):
        return read_runs(path)
    run = checkpoint_file.read(path)[1].run
    if not len(run.F):
        raise InputError(f"the run in {path} has no values yet")
    return [run]
