"""`vrstudy batch` runs the pair notebook once for each set of parameters in a YAML file."""

import inspect
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

from vrstudy._util.checks import InputError, RunsFailed, match_name, warn, whole_number
from vrstudy._util.files import check_writable, readable_name, shipped
from vrstudy.analysis.references import UNION_NOTE
from vrstudy.analysis.scores import LABELS
from vrstudy.analysis.statistics import compare_pairs
from vrstudy.engine.pool import worker_count
from vrstudy.notebook.batch_file import read_sets
from vrstudy.notebook.execute import execute
from vrstudy.notebook.pair import both, run_pair
from vrstudy.problems import get_problem
from vrstudy.report.table_formats import Table
from vrstudy.report.tables import dagger_note, outcomes
from vrstudy.study.grid import plan

# The notebook passes all its parameters but `out` on to `run_pair`, and has the same defaults.
DEFAULTS = {name: each.default for name, each in inspect.signature(run_pair).parameters.items()}
SIZES = ("runs", "population", "evaluations", "seed")
DIVERSITY_NOTE = (
    "Where no Pareto set is known, Solow-Polasky diversity counts the different designs: "
    "larger is better, but it rewards poor designs too."
)


def run_batch(file: Path, out: Path) -> None:
    """Write a notebook for each set in `file` into the folder `out`, and a summary of them all.

    If a set fails, even by crashing Python, the others still run. Neither an older notebook of that
    set nor an older summary is left to be mistaken for a new result.
    """
    sets = _read(file)
    check_writable(out)
    for form in ("csv", "html", "tex"):
        (out / f"summary.{form}").unlink(missing_ok=True)
    rows, failures, notes, drawn = [], [], set(), dict[Any, str]()
    for name, given in tqdm(sets.items(), unit="notebook"):
        parameters = {"data": str(out / "runs")} | given
        notebook = f"{readable_name(name)}.ipynb"
        try:
            execute(shipped("notebooks") / "pair.ipynb", out / notebook, parameters)
            folder = parameters.pop("out", None)
            pair = run_pair(**parameters)  # It finds the runs that the notebook has saved.
        except Exception as error:
            failures.append(f"\n  {name}: {error}")
            continue
        if folder and (first := drawn.setdefault((Path(folder), pair.name), name)) != name:
            warn(f"the figures of {name!r} have replaced those of {first!r}: give each an out")
        designs = "var_delta_p"
        if pair.scores[designs].isna().all():
            designs = "solow_polasky"
            notes.add(DIVERSITY_NOTE)
        if (pair.scores["reference"] == "union").any():
            notes.add(UNION_NOTE)
        pairs = compare_pairs(pair.scores, ["obj_delta_p", designs, "hv", "components"])
        rows.append(pairs.assign(name=name, notebook=notebook))
    if rows:
        _summary(pd.concat(rows, ignore_index=True), notes).save(out, "summary")
    if failures:
        raise RunsFailed(f"{len(failures)} of {len(sets)} notebooks failed:" + "".join(failures))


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


def _read(file: Path) -> dict[str, Any]:
    """Read and check all the sets, so that a mistake is found before the first one runs."""
    sets, owners = read_sets(file), dict[str, str]()
    for name, given in sets.items():
        # Windows and macOS do not tell names apart by their case.
        if (other := owners.setdefault(readable_name(name).casefold(), name)) != name:
            raise InputError(f"{file}: two sets would share a notebook, {other!r} and {name!r}")
        try:
            sets[name] = _checked(given)
        except ValueError as error:
            raise InputError(f"{file}, set {name!r}: {error}") from None
    return sets


def _checked(given: Any) -> dict[str, Any]:
    if not isinstance(given, dict) or not all(isinstance(v, str | None) for v in given.values()):
        raise InputError("expected one value for each parameter, as in {problem: RPH1, runs: 5}")
    parameters = {}
    for key, value in given.items():
        name = match_name(key, [*DEFAULTS, "out"], "parameter")
        if value and name in (*SIZES, "workers"):
            # As a float, a long seed would be rounded.
            value = whole_number(int(value) if value.isdecimal() else value, name, 0)
        parameters[name] = value
    full = DEFAULTS | parameters
    worker_count(full["workers"], fewest=0)
    plan([get_problem(full["problem"])], both(full["algorithm"]), *map(full.get, SIZES))
    return parameters
