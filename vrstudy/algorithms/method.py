"""`Method`, the base class of every algorithm that works on arrays."""

import dataclasses
import functools
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, Indices, InputError, Mask
from vrstudy.problems.variables import Variables

Designs = tuple[Floats, Floats, Floats]  # X, F and violation, with one design a row
_FROM_THE_RUN = frozenset({"lower", "upper", "integer", "rng", "size", "progress"})


def joined(old: Designs, new: Designs) -> Designs:
    X, F, violation = map(np.concatenate, zip(old, new, strict=True))
    return X, F, violation


def taken(designs: Designs, rows: Indices) -> Designs:
    X, F, violation = designs
    return X.take(rows, axis=0), F.take(rows, axis=0), violation.take(rows)


@dataclasses.dataclass
class Situation:
    """What the driver tells a method about its run. The driver keeps it up to date."""

    variables: Variables
    rng: np.random.Generator
    evaluations: int
    start: Floats  # the designs that the user gave
    size: int
    spent: int = 0
    places: int = 0  # If the user named no population, Local-VR may keep so many designs.

    @property
    def first(self) -> int:
        """The size of the first population, which holds all the designs that were given."""
        return max(self.size, len(self.start))

    @property
    def left(self) -> int:
        return self.evaluations - self.spent

    @property
    def born(self) -> int:
        """How many children of the current generation have been evaluated."""
        return (self.spent - self.first) % self.size


class Method:
    """The base class for an optimiser of your own. Subclass it, and write `propose` and `accept`.

    A method proposes designs as arrays, and is then given their values. The run evaluates the
    designs, keeps to the budget and writes checkpoints. It first calls `accept` with the first
    population, and then `propose` and `accept` in turn until the budget is spent. Give the class or
    an instance to `minimize` in place of an algorithm's name. Each run works on a copy.

    Draw random numbers from `self.rng`. Then the seed repeats the run, which is also how it goes on
    from a checkpoint. So a method may keep any state that it likes. docs/deap.md has a complete
    differential evolution.

    During a run, but not yet in `__init__`, you can read `lower`, `upper`, `integer`, `unordered`,
    `size`, `progress` and `rng`. Besides the two methods that you must write, you may define
    `first_designs`, `result`, `name`, `baseline` and `version`.

    Attributes
    ----------
    X, F, violation
        The variables, objectives and constraint violations of your population, with one design in
        each row. They start empty, and you set them in `accept`. If the problem has `variables`, X
        holds the log10 of a log variable, and for a choice the position of the option.
    name
        The label of the method in saved runs, tables and plots. By default it is the class's name.
        Two settings of one method need two names.
    baseline
        The name of the algorithm that `compare_pairs` compares this one with, by default NSGA-II.
    version
        A label that you change whenever you change the method. Grids and checkpoints then go by the
        label to decide whether saved work can be reused, and do not inspect your code.

    Examples
    --------
    >>> import vrstudy
    >>> class Guess(Method):
    ...     def propose(self, count):
    ...         return self.rng.uniform(self.lower, self.upper, (count, len(self.lower)))
    ...
    ...     def accept(self, X, F, violation):  # It keeps only the latest designs.
    ...         self.X, self.F, self.violation = X, F, violation
    >>> vrstudy.minimize("RPH1", Guess, seed=1, population=10, evaluations=50)
    <Run of Guess on RPH1: 10 designs, 50 evaluations, seed 1>
    """

    name: str | None = None
    baseline: str | None = "NSGA-II"
    version: str | int | None = None
    X: Floats
    F: Floats
    violation: Floats

    def __setattr__(self, name: str, value: Any) -> None:
        if name in _FROM_THE_RUN:
            raise InputError(
                f"{type(self).__name__} cannot set self.{name}, which the run gives it: read that "
                "one, or choose another name for your own"
            )
        super().__setattr__(name, value)

    @functools.cached_property
    def _situation(self) -> Situation:
        """The driver replaces this when the run begins."""
        raise AttributeError(
            f"{type(self).__name__} is in no run yet, so it has no bounds, size or generator: read "
            "them in first_designs, propose or accept, and not in __init__"
        )

    @property
    def lower(self) -> Floats:
        """The lower bound of each variable."""
        return self._situation.variables.lower

    @property
    def upper(self) -> Floats:
        """The upper bound of each variable."""
        return self._situation.variables.upper

    @property
    def integer(self) -> Mask:
        """True for each variable that takes whole values. That includes every choice."""
        return self._situation.variables.whole

    @functools.cached_property
    def unordered(self) -> Mask:
        """True for each choice whose options have no order. You may use this name for your own."""
        return self._situation.variables.unordered

    @property
    def rng(self) -> np.random.Generator:
        """A random generator, which follows from the run's seed. Each step gets a new one."""
        return self._situation.rng

    @property
    def size(self) -> int:
        """The size of the population."""
        return self._situation.size

    @property
    def progress(self) -> float:
        """The share of the budget that is spent, from 0 to 1. `known` designs count as spent."""
        return 1 - self._situation.left / self._situation.evaluations

    def first_designs(self, count: int) -> Floats:
        """Return the first population, which by default is uniformly random within the bounds.

        If the run was given `start` designs, they replace the first rows.
        """
        return self._situation.variables.random(self.rng, count)

    def propose(self, count: int) -> Floats:
        """Return the designs to evaluate next, one in each row. You must write this method.

        A generation has room for `count` designs, but you may return more or fewer. The run clips
        them to the bounds, rounds the integers, and leaves out any that exceed the budget.
        """
        raise NotImplementedError

    def accept(self, X: Floats, F: Floats, violation: Floats) -> None:
        """Take in the evaluated designs, and update the population. You must write this method.

        `X` holds the designs in the order in which they were proposed. Every objective in `F` is to
        be minimised, so one that the problem maximises comes negated. `violation` is 0 for a
        feasible design, and infinite for one whose objectives are NaN or infinite.

        If the budget cannot pay for all the proposed designs, only the first ones come. The first
        call brings more than `size` designs if the user gave many as `start` or `known`.
        """
        raise NotImplementedError

    def result(self) -> Designs:
        """Return the run's result as `X, F, violation`. Define it to return an archive, say.

        Each design must have the values that `accept` was given for it, or the run raises an error.
        `compare_pairs` refuses a run with more than `size` designs, since it would score better for
        that reason alone.
        """
        return self.X, self.F, self.violation
