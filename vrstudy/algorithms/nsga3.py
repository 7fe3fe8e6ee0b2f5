"""NSGA-III (Deb and Jain 2014) and VR-NSGA-III, after the paper's Algorithm A2.

NSGA-III spreads reference lines evenly through objective space. The designs that are nearest to one
line form its niche. Whole non-dominated fronts survive while they fit, and the last front then
fills the emptiest niches. An empty niche takes the design with the smallest distance v from its
line. VR-NSGA-III takes the one with the smallest r = v / d instead.

A niche that already has a survivor picks its next one at random, as in Deb and Jain's paper and in
PlatEMO. Section 3.4 of the paper mentions no random pick: the rate decides every time. That is the
reading `+every-pick`.

Both run in the `loop` of `nsga2.py`. There, `toolbox.mate` and `toolbox.mutate` are line 2 of A2,
and `toolbox.select` is lines 3-15.

To try an edit to this file, call `minimize(..., engine="plain")`. The default engine makes the same
run with compiled operators, and with the twin of `niching` in `kernels/nsga3.py`.
"""

from typing import Any

import numpy as np
from deap import base, tools

from vrstudy._util.checks import Floats, Indices
from vrstudy._util.design_distances import Points
from vrstudy._util.reference_points import lattice_size, simplex_lattice, unit_lines
from vrstudy.algorithms.base import DISTRIBUTION_INDEX, Host, random_parents, with_vr
from vrstudy.algorithms.parts import adapter
from vrstudy.kernels import nsga3 as compiled
from vrstudy.kernels.fronts import pareto_ranks, split_at_last_front
from vrstudy.rate import variation_rate


def register_tools(
    toolbox: base.Toolbox, low: list[float], up: list[float], indpb: float, **options: Any
) -> None:
    """Fill the toolbox. Each variable mutates with the chance `indpb`, which is 1/n (Table 1)."""
    bounded = {"low": low, "up": up, "eta": DISTRIBUTION_INDEX}
    toolbox.register("parents", random_parents)
    toolbox.register("mate", tools.cxSimulatedBinaryBounded, **bounded)
    toolbox.register("mutate", tools.mutPolynomialBounded, indpb=indpb, **bounded)
    toolbox.register("select", select, **options)  # VR-NSGA-III has the option vr=True.


def survivors(
    F: Floats,
    X: Points,
    k: int,
    lines: Floats,
    ideal: Floats,
    uniforms: Floats,
    vr: bool = False,
    every_pick: bool = False,
    whole_front: bool = False,
    remembered: tuple[Floats, ...] = (),
    plain: bool = False,
) -> Indices:
    """Return the rows of the k designs X that survive, by their objectives F (A2, lines 4-15).

    `lines` holds the reference lines as unit vectors, and `ideal` the best value of each objective
    so far. `remembered` may hold the extreme points and the worst point of earlier generations.
    """
    kept, last = split_at_last_front(pareto_ranks(F), k)  # lines 4-10
    admitted = np.concatenate([kept, last])
    if len(admitted) == k:
        return admitted
    points = compiled.normalized(F[admitted], ideal, remembered)  # line 11
    niches, v = compiled.associate(points, lines)  # line 12
    counts = np.bincount(niches[: len(kept)], minlength=len(lines))

    niches, v = niches[len(kept) :], v[len(kept) :]  # From here on, only the last front competes.
    if vr and whole_front:  # VR-NSGA-III+whole-front measures d over the whole last front.
        v = variation_rate(v, X[last])
        vr = False
    step: Any = niching if plain else compiled.niching
    picks = step(X[last], niches, v, counts, k - len(kept), uniforms, vr, every_pick)
    return np.concatenate([kept, last[picks]])  # line 15


def niching(
    X: Points,
    niches: Indices,
    v: Floats,
    counts: Indices,
    k: int,
    uniforms: Floats,
    vr: bool,
    every_pick: bool,
) -> Indices:
    """Go round the emptiest niches in a random order, and pick one member of each (lines 13-14).

    `counts` holds the number of survivors that each niche has already. `uniforms` holds two random
    numbers for each of the k picks: one for the niche, and one for a member.
    """
    candidates = [list(np.flatnonzero(niches == line)) for line in range(len(counts))]
    draws = iter(uniforms.reshape(-1, 2))
    picks: list[int] = []
    level = 0
    while len(picks) < k:
        emptiest = [own for own, n in zip(candidates, counts, strict=True) if own and n <= level]
        while emptiest and len(picks) < k:
            u_niche, u_member = next(draws)
            members = _take(emptiest, int(u_niche * len(emptiest)))
            pick = int(u_member * len(members))  # A niche that has a survivor picks at random.
            if level == 0 or every_pick:
                r = variation_rate(v[members], X[members]) if vr else v[members]  # the VR step
                pick = np.lexsort((v[members], r))[0]  # the smallest rate, and then the smallest v
            picks.append(_take(members, pick))
        level += 1
    return np.array(picks)


def _take(items: list[Any], i: int) -> Any:
    items[i], items[-1] = items[-1], items[i]
    return items.pop()


def select(
    individuals: Any,
    k: int,
    ref_points: Any = None,
    *,
    ideal: Any = None,
    vr: bool = False,
    every_pick: bool = False,
    whole_front: bool = False,
    remembered: tuple[Floats, ...] = (),
    plain: bool = False,
    **how: Any,
) -> adapter.Population:
    """Run `survivors` as a DEAP selector. `how` says how `designs_of` measures distances."""
    ideal = adapter.selection_context().ideal if ideal is None else ideal

    def choose(feasible: adapter.Population, F: Floats, room: int) -> Indices:
        n_obj = F.shape[1]
        X = adapter.designs_of(feasible, vr, **how)
        lines = unit_lines(simplex_lattice(n_obj, k) if ref_points is None else ref_points, n_obj)
        best = F.min(axis=0) if ideal is None else np.minimum(F.min(axis=0), ideal)
        uniforms = adapter.uniforms(2 * room)
        return survivors(
            F, X, room, lines, best, uniforms, vr, every_pick, whole_front, remembered, plain
        )

    return adapter.feasible_first(individuals, k, choose)


ALGORITHMS = with_vr(
    Host("NSGA-III", select, register_tools=register_tools, size=lattice_size),
    "every-pick",
    "whole-front",
)
