"""A `Study` that makes missing runs when a notebook asks for them."""

import contextlib
import sys
from pathlib import Path
from typing import Any

import pandas as pd

from vrstudy._util.files import Folder, check_writable, folder_path, is_shipped, shipped
from vrstudy.algorithms import PAPER
from vrstudy.engine.pool import worker_count
from vrstudy.study import side_studies, store
from vrstudy.study.grid import RECOMPUTED, Cell, NotSaved
from vrstudy.study.runner import fill
from vrstudy.study.saved import OWN_SIZES, PAPERS_SIZES, Study, score_cells


class OnDemand(Study):
    """New runs are saved in `data`. If that is the shipped folder, they go to ./recomputed."""

    def __init__(
        self, data: Folder | None, runs: Any, population: Any, evaluations: Any, workers: Any = None
    ) -> None:
        folder = shipped("data") if data is None else folder_path(data, "data")
        # `data` may hold the subfolders `runs` and `side-studies`, or be a plain folder of runs.
        whole_layout = (folder / "runs").is_dir() or not _holds_runs(folder)
        super().__init__(folder / "runs" if whole_layout else folder, runs, population, evaluations)
        self.workers = worker_count(workers, fewest=0)
        self.computed: dict[str, pd.DataFrame] = {}
        # `make study` and `make side-studies` use the same folders, so their runs are reused.
        self.own_runs, self.work = self.folder, self._side_out / "work"
        if is_shipped(self.folder):
            self.own_runs = RECOMPUTED / "runs"
        elif not whole_layout and not self.side_folder.is_dir():
            self.work = folder / "work"  # Nothing is written outside the user's folder.

    def scores(self, problems: Any = "all", algorithms: Any = "all") -> pd.DataFrame:
        with contextlib.suppress(NotSaved):
            return super().scores(problems, algorithms)
        cells = self.cells(problems, algorithms)
        self._complete(cells, self.own_runs)
        return score_cells(cells, self.own_runs)

    def _find(self, problem: str, algorithm: str) -> tuple[Cell, Path]:
        with contextlib.suppress(NotSaved):
            return super()._find(problem, algorithm)
        (cell,) = self.cells(problem, algorithm)
        folder = self.own_runs if cell.algorithm.name in PAPER else self.work
        self._complete([cell], folder)
        return cell, folder

    def has_side(self, name: str) -> bool:
        return True

    def side(self, name: str) -> pd.DataFrame:
        # Scores that do not say what sizes they are for are most likely for the paper's.
        if name in OWN_SIZES or (self._side_sizes(name) or PAPERS_SIZES) == self._sizes:
            with contextlib.suppress(NotSaved):
                return Study(self.folder, self.runs, *self._sizes).side(name)
        if name not in self.computed:
            cells = side_studies.cells_of(name, self.runs, *self._sizes)
            count = sum(cell.runs for cell in cells)
            _prepare(self.work, f"The side study {name} needs {count:,} runs")
            self.computed[name] = side_studies.scores_of(name, cells, self.work, self.workers)
        return self.computed[name].copy()

    def _complete(self, cells: list[Cell], folder: Path) -> None:
        lacking = [cell for cell in cells if cell.missing(folder)]
        if lacking:
            _prepare(folder, "Some runs for these parameters are not saved")
        for cell in lacking:  # The shipped runs are copied, so only further ones are made.
            if folder != self.folder and (saved := cell.saved(self.folder)):
                store.add_runs(cell.file(folder), saved)
        fill(cells, folder, self.workers, slim=True)


def _holds_runs(folder: Path) -> bool:
    return folder.name == "runs" or any(folder.glob("*.npz"))


def _prepare(folder: Path, reason: str) -> None:
    if is_shipped(folder):  # The working folder lies inside the shipped data.
        raise NotSaved(f"{reason}, and {folder} lies among the shipped ones: set data to a folder")
    check_writable(folder)
    print(f"{reason}. Making those that {folder} lacks; you can stop and resume.", file=sys.stderr)
