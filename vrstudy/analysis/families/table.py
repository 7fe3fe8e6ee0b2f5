"""The table of a run's families."""

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from vrstudy._util.checks import Mask
from vrstudy.analysis.families.labels import Sorting, sorting_of
from vrstudy.analysis.families.reach import reach_with_backups
from vrstudy.analysis.families.words import descriptions
from vrstudy.analysis.result import Result, labels, own_values, side_by_side


def families(run: Result) -> pd.DataFrame:
    """See `Run.families`."""
    sorting, optimal = sorting_of(run), run.optimal
    members, cores = sorting.members, sorting.cores
    typical = [_typical(sorting, core, optimal) for core in cores]
    columns = {
        "size": [own.sum() for own in members],
        "optimal": [optimal[own].sum() for own in members],
        "description": descriptions(run),
        "reach": reach_with_backups(sorting)[1].mean(axis=1) if members else [],
        "behind": [sorting.cloud.behind[core].min() for core in cores],
    }
    for name, values in zip(labels(run)[1], run.F.T, strict=True):
        columns[f"{name} from"] = [values[core].min() for core in cores]
        columns[f"{name} to"] = [values[core].max() for core in cores]
    member = own_values(run).iloc[typical].add_prefix("typical ").reset_index(drop=True)
    table = side_by_side(pd.DataFrame(columns).assign(typical=typical), member)
    if parts := run.settings.get("combined"):
        table["found_in"] = [sum(own[part["rows"]].any() for part in parts) for own in members]
    return table.rename_axis("family")


def _typical(sorting: Sorting, core: Mask, optimal: Mask) -> int:
    """Return the row of the design nearest to a family's mean. Optimal designs are preferred."""
    rows, X = np.flatnonzero(core & optimal if optimal[core].any() else core), sorting.cloud.X
    return rows[cdist([X[core].mean(axis=0)], X[rows]).round(6).argmin()]
