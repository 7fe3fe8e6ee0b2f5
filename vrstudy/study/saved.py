"""A saved study, as the notebooks read it."""

import contextlib
import functools
import hashlib
import io
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pandas as pd
import platformdirs

from vrstudy._checks import InputError
from vrstudy._files import Folder, folder_path, shipped, write_whole
from vrstudy.algorithms import PAPER
from vrstudy.run import Run
from vrstudy.scoring.scores import score_runs
from vrstudy.study.grid import Cell, plan, require
from vrstudy.study.reuse import adopt_saved_editions

SIDE = "side-studies"


def other_settings(population: int, evaluations: int) -> dict[str, dict[str, int]]:
    """For each side study of the settings, the one that it changes."""
    return {
        "short-budget": {"evaluations": max(evaluations // 5, population)},
        "long-budget": {"evaluations": 4 * evaluations},
        "small-population": {"population": population // 2},
    }


class Study:
    """The runs in `data` (by default the shipped ones) and the side studies beside them."""

    def __init__(
        self,
        data: Folder | None = None,
        runs: Any = 30,
        population: Any = 200,
        evaluations: Any = 50_000,
    ) -> None:
        folder = shipped("data") if data is None else folder_path(data, "data")
        self.folder = folder / "runs" if (folder / "runs").is_dir() else folder
        self.side_folder = self.folder.absolute().parent / SIDE
        (cell,) = plan("RPH1", "NSGA-II", runs, population, evaluations)
        self.runs = cell.runs
        self.population, self.evaluations = (
            cell.settings["population"],
            cell.settings["evaluations"],
        )

    def cells(self, problems: Any = "all", algorithms: Any = "all") -> list[Cell]:
        cells = plan(problems, algorithms, self.runs, self.population, self.evaluations)
        adopt_saved_editions(cells, self.folder)
        return cells

    def scores(self, problems: Any = "all", algorithms: Any = "all") -> pd.DataFrame:
        cells = self.cells(problems, algorithms)
        try:
            return score_cells(cells, self.folder)
        except (InputError, FileNotFoundError):
            require(cells, self.folder)  # its error names all the runs that are missing
            raise

    def runs_of(self, problem: str, algorithm: str) -> list[Run]:
        cell, folder = self._find(problem, algorithm)
        return cell.saved(folder)

    def median_run(self, problem: str, algorithm: str) -> Run:
        cell, folder = self._find(problem, algorithm)
        return cell.saved(folder)[median_position(score_cells([cell], folder))]

    def _find(self, problem: str, algorithm: str) -> tuple[Cell, Path]:
        (cell,) = self.cells(problem, algorithm)
        folder = self.folder if cell.algorithm.name in PAPER else self.side_folder / "runs"
        require([cell], folder)
        return cell, folder

    def has_side(self, name: str) -> bool:
        return (self.side_folder / f"{name}.csv").exists()

    def side(self, name: str) -> pd.DataFrame:
        """The saved scores of a side study."""
        path = self.side_folder / f"{name}.csv"
        if not path.exists():
            raise InputError(f"{path} is missing. Make it with: {self.side_command}")
        try:
            scores = pd.read_csv(path)
            sizes = scores.groupby(["problem", "algorithm"])["run"].agg(["nunique", "max"])
            whole = path.read_bytes().endswith(b"\n") and (sizes == self.runs).all(axis=None)
        except (KeyError, ValueError):
            whole = False
        if not whole or scores.empty:
            cause = f"is damaged, or does not hold {self.runs} runs of each pair"
            raise InputError(f"{path} {cause}. Make it with: {self.side_command}")
        return scores

    @property
    def side_command(self) -> str:
        sizes = (
            f"--runs {self.runs} --population {self.population} --evaluations {self.evaluations}"
        )
        return f'vrstudy side-studies {sizes} --out "{self.side_folder.parent}"'


def median_position(scores: pd.DataFrame) -> int:
    """The 15th of 30 runs by decision-space Delta_p, or by objective-space where that is all."""
    key = "obj_delta_p" if scores["var_delta_p"].isna().any() else "var_delta_p"
    return int(scores[key].to_numpy().argsort(kind="stable")[(len(scores) - 1) // 2])


def score_cells(cells: list[Cell], folder: Folder) -> pd.DataFrame:
    with ThreadPoolExecutor(2) as pool:  # the nearest-neighbour searches release the interpreter
        frames = list(pool.map(lambda cell: _cached_scores(cell, folder), cells))
    return pd.concat(frames, ignore_index=True)


def _cached_scores(cell: Cell, folder: Folder) -> pd.DataFrame:
    """Several notebooks need the same scores. They are kept under a digest of all that they use."""
    path = cell.file(folder)
    key = hashlib.sha256(path.read_bytes() + _scoring_code() + f"{path.name} {cell.runs}".encode())
    cached = Path(platformdirs.user_cache_dir("vrstudy"), "scores", f"{key.hexdigest()[:24]}.csv")
    try:
        text = cached.read_text("utf-8")
    except OSError:
        require([cell], folder)
        text = score_runs(cell.saved(folder)).to_csv(index=False)
        with contextlib.suppress(OSError):
            write_whole(cached, text.encode())
    return pd.read_csv(io.StringIO(text), dtype={"baseline": object})


@functools.cache
def _scoring_code() -> bytes:
    package = Path(__file__).parents[1]
    parts = ("problems/*", "scoring/*", "kernels/nearest", "record", "reference_points", "_metrics")
    sources = [path for part in parts for path in sorted(package.glob(f"{part}.py"))]
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).digest()
