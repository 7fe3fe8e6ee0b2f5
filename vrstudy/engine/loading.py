"""Opens saved runs and checkpoints as `Run`s."""

import os
from pathlib import Path

from vrstudy._util.checks import InputError
from vrstudy._util.files import Folder, file_path
from vrstudy.engine import checkpoint_file, run_file
from vrstudy.engine.run import Run

# What a checkpoint notes of its run, beside the run's settings
_NO_SETTINGS = ("problem", "algorithm", "seed", "constraint_functions", "algorithm_code")


def load_run(path: str | os.PathLike[str]) -> Run:
    """The `Run` that `Run.save` wrote, with its record. Of a checkpoint, it is the run so far."""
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
    """A list of every `Run` saved in `folder` and below it, or in one run file.

    A checkpoint in the folder is passed over. `load_run` opens one.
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
