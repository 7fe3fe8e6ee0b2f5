"""MOEA/D and SMS-EMOA on arrays. They breed each child only after the last one has its values.

A call of `propose` and `accept` for every child would cost more than the child itself. So a whole
generation of theirs is one compiled generator, which fills the driver's arrays row by row.
"""

import functools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy._util.jit import as_argument, kernel
from vrstudy.algorithms.arrays.evolution import Evolution
from vrstudy.algorithms.moead import seated, subproblems
from vrstudy.algorithms.smsemoa import in_their_places
from vrstudy.kernels import moead, smsemoa
from vrstudy.kernels.distances import Space
from vrstudy.kernels.fronts import pareto_ranks
from vrstudy.kernels.hypervolume import new_scratch
from vrstudy.kernels.values import Brood
from vrstudy.kernels.variation import most_draws

Generation = tuple[Callable[..., Iterator[int]], tuple[Any, ...]]  # a kernel, and its own arguments
_subproblems = functools.lru_cache(4)(subproblems)  # The runs of a grid all have the same.


class SteadyState(Evolution):
    def generation(self) -> Generation:
        raise NotImplementedError

    @property
    def takes_turns(self) -> bool:
        """Whether its next children come from `begin_turns`, and not from `propose`."""
        return True

    def begin_turns(self, X: Floats, values: Floats, sign: Floats, fused: bool) -> Iterator[int]:
        """Return a generator that writes a child into X, yields its row, and waits for `values`.

        If `fused` is true, it calls the problem's kernel itself, and yields nothing.
        """
        generation, arguments = self.generation()
        self.stream.reserve(most_draws(*X.shape))
        self._position = np.array([self.stream.at])
        brood = Brood(X, values, np.empty((2, X.shape[1])), np.empty(len(sign)), sign, self.ideal)
        objectives = as_argument(self.problem.objectives if fused else _never_called)  # type: ignore[attr-defined]
        breeding = self.operators, self.stream.u, self._position
        # The kernel only borrows its arguments, so they must be held for as long as it runs.
        self._lent = (*arguments, brood, fused, objectives, *breeding)
        return generation(*self._lent)

    def end_turns(self) -> None:
        self.stream.at = int(self._position[0])


class MOEAD(SteadyState):
    USES_IDEAL = True

    def select(self) -> None:
        """Assign the first population to the subproblems, if the user chose some of it."""
        if len(self._situation.start):
            weights, _ = _subproblems(self.size, len(self.ideal))
            self.keep(seated(self.F, self.violation, weights, self.ideal))

    @functools.cached_property
    def kernel_state(self) -> moead.State:
        weights, B = _subproblems(self.size, len(self.ideal))
        axes = self.points(self.X).shape[1]
        return moead.new_state(self.X, self.F, self.violation, B, weights, self.scales, axes)

    def generation(self) -> Generation:
        rate = (self.vr, "recompute" in self.options, "guarded" in self.options)
        return moead.generation, (self.kernel_state, rate, self._situation.born)


class SMSEMOA(SteadyState):
    @property
    def takes_turns(self) -> bool:
        """The kernel handles only feasible designs. Until all are, violations alone decide."""
        return not self.violation.any()

    def propose(self, count: int) -> Floats:
        return super().propose(1)

    def select(self) -> None:
        if self._situation.spent > self._situation.first:  # The worst violation goes.
            self.keep(self.violation.argsort(kind="stable")[:-1])
        elif len(self.X) > self.size:  # The run was given more designs to start with.
            super().select()

    def survivors(self, X: Floats, F: Floats, k: int) -> Indices:
        return in_their_places(smsemoa.survivors(F, self.points(X), k, self.vr), len(F))

    @functools.cached_property
    def kernel_state(self) -> tuple[Any, ...]:
        tables = (self.F.T, self.points(self.X).T)
        columns, designs = (np.pad(table, ((0, 0), (0, 1))).copy() for table in tables)
        ranks, floors = np.append(pareto_ranks(self.F), 0), smsemoa.no_floors(*columns.shape)
        self.F = columns[:, :-1].T  # F is a view, so it shows the kernel's changes.
        state = smsemoa.State(self.X, columns, Space(designs), ranks, floors)
        return state, self.vr, self.scales, new_scratch(*columns.shape)

    def generation(self) -> Generation:
        return smsemoa.generation, self.kernel_state


@kernel
def _never_called(x: Floats, f: Floats) -> None:
    """Stands in for a problem's kernel, so that one compiled loop serves both cases."""
