"""Opens saved runs and checkpoints as `Run`s."""

import os
from pathlib import Path

from vrstudy._util.archives import meta_of, reading
from vrstudy._util.checks import InputError
from vrstudy._util.files import Folder, file_path
from vrstudy.engine import checkpoint_file, run_file
from vrstudy.engine.run import Run


def load_run(path: str | os.PathLike[str]) -> Run:
    """Open the file `path`, and return the `Run` that `Run.save` wrote there.

    The file may also be a checkpoint, in which case you get the run so far. Use `load_runs` for a
    folder, or for a file that holds several runs.
    """
    if os.path.isdir(str(path)):
        raise InputError(f"{path} is a folder, which load_runs reads")
    run, *others = load_runs(file_path(path, "path"))
    if others:
        raise InputError(f"{path} holds {len(others) + 1} runs: pick one that load_runs gives")
    return run


def load_runs(folder: Folder) -> list[Run]:
    """Return a list of every `Run` that is saved in `folder` and its subfolders.

    Use it to read what `run_grid` has saved. You can also give the path of one file. Checkpoints in
    the folder are skipped, but `load_run` can open them.
    """
    path = Path(folder).expanduser()
    if "checkpoint" in meta_of(path):
        run = checkpoint_file.read(path)[1]["so_far"]
        if not len(run.F):
            raise InputError(f"the run in {path} has no values yet")
        return [run]
    files = [path] if path.is_file() else sorted(path.rglob("[!.]*.npz"))
    runs = [run for file in files if "checkpoint" not in meta_of(file) for run in read_runs(file)]
    if not runs:
        cause = "it holds no run files" if path.exists() else "there is no such file or folder"
        raise InputError(f"cannot load runs from {path}: {cause}")
    return runs


def read_runs(path: Path) -> list[Run]:
    advice = (
        "if a grid saved it, move it away, and the grid will make its runs again. "
        "The results of other tools are read by score_files"
    )
    with reading(path, "format", run_file.FORMAT, "run file", advice) as contents:
        return [Run(**fields) for fields in run_file.unpacked(*contents)]
