"""Opens saved runs and checkpoints as `Run`s."""

import os
from pathlib import Path

from vrstudy._util.checks import InputError
from vrstudy._util.files import Folder, file_path
from vrstudy.engine import checkpoint_file, run_file
from vrstudy.engine.run import Run

# A checkpoint stores these entries together with the run's settings, but they are not settings.
_NO_SETTINGS = ("problem", "algorithm", "seed", "constraint_functions", "algorithm_code")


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
    return [Run(**fields) for fields in run_file.read(path).runs]


def _runs_in(path: Path) -> list[Run]:
    return [_so_far(path)] if run_file.is_checkpoint(path) else read_runs(path)


def _so_far(path: Path) -> Run:
    meta, state = checkpoint_file.read(path)
    noted = meta["run"]
    settings = {name: value for name, value in noted.items() if name not in _NO_SETTINGS}
    names = noted["problem"], noted["algorithm"]
    run = state.as_run(*names, noted["seed"], settings, meta["versions"])
    if not len(run.F):
        raise InputError(f"the run in {path} has no values yet")
    return run
