"""Makes the side studies, which are our experiments beyond the paper's own.

Each consists of one or more grids. To save space, only their scores come with the package.
"""

import json
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

from vrstudy._util.checks import InputError, match_name
from vrstudy._util.files import write_whole
from vrstudy.problems import TYPE_III
from vrstudy.study.catalogue import PAPERS_SIZES, SideStudy, catalogue
from vrstudy.study.grid import Cell, by_problem, plan
from vrstudy.study.runner import fill
from vrstudy.study.saved import SIDE

# The figures draw these runs, so the runs themselves are shipped too.
DRAWN = (
    ("RPH3", "VR-MOEA/D+guarded"),
    ("RPH3", "Omni-optimizer"),
    *((problem, "Local-VR") for problem in TYPE_III),
)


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
    studies = catalogue(population, evaluations)
    names = _chosen(only, studies, (population, evaluations) == PAPERS_SIZES)
    if not only and "coco" in names and not find_spec("cocoex"):
        print("Skipping coco: it needs pip install coco-experiment", file=sys.stderr)
        names.remove("coco")
    planned = {name: cells_of(name, runs, population, evaluations) for name in names}
    sizes = json.dumps({"population": population, "evaluations": evaluations})

    work = out / "work"
    for name, cells in planned.items():
        print(f"{name}: {sum(cell.runs for cell in cells):,} runs", file=sys.stderr)
        scores = scores_of(studies[name], cells, work, workers, client)
        text = scores.to_csv(index=False, float_format="%.8g", lineterminator="\n")
        file = out / SIDE / f"{name}.csv"
        file.unlink(missing_ok=True)  # Older scores must never stand beside the new sizes.
        write_whole(file.with_suffix(".json"), sizes.encode())
        write_whole(file, text.encode())
        for cell in cells:
            if (cell.problem.name, cell.algorithm.name) in DRAWN:
                write_whole(cell.file(out / SIDE / "runs"), cell.file(work).read_bytes())


def cells_of(name: str, runs: int, population: int, evaluations: int) -> list[Cell]:
    study = catalogue(population, evaluations)[name]
    if study.needs_pymoo:
        try:
            import pymoo.algorithms.moo.omni  # noqa: F401
        except ImportError:
            raise InputError(f"the {name} study needs pymoo 0.6.2 or later") from None
    grids = study.grids() if callable(study.grids) else study.grids
    defaults = {"runs": min(runs, study.most_runs)}
    if not study.own_sizes:
        defaults |= {"population": population, "evaluations": evaluations}
    cells = []
    for grid in grids:
        given = {name: value for name, value in grid._asdict().items() if value is not None}
        cells += plan(**defaults | given)
    return cells


def scores_of(
    study: SideStudy, cells: list[Cell], work: Path, workers: int | None, client: Any = None
) -> pd.DataFrame:
    """A study's scores, after making the runs that `work` lacks."""
    fill(cells, work, workers, client, slim=True, curves=study.curves)
    tables = []
    for group in tqdm(by_problem(cells), "scoring", unit="problem", delay=3):
        runs = [run for cell in group for run in cell.saved(work)]
        tables.append(study.score(runs, group[0].problem))
    return pd.concat(tables, ignore_index=True)


def _chosen(only: str | None, known: dict[str, SideStudy], papers_sizes: bool) -> list[str]:
    """The studies to make. Those with fixed sizes are made only if no other sizes are asked for."""
    names = [match_name(name, known, "study") for name in (only.split(",") if only else known)]
    fixed = [name for name in names if known[name].own_sizes]
    if papers_sizes or not fixed:
        return names
    cause = f"{', '.join(fixed)} cannot take another population or budget"
    if only:
        raise InputError(f"{cause}: leave those options out")
    print(f"Skipping what has sizes of its own: {cause}", file=sys.stderr)
    return [name for name in names if name not in fixed]
