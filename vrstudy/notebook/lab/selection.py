"""Exercise 4: VR selection."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from vrstudy._util.checks import Floats, Mask
from vrstudy.algorithms.parts.fronts import crowding_distance
from vrstudy.algorithms.parts.individual import Individual
from vrstudy.notebook.lab.reading import NO_RETURN, Wrong, unpacked
from vrstudy.rate import averaged_distance

# The sizes of a population's fronts, and the values of k to try on it
POPULATIONS = {
    (8, 32): (12, 20, 27, 9, 10),  # 9 leaves one place for the two infinite ends
    (30,): (5, 15, 22, 29, 30),
    (20, 12): (1, 7, 14, 20),
    (6, 10, 24, 9): (11, 16, 25, 31, 36, 45, 49),
}
RIGHT = (
    "Keep the largest crowding * d, with both taken once, within the last front alone. "
    "A design's d is its mean Euclidean distance to the other designs of that front."
)


def check_selection(select_vr: Any) -> None:
    followed = []  # for each selection, the rules that would explain it
    for X, F, ranks, k in _cases():
        kept = _survivors(select_vr, X, F, k)
        cut = np.sort(ranks)[k - 1]  # the rank of the last front
        if not kept[ranks < cut].all():
            raise Wrong("select_vr dropped a member of a better front, though that fits whole.")
        if kept[ranks > cut].any():
            raise Wrong("select_vr kept a member of a worse front. Dominance comes first.")
        last = ranks == cut
        rules = _rules(X, F, last)
        followed.append({hint for hint in rules if _are_largest(rules[hint], kept[last])})
    always = set.intersection(*followed)
    if RIGHT not in always:
        raise Wrong(min(always, default=RIGHT))


def _rules(X: Floats, F: Floats, last: Mask) -> dict[str, Floats]:
    """The right rates of the last front, and under its hint the rates of each common mistake."""
    v, d = crowding_distance(F[last]), averaged_distance(X[last])
    apart = cdist(X[last], X[last])
    return {
        RIGHT: v * d,
        "These are plain NSGA-II's survivors: d is missing, or the same for all.": v,
        "You rank by d alone: the crowding distance plays no part.": d,
        "You keep the smallest rates. Keep the largest crowding * d.": -v * d,
        "You divide by d. Here large is good, so multiply.": v / d,
        "You keep the smallest v / d. Keep the largest crowding * d.": -v / d,
        "You cut the last front off without sorting it. Note that sorted() returns a new list.": (
            -np.flatnonzero(last)
        ),
        "Your d is taken over the whole population. Take it within the last front alone.": (
            v * averaged_distance(X)[last]
        ),
        "Your d is the nearest neighbour's distance. Average over all others in the front.": (
            v * np.sort(apart)[:, 1]
        ),
        "Your distances are squared: take each root first.": v * (apart**2).sum(axis=1),
        "Your d is measured between objective values. Measure it between the designs.": (
            v * averaged_distance(F[last])
        ),
        "Your crowding is taken over the whole population. Assign it to the last front alone.": (
            crowding_distance(F)[last] * d
        ),
    }


def _cases() -> Iterator[Any]:
    """Yield the designs, objective values and ranks of a population, and a number to select."""
    random = np.random.default_rng(4)
    for n_obj, n_var in ((2, 3), (2, 2), (3, 5)):
        for sizes, ks in POPULATIONS.items():
            ranks = np.repeat(range(len(sizes)), sizes)
            # Points whose objectives sum to 1 make a front. Each further front lies behind it.
            F = random.dirichlet(np.ones(n_obj), len(ranks)) + ranks[:, None]
            # Each front's designs lie elsewhere, so that it matters which of them d looks at.
            clouds = [random.normal(2 * random.normal(size=n_var), 1, (n, n_var)) for n in sizes]
            order = random.permutation(len(ranks))
            X = np.vstack(clouds)[order] * random.uniform(0.3, 3, n_var)
            for k in ks:
                yield X, F[order] * 10.0 ** np.arange(n_obj) - 2, ranks[order], k


def _survivors(select_vr: Any, X: Floats, F: Floats, k: int) -> Mask:
    """Mark the rows that the answer keeps. They are known by their designs, so clones count."""
    designs = X.tolist()
    individuals = [Individual(x) for x in designs]
    for member, f in zip(individuals, F.tolist(), strict=True):
        member.fitness.values = f
    before = _contents(individuals)
    chosen = unpacked(select_vr(individuals, k))
    if _contents(individuals) != before:
        raise Wrong("select_vr changes the population that it is given. Work on a copy.")
    if not isinstance(chosen, list) or any(x not in designs for x in chosen):
        raise Wrong(
            "Return one flat list of the individuals, not their positions, rates or fronts. "
            f"To join two lists, use + or extend, not append. {NO_RETURN}"
        )
    if len(chosen) != k:
        raise Wrong(
            f"Asked for {k} survivors, select_vr returned {len(chosen)}. Keep the better fronts "
            "whole, and take only the places that are left from the last front."
        )
    kept = np.array([x in chosen for x in designs])
    if kept.sum() != k:
        raise Wrong("select_vr returned an individual twice.")
    return kept


def _contents(individuals: list[Individual]) -> list[Any]:
    return sorted((*member, *member.fitness.values) for member in individuals)


def _are_largest(rates: Floats, kept: Mask) -> Any:
    """Among equal rates, such as those of the infinite ends, any choice is right."""
    worst_kept, dropped = rates[kept].min(), rates[~kept]
    return ((dropped <= worst_kept) | np.isclose(worst_kept, dropped, 1e-6, 0)).all()
