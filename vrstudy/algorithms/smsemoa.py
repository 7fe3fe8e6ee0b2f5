"""SMS-EMOA (Beume et al. 2007) and VR-SMS-EMOA, after the paper's Algorithm A4.

SMS-EMOA adds one child at a time. From the worst non-dominated front, it then drops the design with
the smallest hypervolume contribution v. VR-SMS-EMOA drops the one with the smallest r = v * d
instead.

One child at a time is the way of Beume et al. and of PlatEMO, and is our default. A4 itself makes a
whole generation of children, computes the contributions once, and keeps the best by them. That is
the reading `+generational`, which runs in the `loop` of `nsga2.py`, with or without VR.

To try an edit to this file, call `minimize(..., engine="plain")`. The default engine makes the same
run with the compiled twin of `loop` and `survivors`, in `kernels/smsemoa.py`.
"""

import random
from collections.abc import Iterator
from typing import Any

import moocore
import numpy as np
from deap import base, tools

from vrstudy._util.checks import Floats, Indices, InputError
from vrstudy._util.design_distances import Points
from vrstudy.algorithms.base import DISTRIBUTION_INDEX, Host, random_parents, with_vr
from vrstudy.algorithms.parts.adapter import Population, designs_of, feasible_first
from vrstudy.algorithms.parts.search import Search
from vrstudy.kernels import smsemoa as twin
from vrstudy.kernels.fronts import pareto_ranks, split_at_last_front
from vrstudy.rate import inverse_variation_rate

# The cost of exact contributions grows exponentially with the objectives, so each number of
# objectives has a limit on the population.
LARGEST_POPULATION = {4: 2000, 5: 500, 6: 200, 7: 100, 8: 60, 9: 40, 10: 30}


def register_tools(
    toolbox: base.Toolbox, low: list[float], up: list[float], indpb: float, **options: Any
) -> None:
    """Fill the toolbox. Each variable mutates with the chance `indpb`, which is 1/n (Table 1)."""
    bounded = {"low": low, "up": up, "eta": DISTRIBUTION_INDEX}
    toolbox.register("parents", random_parents)
    toolbox.register("mate", tools.cxSimulatedBinaryBounded, **bounded)
    toolbox.register("mutate", tools.mutPolynomialBounded, indpb=indpb, **bounded)
    toolbox.register("select", select, **options)  # VR-SMS-EMOA has the option vr=True.


def loop(search: Search) -> Iterator[Population]:
    """Repeat A4 with one child at a time, and yield after each population's worth of children."""
    toolbox = search.toolbox
    population = search.first_population()
    if len(population) > search.size:  # The user gave more designs to start with.
        population = toolbox.select(population, search.size)
    yield population
    while search.left:
        for _ in range(min(search.size, search.left)):
            child, other = search.parents(population, 2)
            if random.random() < search.crossover_probability:
                child, _ = toolbox.mate(child, other)  # line 2
            (child,) = toolbox.mutate(child)  # line 2
            search.evaluate([child])
            population = toolbox.select([*population, child], search.size)  # lines 3-13
        yield population


def survivors(
    F: Floats, X: Points, k: int, vr: bool = False, generational: bool = False
) -> Indices:
    """Drop designs from the last front until k are left, and return those rows (A4, lines 4-13).

    The designs go one by one, and the rest are rated again each time. With `generational`, they are
    rated only once, as A4 has it. Two close designs may then both go, since each hides the other's
    contribution.
    """
    kept, last = split_at_last_front(pareto_ranks(F), k)  # lines 4-10
    while (surplus := len(kept) + len(last) - k) > 0:
        v = contributions(F[last])  # line 11
        r = inverse_variation_rate(v, X[last]) if vr else v  # line 12, the VR step
        smallest_first = np.lexsort((v, r))  # by the rate, and by v where the rate ties
        last = np.delete(last, smallest_first[: surplus if generational else 1])
    return np.r_[kept, last]  # line 13


def contributions(F: Floats) -> Floats:
    """Return the volume that only each point dominates, up to just beyond the worst point."""
    F = F / np.maximum(abs(F).max(axis=0) / 1e25, 1)  # Larger values could overflow a volume.
    worst, margin = F.max(axis=0), np.ptp(F, axis=0) / 10
    reference = worst + np.where(worst + margin > worst, margin, 1 + abs(worst))
    v = moocore.hv_contributions(F, ref=reference).clip(min=0)
    if F.shape[1] == 2:  # The front's two ends always stay, unless an end has a duplicate.
        v[(worst == F).any(axis=1) & (v > 0)] = np.inf
    return v


def select(
    individuals: Any,
    k: int,
    *,
    vr: bool = False,
    generational: bool = False,
    plain: bool = False,
    **how: Any,
) -> Population:
    """Run `survivors` or its compiled twin as a DEAP selector. `how` goes to `designs_of`."""

    def choose(feasible: Population, F: Floats, k: int) -> Indices:
        given = F, designs_of(feasible, vr, **how), checked_size(k, F.shape[1]), vr
        # To rate the designs only once is fast enough without a twin.
        chosen = (
            survivors(*given, generational) if plain or generational else twin.survivors(*given)
        )
        return in_their_places(chosen, len(F))

    return feasible_first(individuals, k, choose)


def in_their_places(chosen: Indices, count: int) -> Indices:
    """Order the survivors so that each keeps its place, and a child takes the place set free."""
    k, stays = len(chosen), np.zeros(count, bool)
    stays[chosen] = True
    places = np.arange(k)
    places[~stays[:k]] = k + np.flatnonzero(stays[k:])
    return places


def checked_size(population: int, n_obj: int) -> int:
    limit = LARGEST_POPULATION.get(n_obj, population if n_obj < 4 else 20)
    if population > limit:
        raise InputError(
            f"SMS-EMOA's exact hypervolume with {n_obj} objectives limits the population to "
            f"{limit}, not {population}; NSGA-III and Local-VR have no such limit"
        )
    return population


ALGORITHMS = with_vr(
    Host(
        "SMS-EMOA",
        select,
        register_tools=register_tools,
        loop=loop,
        size=checked_size,
        readings=("generational",),
    )
)
