"""`Method`: what the driver needs of an algorithm, be it ours or a user's."""

import dataclasses
import functools
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, InputError, Mask
from vrstudy.problems.variables import Variables

Designs = tuple[Floats, Floats, Floats]  # X, F and violation, with one design a row
_FROM_THE_RUN = frozenset({"lower", "upper", "integer", "rng", "size", "progress"})


@dataclasses.dataclass
class Situation:
    """What the driver tells a method about its run. The driver keeps it up to date."""

    variables: Variables
    rng: np.random.Generator
    evaluations: int
    start: Floats  # the designs that the user gave
    size: int
    spent: int = 0

    @property
    def first(self) -> int:
        """The size of the first population, which holds all the designs that were given."""
        return max(self.size, len(self.start))

    @property
    def born(self) -> int:
        """How many children of the current generation have been evaluated."""
        return (self.spent - self.first) % self.size


class _Unordered:
    """True for each choice whose options have no order. A method may set its own in its place."""

    def __get__(self, method: Any, kind: Any = None) -> Any:
        return self if method is None else method._situation.variables.unordered


class Method:
    """An algorithm that works on arrays. Subclass it, and write `propose` and `accept`.

    Give the class, or an instance of it, wherever an algorithm is named. Each run works on a copy.
    The run begins with a call of `accept` for the first population, and then `propose` and `accept`
    take turns until the budget is spent. docs/extending.md has a whole example.

    Keep all that changes in attributes of `self`, and draw random numbers from `self.rng`. Then
    the seed repeats the run, and a checkpoint can save it.

    The attributes `X`, `F` and `violation` are the population, with one design a row. Before the
    first `accept` they have no rows. Under `Problem(variables=...)`, a design holds the log10 of a
    log variable, and the position of a choice. `unordered` is True for each choice without order.

    You may set three labels. `name` stands in saved runs, tables and plots, and is by default that
    of the class. `baseline` names the algorithm that tables compare this one with. A `version`,
    which you change whenever the method does, spares grids and checkpoints a check of its code.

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
    unordered: Any = _Unordered()  # A property would break the subclasses that use this name.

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
        """True for each variable that takes whole values, as the position of a choice does."""
        return self._situation.variables.whole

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
        """The share of the budget that is spent, from 0 to 1."""
        run = self._situation
        return 1 - (run.evaluations - run.spent) / run.evaluations

    def first_designs(self, count: int) -> Floats:
        """The first population: by default, uniform in the box. `start` replaces its first rows."""
        return self._situation.variables.uniform(self.rng.random((count, len(self.lower))))

    def propose(self, count: int) -> Floats:
        """The designs to evaluate next, one a row. `count` is how many a generation has room for.

        It may give more or fewer. The driver clips them to the bounds, rounds the integers, and
        leaves out any that the budget cannot pay for.
        """
        raise NotImplementedError

    def accept(self, X: Floats, F: Floats, violation: Floats) -> None:
        """Take in the designs as they were evaluated, in the order in which they were proposed.

        Every objective in `F` is to be minimised: those that the problem maximises come negated.
        `violation` is 0 for a feasible design, and infinite for one whose objectives are NaN or
        infinite.
        """
        raise NotImplementedError

    def result(self) -> Designs:
        """The designs to return, with their `F` and `violation`, as `accept` was given them."""
        return self.X, self.F, self.violation

    def state(self) -> dict[str, Any]:
        """What a checkpoint must save. By default that is every attribute.

        Its values may be arrays, numbers, text and None, also inside lists, tuples and dicts.
        """
        slots = [name for kind in type(self).__mro__ for name in vars(kind).get("__slots__", ())]
        names = [
            name for name in (*vars(self), *slots) if name != "_situation" and name[:2] != "__"
        ]
        return {name: getattr(self, name) for name in names if hasattr(self, name)}

    def restore(self, state: dict[str, Any]) -> None:
        """Take a fresh copy of the method to a saved `state`."""
        for name, value in state.items():
            setattr(self, name, value)
