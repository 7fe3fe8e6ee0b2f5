"""`Optimizer`: a run whose designs the user evaluates."""

import contextlib
import dataclasses
import os
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

from vrstudy._util.checks import InputError, whole_number
from vrstudy._util.generators import borrowed_generators
from vrstudy._util.signals import stoppable
from vrstudy.algorithms import DEFAULT, is_built_in, runs_on_arrays
from vrstudy.algorithms.toolbox.own_tools import completed_toolbox
from vrstudy.engine.arguments import checked_job
from vrstudy.engine.checkpoint import Checkpoint
from vrstudy.engine.checkpoint_file import Saved
from vrstudy.engine.driver import Driver
from vrstudy.engine.proposal import Proposal
from vrstudy.engine.run import Run
from vrstudy.engine.tell_values import sort_repeats, split_table, told_rows, told_values


class DesignList(list[dict[str, Any]]):
    """A list of designs that can be indexed by several positions or by a mask, like an array."""

    def __getitem__(self, which: Any) -> Any:
        if not isinstance(which, slice) and np.ndim(which) == 0:
            return super().__getitem__(which)
        return DesignList(self[i] for i in np.arange(len(self))[which])


class Optimizer:
    """Run an algorithm step by step, while you evaluate its designs yourself.

    Use this class when the values come from outside Python, such as from a measurement or a job
    queue. Call `ask` to get designs and `tell` to report their values, until the run is `done`. The
    `Problem` needs no function, so you can give None in its place.

    The arguments mean the same as in `minimize`, and the same values lead to the same result. A
    `checkpoint` is saved at every `ask` and `tell`, so your program may stop in between. Several
    processes can share one checkpoint, and each sees what the others have told.

    Examples
    --------
    >>> from vrstudy import Problem
    >>> optimizer = Optimizer(Problem(None, [-5], [5], n_obj=2), seed=1, evaluations=1000)
    >>> while not optimizer.done:
    ...     X = optimizer.ask()
    ...     optimizer.tell([(x**2, (x - 2) ** 2) for (x,) in X])
    >>> optimizer.result()
    <Run of Local-VR on problem: 200 designs, 1,000 evaluations, seed 1>
    """

    _rewind_to: Saved | None

    def __init__(
        self,
        problem: Any,
        algorithm: Any = DEFAULT,
        *,
        seed: int | None = None,
        population: int | None = None,
        evaluations: int | None = None,
        protocol: bool = False,
        start: Any = None,
        known: Any = None,
        checkpoint: str | os.PathLike[str] | None = None,
        record: bool | None = None,
    ) -> None:
        self._file = None if checkpoint is None else Checkpoint(checkpoint)
        population = self._file.population(population) if self._file else population
        self._job = checked_job(
            problem, algorithm, seed, population, evaluations, protocol, start, known
        )
        self._seed, self._record, self._lock = seed, record, threading.RLock()
        self._open()
        # A `tell` without `designs` refers to these designs, which the last `ask` gave.
        self._asked = self._waiting() if self._file and self._file.handed_out else None

    @property
    def done(self) -> bool:
        """True when all the evaluations of the budget have been told."""
        with self._up_to_date():
            return self._proposal is None

    def ask(self) -> Any:
        """Return the designs to evaluate next, as an array with one design in each row.

        For a problem with `variables`, the result is a list with a dict for each design. Asking
        again returns those of the same designs whose values you have not told yet.

        You usually get a whole generation. After the first population, MOEA/D and SMS-EMOA give one
        design at a time. The first call also gives only one design if the size of the population
        depends on the number of objectives, and the problem has no `n_obj`.
        """
        with self._up_to_date():
            if self._proposal is None:
                raise InputError("the budget is spent, so there is nothing to ask: call result()")
            if self._file:
                self._file.save(self._driver, handed_out=True)
            self._asked = self._waiting()
            X, variables = self._proposal.X[self._proposal.waiting()], self._job.problem._declared
        return DesignList(map(variables.design, X)) if variables else X

    def tell(self, values: Any, designs: Any = None) -> None:
        """Report the values of designs that `ask` gave. If this raises, nothing has changed.

        Parameters
        ----------
        values
            One row for each design, with what the problem's function would return for it. Give NaN
            for a design whose evaluation failed.
        designs
            The designs that the rows belong to. With this argument you can report a few designs at
            a time, in any order, and the result does not depend on that order. Without it, `values`
            must cover all the waiting designs, in the order of `ask`.
        """
        values, designs = (list(it) if hasattr(it, "__next__") else it for it in (values, designs))
        with self._up_to_date():
            self._tell(*split_table(values, designs, self._job.problem))

    def result(self) -> Run:
        """Return the final population as a `Run`. Before the end, it is the population so far."""
        with self._up_to_date():
            run = self._driver.run()
        if not len(run.F):
            raise InputError("there is no result before the first tell")
        if self._proposal is None:
            self._driver.warn_of_failures(run)
        return run

    def __getstate__(self) -> tuple[dict[str, Any], Saved]:
        kept = ("_file", "_job", "_seed", "_record", "_asked")
        return {name: getattr(self, name) for name in kept}, self._rewind_to or self._driver.saved()

    def __setstate__(self, state: tuple[dict[str, Any], Saved]) -> None:
        vars(self).update(state[0], _lock=threading.RLock())
        self._replay(state[1])

    def _tell(self, values: Any, designs: Any) -> None:
        proposal, problem = self._proposal, self._job.problem
        if proposal is None or (designs is None and self._asked != self._waiting()):
            then = "call ask() for those that wait now" if proposal else "the budget is spent"
            raise InputError(
                f"no designs wait for these values, and none can be told twice: {then}"
            )
        rows = proposal.waiting() if designs is None else told_rows(designs, proposal, problem)
        told = told_values(values, proposal.X[rows], problem, proposal.n_obj)
        rest = len(proposal.waiting()) - len(rows)
        if told.shape[1] == 1 and not proposal.n_obj and not rest:
            raise InputError(
                "bare NaNs do not say how many objectives there are: give n_obj to the Problem"
            )
        before, in_step = proposal.copy(), self._asked == self._waiting()
        try:
            with stoppable():
                proposal.put(rows, told)
                if designs is not None:
                    sort_repeats(proposal, rows)
                self._advance()
            if self._file:
                self._file.save(self._driver, handed_out=rest > 0)
        except BaseException:  # such as Ctrl-C or a full disk
            self._rewind_to = self._driver.saved()._replace(log=self._driver.ledger.log(before))
            raise
        self._asked = self._waiting() if rest and in_step else None

    def _waiting(self) -> tuple[int, int, bytes] | None:
        """What tells the designs that wait from those of any other moment."""
        if self._proposal is None:
            return None
        return self._job.seed, self._proposal.number, self._proposal.known.tobytes()

    @contextlib.contextmanager
    def _up_to_date(self) -> Iterator[None]:
        """Keep other threads and processes out of the block, and first take in what they told."""
        with self._lock, self._file.lock if self._file else contextlib.nullcontext():
            if self._file and self._file.overtaken:
                self._open(self._file.reopened())
            if self._rewind_to:
                self._replay(self._rewind_to)
            yield

    def _open(self, newer: Checkpoint | None = None) -> None:
        file, job = newer or self._file, self._job
        if file and (seed := file.setting("seed", self._seed)) is not None:
            job = dataclasses.replace(job, seed=whole_number(seed, "seed", 0))
        saved = file.resume(job, evaluates=False) if file else None
        self._file, self._job = file, job
        self._replay(saved)

    def _replay(self, saved: Saved | None) -> None:
        job, self._rewind_to = self._job, saved  # It stays set if the replay is interrupted.
        self._ours, on_arrays = is_built_in(job.algorithm), runs_on_arrays(job.algorithm)
        toolbox = None if on_arrays else completed_toolbox(None, job.problem, job.algorithm)
        self._driver = Driver(job, toolbox, self._record, resumable=True, earlier=saved)
        self._steps = self._driver.steps()
        self._proposal: Proposal | None = None
        self._advance()
        self._rewind_to = None

    def _advance(self) -> None:
        """Run the algorithm until a design needs its values, or until the run ends."""
        if self._proposal and len(self._proposal.waiting()):
            return
        with contextlib.nullcontext() if self._ours else borrowed_generators(self._job.seed):
            waiting = (step for step in self._steps if step and len(step.waiting()))
            self._proposal = next(waiting, None)
