"""NSGA-III (Deb and Jain 2014) and VR-NSGA-III, which is the paper's Algorithm A2.

NSGA-III spreads reference lines evenly through objective space. The designs that are nearest to one
line form its niche. Whole non-dominated fronts survive while they fit, and the last front then
fills the emptiest niches. An empty niche takes the design with the smallest distance v from its
line. VR-NSGA-III takes the one with the smallest r = v / d instead. Both run in the loop
`parts.loops.generational`.
"""

import functools
from typing import Any

import numpy as np
from deap.tools.emo import NSGA3Memory

from vrstudy._util.checks import Floats, Indices
from vrstudy._util.reference_points import lattice_size, normalize, simplex_lattice, unit_lines
from vrstudy.algorithms.base import Algorithm, with_vr
from vrstudy.algorithms.parts import adapter
from vrstudy.algorithms.parts.fronts import pareto_ranks, split_at_last_front
from vrstudy.kernels import nsga3 as twin
from vrstudy.rate import variation_rate


def survivors(
    F: Floats,
    X: Floats,
    k: int,
    lines: Floats,
    ideal: Floats,
    uniforms: Floats,
    vr: bool = False,
    every_pick: bool = False,
    whole_front: bool = False,
) -> Indices:
    """Return the rows of the k designs X that survive, by their objectives F (A2, lines 4-15).

    `lines` holds the reference lines as unit vectors, and `ideal` the best value of each objective
    so far. `uniforms` holds two random numbers for each pick: one for the niche, one for a member.
    """
    kept, last = split_at_last_front(pareto_ranks(F), k)  # lines 4-10
    admitted = np.r_[kept, last]
    if len(admitted) == k:
        return admitted
    niche, v = np.zeros(len(F), int), np.zeros(len(F))
    niche[admitted], v[admitted] = associate(normalize(F[admitted] - ideal), lines)  # lines 11-12
    if vr and whole_front:  # VR-NSGA-III+whole-front measures d over the whole last front.
        v[last], vr = variation_rate(v[last], X[last]), False

    # Lines 13-15: go round the emptiest niches in a random order, and take one member of each.
    candidates = [list(last[niche[last] == line]) for line in range(len(lines))]
    counts, draws = np.bincount(niche[kept], minlength=len(lines)), iter(uniforms.reshape(-1, 2))
    chosen, level = list(kept), 0
    while len(chosen) < k:
        emptiest = [own for own, n in zip(candidates, counts, strict=True) if own and n <= level]
        while emptiest and len(chosen) < k:
            u_niche, u_member = next(draws)
            members = _take(emptiest, int(u_niche * len(emptiest)))
            pick = int(u_member * len(members))  # A niche that has a survivor picks at random.
            if level == 0 or every_pick:
                r = variation_rate(v[members], X[members]) if vr else v[members]  # the VR step
                pick = np.lexsort((v[members], r))[0]  # the smallest rate, and then the smallest v
            chosen.append(_take(members, pick))
        level += 1
    return np.array(chosen)


def associate(points: Floats, lines: Floats) -> tuple[Indices, Floats]:
    """Return each point's nearest line, which is its niche, and its distance v from that line."""
    along = points @ lines.T
    niche = along.argmax(axis=1)  # The nearest line has the longest projection.
    return niche, np.linalg.norm(points - along.max(axis=1)[:, None] * lines[niche], axis=1)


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
    memory: NSGA3Memory | None = None,
    **how: Any,
) -> adapter.Population:
    """Run `survivors` or its compiled twin as a DEAP selector. `how` goes to `designs_of`."""
    step: Any = survivors if how.get("plain") else twin.survivors
    ideal = adapter.selection_context().ideal if ideal is None else ideal
    if memory:
        ideal, worst, extremes = memory
        step = functools.partial(twin.survivors, remembered=(extremes, worst))

    def choose(feasible: adapter.Population, F: Floats, room: int) -> Indices:
        n_obj, X = F.shape[1], adapter.designs_of(feasible, vr, **how)
        lines = unit_lines(simplex_lattice(n_obj, k) if ref_points is None else ref_points, n_obj)
        best = F.min(axis=0) if ideal is None else np.minimum(F.min(axis=0), ideal)
        uniforms = adapter.uniforms(2 * room)
        return step(F, X, room, lines, best, uniforms, vr, every_pick, whole_front)

    return adapter.feasible_first(individuals, k, choose)


ALGORITHMS = with_vr(Algorithm("NSGA-III", select, size=lattice_size), "every-pick", "whole-front")
