"""`vrstudy batch`: the pair notebook once for each parameter set of a YAML file."""

import ast
import functools
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd
import yaml
from tqdm import tqdm

from vrstudy._checks import InputError, RunsFailed, match_name
from vrstudy._files import check_writable, file_name, shipped
from vrstudy.notebook import assigned_names
from vrstudy.notebook.execute import execute
from vrstudy.notebook.pair import both, run_pair
from vrstudy.problems import get_problem
from vrstudy.report.table_formats import Table
from vrstudy.report.tables import dagger_note, outcomes
from vrstudy.scoring.delimited_text import read_text
from vrstudy.scoring.references import UNION_NOTE
from vrstudy.scoring.scores import LABELS
from vrstudy.scoring.statistics import compare_pairs
from vrstudy.study.grid import plan

TEMPLATE = shipped("notebooks") / "pair.ipynb"


def run_batch(file: Path, out: Path) -> None:
    sets = _read(file)
    check_writable(out)
    rows, failures, notes = [], [], set()
    for name, given in tqdm(sets.items(), unit="notebook"):
        parameters = {"data": str(out / "runs")} | given
        try:
            execute(TEMPLATE, out / f"{file_name(name)}.ipynb", parameters)
        except InputError as error:
            failures.append(f"  {error}")
            continue
        pair = run_pair(**{k: v for k, v in (_defaults() | parameters).items() if k != "out"})
        pairs = compare_pairs(pair.scores, ["obj_delta_p", "var_delta_p", "hv", "components"])
        rows.append(pairs.assign(name=name))
        notes |= {UNION_NOTE} if (pair.scores["reference"] == "union").any() else set()
    if rows:
        _summary(pd.concat(rows, ignore_index=True), notes).save(out, "summary")
    if failures:
        raise RunsFailed(
            "\n".join([f"{len(failures)} of {len(sets)} notebooks failed:", *failures])
        )


def _summary(pairs: pd.DataFrame, notes: set[str]) -> Table:
    names, numbers = (
        ["name", "problem", "algorithm", "baseline"],
        ["baseline_mean", "mean", "p_value"],
    )
    data = pairs[[*names, "indicator", *numbers]].assign(significantly=outcomes(pairs))
    cells = data.assign(
        indicator=data["indicator"].map(LABELS), **data[numbers].map("{:.3g}".format)
    )
    caption = " ".join(["Each parameter set's algorithm against its baseline.", *notes])
    return Table(caption + dagger_note(pairs), cells, data)


@functools.cache
def _defaults() -> dict[str, Any]:
    cells = nbformat.read(TEMPLATE, 4).cells
    source = next(cell.source for cell in cells if "parameters" in cell.metadata.get("tags", ()))
    values = [
        ast.literal_eval(line.value)
        for line in ast.parse(source).body
        if isinstance(line, ast.Assign)
    ]
    return dict(zip(assigned_names(source), values, strict=True))


def _read(file: Path) -> dict[str, dict[str, Any]]:
    """The parameter sets, every one checked before the first runs."""
    try:
        content = read_text(file)
        # Names as they are written: loading would merge repeats, and turn `no` into False.
        tree, loaded = yaml.compose(content, yaml.SafeLoader), yaml.safe_load(content)
    except yaml.YAMLError as error:
        raise InputError(f"{file} is not valid YAML: {' '.join(str(error).split())}") from None
    if not isinstance(loaded, dict) or not loaded:
        raise InputError(f"{file} must give each name its parameters: `set-1: {{problem: RPH1}}`")
    names = [str(key.value) for key, _ in tree.value]
    files = [file_name(name).lower() for name in names]
    if len(loaded) < len(names) or len(set(files)) < len(names):
        clash = next((n for n, f in zip(names, files, strict=True) if files.count(f) > 1), "")
        raise InputError(f"{file}: two sets would share the notebook of {clash!r}; rename one")

    sets, defaults = {}, _defaults()
    for name, given in zip(names, loaded.values(), strict=True):
        try:
            if not isinstance(given, dict):
                raise InputError("its parameters must be `name: value` pairs")
            sets[name] = {match_name(k, defaults, "parameter"): v for k, v in given.items()}
            full = defaults | sets[name]
            sizes = (full[size] for size in ("runs", "population", "evaluations", "seed"))
            plan([get_problem(full["problem"])], both(full["algorithm"]), *sizes)
        except InputError as error:
            raise InputError(f"{file}, set {name!r}: {error}") from None
    return sets
