"""`vrstudy batch` runs the pair notebook once for each set of parameters in a YAML file."""

import functools
import os
import re
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd
from tqdm import tqdm

from vrstudy._util.checks import InputError, RunsFailed, match_name, warn, whole_number
from vrstudy._util.files import check_writable, readable_name, shipped
from vrstudy.analysis.references import UNION_NOTE
from vrstudy.analysis.scores import LABELS
from vrstudy.analysis.statistics import compare_pairs
from vrstudy.engine.pool import worker_count
from vrstudy.notebook import FOLDERS
from vrstudy.notebook.batch_file import read_sets
from vrstudy.notebook.execute import execute
from vrstudy.notebook.pair import both, run_pair
from vrstudy.problems import get_problem
from vrstudy.report.table_formats import Table
from vrstudy.report.tables import dagger_note, outcomes
from vrstudy.study.grid import plan

TEMPLATE = shipped("notebooks") / "pair.ipynb"
SIZES = ("runs", "population", "evaluations", "seed")
DIVERSITY_NOTE = (
    "Where no Pareto set is known, Solow-Polasky diversity counts the different designs: "
    "larger is better, but it rewards poor designs too."
)


def run_batch(file: Path, out: Path) -> None:
    """Write a notebook for each set in `file` into the folder `out`, and a summary of them all."""
    sets = _read(file)
    check_writable(out)
    for form in ("csv", "html", "tex"):  # an older summary must not outlive sets that now fail
        (out / f"summary.{form}").unlink(missing_ok=True)
    rows, failures, notes, drawn = [], [], set(), dict[tuple[Path, str], str]()
    for name, given in tqdm(sets.items(), unit="notebook"):
        parameters = {"data": str(out / "runs")} | given
        notebook = out / f"{readable_name(name)}.ipynb"
        try:
            execute(TEMPLATE, notebook, parameters)
            pair = run_pair(**{k: v for k, v in (_defaults() | parameters).items() if k != "out"})
        except Exception as error:  # whatever stops one set, the others still run
            notebook.unlink(missing_ok=True)
            cause = str(error) if isinstance(error, InputError) else repr(error)
            failures.append(f"  {notebook.name}: {cause.removeprefix(f'{notebook.name}: ')}")
            continue
        if folder := given.get("out"):
            if earlier := drawn.get(place := (Path(folder).resolve(), pair.name)):
                warn(
                    f"the figures of {name!r} have replaced those of {earlier!r} in {folder}: "
                    "give each an out"
                )
            drawn[place] = name
        designs = "var_delta_p"
        if pair.scores[designs].isna().all():
            designs = "solow_polasky"
            notes.add(DIVERSITY_NOTE)
        if (pair.scores["reference"] == "union").any():
            notes.add(UNION_NOTE)
        pairs = compare_pairs(pair.scores, ["obj_delta_p", designs, "hv", "components"])
        rows.append(pairs.assign(name=name, notebook=notebook.name))
    if rows:
        _summary(pd.concat(rows, ignore_index=True), notes).save(out, "summary")
    if failures:
        raise RunsFailed(
            "\n".join([f"{len(failures)} of {len(sets)} notebooks failed:", *failures])
        )


def _summary(pairs: pd.DataFrame, notes: set[str]) -> Table:
    names = ["name", "problem", "algorithm", "baseline", "indicator"]
    numbers = ["baseline_mean", "mean", "p_value"]
    data = pairs[names + numbers].assign(significantly=outcomes(pairs))
    cells = data.assign(
        indicator=data["indicator"].map(LABELS), **data[numbers].map("{:.3g}".format)
    )
    caption = " ".join(["Each parameter set's algorithm against its baseline.", *sorted(notes)])
    links = pairs["notebook"].tolist()
    return Table(caption + dagger_note(pairs), cells, data.assign(notebook=links), links=links)


@functools.cache
def _defaults() -> dict[str, Any]:
    cells = nbformat.read(TEMPLATE, 4).cells
    source = next(cell.source for cell in cells if "parameters" in cell.metadata.get("tags", ()))
    defaults: dict[str, Any] = {}
    exec(source, {}, defaults)  # It is our own notebook, whose cell only assigns constants.
    return defaults


def _read(file: Path) -> dict[str, dict[str, Any]]:
    """Read and check all the sets, so that a mistake is found before the first one runs."""
    sets: dict[str, dict[str, Any]] = {}
    owners: dict[str, str] = {}
    for name, given in read_sets(file).items():
        # Windows and macOS do not tell names apart by their case.
        if (other := owners.setdefault(readable_name(name).casefold(), name)) != name:
            raise InputError(f"{file}: two sets would share a notebook, {other!r} and {name!r}")
        try:
            _check_spellable(readable_name(name))
            sets[name] = _checked(given)
        except InputError as error:
            raise InputError(f"{file}, set {name!r}: {error}") from None
    return sets


def _checked(given: dict[str, str | None]) -> dict[str, Any]:
    parameters: dict[str, Any] = {}
    for key, text in given.items():
        name = match_name(key, _defaults(), "parameter")
        parameters[name] = text
        if text is not None and name in FOLDERS:
            _check_spellable(text)
        if text is not None and name in (*SIZES, "workers"):
            digits = re.fullmatch(r"\d{1,100}", text)  # as a float, a long seed would be rounded
            parameters[name] = whole_number(int(text) if digits else text, name, 0)
    full = _defaults() | parameters
    worker_count(full["workers"], fewest=0)
    plan([get_problem(full["problem"])], both(full["algorithm"]), *(full[size] for size in SIZES))
    return parameters


def _check_spellable(name: str) -> None:
    try:
        os.fsencode(name)
    except UnicodeEncodeError:
        raise InputError(f"file names here cannot spell {name}: set PYTHONUTF8=1") from None
