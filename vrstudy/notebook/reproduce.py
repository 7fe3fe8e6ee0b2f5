"""`vrstudy reproduce`: executes the notebooks that turn saved runs into tables and figures."""

import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tqdm import tqdm

from vrstudy._files import check_writable, shipped
from vrstudy.notebook.execute import execute
from vrstudy.study.grid import require
from vrstudy.study.saved import OWN_SIZES, Study

# notebook: the side studies that it reads. The slowest come first.
NOTEBOOKS = {
    "5-sensitivity": ("readings", "short-budget", "long-budget", "small-population", "history"),
    "6-local-vr": ("local-vr", "omni-optimizer", "ablation", "many-objectives"),
    "9-multimodal": ("multimodal", "multimodal-ablation", "short-runs"),
    "3-figures": (),
    "4-claims": (),
    "2-tables": (),
    "0-start": (),
}


def reproduce(data: Path | None, out: Path, runs: int, population: int, evaluations: int) -> None:
    study = Study(data, runs, population, evaluations)
    require(study.cells(), study.folder)
    names = []
    for name, needed in NOTEBOOKS.items():
        absent = [each for each in needed if not study.has_side(each)]
        if absent:
            lack = f"{study.side_folder} lacks {', '.join(absent)}"
            command = _command_for(absent, study)
            print(f"Skipping {name}: {lack}. Make them with: {command}", file=sys.stderr)
        else:
            names.append(name)
    check_writable(out)
    print(f"Scoring the runs in {study.folder}", file=sys.stderr)
    study.scores()  # once, here: the notebooks then find them in the cache

    def run(name: str) -> None:
        parameters: dict[str, object] = {"out": str(out)}
        if name != "0-start":
            folder = None if data is None else str(data)
            parameters |= {"data": folder, "runs": runs, "compute": False}
        if name not in ("0-start", "9-multimodal"):
            parameters |= {"population": population, "evaluations": evaluations}
        file = f"{name}.ipynb"
        execute(shipped("notebooks") / file, out / "notebooks" / file, parameters)

    with ThreadPoolExecutor(2) as pool:
        list(tqdm(pool.map(run, names), total=len(names), unit="notebook"))


def _command_for(absent: list[str], study: Study) -> str:
    if not set(absent) <= set(OWN_SIZES):
        return study.side_command
    options = f"--only {','.join(absent)} --runs {study.runs}"  # they have sizes of their own
    return f'vrstudy side-studies {options} --out "{study._side_out}"'
