"""The side studies, which are our experiments beyond the paper's own.

Each consists of one or more grids. To save space, only their scores come with the package.
"""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vrstudy._util.checks import InputError, match_name
from vrstudy._util.files import write_whole
from vrstudy.algorithms import HOSTS, PAPER, PLATEMO_SBX, REGISTRY
from vrstudy.analysis.scores import LABELS, score_curves
from vrstudy.problems import FAMILIES, MULTIMODAL, STANDARD, TYPE_III
from vrstudy.study import field_grids, realistic, rivals
from vrstudy.study.grid import Cell, plan
from vrstudy.study.runner import fill
from vrstudy.study.saved import (
    MOST_RUNS,
    OWN_SIZES,
    PAPERS_SIZES,
    PLATEMO_BUDGET,
    PLATEMO_POPULATIONS,
    SIDE,
    other_settings,
    score_cells,
)

# The figures draw these runs, so the runs themselves are shipped too.
DRAWN = (
    ("RPH3", "VR-MOEA/D+guarded"),
    ("RPH3", "Omni-optimizer"),
    *((problem, "Local-VR") for problem in TYPE_III),
)
ABLATED = ("OMNI1", "OMNI2", "SCM1", "RPH3", "DTLZ1")
# The studies of Local-VR that have fixed sizes, each with the function that gives its grids
FIELD: dict[str, Callable[[], list[dict[str, Any]]]] = {
    "multimodal": lambda: field_grids.multimodal_grids(MULTIMODAL, ["Local-VR"]),
    "multimodal-no-slack": lambda: field_grids.multimodal_grids(
        FAMILIES["local"], ["Local-VR"], slack=0
    ),
    "multimodal-ablation": lambda: field_grids.multimodal_grids(
        field_grids.ABLATED, field_grids.ABLATIONS
    ),
    "short-runs": field_grids.short_run_grids,
    "steep": realistic.steep_grids,
    "basins": realistic.basin_grids,
    "small-budgets": realistic.small_budget_grids,
    **rivals.GRIDS,
}


def grids(population: int, evaluations: int) -> dict[str, list[dict[str, Any]]]:
    """The grids of each study. A grid is a dict of those arguments to `plan` that it changes."""
    readings = [
        f"VR-{host}+{reading}"
        for host in HOSTS
        for reading in REGISTRY[f"VR-{host}"].readings
        if reading != "scaled"
    ]
    # Scaling changes nothing where all variables have one range, and only WFG's differ.
    scaled = {"problems": STANDARD[6:], "algorithms": [f"VR-{host}+scaled" for host in HOSTS]}
    # SMS-EMOA's exact hypervolume is too slow for a study in many objectives.
    scalable = [name for name in (*PAPER, "Local-VR") if "SMS" not in name]
    platemo = {"algorithms": [f"{name}+{PLATEMO_SBX}" for name in PAPER]}
    return {
        "readings": [{"algorithms": readings}, scaled],
        PLATEMO_SBX: [platemo],
        **{
            name: [platemo | {"population": size, "evaluations": PLATEMO_BUDGET}]
            for name, size in PLATEMO_POPULATIONS.items()
        },
        **{name: [grid] for name, grid in other_settings(population, evaluations).items()},
        "history": [{"problems": ("OMNI1", "RPH1")}],
        "local-vr": [{"algorithms": "Local-VR"}],
        "ablation": [{"problems": ABLATED, "algorithms": field_grids.ABLATIONS[:5]}],
        "many-objectives": [
            {"problems": ("DTLZ2", "POLYGON"), "algorithms": scalable, "n_obj": n} for n in (5, 8)
        ],
        "omni-optimizer": [{"problems": TYPE_III, "algorithms": "Omni-optimizer"}],
    }


def compute(
    out: Path,
    only: str | None,
    runs: int,
    population: int,
    evaluations: int,
    workers: int | None = None,
    client: Any = None,
) -> None:
    """Make the side studies, and write their scores to `out`/side-studies.

    The runs stay in `out`/work, so that a call that was stopped can go on.
    """
    known = [*grids(population, evaluations), *FIELD]
    names = _chosen(only, known, (population, evaluations) == PAPERS_SIZES)
    planned = {name: cells_of(name, runs, population, evaluations) for name in names}
    sizes = json.dumps({"population": population, "evaluations": evaluations}).encode()

    work = out / "work"
    for name, cells in planned.items():
        print(f"{name}: {sum(cell.runs for cell in cells):,} runs", file=sys.stderr)
        scores = scores_of(name, cells, work, workers, client)
        file = out / SIDE / f"{name}.csv"
        file.unlink(missing_ok=True)  # Older scores must never stand beside the new sizes.
        write_whole(file.with_suffix(".json"), sizes)
        write_whole(file, _csv(scores))
        for cell in cells:
            if (cell.problem.name, cell.algorithm.name) in DRAWN:
                write_whole(cell.file(out / SIDE / "runs"), cell.file(work).read_bytes())


def cells_of(name: str, runs: int, population: int, evaluations: int) -> list[Cell]:
    known = grids(population, evaluations)
    name = match_name(name, [*known, *FIELD], "study")
    if name in ("omni-optimizer", "short-runs", "small-budgets"):
        try:
            import pymoo.algorithms.moo.omni  # noqa: F401
        except ImportError:
            raise InputError(f"the {name} study needs pymoo 0.6.2 or later") from None
    runs = min(runs, MOST_RUNS.get(name, runs))
    if name in FIELD:
        return [cell for grid in FIELD[name]() for cell in plan(runs=runs, **grid)]
    sizes = {"runs": runs, "population": population, "evaluations": evaluations}
    return [cell for grid in known[name] for cell in plan(**sizes | grid)]


def scores_of(
    name: str, cells: list[Cell], work: Path, workers: int | None, client: Any = None
) -> pd.DataFrame:
    """A study's scores, after making the runs that `work` lacks."""
    fill(cells, work, workers, client, slim=True, curves=name in ("history", "rivals-curves"))
    return _scores(name, cells, work)


def _chosen(only: str | None, known: list[str], papers_sizes: bool) -> list[str]:
    """The studies to make. Those with fixed sizes are made only if no other sizes are asked for."""
    names = [match_name(name, known, "study") for name in (only.split(",") if only else known)]
    if papers_sizes or not (fixed := [name for name in names if name in OWN_SIZES]):
        return names
    cause = f"{', '.join(fixed)} cannot take another population or budget"
    if only:
        raise InputError(f"{cause}: leave those options out")
    print(f"Skipping what has sizes of its own: {cause}", file=sys.stderr)
    return [name for name in names if name not in fixed]


def _scores(name: str, cells: list[Cell], work: Path) -> pd.DataFrame:
    if name in rivals.GRIDS:
        return rivals.scores(name, cells, work)
    if name == "short-runs":
        return field_grids.hypervolumes(cells, work)
    if name in realistic.SCORES:
        return realistic.scores(cells, work, realistic.SCORES[name])
    if name == "history":  # These are the paper's runs again, scored at several stages.
        shown = ["var_delta_p", "components"]
        curves = pd.concat(score_curves(cell.saved(work), indicators=shown) for cell in cells)
        return curves[["problem", "algorithm", "run", "evaluations", *shown]]
    scores = score_cells(cells, work)[["problem", "algorithm", "baseline", "run", *LABELS]]
    if name == "many-objectives":
        counts = [cell.problem.n_obj or 0 for cell in cells]
        scores.insert(1, "n_obj", np.repeat(counts, cells[0].runs))
    if name in FIELD:
        return scores[["problem", "algorithm", "run", "igdx", "components", "obj_delta_p"]]
    whole = name in ("local-vr", "omni-optimizer")
    return scores if whole else scores.drop(columns=["igdx", "solow_polasky"])


def _csv(scores: pd.DataFrame) -> bytes:
    return scores.to_csv(index=False, float_format="%.8g", lineterminator="\n").encode()
