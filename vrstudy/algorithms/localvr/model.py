"""Local-VR's model, which saves evaluations where the budget is small.

Surfaces through the evaluations so far stand in for the function. On them, a few generations are
bred and selected for free, and only the most promising of their designs are evaluated.
"""

import numpy as np

from vrstudy._util.checks import Floats, InputError
from vrstudy._util.design_distances import one_hot
from vrstudy.algorithms.localvr import objectives
from vrstudy.algorithms.localvr.breeding import Breeder, winners
from vrstudy.algorithms.localvr.distances import squares
from vrstudy.algorithms.localvr.lags import lags
from vrstudy.algorithms.localvr.pool import Pool
from vrstudy.algorithms.localvr.surface import Surface, unit_rows
from vrstudy.problems.dominance import non_dominated
from vrstudy.problems.variables import Variables

SMALL_BUDGET = 2_000  # Up to this budget, the model guides the whole run.
LARGE_BUDGET = 10_000  # From here on the function is cheap, and scouts and breeding do as well.
MOST_COLUMNS = 200  # With more variables and options than evaluations, it has nothing to go by.
FIRST_SHARE = 0.05  # This share of the budget samples the whole box, so that more basins are seen.
SAMPLE = 200  # The surfaces go through so many evaluations. The time grows with its cube.
ANCHORS = 20  # Those are the nearest to so many parents, so that a lone one has its share.
ROUNDS = 4  # More generations on the model would only refine its errors.
BROOD = 30  # Each has at least so many children of the breeder, and as many go downhill.
STRANGERS = 5  # So many go downhill from random places, where a basin may be unknown.
STRIDES = (0.01, 0.03, 0.1, 0.3)  # The steps downhill that are tried, in radii of the sample.
NEAR = 0.01  # A design within so many radii of another would teach nothing new.
ONE_SIDED = 0.25  # With this Dirichlet parameter, most mixes lean to one objective and its end.
FOR_GAPS = 0.7  # In the end, this share fills gaps in the front. More would starve a late family.
GUESS = -1  # the `number` of a design whose values are only predicted


def modelled(budget: int) -> float:
    """How many of a run's evaluations the model chooses, from the start."""
    return budget * (LARGE_BUDGET - budget) / (LARGE_BUDGET - SMALL_BUDGET)


def can_fit(variables: Variables, must: bool) -> bool:
    columns = len(variables.lower) + sum(variables.option_counts.values())
    if must and columns > MOST_COLUMNS:
        raise InputError(
            f"+model takes at most {MOST_COLUMNS} variables and options, not {columns}"
        )
    return columns <= MOST_COLUMNS


def first_sample(variables: Variables, rng: np.random.Generator, count: int) -> Floats:
    """A Latin hypercube. Its last design lies near the middle, round which users set the bounds."""
    order, within = rng.random((2, count, len(variables.lower)))
    shares = (order.argsort(axis=0) + within) / count
    shares[-1] = 0.45 + within[-1] / 10
    return variables.uniform(shares)


class Model:
    """It is fitted to the `record` around the `population`, whose designs must all have values."""

    def __init__(self, breeder: Breeder, population: Pool, record: Pool) -> None:
        self.breeder, self.variables, self.rng = breeder, breeder.variables, breeder.rng
        record = population.union(record)
        sound = record.violation < np.inf
        G = np.zeros(record.F.shape)  # In G, penalties have shrunk, and the front's extent is 1.
        G[sound] = objectives.scaled(record.F[sound], non_dominated(record.F[sound]))[0].T
        record = record._replace(F=G)
        self.population, self.front = record.take(range(len(population.X))), record.optimal().F

        anchors = population.X[winners(len(population.X), self.rng.random(ANCHORS))]
        by_distance = self._squares(record.X, anchors).argsort(axis=0, kind="stable")[:SAMPLE]
        self.sample = record.take(list(dict.fromkeys(by_distance.ravel().tolist()))[:SAMPLE])
        points, violation = self._points(self.sample.X), self.sample.violation
        self.radius = np.sqrt(points.var(axis=0).sum())
        valued = violation < np.inf
        self.surfaces = [Surface(points[valued], g) for g in self.sample.F[valued].T]
        self.limit = _fitted_limit(points, violation) if violation.any() else None

    def promising(self, count: int, t: float, slack: float) -> Floats:
        """Return up to `count` designs that survive some generations on the model."""
        pool, breeder = self.population, self.breeder
        k, brood = len(pool.X) + count, max(BROOD, 3 * count // 2)
        for _ in range(ROUNDS):
            covered = np.isin(pool.number, [GUESS, *self.sample.number]).nonzero()[0]
            if not len(covered):  # Only designs that the surfaces pass through may breed.
                break
            parents, mates, starts = covered[winners(len(covered), self.rng.random((3, brood)))]
            bred = breeder.children(pool.X, pool.F, parents, mates, t)
            starts = np.r_[pool.X[starts[STRANGERS:]], self.variables.random(self.rng, STRANGERS)]
            X = np.unique(np.r_[bred, self._downhill(starts)], axis=0)
            gaps = self._squares(X, np.r_[pool.X, self.sample.X]).min(axis=1)
            pool = pool.join(self._predicted(X[gaps > (NEAR * self.radius) ** 2]))
            pool = pool.take(pool.survivors(k, t, breeder.choices, slack, breeder.off))
        guesses = pool.where(pool.number == GUESS)
        first = self._gap_fillers(guesses, round(FOR_GAPS * t * count))  # The rest go by rate.
        return np.r_[guesses.X[first], np.delete(guesses.X, first, axis=0)][:count]

    def _gap_fillers(self, guesses: Pool, count: int) -> list[int]:
        """Choose the guess that lies farthest ahead of the front, add it to that, and so on."""
        chosen: list[int] = []
        lag = np.where(guesses.violation, np.inf, lags(guesses.F.T.copy(), self.front.T.copy()))
        while len(chosen) < count and (lag < 0).any():
            chosen.append(int(lag.argmin()))
            lag = np.maximum(lag, (guesses.F - guesses.F[chosen[-1]]).min(axis=1))
        return chosen

    def _downhill(self, X: Floats) -> Floats:
        """Take each design one step down a random mix of the surfaces."""
        variables, points = self.variables, self._points(X)
        mix = self.rng.dirichlet(np.full(len(self.surfaces), ONE_SIDED), len(X))
        gradients = np.stack([surface.gradients(points) for surface in self.surfaces], axis=1)
        uphill = (mix[..., None] * gradients).sum(axis=1)
        way = unit_rows(uphill[:, : X.shape[1]] * ~variables.unordered) * variables.widths
        lengths = np.outer(STRIDES, self.radius * self.rng.uniform(0.5, 1.5, len(X)))
        ends = np.concatenate(X - lengths[..., None] * way)
        tries = self._predicted(variables.nearest_allowed(ends))
        merits = (tries.F.reshape(*lengths.shape, -1) * mix).sum(axis=2)
        best = np.lexsort([merits, tries.violation.reshape(lengths.shape)], axis=0)[0]
        return tries.X[best * len(X) + np.arange(len(X))]

    def _predicted(self, X: Floats) -> Pool:
        points = self._points(X)
        G = np.column_stack([surface(points) for surface in self.surfaces])
        violation = self.limit(points).clip(0) if self.limit else np.zeros(len(X))
        return Pool(X, G, violation, np.full(len(X), GUESS))

    def _points(self, X: Floats) -> Floats:
        """The ordered variables run from 0 to 1. After them comes a column for each option."""
        variables = self.variables
        shares = (X - variables.lower) / variables.widths * ~variables.unordered
        counts = dict(enumerate(variables.option_counts.values()))
        return np.c_[shares, one_hot(X[:, variables.unordered], counts)]

    def _squares(self, X: Floats, others: Floats) -> Floats:
        return squares(self._points(X).T, self._points(others).T)


def _fitted_limit(points: Floats, violation: Floats) -> Surface:
    """A surface that is above 0 where a design fails or violates a constraint.

    A violation stops at 0. So a feasible design gets minus that of the nearest infeasible one.
    """
    worst = violation[violation < np.inf].max() or 1
    inside, y = violation == 0, np.minimum(violation, worst) / worst
    y[inside] = -y[~inside][squares(points[inside].T, points[~inside].T).argmin(axis=1)]
    return Surface(points, y)
