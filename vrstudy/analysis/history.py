"""Turns a run's record into the tables `Run.evaluated` and `Run.history`."""

from dataclasses import replace

import moocore
import numpy as np
import pandas as pd

from vrstudy._util.checks import Floats, InputError, Mask, warn
from vrstudy._util.design_distances import box_widths
from vrstudy.analysis.indicators import MARGIN
from vrstudy.analysis.record import Record, thinned
from vrstudy.analysis.result import (
    Result,
    as_numbers,
    designs,
    distinct_names,
    labels,
    variables_of,
)

EXACT_OBJECTIVES = 4  # With more, an exact hypervolume for every generation would take minutes.
# The estimate that is used then samples this many directions, the same for every generation.
DIRECTIONS = 2000
# A few non-dominated outliers would stretch the scale so far that an unfinished run looks
# converged. So the scale ends at 1.5 times the upper quartile, which is still beyond the end of an
# evenly covered front.
BULK, BEYOND_BULK = 0.75, 1.5
MOST_OBJECTIVES = 31  # moocore computes no hypervolume for more.


def evaluated(run: Result) -> pd.DataFrame:
    """See `Run.evaluated`."""
    table = _record_of(run).evaluated
    if not len(table):
        raise InputError(
            "this run kept only its history, and not every evaluation: give record=True to minimize"
        )
    if len(table) < run.evaluations:
        warn(
            f"this run's record holds {len(table):,} of its {run.evaluations:,} evaluations, "
            "since the checkpoint or the runs that it was made from had no more"
        )
    frame = _with_rows(run, table).to_frame()
    index_name = distinct_names([*frame.columns, "evaluation"])[-1]
    return frame.set_axis(table[:, 0].astype(int)).rename_axis(index_name)


def generations(run: Result, stages_only: bool = False) -> list[Result]:
    """The run as it stood after each generation. The last is the run itself."""
    if "combined" in run.settings:
        raise InputError("a combined run has no history: look at that of each of its runs")
    record = _record_of(run)
    if not len(record.generations):  # The first population is not complete yet.
        return [run]
    if stages_only:
        record = thinned(record, run.settings["evaluations"])
    table = record.generations[record.generations[:, 0] < run.evaluations]
    starts = np.unique(table[:, 0], return_index=True)[1]
    return [*(_with_rows(run, part) for part in np.split(table, starts)[1:]), run]


def history(run: Result) -> pd.DataFrame:
    """See `Run.history`."""
    sign = np.where(run.settings["maximize"], -1.0, 1.0)
    rows, fronts = [], []
    for step in generations(run):
        optimal = step.optimal
        front = sign * step.F[optimal]
        best = sign * np.fmin.reduce(front, initial=np.nan)
        fronts.append(front)
        rows.append(
            {
                "evaluations": step.evaluations,
                "hv": np.nan,  # Its scale comes from the last front.
                "spread": _spread(step, optimal),
                "optimal": len(front),
                "feasible": np.count_nonzero(step.violation == 0),
                "least_violation": step.violation.min(initial=np.inf),
            }
            | {f"best_{name}": best[m] for m, name in enumerate(labels(run)[1])}
        )
    return pd.DataFrame(rows).assign(hv=_hypervolumes(fronts)).rename_axis("generation")


def _record_of(run: Result) -> Record:
    if run._record is None or not any(map(len, run._record)):
        raise InputError(
            f"this run of {run.problem} has no record: give record=True to minimize or Optimizer, "
            "or curves=True to run_grid"
        )
    return run._record


def _with_rows(run: Result, table: Floats) -> Result:
    """Return a copy of the run whose population is these rows of its record."""
    X, F = np.split(table[:, 1:-1], [len(run.settings["lower"])], axis=1)
    X = as_numbers(X, run.settings)
    spent = int(table[0, 0])
    return replace(run, X=X, F=F, violation=table[:, -1], evaluations=spent, _record=None)


def _hypervolumes(fronts: list[Floats]) -> list[float]:
    """Return the hypervolume of each front, on the scale of the last one without its outliers."""
    everything = np.concatenate(fronts)
    n_obj = everything.shape[1]
    if not len(everything) or n_obj > MOST_OBJECTIVES:
        return [np.nan if len(F) else 0.0 for F in fronts]
    last = next(F for F in reversed(fronts) if len(F))
    ideal = last.min(axis=0)
    bulk = np.quantile(last, BULK, axis=0)
    extent = np.ptp(last, axis=0)
    extent = np.where(bulk > ideal, np.minimum(extent, BEYOND_BULK * (bulk - ideal)), extent)
    # Where the last front has no extent, the range of all the run's fronts gives the scale.
    extent = np.where(extent > 0, extent, box_widths(ideal, everything.max(axis=0)))

    def volume(F: Floats) -> float:
        scaled = (F - ideal) / (MARGIN * extent)
        scaled = scaled[(scaled < 1).all(axis=1)]
        if not len(scaled):
            return 0.0
        if n_obj <= EXACT_OBJECTIVES:
            return moocore.hypervolume(scaled, ref=np.ones(n_obj))
        return moocore.hv_approx(scaled, ref=np.ones(n_obj), nsamples=DIRECTIONS)

    return [volume(F) for F in fronts]


def _spread(run: Result, optimal: Mask) -> float:
    """How far the optimal designs lie from their mean, on variables scaled to their bounds."""
    if run.X is None or not optimal.any():
        return np.nan
    scaled = variables_of(run).coordinates(designs(run)[optimal])
    return np.sqrt(scaled.var(axis=0).sum())
