"""`vrstudy reproduce`: executes the notebooks that turn saved runs into tables and figures."""

import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tqdm import tqdm

from vrstudy._util.files import check_writable, shipped
from vrstudy.notebook.execute import execute
from vrstudy.study.catalogue import PLATEMO_POPULATIONS
from vrstudy.study.grid import require
from vrstudy.study.saved import Study

# Each notebook is listed with the side studies that it reads. The slowest notebooks start first.
NOTEBOOKS = {
    "5-sensitivity": ("readings", "short-budget", "long-budget", "small-population", "history"),
    "7-evidence": (
        *("rivals", "rivals-polygon", "rivals-turned", "controls"),
        *("local-vr", "omni-optimizer", "baselines", "many-objectives", "conditions", "coco"),
    ),
    "6-local-vr": ("local-vr", "ingredients"),
    "3-figures": (),
    "4-claims": (),
    "2-tables": (),
    "1-variation-rate": (),
}
SKETCHES = "1-variation-rate"  # Its figures show no runs, so it takes only `out`.
# Without one of these side studies, the notebooks leave out only its own rows and columns.
OPTIONAL = tuple(PLATEMO_POPULATIONS)


def reproduce(data: Path | None, out: Path, runs: int, population: int, evaluations: int) -> None:
    study = Study(data, runs, population, evaluations)
    require(study.cells(), study.folder)
    names = []
    for name, needed in NOTEBOOKS.items():
        if lack := _lack(study, needed):
            print(f"Skipping {name}: {lack}", file=sys.stderr)
        else:
            names.append(name)
    if lack := _lack(study, OPTIONAL):
        print(f"Leaving out some rows and columns: {lack}", file=sys.stderr)
    check_writable(out)
    print(f"Scoring the runs in {study.folder}", file=sys.stderr)
    study.scores()  # The notebooks then find the scores in the cache.

    def run(name: str) -> None:
        parameters: dict[str, object] = {"out": str(out)}
        if name != SKETCHES:
            folder = None if data is None else str(data)
            parameters |= {"data": folder, "runs": runs, "compute": False}
            parameters |= {"population": population, "evaluations": evaluations}
        file = f"{name}.ipynb"
        execute(shipped("notebooks") / file, out / "notebooks" / file, parameters)

    with ThreadPoolExecutor(2) as pool:
        list(tqdm(pool.map(run, names), total=len(names), unit="notebook"))


def _lack(study: Study, needed: tuple[str, ...]) -> str:
    """Say which `needed` side studies are missing and how to make them, or return "" if none is."""
    if not (absent := [each for each in needed if not study.has_side(each)]):
        return ""
    command = study._command_for(*absent)
    return f"{study.side_folder} lacks {', '.join(absent)}. Make them with: {command}"
