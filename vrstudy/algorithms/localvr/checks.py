"""Local-VR checks its own answer, with a part of each of its last generations.

1. It evaluates a few designs again. If they get other values, the function is noisy. The selection
   has then favoured lucky values, so the rest of the budget gives the answer fresh ones.
2. It changes one variable at a time, which shows the variables that make no difference.
   `plateaus.py` looks for changes of several variables that make none.
3. It evaluates designs across the widest gaps in its answer, which show a ridge or a way.

The checks are evaluations like any other, so `Run.families` finds them in the run's record.
"""

from collections.abc import Iterator
from math import ceil
from typing import Any, TypeAlias

import numpy as np

from vrstudy._util.checks import Floats, Mask
from vrstudy._util.design_distances import spanning_tree
from vrstudy.algorithms.localvr.distances import squares_among
from vrstudy.algorithms.localvr.plateaus import Plateaus
from vrstudy.algorithms.localvr.pool import Pool

LocalVR: TypeAlias = Any  # `search.py` imports this file, so this one cannot import it.

SHARE = 0.025  # The checks get this share of the budget, which the search hardly misses.
LATE = 0.1  # They begin when this share is left, by which time the answer changes little.
ROUNDING = 1e-6  # Values that differ by a smaller share than this count as equal.
SAMPLE = 3  # One design may hide noise, or a variable's effect, by chance. So many hardly do.
GAPS = 20  # Few answers have more groups than this.
STOPS = np.array([0.25, 0.5, 0.75])  # A gap is checked at these shares of the way across.


class Checks:
    """`propose` gives the last designs of a generation, and `accept` takes in their values."""

    def __init__(self, search: LocalVR) -> None:
        self.search = search
        self.noisy = False
        self.plateaus = Plateaus(search)
        self._repeated: Pool | None = None  # the designs that this generation tests for noise
        self._experiments: Iterator[Floats] | None = None
        self._waiting = np.empty((0, len(search.variables.lower)))  # the rest of an experiment
        self._refreshed = 0  # the number of fresh values so far

    def propose(self, count: int) -> Floats:
        """Return the checks for a generation of `count` designs. With noise, they fill it."""
        search = self.search
        if self.noisy:
            if not self._refreshed:  # It keeps only as many designs as can get a fresh value.
                answer = search.archive.result(search.pool)
                self._answer = search.strictest(answer, max(search.left, search.size))
                self._means = values_of(self._answer)
            numbers = self._refreshed + np.arange(count)
            self._turns, self._rows = divmod(numbers, len(self._answer.X))
            return self._answer.X[self._rows]

        # Even a small run begins so early that a generation is left for fresh values.
        budget = search.budget
        late = max(LATE * budget, 2 * search.size)
        late_places = min(count, late + count - search.left)
        places = min(ceil(late_places * SHARE * budget / late), count - 1)
        if places <= 0 or "checks" in search.off:
            return self._waiting[:0]
        if self._experiments is None:
            self._experiments = self._planned(int(SHARE * budget))
            own = search.pool.where(search.pool.number >= len(search._situation.start))
            self._repeated = own.take(own.number.argsort()[-min(places, SAMPLE) :])
            return self._repeated.X
        if not len(self._waiting):
            self._waiting = next(self._experiments, self._waiting)
        X, self._waiting = np.split(self._waiting, [places])
        return X[search.memory.claim(X)[1]]

    def accept(self, newcomers: Pool) -> Pool:
        """Look for noise, and return the newcomers without the designs that were repeated."""
        if self._repeated is None:
            return newcomers
        before = values_of(self._repeated)
        others = len(newcomers.X) - len(before)
        now = values_of(newcomers)[others:]
        self.noisy = bool(differ(before, now)[np.isfinite(now).all(axis=1)].any())
        self._repeated = None
        return newcomers.take(np.arange(others))

    @np.errstate(all="ignore")
    def refreshed(self, repeats: Pool) -> Pool:
        """Return the answer. A design keeps the fresh evaluation that is nearest to their mean."""
        rows, fresh = self._rows, values_of(repeats)
        self._means[rows] += (fresh - self._means[rows]) / (self._turns[:, None] + 1)
        old = abs(values_of(self._answer)[rows] - self._means[rows])
        new = abs(fresh - self._means[rows])
        is_nearer = np.nansum((old - new) / (old + new), axis=1) > 0
        for part, repeat in zip(self._answer, repeats, strict=True):
            part[rows[is_nearer]] = repeat[is_nearer]
        self._refreshed += len(rows)
        return self._answer

    def _planned(self, evaluations: int) -> Iterator[Floats]:
        """Yield the designs of each experiment. When it goes on, they have been evaluated."""
        search, variables = self.search, self.search.variables
        # Each ordered variable gets a random value in a few designs, if that is cheap.
        matters = ~variables.unordered
        changed = matters.nonzero()[0].repeat(SAMPLE)
        if 2 * len(changed) < evaluations:
            originals = search.population.take(np.arange(len(changed)) % len(search.X))
            is_changed = changed[:, None] == np.arange(len(matters))
            X = np.where(is_changed, variables.random(search.generator, len(changed)), originals.X)
            yield X
            values = search.memory.values[search.memory.claim(X)[0]]
            matters = is_changed[differ(values_of(originals), values)].any(axis=0)

        yield from self.plateaus.experiment(matters)
        yield self._across_gaps(matters)
        while search.left > LATE / 4 * search.budget:  # The search goes on, and may open new gaps.
            yield self._waiting
        yield self._across_gaps(matters)

    def _across_gaps(self, matters: Mask) -> Floats:
        """Return the stops across the widest gaps between the optimal designs."""
        search = self.search
        X = search.population.optimal().X
        if len(X) < 2:
            return X[:0]
        in_x = squares_among((X / search.variables.widths * matters).T)
        tree = np.array(spanning_tree(in_x))
        a, b = tree[:, np.argsort(-in_x[*tree], kind="stable")[:GAPS]]
        stops = X[a, None] + STOPS[:, None] * ((X[b] - X[a]) * matters)[:, None]
        return search.variables.nearest_allowed(np.concatenate(stops))


def values_of(pool: Pool) -> Floats:
    return np.column_stack([pool.F, pool.violation])


@np.errstate(over="ignore")
def differ(values: Floats, others: Floats) -> Mask:
    return np.asarray(~np.isclose(values, others, rtol=ROUNDING, atol=0).all(axis=1))
