"""Side studies that compare Local-VR with four leading multimodal algorithms, its rivals."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

from vrstudy.algorithms import DEFAULT
from vrstudy.algorithms.rivals.published import RIVALS
from vrstudy.analysis.scores import score_curves, score_runs
from vrstudy.engine.run import Run
from vrstudy.problems import FAMILIES, MULTIMODAL, TURNED
from vrstudy.study import realistic
from vrstudy.study.field_grids import LOCAL_SLACK
from vrstudy.study.grid import Cell

FIVE = (*RIVALS, DEFAULT)
WITH_SLACK = f"{DEFAULT}+slack={LOCAL_SLACK}"
INDICATORS = ["igdx", "rpsp", "igd", "hv"]
NAMES = ["problem", "algorithm", "run"]


def _protocol_grids(problems: Iterable[str]) -> list[dict[str, Any]]:
    return [
        {"problems": name, "protocol": True}
        | {"algorithms": [*FIVE, *[WITH_SLACK] * (name in FAMILIES["local"])]}
        for name in problems
    ]


# The curves come first, since their runs serve the other studies too.
GRIDS: dict[str, Callable[[], list[dict[str, Any]]]] = {
    "rivals-curves": lambda: _protocol_grids((*MULTIMODAL, *TURNED)),
    "rivals": lambda: _protocol_grids(p for p in MULTIMODAL if p not in FAMILIES["polygon"]),
    "rivals-polygon": lambda: _protocol_grids(FAMILIES["polygon"]),
    "rivals-turned": lambda: _protocol_grids(TURNED),
    "rivals-basins": lambda: [grid | {"algorithms": FIVE} for grid in realistic.basin_grids()],
}


def scores(name: str, cells: list[Cell], folder: Path) -> pd.DataFrame:
    """The table that the side study `name` saves, with a row for each run."""
    score = _packed_curves if name == "rivals-curves" else _final_scores
    table = pd.concat(
        [score(cell.saved(folder)) for cell in tqdm(cells, "scoring", unit="pair", delay=3)],
        ignore_index=True,
    )
    if name == "rivals-basins":
        return realistic.scores(cells, folder, realistic.coverage).join(table[INDICATORS])
    return table


def _final_scores(runs: list[Run]) -> pd.DataFrame:
    return score_runs(runs, indicators=INDICATORS)[[*NAMES, *INDICATORS]]


def _packed_curves(runs: list[Run]) -> pd.DataFrame:
    """Each run's whole curve in one row. A row for each stage would take three times the space."""
    curves = score_curves(runs, indicators="igdx")
    texts = {"evaluations": curves["evaluations"].astype(str)}
    texts["igdx"] = curves["igdx"].map("{:.4g}".format)
    packed = curves[NAMES].assign(**texts).groupby(NAMES, sort=False).agg(" ".join)
    return packed.reset_index()


def unpacked_curves(packed: pd.DataFrame) -> pd.DataFrame:
    """The side study "rivals-curves" with a row for each stage, as `score_curves` has them."""
    types = {"evaluations": int, "igdx": float}
    lists = packed.assign(**{name: packed[name].str.split() for name in types})
    return lists.explode(list(types), ignore_index=True).astype(types)
