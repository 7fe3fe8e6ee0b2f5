"""Takes a DEAP loop through a run.

Unlike a `Method`, such a loop calls `search.evaluate` itself. Each such call becomes a proposal.
"""

import copy
import queue
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from deap import base

from vrstudy._util.checks import Floats, InputError
from vrstudy._util.generators import OwnGenerators
from vrstudy.algorithms import loop_of
from vrstudy.algorithms.base import loop_options
from vrstudy.algorithms.method import Designs, joined
from vrstudy.algorithms.parts.first_population import as_individual
from vrstudy.algorithms.parts.search import Population, Search, as_rows
from vrstudy.engine.arguments import Job
from vrstudy.engine.ledger import Ledger
from vrstudy.engine.method_steps import Steps
from vrstudy.engine.proposal import Proposal
from vrstudy.problems.designs import has_labels

Answer = Callable[[Proposal], None]


class _Overspent(BaseException):
    """Stops a loop that exceeds its budget. An `except Exception` in the loop cannot catch it."""


class LoopSteps:
    """Runs the loop. Each proposal is evaluated by `answer` if that is given, or else yielded."""

    def __init__(
        self, job: Job, ledger: Ledger, toolbox: base.Toolbox, answer: Answer | None
    ) -> None:
        self.job, self.ledger, self._toolbox, self._answer = job, ledger, toolbox, answer
        self._generators = OwnGenerators(job.seed)
        self._population, self.started = ledger.no_designs(), False
        problem, given = copy.copy(job.problem), (job.settings["population"], job.start.X, job.seed)
        self.search = Search(problem, job.algorithm, toolbox, *given, ledger, self._values_of)
        self.search.places = job.settings.get("places", 0)
        # However the loop evaluates a design, that counts towards the budget.
        problem.evaluate = self._evaluate_rows  # type: ignore[method-assign]
        self.search.toolbox.evaluate = self._evaluate_one
        self.search.toolbox.map = self._map

    def population(self) -> Designs:
        return self._population

    def result(self, latest: Designs) -> Designs:
        """What the run returns if it stops now. The loop has not got the `latest` designs yet."""
        search, (X, F, violation) = self.search, latest
        self.job.settings["maximize"] = search.maximize  # A user's fitness weights may set it.
        if not self.started:
            first = search.arrays(search.first)
            return joined(first, latest) if len(first[0]) else latest
        if not search.best_so_far:
            return self._population
        individuals = [as_individual(design, search.toolbox) for design in X]
        if individuals:
            search.set_fitnesses(individuals, F, violation)
        return search.arrays(search.best_so_far(individuals))

    def steps(self) -> Steps:
        if self._answer:
            yield from self._generations(self._answer)
        else:
            yield from _in_a_thread(self._generations)

    def _generations(self, answer: Answer) -> Iterator[None]:
        algorithm, self._complete = self.job.algorithm, answer
        try:
            self._generators.resume()
            for population in loop_of(algorithm)(self.search, **loop_options(algorithm)):
                self._generators.pause()
                if len(self.search.start) and not self.search.first:
                    raise InputError(f"{algorithm.name} makes its own first population: omit start")
                self._population, self.started = self.search.arrays(population), True
                yield
                self._generators.resume()
        except _Overspent:
            budget = self.job.settings["evaluations"]
            message = f"{algorithm.name} asked for more than its {budget} evaluations"
            advice = "make no more than search.left children"
            if not self.started:
                raise InputError(f"{message} before it yielded a population: {advice}") from None
            message += ", and was stopped at its last whole generation"
            warnings.warn(f"{message}: {advice}", RuntimeWarning, stacklevel=2)
        finally:
            self._generators.pause()

    def _values_of(self, individuals: Population) -> tuple[Floats, Floats]:
        if not self.ledger.left:
            raise _Overspent
        self._generators.pause()
        proposal = self.ledger.new(as_rows(individuals, self.job.problem.n_var))
        proposal.individuals = individuals
        self._complete(self.ledger.open(proposal))
        _, F, violation = self.ledger.close(proposal)
        if len(F) < len(individuals):
            raise _Overspent
        self._generators.resume()
        return F, violation

    def _map(self, function: Any, *items: Any) -> Any:
        if function != self._evaluate_one:
            return self._toolbox.map(function, *items)
        individuals: Population = list(*items)
        self.search.evaluate(individuals)  # As one proposal, they can be shared among workers.
        return [each.fitness.values for each in individuals]

    def _evaluate_one(self, design: Any) -> tuple[float, ...]:
        if not hasattr(design, "fitness"):
            return tuple(self._evaluate_rows(design).tolist())
        self.search.evaluate([design])
        return tuple(design.fitness.values)

    def _evaluate_rows(self, X: Any) -> Floats:
        problem = self.job.problem
        if has_labels(X):
            _, rows, one = problem._read(X)
        else:  # A loop works on codes.
            rows, one = problem._designs(X), np.ndim(X) == 1
        F = self._values_of(list(rows))[0]
        return F[0] if one else F


def _in_a_thread(generations: Callable[[Answer], Iterator[None]]) -> Steps:
    """Run a loop in a thread, and yield its proposals. The loop sleeps until they have values."""
    steps: queue.SimpleQueue[Any] = queue.SimpleQueue()
    go_on: queue.SimpleQueue[bool] = queue.SimpleQueue()

    def hand_over(step: Proposal | None) -> None:
        steps.put(step)
        if not go_on.get():
            raise GeneratorExit

    def work() -> None:
        try:
            for _ in generations(hand_over):
                hand_over(None)
            steps.put(StopIteration)
        except BaseException as error:
            steps.put(error)

    threading.Thread(target=work, daemon=True).start()
    try:
        while (step := steps.get()) is not StopIteration:
            if isinstance(step, BaseException):
                raise step
            yield step
            go_on.put(True)
    finally:
        go_on.put(False)
