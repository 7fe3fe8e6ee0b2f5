"""Local-VR's generations. Each evaluates scouts' probes and children, and selects survivors."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, Indices, InputError, Mask
from vrstudy.algorithms.base import Algorithm
from vrstudy.algorithms.localvr import model
from vrstudy.algorithms.localvr.archive import Archive
from vrstudy.algorithms.localvr.breeding import Breeder, winners
from vrstudy.algorithms.localvr.checks import Checks, FreshValues
from vrstudy.algorithms.localvr.lags import lags
from vrstudy.algorithms.localvr.memory import Memory
from vrstudy.algorithms.localvr.plateaus import Plateaus
from vrstudy.algorithms.localvr.pool import Pool
from vrstudy.algorithms.localvr.scouts import Scouts
from vrstudy.algorithms.method import Designs, Method
from vrstudy.problems import Problem

FEW_VARIABLES = 2  # With so many variables, scouts are cheap, and half of a generation is enough.
NEWCOMERS = 0.8  # A selection takes time, so it waits for this share of a population's worth.
ARCHIVE_EVERY = 5  # Updates take time, and a population changes little in so many selections.
GENERATIONS = 50  # Scouts and the model need so many generations, so a small budget has small ones.
SMALLEST = 8  # A generation of so many designs keeps the cores of a usual computer busy.
FEWEST = 30  # With fewer designs than this, the neighbours would be most of the population.

OF_THE_SEARCH = ("soft", "chords", "local", "blend", "shift", "rivals", "tilt", "step", "scouts")
INGREDIENTS = (*OF_THE_SEARCH, "model", "checks")


def switched_off(options: Mapping[str, Any]) -> set[str]:
    """Return the ingredients that options such as `no_tilt=True` switch off."""
    names = {f"no_{name}": name for name in INGREDIENTS}
    others = {"slack", "model", "plain"}  # engine="plain" changes nothing.
    if unknown := options.keys() - names - others:
        raise InputError(f"Local-VR has no option {', '.join(sorted(unknown))}")
    if options.get("model") and options.get("no_model"):
        raise InputError("give Local-VR either +model or +no-model")
    return {name for option, name in names.items() if options.get(option)}


class LocalVR(Method):
    """The `population` breeds. The `pool` holds it and the newcomers since its selection.

    A generation has `size` designs, and the population `k`. They differ only where the budget is
    small and the user named no population.
    """

    __setattr__ = object.__setattr__  # type: ignore[assignment]  # Checking names costs time.

    def __init__(self, problem: Problem, algorithm: Algorithm, seed: int) -> None:
        self.variables = problem._variables
        self.has_equalities = bool(problem._equalities)
        self.slack = algorithm.options.get("slack", 0.0)
        self.off = switched_off(algorithm.options)
        self.always_models = algorithm.options.get("model", False)
        if not model.can_fit(self.variables, self.always_models):
            self.off.add("model")
        self.generator = np.random.default_rng(seed)
        self.memory = Memory(self.variables)
        self.breeder = Breeder(self.variables, self.generator, self.off)
        self.fresh: FreshValues | None = None
        self.evaluated = self.selections = 0
        # The latest probes' rows in the memory, which of them had to be evaluated, and the rows of
        # those and of the children
        self.probe_rows = self.is_new = self.rows = np.empty(0, int)

    @property
    def budget(self) -> int:
        """The evaluations that it may choose itself, after those of `start` and `known`."""
        return self._situation.evaluations - len(self._situation.start)

    def first_designs(self, count: int) -> Floats:
        draw = model.first_sample if self._uses_model() else type(self.variables).random
        X, start = draw(self.variables, self.generator, count), self._situation.start
        X[: len(start)] = start
        self._renew(X)
        return X

    def propose(self, count: int) -> Floats:
        """Return a generation: the scouts' probes that are new, children, and then checks."""
        if self.checks.noisy:  # The search is over, and the rest goes to its answer.
            if not self.fresh:  # It keeps only as many designs as can get a fresh value.
                answer, places = self.archive.result(self.pool), self._situation.left
                self.fresh = FreshValues(self.archive.strictest(answer, max(places, self.size)))
            return self.fresh.propose(count)
        checks = self.checks.propose(count, self.population, self.pool)
        count -= len(checks)
        probes = self.scouts.probes(int(count * self._effort()))
        self.probe_rows, self.is_new = self.memory.claim(probes)
        probes = probes[self.is_new]
        parents, mates = self.parents(count - len(probes))
        children = self.breeder.children(self.X, self.F, parents, mates, self.progress)
        if self._uses_model():
            better = self._from_the_model(len(children))
            children[: len(better)] = better
        self.rows = np.concatenate([self.probe_rows[self.is_new], self._renew(children)])
        return np.concatenate([probes, children, checks])

    def accept(self, X: Floats, F: Floats, violation: Floats) -> None:
        newcomers = self._numbered((X, F, violation))
        if not self.evaluated:
            self._begin(newcomers)
        if self.fresh:
            self.population = self.pool = self.fresh.accept(newcomers)
        else:
            self._take_in(newcomers)
        self.evaluated += len(X)
        self.X, self.F, self.violation, _ = self.population

    def best_so_far(self, latest: Designs) -> Pool:
        """Return the result of a run that stops now. The `latest` designs are not accepted yet."""
        if self.progress == 1 or self.checks.noisy:
            return self.population
        return self.archive.result(self.pool.join(self._numbered(latest)))

    def parents(self, count: int) -> Indices:
        """Return the population's rows of `count` parents, and below them those of their mates."""
        return winners(len(self.X), self.generator.random((2, count)))

    def survivors(self, pool: Pool, k: int, t: float) -> Indices:
        return pool.survivors(k, t, self.breeder.choices, self.slack, self.off)

    def _begin(self, first: Pool) -> None:
        """Set up the parts that need to know the run, or the values of its first population."""
        run, rng, memory = self._situation, self.generator, self.memory
        self.k = max(run.size, FEWEST) if run.places else run.size
        self.population = self.pool = self.record = empty = first.take([])
        self.scouts = Scouts(self.variables, rng, first.X, first.values)
        self.plateaus = Plateaus(self.variables, rng, memory, self.k)
        places = run.places or run.size
        self.archive = Archive(self.survivors, self.plateaus, self.k, places, empty, empty)
        checked = 0 if "checks" in self.off else self.budget  # The checks get a share of this.
        self.checks = Checks(run, checked, rng, memory, self.plateaus, empty.X)

    def _take_in(self, newcomers: Pool) -> None:
        """Tell the scouts their values, add the newcomers to the pool, and select if it is full."""
        other_rows, _ = self.memory.claim(newcomers.X[len(self.rows) :])
        self.memory.learn(np.concatenate([self.rows, other_rows]), newcomers.values)
        newcomers = self.checks.accept(newcomers)
        best = self.scouts.tell(self.memory.values[self.probe_rows])[self.is_new]
        self.pool = self.pool.join(self._without_poor_probes(newcomers, best))
        if models := self._uses_model():
            self.record = self.record.join(newcomers).without(slice(-model.LARGE_BUDGET))

        if self.progress == 1:
            self.population = self.pool = self.archive.result(self.pool)
        elif models or not self.selections or len(self.pool.X) >= (1 + NEWCOMERS) * self.k:
            self._select()

    def _uses_model(self) -> bool:
        in_time = self.budget - self._situation.left < model.modelled(self.budget)
        return "model" not in self.off and (in_time or self.always_models)

    def _from_the_model(self, count: int) -> Floats:
        """Return its best guesses, or random designs while it has too few values to go by."""
        valued = self.population.where(self.violation < np.inf)
        needed = max(len(self.variables.free) + 1, model.FIRST_SHARE * self.budget)
        if self.evaluated < needed or len(valued.X) < 2:
            return self.variables.random(self.generator, count)
        fitted = model.Model(self.breeder, valued, self.record)
        return fitted.promising(count, self.progress, self.slack)

    def _effort(self) -> float:
        """The scouts' share of a generation. It falls at the end, when a find comes too late."""
        if "scouts" in self.off:
            return 0
        share = len(self.scouts.moving) / (len(self.variables.free) + FEW_VARIABLES)
        if self._uses_model():  # It descends for less, but is too coarse for a tight constraint.
            share *= np.count_nonzero(self.violation) / len(self.violation)
        return share * (1 - self.progress**3)

    def _renew(self, X: Floats) -> Indices:
        """Mutate each known design in place until it is new, if it can be. Return their rows."""
        rows, is_new = self.memory.claim(X)
        known = (~is_new).nonzero()[0]
        while len(known) and self.memory.has_new_designs:
            X[known] = self.breeder.mutated(X[known])
            rows[known], is_new = self.memory.claim(X[known])
            known = known[~is_new]
        return rows

    def _numbered(self, designs: Designs) -> Pool:
        return Pool(*designs, self.evaluated + np.arange(len(designs[0])))

    def _without_poor_probes(self, newcomers: Pool, best: Mask) -> Pool:
        """Drop the probes that a feasible member dominates, except for each scout's `best`.

        Most probes only measure a slope, and they would make the selection much slower.
        """
        probes = newcomers.F[: len(best)]
        feasible = self.population.F.compress(self.population.violation == 0, axis=0)
        lag = lags(probes.T.copy(), feasible.T.copy())
        # With whole numbers, a lag of 0 often marks a different design with the same values.
        poor = (lag > 0 if self.variables.integer else lag >= 0) & ~best
        return newcomers.without(poor.nonzero())

    def _select(self) -> None:
        self.archive.note(self.pool)
        pool = self.pool = self.plateaus.thinned(self.pool, self.k)
        t = self.progress
        if self.has_equalities:
            self.archive.update(pool)  # The population may drop the feasible designs.
            pool = pool.excused(self.k, t)
        self.population = self.pool = self.pool.take(self.survivors(pool, self.k, t))
        self.selections += 1
        if self.selections % ARCHIVE_EVERY == 0:
            self.archive.update(self.population)
