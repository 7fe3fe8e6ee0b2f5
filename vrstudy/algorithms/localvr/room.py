"""The distance d of the rate r = v / d, which says how much *room* a design has.

Every other design crowds it: by 1 / distance⁴ in decision space, and by 1 / distance² in objective
space. So, unlike in the paper's d, the near ones count most. `in_x` and `in_f` are the tables of
squared distances in those spaces, and `crowding` has a row of sums for each.
"""

from typing import Any

import numpy as np
from numba.extending import register_jitable

from vrstudy._util.checks import Floats, Indices
from vrstudy._util.jit import borrowing

X_WEIGHT = 2.0  # Room in decision space counts more than the other, or families would thin out.
F_CAP = 10.0  # An outlier's room in objective space counts as at most so many times the typical.
# These are added to a squared distance, so that the crowding by a copy is large but finite.
_SAME_DESIGN, _SAME_VALUES = np.float32(1e-7), np.float32(1e-12)
_ONE = np.float32(1)  # With a plain 1, numba would divide in double precision, at half the speed.
_TINY = 1e-12  # It stands in for 0 in a divisor.


def thinned(in_x: Floats, in_f: Floats, v: Floats, safe: Indices, k: int, local: bool) -> Indices:
    """Remove the design with the largest rate until k are left, and return those by rising rate.

    The `safe` designs have the rate 0. Unless d is `local`, the room in x is the paper's Eq. 2.
    """
    crowding = np.zeros((2, len(v)))
    _add_crowding(in_x, in_f, 0, len(v), 1.0, crowding)
    if not local:
        crowding[0] = np.sqrt(np.nan_to_num(in_x, posinf=_TINY), dtype=float).mean(axis=1) ** -4
        in_x = np.full_like(in_x, np.inf)  # No removal changes it.

    # Rooms count in units of the typical room, which is a mean in which good designs weigh most.
    weights = 1 / v / (1 / v).sum()
    room_x, room_f = rooms(crowding[0], crowding[1])
    units = (room_x * weights).sum() / X_WEIGHT, (room_f * weights).sum(), F_CAP
    v = v.copy()
    v[safe] = 0

    rates = v / d(crowding[0], crowding[1], units)
    order = rates.argsort(kind="stable")
    _remove_largest(in_x, in_f, v, units, k, crowding, rates, order)
    kept = order[:k]
    rates = v / d(crowding[0], crowding[1], units)
    return kept[rates[kept].argsort(kind="stable")]


@register_jitable
def rooms(crowding_x: Any, crowding_f: Any) -> tuple[Any, Any]:
    """Turn crowding into a length. With one neighbour alone, that is the distance to it."""
    return 1 / np.sqrt(np.sqrt(abs(crowding_x) + _TINY)), 1 / np.sqrt(abs(crowding_f) + _TINY)


@register_jitable
def d(crowding_x: Any, crowding_f: Any, units: tuple[float, float, float]) -> Any:
    """Combine the two rooms of one design, or of many."""
    unit_x, unit_f, cap = units
    room_x, room_f = rooms(crowding_x, crowding_f)
    x, f = room_x / unit_x, np.minimum(room_f / unit_f, cap)
    return np.sqrt(x * x + f * f)


@borrowing
def _add_crowding(
    in_x: Floats, in_f: Floats, start: int, stop: int, sign: float, crowding: Floats
) -> None:
    """Add the crowding that the designs from `start` to `stop` cause, or take it back."""
    for i in range(start, stop):
        for j in range(crowding.shape[1]):
            square = in_x[i, j] + _SAME_DESIGN
            crowding[0, j] += sign * (_ONE / (square * square))
            crowding[1, j] += sign * (_ONE / (in_f[i, j] + _SAME_VALUES))


@borrowing
def _remove_largest(
    in_x: Floats,
    in_f: Floats,
    v: Floats,
    units: tuple[float, float, float],
    k: int,
    crowding: Floats,
    rates: Floats,
    order: Indices,
) -> None:
    """Leave the k survivors at the start of `order`, which is sorted by the last known `rates`.

    A removal gives the others more room, and so only lowers their rates. It is thus enough to bring
    the largest rate up to date, and to see whether it is still the largest.
    """
    last = len(order) - 1
    while last >= k:
        i, place = order[last], last
        rates[i] = v[i] / d(crowding[0, i], crowding[1, i], units)
        while place > 0 and rates[order[place - 1]] > rates[i]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = i
        if place == last:
            _add_crowding(in_x, in_f, i, i + 1, np.float64(-1), crowding)
            last -= 1
