"""Local-VR checks its own answer, with a part of each of its last generations.

1. It evaluates a few designs again. If they get other values, the function is noisy. The selection
   has then favoured lucky values, so the rest of the budget gives the answer fresh ones.
2. It changes one variable at a time, which shows the variables that make no difference.
   `plateaus.py` looks for changes of several variables that make none.
3. It evaluates designs across the widest gaps in its answer, which show a ridge or a way.

The checks are evaluations like any other, so `Run.families` finds them in the run's record.
"""

import dataclasses
from collections.abc import Iterator
from math import ceil

import numpy as np

from vrstudy._util.checks import Floats, Mask
from vrstudy._util.design_distances import spanning_tree
from vrstudy.algorithms.localvr.distances import squares_among
from vrstudy.algorithms.localvr.memory import Memory
from vrstudy.algorithms.localvr.plateaus import Plateaus
from vrstudy.algorithms.localvr.pool import Pool
from vrstudy.algorithms.method import Situation

SHARE = 0.025  # The checks get this share of the budget, which the search hardly misses.
LATE = 0.1  # They begin when this share is left, by which time the answer changes little.
ROUNDING = 1e-6  # Values that differ by a smaller share than this count as equal.
SAMPLE = 3  # One design may hide noise, or a variable's effect, by chance. So many hardly do.
GAPS = 20  # Few answers have more groups than this.
STOPS = np.array([0.25, 0.5, 0.75])  # A gap is checked at these shares of the way across.


@dataclasses.dataclass
class Checks:
    """`propose` gives the last designs of a generation, and `accept` takes in their values."""

    run: Situation
    budget: int
    rng: np.random.Generator
    memory: Memory
    plateaus: Plateaus
    _waiting: Floats  # the designs of an experiment that are yet to be proposed; at first none
    _experiments: Iterator[Floats] | None = None
    _repeated: Pool | None = None  # the designs that this generation tests for noise
    noisy = False

    def propose(self, count: int, population: Pool, pool: Pool) -> Floats:
        """Return the checks for a generation of `count` designs."""
        # Even a small run begins so early that a generation is left for fresh values.
        late = max(LATE * self.budget, 2 * self.run.size)
        late_places = min(count, late + count - self.run.left)
        places = min(ceil(late_places * SHARE * self.budget / late), count - 1)
        if places <= 0:
            return self._waiting[:0]
        if not self._experiments:
            self._experiments = self._planned()
            own = pool.where(pool.number >= len(self.run.start))
            self._repeated = own.take(own.number.argsort()[-min(places, SAMPLE) :])
            return self._repeated.X
        if not len(self._waiting):
            self._population = population  # The next experiment begins with these designs.
            self._waiting = next(self._experiments, self._waiting)
        X, self._waiting = np.split(self._waiting, [places])
        return X[self.memory.claim(X)[1]]

    def accept(self, newcomers: Pool) -> Pool:
        """Look for noise, and return the newcomers without the designs that were repeated."""
        if not self._repeated:
            return newcomers
        before = self._repeated.values
        others = len(newcomers.X) - len(before)
        now = newcomers.values[others:]
        self.noisy = any(differ(before, now) & np.isfinite(now).all(axis=1))
        self._repeated = None
        return newcomers.take(range(others))

    def _planned(self) -> Iterator[Floats]:
        """Yield the designs of each experiment. When it goes on, they have been evaluated."""
        # Each ordered variable gets a random value in a few designs, if that is cheap.
        matters = ~self.run.variables.unordered
        changed = matters.nonzero()[0].repeat(SAMPLE)
        if 2 * len(changed) < int(SHARE * self.budget):
            originals = self._population.take(np.arange(len(changed)) % len(self._population.X))
            is_changed = changed[:, None] == np.arange(len(matters))
            X = np.where(is_changed, self.run.variables.random(self.rng, len(changed)), originals.X)
            yield X
            matters = is_changed[differ(originals.values, self.memory.values_of(X))].any(axis=0)

        yield from self.plateaus.experiment(self._population.optimal(), matters)
        yield self._across_gaps(matters)
        while self.run.left > LATE / 4 * self.budget:  # The search goes on, and may open new gaps.
            yield self._waiting
        yield self._across_gaps(matters)

    def _across_gaps(self, matters: Mask) -> Floats:
        """Return the stops across the widest gaps between the optimal designs."""
        X, variables = self._population.optimal().X, self.run.variables
        if len(X) < 2:
            return X[:0]
        in_x = squares_among((X / variables.widths * matters).T)
        tree = np.array(spanning_tree(in_x))
        a, b = tree[:, np.argsort(-in_x[*tree], kind="stable")[:GAPS]]
        stops = X[a, None] + STOPS[:, None] * ((X[b] - X[a]) * matters)[:, None]
        return variables.nearest_allowed(np.concatenate(stops))


class FreshValues:
    """It evaluates the designs of the `answer` to a noisy function again, each in its turn."""

    def __init__(self, answer: Pool) -> None:
        self._answer, self._means, self._spent = answer, answer.values, 0

    def propose(self, count: int) -> Floats:
        self._turns, self._rows = divmod(self._spent + np.arange(count), len(self._means))
        self._spent += count
        return self._answer.X[self._rows]

    @np.errstate(all="ignore")
    def accept(self, repeats: Pool) -> Pool:
        """Return the answer. A design keeps the fresh evaluation that is nearest to their mean."""
        rows, means = self._rows, self._means
        means[rows] += (repeats.values - means[rows]) / (self._turns[:, None] + 1)
        old = abs(self._answer.values[rows] - means[rows])
        new = abs(repeats.values - means[rows])
        is_nearer = np.nansum((old - new) / (old + new), axis=1) > 0
        for part, repeat in zip(self._answer, repeats, strict=True):
            part[rows[is_nearer]] = repeat[is_nearer]
        return self._answer


@np.errstate(over="ignore")
def differ(values: Floats, others: Floats) -> Mask:
    return np.asarray(~np.isclose(values, others, rtol=ROUNDING, atol=0).all(axis=1))
