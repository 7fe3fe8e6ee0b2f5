"""Reads a saved study for the notebooks: the paper's grid, and the side studies beyond it."""

import contextlib
import functools
import gzip
import hashlib
import io
import json
import zlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pandas as pd
import platformdirs

from vrstudy._util.checks import InputError
from vrstudy._util.files import Folder, folder_path, is_shipped, shipped, write_whole
from vrstudy.algorithms import PAPER
from vrstudy.analysis.scores import score_runs
from vrstudy.engine.pool import Pool
from vrstudy.engine.run import Run
from vrstudy.study.catalogue import PAPERS_SIZES, SideStudy, catalogue
from vrstudy.study.grid import RECOMPUTED, Cell, NotSaved, plan, require
from vrstudy.study.reuse import adopt_saved_codes, latest_saved_revision

SIDE = "side-studies"


class Study:
    """Reads the saved results of the study. `Study()` gives those that come with the package.

    `data` is the folder of the results. It holds the runs of the paper's grid, and the scores of
    the side studies, which are our experiments beyond the paper's own. For each problem and
    algorithm, a `Study` reads the first `runs` runs that have this `population` and this budget of
    `evaluations`.

    Beside each side study's `NAME.csv`, `vrstudy side-studies` writes `NAME.json` with the
    `population` and `evaluations`, so that a `Study` of other sizes does not use those scores. If a
    folder has only the runs of an older revision of an algorithm, they are read with a warning.

    It never makes a run. If some are missing, its error gives the command that makes them.
    """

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
        self.population = cell.settings["population"]
        self.evaluations = cell.settings["evaluations"]
        self._sizes = self.population, self.evaluations
        is_ours = is_shipped(self.side_folder)
        self._side_out = RECOMPUTED if is_ours else self.side_folder.parent
        # Earlier releases did not note the sizes of a side study, so these are assumed.
        self._assumed_sizes = PAPERS_SIZES if is_ours else self._sizes

    def cells(self, problems: Any = "all", algorithms: Any = "all") -> list[Cell]:
        cells = plan(problems, algorithms, self.runs, self.population, self.evaluations)
        adopt_saved_codes(cells, self.folder, Pool())
        return cells

    def scores(self, problems: Any = "all", algorithms: Any = "all") -> pd.DataFrame:
        """A table of scores with a row for each run, as `score_runs` gives it.

        To choose problems or algorithms, give a list of names, or names separated by commas.
        """
        cells = self.cells(problems, algorithms)
        try:
            return score_cells(cells, self.folder)
        except (InputError, FileNotFoundError):
            require(cells, self.folder)  # Its error names all the runs that are missing.
            raise

    def runs_of(self, problem: str, algorithm: str) -> list[Run]:
        """The saved runs of one algorithm on one problem."""
        cell, folder = self._find(problem, algorithm)
        return cell.saved(folder)

    def median_run(self, problem: str, algorithm: str) -> Run:
        """A typical run: the middle one when they are sorted by their score `delta_p`.

        That is the distance to the Pareto set if the set is known, and otherwise to the front.
        """
        cell, folder = self._find(problem, algorithm)
        return cell.saved(folder)[median_position(score_cells([cell], folder))]

    def _find(self, problem: str, algorithm: str) -> tuple[Cell, Path]:
        (cell,) = self.cells(problem, algorithm)
        folder = self.folder if cell.algorithm.name in PAPER else self.side_folder / "runs"
        cell = latest_saved_revision(cell, folder)
        require([cell], folder)
        return cell, folder

    def has_side(self, name: str) -> bool:
        """Whether the side study `name` is saved, for this population and budget."""
        return (self.side_folder / f"{name}.csv").exists() and self._has_our_sizes(name)

    def _has_our_sizes(self, name: str) -> bool:
        try:
            noted = json.loads((self.side_folder / f"{name}.json").read_bytes())
            sizes = noted["population"], noted["evaluations"]
        except (OSError, KeyError, TypeError, ValueError):
            sizes = self._assumed_sizes
        return sizes == self._sizes or self._described(name).own_sizes

    def _described(self, name: str) -> SideStudy:
        """A folder may also hold a side study that is not, or no longer, in our catalogue."""
        return catalogue(*self._sizes).get(name, SideStudy([]))

    def side(self, name: str) -> pd.DataFrame:
        """The saved scores of a side study, with a row for each run.

        Its name is that of its file in data/side-studies, such as "local-vr" or "readings".
        """
        path = self.side_folder / f"{name}.csv"
        advice = f"Make it with: {self._command_for(name)}"
        if not path.exists():
            raise NotSaved(f"{path} is missing. {advice}")
        if not self._has_our_sizes(name):
            raise NotSaved(f"{path} is for another population or budget. {advice}")
        try:
            scores = pd.read_csv(path)
            sizes = scores.groupby(["problem", "algorithm"])["run"].agg(["nunique", "max"])
            count = scores["run"].max()
            whole = path.read_bytes().endswith(b"\n") and (sizes == count).all(axis=None)
        except (KeyError, TypeError, ValueError):
            whole = False
        if not whole or scores.empty:
            raise InputError(f"{path} is damaged. {advice}")
        if count < (needed := min(self.runs, self._described(name).most_runs)):
            raise NotSaved(f"{path} does not hold {needed} runs of each pair. {advice}")
        return scores[scores["run"] <= self.runs].reset_index(drop=True)

    def _command_for(self, *names: str) -> str:
        """The command that makes these side studies. Those with fixed sizes take no others."""
        options = f"--runs {self.runs}"
        if all(self._described(name).own_sizes for name in names):
            options = f"--only {','.join(names)} {options}"
        else:
            options += f" --population {self.population} --evaluations {self.evaluations}"
        return f'vrstudy side-studies {options} --out "{self._side_out}"'


def median_position(scores: pd.DataFrame) -> int:
    """The row of the median run, such as the 15th best of 30. See `Study.median_run`."""
    key = "obj_delta_p" if scores["var_delta_p"].isna().any() else "var_delta_p"
    return int(scores[key].to_numpy().argsort(kind="stable")[(len(scores) - 1) // 2])


def score_cells(cells: list[Cell], folder: Folder) -> pd.DataFrame:
    with ThreadPoolExecutor(2) as pool:  # Threads help, since the slow searches release the GIL.
        frames = list(pool.map(lambda cell: _cached_scores(cell, folder), cells))
    return pd.concat(frames, ignore_index=True)


def _cached_scores(cell: Cell, folder: Folder) -> pd.DataFrame:
    """Several notebooks need the same scores, so they are cached under a digest of their inputs."""
    path = cell.file(folder)
    key = hashlib.sha256(path.read_bytes() + _scoring_code() + f"{path.name} {cell.runs}".encode())
    cached = Path(platformdirs.user_cache_dir("vrstudy"), "scores", f"{key.hexdigest()[:24]}.gz")
    try:
        text = gzip.decompress(cached.read_bytes()).decode()
    except (OSError, EOFError, zlib.error):  # It is missing, or its checksum shows damage.
        require([cell], folder)
        text = score_runs(cell.saved(folder)).to_csv(index=False)
        with contextlib.suppress(OSError):
            write_whole(cached, gzip.compress(text.encode()))
    return pd.read_csv(io.StringIO(text), dtype={"baseline": object})


@functools.cache
def _scoring_code() -> bytes:
    """A digest of the files that compute scores, so that an edit to them renews the cache."""
    package = Path(__file__).parents[1]
    parts = ("problems/**/*", "analysis/*", "analysis/families/*", "kernels/nearest", "_util/*")
    sources = [path for part in parts for path in sorted(package.glob(f"{part}.py"))]
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).digest()
