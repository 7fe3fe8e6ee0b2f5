"""SMS-EMOA (Beume et al. 2007) and VR-SMS-EMOA (Algorithm A4), on `loops.steady_state`."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from vrstudy._checks import Floats, Indices, InputError
from vrstudy._jit import kernel
from vrstudy.algorithms.base import Algorithm, with_vr
from vrstudy.algorithms.contribution import Scratch, contribution, from_key, new_scratch, to_key
from vrstudy.algorithms.fronts import pareto_ranks, split_fronts
from vrstudy.algorithms.loops import steady_state
from vrstudy.algorithms.selecting import feasible_first, with_crowding
from vrstudy.rate import NO_SPACE, Metric, Space, distances_from, space_of, subspace

# objectives: the largest population. The cost of exact contributions grows exponentially.
LARGEST_POPULATION = {4: 2000, 5: 500, 6: 200, 7: 100, 8: 60, 9: 40, 10: 30}
SLACK = 1 - 1e-9  # keeps a lower bound below its exact value, whatever the rounding


class Floors(NamedTuple):
    """Lower bounds for each point, which spare us computing it. Zeros are always right."""

    v: Floats  # of its contribution,
    corners: Floats  # which lay below this corner when it was computed
    total: Floats  # of its summed distance to the others


@kernel
def no_floors(n_obj: int, size: int) -> Floors:
    return Floors(np.zeros(size), np.zeros((n_obj, size)), np.zeros(size))


@kernel
def reference_point(columns: Floats) -> Floats:
    """The worst point plus a tenth of the range. With two objectives, infinity keeps the ends."""
    reference = np.full(len(columns), np.inf)
    if len(columns) > 2:
        for m in range(len(columns)):
            low = high = to_key(columns[m, 0])
            for j in range(columns.shape[1]):
                low, high = min(low, to_key(columns[m, j])), max(high, to_key(columns[m, j]))
            best, worst = from_key(low), from_key(high)
            margin = (worst - best) / 10
            reference[m] = worst + (margin if worst + margin > worst else 1 + abs(worst))
    return reference


@kernel
def least_useful(columns: Floats, space: Space, floors: Floors, scratch: Scratch) -> int:
    """The point of a front with the smallest contribution v or, given a space, smallest v * d."""
    n_obj, size = columns.shape
    vr, reference = space.columns.size > 0, reference_point(columns)
    corner, row, bounds = np.empty(n_obj), np.empty(size), np.empty(size)
    for m in range(n_obj):
        far = reference[m]
        for i in range(size):
            floors.v[i] = 0.0 if floors.corners[m, i] > far else floors.v[i]
    share = 1 / max(size - 1, 1)
    for i in range(size):
        d = floors.total[i] * share if vr else 1.0
        bounds[i] = SLACK * floors.v[i] * d if d > 0 else 0.0

    smallest = (np.inf, np.inf, size)
    for _ in range(size):  # measure points in the order of their bounds, while one might win
        lowest = to_key(np.inf)
        for i in range(size):
            lowest = min(lowest, to_key(bounds[i]))
        i, bound = 0, from_key(lowest)
        if bound > smallest[0]:
            break
        while i < size - 1 and bounds[i] != bound:
            i += 1
        bounds[i] = np.nan  # measured; its key is above infinity's
        for m in range(n_obj):
            corner[m] = reference[m]
        r = v = floors.v[i] = contribution(columns, i, corner, scratch)
        for m in range(n_obj):
            floors.corners[m, i] = corner[m]
        if vr:  # the VR step: Eq. 4, with the last front as the set I
            distances_from(space, i, size, row)
            total = 0.0
            for j in range(size):
                total += row[j]
            floors.total[i] = total
            r = v * (total / (size - 1)) if total > 0 else v
        if (r, v, i) < smallest:
            smallest = (r, v, i)
    return smallest[2]


@kernel
def shift_totals(space: Space, i: int, sign: float, totals: Floats) -> None:
    """Keep the floors of the summed distances true when design i comes (+1) or goes (-1)."""
    row = np.empty(len(totals))
    distances_from(space, i, len(row), row)
    for j in range(len(totals)):
        totals[j] += sign * row[j] - 1e-12 * (abs(totals[j]) + row[j])


def survivors(F: Floats, k: int, space: Space) -> Indices:
    """Drop the least useful point of the last front until k are left. NO_SPACE: the original."""
    whole, last = split_fronts(pareto_ranks(F), k)
    floors, scratch = no_floors(F.shape[1], len(last)), new_scratch(F.shape[1], len(last))
    while len(whole) + len(last) > k:
        within = subspace(space, last)
        dropped = least_useful(F[last].T.copy(), within, floors, scratch)
        shift_totals(within, dropped, -1.0, floors.total)
        rest = np.arange(len(last)) != dropped
        last, floors = last[rest], Floors(*(np.compress(rest, each, axis=-1) for each in floors))

    # Survivors keep their places, and a child takes the place of the point that it displaced.
    kept = np.zeros(len(F), bool)
    kept[whole] = kept[last] = True
    places = np.arange(k)
    places[~kept[:k]] = k + np.flatnonzero(kept[k:])
    return places


def select(
    individuals: Sequence[Any],
    k: int,
    *,
    vr: bool = False,
    metric: Metric = "euclidean",
    scales: Floats | None = None,
) -> list[Any]:
    def choose(feasible: list[Any], F: Floats, k: int) -> Indices:
        checked_size(k, F.shape[1])
        return survivors(F, k, space_of(feasible, metric, scales) if vr else NO_SPACE)

    return feasible_first(individuals, k, choose)


def selVRSMSEMOA(individuals: Sequence[Any], k: int, *, metric: Metric = "euclidean") -> list[Any]:
    """A DEAP selector that drops the smallest hypervolume contribution times averaged distance.

    It drops one individual of the last front at a time until k are left. See `selVRNSGA2` for
    `metric`.
    """
    return with_crowding(select(individuals, k, vr=True, metric=metric))


def checked_size(population: int, n_obj: int) -> int:
    limit = LARGEST_POPULATION.get(n_obj, population if n_obj < 4 else 20)
    if population > limit:
        raise InputError(
            f"SMS-EMOA's exact hypervolume with {n_obj} objectives limits the population to "
            f"{limit}, not {population}; NSGA-III and Local-VR have no such limit"
        )
    return population


ALGORITHMS = with_vr(Algorithm("SMS-EMOA", select, loop=steady_state, size=checked_size))
