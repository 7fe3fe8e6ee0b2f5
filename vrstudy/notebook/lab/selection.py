"""Exercise 4: VR selection."""

import dataclasses
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from vrstudy._util.checks import Floats, Indices
from vrstudy.algorithms.parts.fronts import crowding_distance
from vrstudy.algorithms.parts.individual import Individual
from vrstudy.kernels.fronts import pareto_ranks, split_at_last_front
from vrstudy.notebook.lab.reading import Unusable, require_function, returned, unpacked
from vrstudy.rate import averaged_distance, inverse_variation_rate

# The sizes of a population's fronts, and the values of k to try on it
POPULATIONS = {
    (8, 32): (12, 20, 27, 9, 10),  # 9 leaves one place for the two infinite ends
    (30,): (5, 15, 22, 29, 30),
    (20, 12): (1, 7, 14, 20),
    (6, 10, 24, 9): (11, 16, 25, 31, 36, 45, 49),
}


@dataclasses.dataclass
class Case:
    """A call of the selector. The rows `whole` must survive, and the rest come from `last`."""

    X: Floats
    F: Floats
    k: int
    whole: Indices
    last: Indices

    @property
    def v(self) -> Floats:
        return crowding_distance(self.F[self.last])

    def d(self, metric: str = "euclidean") -> Floats:
        return averaged_distance(self.X[self.last], metric=metric)

    def apart(self, others: Floats) -> Floats:
        return cdist(self.X[self.last], others)


# Each hint, and what an answer with that mistake ranks the last front by, largest first
MISTAKES: dict[str, Callable[[Case], Floats]] = {
    "These are plain NSGA-II's survivors: d is missing, or the same for all.": lambda c: c.v,
    "You rank by d alone: the crowding distance plays no part.": lambda c: c.d(),
    "You keep the smallest rates. Keep the largest crowding * d.": lambda c: -c.v * c.d(),
    "You add d to the crowding distance. Keep the largest crowding * d.": lambda c: c.v + c.d(),
    "You cut the last front off without sorting it. Note that sorted() returns a new list.": (
        lambda c: -c.last.astype(float)
    ),
    "You divide by d. Here large is good, so multiply.": lambda c: c.v / c.d(),
    "You keep the smallest v / d. Keep the largest crowding * d.": lambda c: -c.v / c.d(),
    "Your d is taken over the whole population. Take it within the last front alone.": (
        lambda c: c.v * c.apart(c.X).sum(axis=1)
    ),
    "Your d includes the fronts that are kept whole. Take it within the last front alone.": (
        lambda c: c.v * c.apart(c.X[np.r_[c.whole, c.last]]).sum(axis=1)
    ),
    "Your d is the nearest neighbour's distance. Average over all others in the front.": (
        lambda c: c.v * np.sort(c.apart(c.X[c.last]))[:, 1]
    ),
    "Your d is the distance to the centre. Average the distances to the other designs.": (
        lambda c: c.v * c.apart(c.X[c.last].mean(axis=0, keepdims=True))[:, 0]
    ),
    "Your distances are squared: take each root first.": lambda c: c.v * c.d("sqeuclidean"),
    "Your distances are Manhattan, not Euclidean.": lambda c: c.v * c.d("cityblock"),
    "Your d is measured between objective values. Measure it between the designs.": (
        lambda c: c.v * averaged_distance(c.F[c.last])
    ),
    "Your crowding is taken over the whole population. Assign it to the last front alone.": (
        lambda c: crowding_distance(c.F)[c.last] * c.d()
    ),
}


def check_selection(select_vr: Any) -> str | None:
    require_function(select_vr, "select_vr(individuals, k)")
    results = [(case, _survivors(select_vr, case)) for case in _cases()]

    def follows(rule: Callable[[Case], Floats]) -> bool:
        return all(_are_largest(rule(case), np.isin(case.last, kept)) for case, kept in results)

    if follows(lambda case: inverse_variation_rate(case.v, case.X[case.last])):
        return None
    otherwise = "Keep the largest crowding * d, with both taken once, within the last front alone."
    return next((hint for hint, rule in MISTAKES.items() if follows(rule)), otherwise)


def _cases() -> Iterator[Case]:
    random = np.random.default_rng(4)
    for n_obj, n_var in ((2, 3), (2, 2), (3, 5)):
        for sizes, ks in POPULATIONS.items():
            # Points whose objectives sum to 1 make a front. Each further front lies behind it.
            fronts = [random.dirichlet(np.ones(n_obj), n) + rank for rank, n in enumerate(sizes)]
            # Each front's designs lie elsewhere, so that it matters which of them d looks at.
            clouds = [random.normal(2 * random.normal(size=n_var), 1, (n, n_var)) for n in sizes]
            order = random.permutation(sum(sizes))
            X = np.vstack(clouds)[order] * random.uniform(0.3, 3, n_var)
            F = np.vstack(fronts)[order] * 10.0 ** np.arange(n_obj) - 2
            for k in ks:
                yield Case(X, F, k, *split_at_last_front(pareto_ranks(F), k))


def _survivors(select_vr: Any, case: Case) -> list[int]:
    """Return the rows that the answer keeps. They are known by their designs, so clones count."""
    individuals = [Individual(x) for x in case.X.tolist()]
    for member, f in zip(individuals, case.F.tolist(), strict=True):
        member.fitness.values = f
    before = _contents(individuals)
    chosen = unpacked(returned(select_vr(individuals, case.k), "select_vr"))
    if _contents(individuals) != before:
        raise Unusable("select_vr changes the population that it is given. Work on a copy.")
    designs = case.X.tolist()
    if not isinstance(chosen, list) or any(x not in designs for x in chosen):
        raise Unusable(
            "Return one flat list of the individuals, not their positions, rates or fronts. "
            "To join two lists, use + or extend, not append."
        )
    kept = [designs.index(x) for x in chosen]
    if len(kept) != case.k:
        advice = _count_hint(case, kept)
        raise Unusable(f"Asked for {case.k} survivors, select_vr returned {len(kept)}. {advice}")
    if len(set(kept)) != case.k:
        raise Unusable("select_vr returned an individual twice.")
    if not set(case.whole) <= set(kept):
        raise Unusable(
            "select_vr dropped a member of a better front, though that front fits whole."
        )
    if not set(kept) <= {*case.whole, *case.last}:
        raise Unusable("select_vr kept a member of a worse front. Dominance comes before the rate.")
    return kept


def _count_hint(case: Case, kept: list[int]) -> str:
    if not set(case.whole) <= set(kept):
        return "The members of the better fronts are missing. Return them too."
    if set(case.last) <= set(kept):
        return "You keep all of the last front. Pass k to sortNondominated, and cut that front."
    return "Keep the better fronts whole, and take only the places that are left from the last."


def _contents(individuals: list[Individual]) -> list[tuple[float, ...]]:
    return sorted((*member, *member.fitness.values) for member in individuals)


def _are_largest(rates: Floats, kept: Any) -> bool:
    """Among equal rates, such as those of the infinite ends, any choice is right."""
    worst_kept, best_dropped = rates[kept].min(), rates[~kept].max(initial=-np.inf)
    return bool(worst_kept >= best_dropped or np.isclose(worst_kept, best_dropped, 1e-6, 0))
