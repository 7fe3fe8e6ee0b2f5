"""Scales objectives to shares of the front's extent, so that no result depends on units."""

from typing import Any, NamedTuple

import numpy as np

from vrstudy._util.checks import Floats, Mask
from vrstudy.analysis.result import Result

BULK = 0.9  # This share of the values, the best ones, is taken to be ordinary.
# A value this many times beyond the ordinary ones is a penalty, and does not set the scale.
# Local-VR has another rule (CLIFF), which looks for one jump between successive values. That rule
# would let a smooth tail of huge values set the scale here.
PENALTY = 1000
# Fewer different values than this set no scale to jump from: a fee of 0 or 5,000 is no penalty.
FEWEST_ORDINARY = 5
POINT = 1e-3  # A front is a single point if it spans less than this share of the other designs.


class Scale(NamedTuple):
    """The best value of each objective, and its unit, which is negative if it is maximised."""

    origin: Floats
    unit: Floats

    def shares(self, F: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return (F - self.origin) / self.unit


def scale_of(run: Result) -> Scale:
    """Scale a run by its feasible designs, without those that have a penalty."""
    maximize, feasible = run.settings["maximize"], run.violation == 0
    F, optimal = run.F[feasible], run.optimal[feasible]
    ordinary = ~penalised(F, maximize).any(axis=1)
    return scale_for(F[ordinary & optimal], F[ordinary], maximize)


def scale_for(front: Floats, feasible: Floats, maximize: Any) -> Scale:
    """Scale by the front's extent or, where it has none, by the spread of the `feasible` values."""
    sign = np.where(maximize, -1.0, 1.0) * np.ones(front.shape[1])
    if not len(front):
        return Scale(0 * sign, sign)
    best = (sign * front).min(axis=0)
    above = sign * feasible - best
    extent, spread = _span(sign * front - best), _span(above)
    # The last resorts are the size of the value, and 1 for an objective that is always 0.
    units = np.array([extent * (extent > POINT * _bulk(above)), spread, abs(best)])
    return Scale(sign * best, sign * [next(filter(None, column), 1.0) for column in units.T])


def penalised(F: Floats, maximize: Any) -> Mask:
    """Mark the values, such as 1e30, that would shrink all others on a plot's axis to one point.

    They lie beyond a cliff in the worse half of an objective's values. A cliff is a jump by
    `PENALTY` times the size of the values before it. That size counts as at least 1, since a step
    from 1e-17 to 1e-9 is usual where an objective tends to 0. A smooth tail has no cliff, so it is
    drawn, although it does not set the scale.

    >>> penalised(np.c_[[1e30, 70, 3, 2, 1, 1e-9]], maximize=False).ravel().tolist()
    [True, False, False, False, False, False]
    """
    F, edges = np.where(maximize, -F, F), []
    for values in F.T:
        rising = np.unique(values[np.isfinite(values)])
        is_cliff = np.diff(rising / PENALTY) > np.maximum.accumulate(abs(rising).clip(1))[:-1]
        first = max((len(rising) - 1) // 2, FEWEST_ORDINARY - 1)
        edges.append(rising[first:-1][is_cliff[first:]].min(initial=np.inf))
    return np.greater(F, edges)


def _bulk(above: Floats) -> Floats:
    return np.quantile(above, BULK, axis=0, method="lower")


def _span(above: Floats) -> Floats:
    bulk = _bulk(above)
    return np.where((above / PENALTY <= bulk) | (bulk == 0), above, 0).max(axis=0)
