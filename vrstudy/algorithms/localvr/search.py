"""Local-VR's generations. Each evaluates scouts' probes and children, and selects survivors."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from vrstudy._util.checks import Floats, Indices, InputError, Mask
from vrstudy.algorithms.base import Algorithm
from vrstudy.algorithms.localvr import selection
from vrstudy.algorithms.localvr.breeding import Breeder, winners
from vrstudy.algorithms.localvr.checks import Checks
from vrstudy.algorithms.localvr.distances import scaled_squares
from vrstudy.algorithms.localvr.lags import lags
from vrstudy.algorithms.localvr.memory import Memory
from vrstudy.algorithms.localvr.scouts import Scouts
from vrstudy.algorithms.method import Designs, Method
from vrstudy.algorithms.parts.adapter import feasible_rows
from vrstudy.problems import Problem

FEW_VARIABLES = 2  # With so many variables, scouts are cheap, and half of a generation is enough.
NEWCOMERS = 0.8  # A selection takes time, so it waits for this share of a population's worth.
ARCHIVE_EVERY = 5  # Updates take time, and a population changes little in so many selections.
GENERATIONS = 50  # Scouts need so many generations, so a small budget gets a smaller population.
SMALLEST = 20  # With fewer designs than this, the neighbours would be most of the population.
EXCUSED = 0.3  # With twice as many, the population meets the equalities too slowly.

INGREDIENTS = (
    "soft",
    "chords",
    "local",
    "blend",
    "shift",
    "rivals",
    "tilt",
    "step",
    "scouts",
    "checks",
)


def switched_off(options: Mapping[str, Any]) -> set[str]:
    """Return the ingredients that options such as `no_tilt=True` switch off."""
    names = {f"no_{name}": name for name in INGREDIENTS}
    if unknown := options.keys() - names - {"slack", "plain"}:  # engine="plain" changes nothing.
        raise InputError(f"Local-VR has no option {', '.join(sorted(unknown))}")
    return {name for option, name in names.items() if options.get(option)}


class Pool(NamedTuple):
    """Evaluated designs, one in each row. `number` counts the evaluations before each."""

    X: Floats
    F: Floats
    violation: Floats
    number: Indices

    def take(self, rows: Any) -> "Pool":
        return Pool._make(part.take(rows, axis=0) for part in self)

    def join(self, other: "Pool") -> "Pool":
        return Pool._make(map(np.concatenate, zip(self, other, strict=True)))


class LocalVR(Method):
    """It keeps three pools of designs.

    The `population` breeds. The `pool` holds it and the newcomers since its selection. The
    `archive` holds the best designs so far, some of which the population gave up to explore.
    """

    __setattr__ = object.__setattr__  # type: ignore[assignment]  # Checking names costs time.

    def __init__(self, problem: Problem, algorithm: Algorithm, seed: int) -> None:
        self.variables = problem._variables
        self.has_equalities = bool(problem._equalities)
        self.slack = algorithm.options.get("slack", 0.0)
        self.off = switched_off(algorithm.options)
        self.generator = np.random.default_rng(seed)
        self.memory = Memory(self.variables)
        self.breeder = Breeder(self.variables, self.generator, self.off)
        self.checks = Checks(self)
        self.evaluated = self.selections = 0
        # The latest probes' rows in the memory, and which of them had to be evaluated
        self.probe_rows, self.is_new = np.empty(0, int), np.empty(0, bool)

    def first_designs(self, count: int) -> Floats:
        X, start = self.variables.random(self.generator, count), self._situation.start
        X[: len(start)] = start
        return self._renewed(X)

    def propose(self, count: int) -> Floats:
        """Return a generation: the scouts' probes that are new, children, and then checks."""
        checks = self.checks.propose(count)
        if self.checks.noisy:
            return checks
        count -= len(checks)
        probes = self.scouts.probes(int(count * self._effort()))
        self.probe_rows, self.is_new = self.memory.claim(probes)
        probes = probes[self.is_new]
        parents, mates = self.parents(count - len(probes))
        children = self.breeder.children(self.X, self.F, parents, mates, self.progress)
        return np.concatenate([probes, self._renewed(children), checks])

    def accept(self, X: Floats, F: Floats, violation: Floats) -> None:
        """Tell the scouts their values, add the newcomers to the pool, and select if it is full."""
        self.memory.learn(X, F, violation)
        newcomers = self._numbered((X, F, violation))
        if not self.evaluated:
            self.scouts = Scouts(self.variables, self.generator, X, np.c_[F, violation])
            self.pool, self.archive = newcomers, newcomers.take([])
        elif self.checks.noisy:
            self.population = self.pool = self.archive = self.checks.refreshed(newcomers)
        else:
            newcomers = self.checks.accept(newcomers)
            best = self.scouts.tell(self.memory.values[self.probe_rows])[self.is_new]
            self.pool = self.pool.join(self._without_poor_probes(newcomers, best))
        self.evaluated += len(X)
        self.memory.make_room()

        if self.progress == 1:
            self.population = self.pool = self._best_of(self.pool)
        elif not self.selections or len(self.pool.X) >= (1 + NEWCOMERS) * self.size:
            self._select()
        self.X, self.F, self.violation, _ = self.population

    def best_so_far(self, latest: Designs) -> Pool:
        """Return the result of a run that stops now. The `latest` designs are not accepted yet."""
        if self.progress == 1:
            return self.population
        return self._best_of(self.pool.join(self._numbered(latest)))

    def parents(self, count: int) -> Indices:
        """Return the population's rows of `count` parents, and below them those of their mates."""
        return winners(len(self.X), self.generator.random((2, count)))

    def survivors(self, pool: Pool, t: float) -> Indices:
        """Return the rows that stay. If too few are feasible, the least violation fills up."""

        def among(rows: Indices, k: int) -> Indices:
            in_x = scaled_squares(pool.X.take(rows, axis=0), self.breeder.choices)
            return selection.survivors(in_x, pool.F.take(rows, axis=0), k, t, self.slack, self.off)

        return feasible_rows(pool.violation, self.size, among)

    def _effort(self) -> float:
        """The scouts' share of a generation. It falls at the end, when a find comes too late."""
        if "scouts" in self.off:
            return 0
        share = len(self.scouts.moving) / (len(self.variables.free) + FEW_VARIABLES)
        return share * (1 - self.progress**3)

    def _renewed(self, X: Floats) -> Floats:
        """Mutate each known design until it is new, or until no new design is left."""
        known = (~self.memory.claim(X)[1]).nonzero()[0]
        while len(known) and self.memory.has_new_designs:
            X[known] = self.breeder.mutated(X[known])
            known = known[~self.memory.claim(X[known])[1]]
        return X

    def _numbered(self, designs: Designs) -> Pool:
        return Pool(*designs, self.evaluated + np.arange(len(designs[0])))

    def _without_poor_probes(self, newcomers: Pool, best: Mask) -> Pool:
        """Drop the probes that a feasible member dominates, except for each scout's `best`.

        Most probes only measure a slope, and they would make the selection much slower.
        """
        probes = newcomers.F[: len(best)]
        feasible = self.F.compress(self.violation == 0, axis=0)
        lag = lags(probes.T.copy(), feasible.T.copy())
        # With whole numbers, a lag of 0 often marks a different design with the same values.
        poor = (lag > 0 if self.variables.integer else lag >= 0) & ~best
        return newcomers.take(np.delete(np.arange(len(newcomers.X)), poor.nonzero()))

    def _select(self) -> None:
        pool = self.pool = self.checks.plateaus.thinned(self.pool)
        if self.has_equalities:
            self.archive = self._best_of(pool)  # The population may drop the feasible designs.
            pool = pool._replace(violation=excused(pool.violation, self.size, self.progress))
        self.population = self.pool = self.pool.take(self.survivors(pool, self.progress))
        self.selections += 1
        if self.selections % ARCHIVE_EVERY == 0:
            self.archive = self._best_of(self.population)

    def _best_of(self, pool: Pool) -> Pool:
        """The strictest selection from these designs and the archive."""
        others = (~np.isin(self.archive.number, pool.number)).nonzero()[0]
        pool = self.checks.plateaus.thinned(self.archive.take(others).join(pool))
        return pool.take(self.survivors(pool, 1.0))


def excused(violation: Floats, k: int, t: float) -> Floats:
    """Let the least violating designs compete for the k places as if they were feasible.

    The designs that meet an equality lie in a very thin shell. If they always won, the first few
    to hit it would take over. This way, the population nears the whole shell at once.
    """
    place = min(int(k * (1 + EXCUSED * (1 - t))), len(violation) - 1)
    competes = (violation <= np.sort(violation)[place]) & (violation < np.inf)  # inf is a failure
    return np.where(competes, 0.0, violation)
