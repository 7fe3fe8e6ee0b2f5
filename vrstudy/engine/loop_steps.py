"""Takes a DEAP loop through a run.

Unlike a `Method`, such a loop calls `search.evaluate` itself. Each such call becomes a batch.
"""

import copy
import queue
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, InputError, warn
from vrstudy._util.generators import OwnGenerators
from vrstudy.algorithms import loop_of
from vrstudy.algorithms.base import loop_options
from vrstudy.algorithms.method import Designs
from vrstudy.algorithms.parts.first_population import as_individual
from vrstudy.algorithms.parts.search import Population, Search, as_rows
from vrstudy.engine.batch import Batch
from vrstudy.engine.job import Job
from vrstudy.engine.ledger import Ledger
from vrstudy.engine.method_steps import Steps
from vrstudy.problems.designs import has_labels

Evaluate = Callable[[Batch], None]


class _Overspent(BaseException):
    """Stops a loop that exceeds its budget. An `except Exception` in the loop cannot catch it."""


class LoopSteps:
    """Runs the loop. Each batch is filled in by `evaluate` if that is given, or else yielded."""

    def __init__(self, job: Job, ledger: Ledger, toolbox: Any, evaluate: Evaluate | None) -> None:
        self._job, self._ledger, self._toolbox, self._evaluate = job, ledger, toolbox, evaluate
        self._generators = OwnGenerators(job.seed)
        self._population: Any = None
        problem, given = copy.copy(job.problem), (job.settings["population"], job.start, job.seed)
        self.search = Search(problem, job.algorithm, toolbox, *given, ledger, self._values_of)
        self.search.places = job.settings.get("places", 0)
        # However the loop evaluates a design, that counts towards the budget.
        problem.evaluate = self._evaluate_rows  # type: ignore[method-assign]
        self.search.toolbox.evaluate = self._evaluate_one
        self.search.toolbox.map = self._map

    def steps(self) -> Steps:
        if self._evaluate:
            return self._generations(self._evaluate)
        return _in_a_thread(self._generations)

    def result(self, latest: Designs) -> Designs:
        """What the run returns if it stops now. The loop has not got the `latest` designs yet."""
        search, (X, F, violation) = self.search, latest
        if not search.best_so_far:
            return self._population
        individuals = [as_individual(design, search.toolbox) for design in X]
        if individuals:
            search.set_fitnesses(individuals, F, violation)
        return search.arrays(search.best_so_far(individuals))

    def _generations(self, evaluate: Evaluate) -> Steps:
        algorithm, search, self._fill = self._job.algorithm, self.search, evaluate
        try:
            self._generators.resume()
            for population in loop_of(algorithm)(search, **loop_options(algorithm)):
                self._generators.pause()
                if len(search.start) and not search.first:
                    raise InputError(f"{algorithm.name} makes its own first population: omit start")
                self._population = search.arrays(population)
                yield self._population
                self._generators.resume()
        except _Overspent:
            budget = self._job.settings["evaluations"]
            message = f"{algorithm.name} asked for more than its {budget} evaluations"
            advice = "make no more than search.left children"
            if not self._population:
                raise InputError(f"{message} before it yielded a population: {advice}") from None
            warn(f"{message}, and was stopped at its last whole generation: {advice}")
        finally:
            self._generators.pause()

    def _values_of(self, individuals: Population) -> tuple[Floats, Floats]:
        ledger = self._ledger
        if not ledger.left:
            raise _Overspent
        self._generators.pause()
        self._job.settings["maximize"] = self.search.maximize  # A user's weights may set it.
        batch = ledger.new(as_rows(individuals, self._job.problem.n_var))
        batch.individuals = individuals
        self._fill(ledger.open(batch))
        _, F, violation = ledger.close()
        if len(F) < len(individuals):
            raise _Overspent
        self._generators.resume()
        return F, violation

    def _map(self, function: Any, *items: Any) -> Any:
        if function != self._evaluate_one:
            return self._toolbox.map(function, *items)
        individuals: Population = list(*items)
        self.search.evaluate(individuals)  # As one batch, they can be shared among workers.
        return [each.fitness.values for each in individuals]

    def _evaluate_one(self, design: Any) -> tuple[float, ...]:
        if not hasattr(design, "fitness"):
            return tuple(self._evaluate_rows(design).tolist())
        self.search.evaluate([design])
        return tuple(design.fitness.values)

    def _evaluate_rows(self, X: Any) -> Floats:
        problem = self._job.problem
        if has_labels(X):
            _, rows, one = problem._read(X)
        else:  # A loop works on codes.
            rows, one = problem._designs(X), np.ndim(X) == 1
        F = self._values_of(list(rows))[0]
        return F[0] if one else F


def _in_a_thread(generations: Callable[[Evaluate], Steps]) -> Steps:
    """Run a loop in a thread, and yield its steps. The loop sleeps until the next one is wanted."""
    steps, go_on = queue.SimpleQueue[Any](), queue.SimpleQueue[bool]()

    def hand_over(step: Any) -> None:
        steps.put(step)
        if not go_on.get():
            raise GeneratorExit

    def work() -> None:
        try:
            for population in generations(hand_over):
                hand_over(population)
            steps.put(None)
        except BaseException as error:
            steps.put(error)

    threading.Thread(target=work, daemon=True).start()
    try:
        while (step := steps.get()) is not None:
            if isinstance(step, BaseException):
                raise step
            yield step
            go_on.put(True)
    finally:
        go_on.put(False)
