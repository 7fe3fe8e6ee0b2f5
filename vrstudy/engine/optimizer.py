"""`Optimizer`: a run whose designs the user evaluates."""

import contextlib
import os
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

from vrstudy._util.checks import InputError
from vrstudy._util.generators import borrowed_generators
from vrstudy._util.signals import stoppable
from vrstudy.algorithms import DEFAULT, is_built_in, runs_on_arrays
from vrstudy.algorithms.toolbox.own_tools import completed_toolbox
from vrstudy.engine.checkpoint import open_checkpoint
from vrstudy.engine.driver import Driver
from vrstudy.engine.job import checked_job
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
        self._file, population = open_checkpoint(checkpoint, population)
        self._job = checked_job(
            problem, algorithm, seed, population, evaluations, protocol, start, known, record
        )
        if self._file:
            self._job = self._file.resume(self._job, evaluates=False)
        self._lock = threading.RLock()
        self._repeat()
        # A `tell` without `designs` refers to these designs, which the last `ask` gave.
        self._asked = self._moment() if self._file and self._file.meta.get("handed_out") else None

    @property
    def done(self) -> bool:
        """True when all the evaluations of the budget have been told."""
        with self._up_to_date():
            return not len(self._waiting)

    def ask(self) -> Any:
        """Return the designs to evaluate next, as an array with one design in each row.

        For a problem with `variables`, the result is a list with a dict for each design. Asking
        again returns those of the same designs whose values you have not told yet.

        You usually get a whole generation. After the first population, MOEA/D and SMS-EMOA give one
        design at a time. The first call also gives only one design if the size of the population
        depends on the number of objectives, and the problem has no `n_obj`.
        """
        with self._up_to_date():
            if not len(self._waiting):
                raise InputError("the budget is spent, so there is nothing to ask: call result()")
            if self._file:
                self._file.save(self._driver, handed_out=True)
            self._asked = self._moment()
            X = self._driver.ledger.batch.X[self._waiting]
        variables = self._job.problem._declared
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
            must cover all the waiting designs, in the order of `ask`. The designs may have passed
            through a text file, if they kept six digits or more. If `values` is a table that holds
            the variables too, you can leave this argument out.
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
            if not len(self._waiting):
                self._driver.warn_of_failures(run)
        return run

    def __getstate__(self) -> dict[str, Any]:
        with self._up_to_date():
            return {"_file": self._file, "_job": self._driver.saved(), "_asked": self._asked}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.RLock(), _stale=True)

    def _tell(self, values: Any, designs: Any) -> None:
        driver, waiting, problem = self._driver, self._waiting, self._job.problem
        batch, in_step = driver.ledger.batch, self._asked == self._moment()
        if not len(waiting) or (designs is None and not in_step):
            then = "call ask() for those that wait now" if len(waiting) else "the budget is spent"
            raise InputError(
                f"no designs wait for these values, and none can be told twice: {then}"
            )
        rows = waiting if designs is None else told_rows(designs, batch, problem)
        told = told_values(values, batch.X[rows], problem, batch.n_obj)
        more = len(rows) < len(waiting)
        if told.shape[1] == 1 and not more:
            raise InputError(
                "bare NaNs do not say how many objectives there are: give n_obj to the Problem"
            )
        before = driver.ledger.snapshot()
        try:
            with stoppable():
                batch.put(rows, told)
                if designs is not None:
                    sort_repeats(batch, rows)
                self._advance()
            if self._file:
                self._file.save(driver, handed_out=more)
        except BaseException:  # such as Ctrl-C or a full disk
            self._job, self._stale = driver.saved(before), True
            raise
        self._asked = self._moment() if more and in_step else None

    def _moment(self) -> tuple[int, bytes]:
        """What tells the designs that wait now from those of any other moment."""
        ledger = self._driver.ledger
        return ledger.count, ledger.batch.X[self._waiting].tobytes()

    @contextlib.contextmanager
    def _up_to_date(self) -> Iterator[None]:
        """Keep other threads and processes out of the block, and first take in what they told."""
        with self._lock, self._file.lock() if self._file else contextlib.nullcontext():
            if self._file and self._file.overtaken:
                self._stale = True
                self._job = self._file.resume(self._job, evaluates=False)
            if self._stale:
                self._repeat()
            yield

    def _repeat(self) -> None:
        """Make the run of `_job`, as far as that has values."""
        job, toolbox = self._job, None
        if not runs_on_arrays(job.algorithm):
            toolbox = completed_toolbox(None, job.problem, job.algorithm)
        self._driver = Driver(job, toolbox, resumable=True)
        self._steps = self._driver.steps()
        self._ours = is_built_in(job.algorithm)
        self._advance()
        self._stale = False

    def _advance(self) -> None:
        """Run the algorithm until a design needs its values, or until the run ends."""
        self._waiting = self._driver.ledger.batch.waiting()
        if not len(self._waiting):
            # Our own algorithms leave the global generators alone, and borrowing them takes time.
            borrowed = borrowed_generators(self._job.seed)
            with contextlib.nullcontext() if self._ours else borrowed:
                for batch in filter(None, self._steps):
                    self._waiting = batch.waiting()
                    if len(self._waiting):
                        break
