"""`Optimizer`: a run whose designs the user evaluates."""

import os
from typing import Any

from vrstudy import compiled
from vrstudy._checks import Floats, InputError
from vrstudy.algorithms import DEFAULT, is_built_in
from vrstudy.algorithms.base import Algorithm
from vrstudy.checkpoint import Checkpoint
from vrstudy.compiled.replay import Replay
from vrstudy.evaluation.request import Request
from vrstudy.job import checked_job, warn_of_failures
from vrstudy.problems.told import told_rows
from vrstudy.run import Run


class Optimizer:
    """Asks for the values of designs: for simulators, measurements and job queues.

    The arguments are those of `minimize`, and so is the result. The algorithm must be a built-in
    one. A `checkpoint` is saved at every `ask` and `tell`, so another process can go on from it.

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
        algorithm: str | Algorithm = DEFAULT,
        *,
        seed: int | None = None,
        population: int = 200,
        evaluations: int = 50_000,
        start: Any = None,
        checkpoint: str | os.PathLike[str] | None = None,
    ) -> None:
        self._file = file = None if checkpoint is None else Checkpoint(checkpoint)
        seed = file.seed if file and seed is None else seed
        self._job = job = checked_job(problem, algorithm, seed, population, evaluations, start)
        if not is_built_in(job.algorithm):
            raise InputError(f"Optimizer runs the built-in algorithms, not {job.algorithm.name}")
        self._go_to(file.resume(job, check_function=False) if file else job.replay())
        self._handed_out = bool(file and file.handed_out)

    @property
    def done(self) -> bool:
        """Whether the budget is spent."""
        return self._request is None

    def ask(self) -> Floats:
        """The next designs, one a row. Until their values are told, it gives the same again.

        They are a generation. MOEA/D and SMS-EMOA, after the first population, ask for one design.
        So does the first call, if the population's size depends on an `n_obj` that is not given.
        """
        if self._request is None:
            raise InputError("the budget is spent, so there is nothing to ask: call result()")
        if self._file and not self._handed_out:
            self._file.save(self._replay, handed_out=True)
        self._handed_out = True
        return self._request.waiting.copy()

    def tell(self, values: Any) -> None:
        """What the problem's function would return, one row for each design of the last `ask`.

        Give NaN for a design that failed. After an error, nothing has changed.
        """
        if self._request is None or not self._handed_out:
            then = "the budget is spent" if self.done else "call ask() for the next ones"
            raise InputError(f"no designs wait for values, and none can be told twice: {then}")
        rows = told_rows(values, self._request.waiting, self._job.problem, self._request.n_obj)
        before = self._replay.state()
        try:
            self._request.add(rows)
            self._advance()
            if self._file:
                self._file.save(self._replay)
        except BaseException:  # such as Ctrl-C or a full disk
            self._go_to(self._job.replay(before))
            raise
        self._handed_out = False

    def result(self) -> Run:
        """A `Run`: the final population or, before the end, the population so far."""
        run = self._job.as_run(*self._replay.so_far())
        if not len(run.F):
            raise InputError("there is no result before the first tell")
        if self.done:
            warn_of_failures(run, int(self._replay.not_finite[0]))
        return run

    def __getstate__(self) -> tuple[Any, ...]:
        return self._job, self._file, self._handed_out, self._replay.state()

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._job, self._file, self._handed_out, arrays = state
        self._go_to(self._job.replay(arrays))

    def _go_to(self, replay: Replay) -> None:
        self._replay, self._loop = replay, compiled.loop_of(replay)
        self._advance()

    def _advance(self) -> None:
        waiting = (each for each in self._loop if each and each.filled < each.size)
        self._request: Request | None = next(waiting, None)
