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
from vrstudy._util.files import (
    Folder,
    folder_path,
    is_shipped,
    shipped,
    write_whole,
)
from vrstudy.algorithms import PAPER
from vrstudy.analysis.scores import score_runs
from vrstudy.engine.pool import Pool
from vrstudy.engine.run import Run
from vrstudy.study.grid import RECOMPUTED, Cell, NotSaved, plan, require
from vrstudy.study.reuse import adopt_saved_codes, latest_saved_revision

SIDE = "side-studies"
PAPERS_SIZES = (200, 50_000)
# The paper states no sizes, and ran on PlatEMO, whose defaults were a population of 100 and this
# budget. Table 1's 200 reference points and T = 20 suggest a population of 200, so we run both.
PLATEMO_BUDGET = 10_000
PLATEMO_POPULATIONS = {"platemo-defaults": 100, "platemo-defaults-200": 200}
# The side studies whose populations and budgets are set by a platform or a protocol
OWN_SIZES = (
    *PLATEMO_POPULATIONS,
    *("multimodal", "multimodal-no-slack", "multimodal-ablation", "short-runs"),
    *("steep", "basins", "small-budgets"),
    *("rivals-curves", "rivals", "rivals-polygon", "rivals-turned", "rivals-basins"),
)
MOST_RUNS = {"rivals-curves": 10, "rivals-polygon": 10}  # More would be too large or too slow.


def other_settings(population: int, evaluations: int) -> dict[str, dict[str, int]]:
    """For each side study of the settings, the one that it changes."""
    return {
        "short-budget": {"evaluations": max(evaluations // 5, population)},
        "long-budget": {"evaluations": 4 * evaluations},
        "small-population": {"population": population // 2},
    }


class Study:
    """Reads the saved results of the study. `Study()` gives those that come with the package.

    `data` is the folder of the results. It holds the runs of the paper's grid, and the scores of
    the side studies, which are our experiments beyond the paper's own. For each problem and
    algorithm, a `Study` reads the first `runs` runs that have this `population` and this budget of
    `evaluations`.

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
        self.population, self.evaluations = (
            cell.settings["population"],
            cell.settings["evaluations"],
        )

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
        if not (self.side_folder / f"{name}.csv").exists():
            return False
        return name in OWN_SIZES or self._side_sizes(name) in (None, self._sizes)

    @property
    def _sizes(self) -> tuple[int, int]:
        return self.population, self.evaluations

    def _side_sizes(self, name: str) -> tuple[int, int] | None:
        """The population and budget behind a side study. Earlier releases did not note them."""
        try:
            noted = json.loads((self.side_folder / f"{name}.json").read_bytes())
            return noted["population"], noted["evaluations"]
        except (OSError, KeyError, TypeError, ValueError):
            return PAPERS_SIZES if is_shipped(self.side_folder) else None

    def side(self, name: str) -> pd.DataFrame:
        """The saved scores of a side study, with a row for each run.

        Its name is that of its file in data/side-studies, such as "local-vr" or "readings".
        """
        path, advice = self.side_folder / f"{name}.csv", f"Make it with: {self._command_for(name)}"
        if not self.has_side(name):
            cause = "is for another population or budget" if path.exists() else "is missing"
            raise NotSaved(f"{path} {cause}. {advice}")
        try:
            scores = pd.read_csv(path)
            sizes = scores.groupby(["problem", "algorithm"])["run"].agg(["nunique", "max"])
            count = scores["run"].max()
            whole = path.read_bytes().endswith(b"\n") and (sizes == count).all(axis=None)
        except (KeyError, TypeError, ValueError):
            whole = False
        if not whole or scores.empty:
            raise InputError(f"{path} is damaged. {advice}")
        if count < (needed := min(self.runs, MOST_RUNS.get(name, self.runs))):
            raise NotSaved(f"{path} does not hold {needed} runs of each pair. {advice}")
        return scores[scores["run"] <= self.runs].reset_index(drop=True)

    @property
    def side_command(self) -> str:
        """The command that makes the side studies for these sizes."""
        sizes = (
            f"--runs {self.runs} --population {self.population} --evaluations {self.evaluations}"
        )
        return f'vrstudy side-studies {sizes} --out "{self._side_out}"'

    def _command_for(self, *names: str) -> str:
        """The command that makes these studies. `side_command` may skip those with fixed sizes."""
        if not set(names) <= set(OWN_SIZES):
            return self.side_command
        options = f"--only {','.join(names)} --runs {self.runs}"
        return f'vrstudy side-studies {options} --out "{self._side_out}"'

    @property
    def _side_out(self) -> Path:
        return RECOMPUTED if is_shipped(self.side_folder) else self.side_folder.parent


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
