"""Takes a `Method` through a run. The method proposes designs, and accepts their values."""

import copy
from collections.abc import Iterator
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, InputError
from vrstudy._util.generators import OwnGenerators, seed_globals
from vrstudy.algorithms.arrays import ARRAY_FORMS
from vrstudy.algorithms.base import OwnMethod
from vrstudy.algorithms.method import Designs, Situation
from vrstudy.engine.batch import Batch
from vrstudy.engine.job import Job
from vrstudy.engine.ledger import Ledger
from vrstudy.problems.designs import checked_width
from vrstudy.problems.variables import Variables

# A step is a batch, which must be complete before the next step, or a generation's population.
Steps = Iterator[Batch | Designs]


class MethodSteps:
    """Runs the method. If `fused`, MOEA/D and SMS-EMOA call the compiled problem themselves."""

    def __init__(self, job: Job, ledger: Ledger, fused: bool) -> None:
        self._job, self._ledger, self._fused = job, ledger, fused
        self._sign = np.where(job.problem.maximize, -1.0, 1.0)
        self._situation = Situation(
            Variables.of_settings(job.settings),  # The method may change this copy.
            np.random.default_rng(job.seed),
            ledger.evaluations,
            job.start,
            size=self._size(),
            places=job.settings.get("places", 0),
        )
        self.method: Any
        if isinstance(job.algorithm, OwnMethod):
            self.method = _Checked(job, job.algorithm.method, self._situation)
        else:
            self.method = ARRAY_FORMS[job.algorithm.select](job.problem, job.algorithm, job.seed)
            self.method._situation = self._situation

    def steps(self) -> Steps:
        ledger, run, method = self._ledger, self._situation, self.method
        while ledger.left and run.spent < run.first:
            # If the size depends on the number of objectives, one design goes first to show that.
            probing = ledger.n_obj is None and self._job.algorithm.size
            X = method.first_designs(1 if probing else run.first - run.spent)
            given = run.start[run.spent :][: len(X)]
            X[: len(given)] = given
            yield ledger.open(ledger.new(X))
            method.accept(*self._closed())
        yield self._population()

        while ledger.left:
            # A generation is `size` evaluations, in any number of batches.
            end = min(run.spent + run.size - run.born, run.evaluations)
            while run.spent < end:
                if getattr(method, "takes_turns", False):
                    yield ledger.open(self._turns(end - run.spent))
                    self._closed()
                    method.end_turns()  # It has taken in each child already.
                else:
                    yield ledger.open(ledger.new(method.propose(min(run.size, ledger.left))))
                    method.accept(*self._closed())
            yield self._population()

    def result(self, latest: Designs) -> Designs:
        """What the run returns if it stops now. The `latest` designs are not accepted yet."""
        if hasattr(self.method, "best_so_far"):
            return self._signed(*self.method.best_so_far(self._signed(*latest))[:3])
        return self._population()

    def _population(self) -> Designs:
        return self._signed(self.method.X, self.method.F, self.method.violation)

    def _turns(self, count: int) -> Batch:
        """A batch in which MOEA/D or SMS-EMOA breeds one child after another."""
        batch = self._ledger.new(np.full((count, self._job.problem.n_var), np.nan))
        sign = np.full(batch.values.shape[1] - 1, self._sign)
        fused = self._fused and self._ledger.spent >= self._ledger.prepaid
        batch.turns = self.method.begin_turns(batch.X, batch.values, sign, fused)
        if fused:  # This is the fast path: one compiled step breeds and evaluates every child.
            next(batch.turns, None)
            batch.turns, batch.known[:] = None, True
        return batch

    def _closed(self) -> Designs:
        """Close the batch, and return its designs as the method takes them."""
        designs = self._ledger.close()
        self._situation.spent = self._ledger.spent
        self._situation.size = self._size()
        return self._signed(*designs)

    def _signed(self, X: Floats, F: Floats, violation: Floats) -> Designs:
        """Negate the maximised objectives, on the way to the method or back from it."""
        return X, F * self._sign if self._job.problem.maximize else F, violation

    def _size(self) -> int:
        job = self._job
        return job.algorithm.size_in_use(job.settings["population"], self._ledger.n_obj)


class _Checked:
    """Stands in for a copy of a user's method, and checks all that it gives.

    The method may change its arrays in `propose`, so X, F and `violation` are copies of its result.
    """

    def __init__(self, job: Job, method: Any, situation: Situation) -> None:
        self._job, self._generators = job, OwnGenerators(job.seed)
        self._variables = job.problem._variables
        self._method = copy.deepcopy(method)
        self._method._situation = situation

    def first_designs(self, count: int) -> Floats:
        X = self._allowed(self._call("propose", self._method.first_designs, count))
        if len(X) != count:
            raise InputError(f"first_designs gave {len(X)} designs, not count = {count}")
        return X

    def propose(self, count: int) -> Floats:
        return self._allowed(self._call("propose", self._method.propose, count))

    def accept(self, *designs: Floats) -> None:
        method = self._method
        for name, part in zip(("X", "F", "violation"), designs, strict=True):
            if not hasattr(method, name):
                setattr(method, name, part[:0])
        self._call("accept", method.accept, *map(np.copy, designs))
        result = self._call("result", method.result)
        try:
            X, F, violation = (np.array(part, float) for part in result)
            shapes = [(len(X), *part.shape[1:]) for part in designs]
            if len(X) and [X.shape, F.shape, violation.shape] == shapes:
                self.X, self.F, self.violation = X, F, violation
                return
        except (TypeError, ValueError):
            pass
        raise InputError(
            f"the result of {self._job.algorithm.name} must be X, F and violation, with a row for "
            "each of one or more designs: set those attributes in accept, or define result()"
        )

    def _allowed(self, X: Any) -> Floats:
        what = f"what {self._job.algorithm.name} proposed"
        return self._variables.nearest_allowed(checked_width(X, self._variables, what))

    def _call(self, step: str, function: Any, *arguments: Any) -> Any:
        """Call the function with generators that follow from the seed and the step."""
        seed, run = self._job.seed, self._method._situation
        run.rng = np.random.default_rng([seed, run.spent, *step.encode()])
        try:
            self._generators.resume()
            seed_globals(f"{seed} {run.spent} {step}")
            return function(*arguments)
        finally:
            self._generators.pause()
