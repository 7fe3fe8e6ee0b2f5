"""The table of a run's families."""

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from vrstudy._util.checks import Mask
from vrstudy.analysis.families.labels import Sorting, sorting_of
from vrstudy.analysis.families.reach import reach_with_backups
from vrstudy.analysis.families.words import descriptions
from vrstudy.analysis.result import Result, designs, labels, own_values, side_by_side, variables_of


def families(run: Result) -> pd.DataFrame:
    """See `Run.families`."""
    sorting, optimal = sorting_of(run), run.optimal
    members, cores = sorting.members, sorting.cores
    typical = np.array([_typical(sorting, core, optimal) for core in cores], np.int64)
    columns = {
        "size": np.array([own.sum() for own in members], np.int64),
        "optimal": np.array([optimal[own].sum() for own in members], np.int64),
        "description": words_for(run, sorting),
        "reach": reach_with_backups(sorting)[1].mean(axis=1) if members else np.empty(0),
        "behind": np.array([sorting.cloud.behind[core].min() for core in cores]),
    }
    ends = {
        f"{name} {side}": np.array([end(values[core]) for core in cores])
        for name, values in zip(labels(run)[1], run.F.T, strict=True)
        for side, end in (("from", np.min), ("to", np.max))
    }
    member = own_values(run).iloc[typical].add_prefix("typical ").reset_index(drop=True)
    table = pd.DataFrame(columns | ends | {"typical": typical})
    return side_by_side(table, member, _found_in(run, members)).rename_axis("family")


def _found_in(run: Result, members: list[Mask]) -> pd.DataFrame:
    """For a combined run, a column that counts the runs with a design in each family."""
    parts = run.settings.get("combined", ())
    counts = [sum(own[part["rows"]].any() for part in parts) for own in members]
    return pd.DataFrame({"found_in": counts} if parts else {}, dtype=np.int64)


def words_for(run: Result, sorting: Sorting) -> list[str]:
    codes = designs(run)
    return descriptions(variables_of(run), [codes[own] for own in sorting.members])


def _typical(sorting: Sorting, core: Mask, optimal: Mask) -> int:
    """Return the row of the design nearest to a family's mean. Optimal designs are preferred."""
    rows, X = np.flatnonzero(core & optimal if optimal[core].any() else core), sorting.cloud.X
    return int(rows[cdist([X[core].mean(axis=0)], X[rows]).round(6).argmin()])
