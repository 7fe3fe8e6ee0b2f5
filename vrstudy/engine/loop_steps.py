"""Takes a DEAP loop through a run.

Unlike a `Method`, such a loop calls `search.evaluate` itself, and its state cannot be saved. So
each of those calls becomes a proposal. To resume a saved run, the loop is repeated from its seed,
and gets the recorded values in place of new evaluations.
"""

import copy
import dataclasses
import functools
import queue
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from deap import base

from vrstudy._util.checks import Floats, InputError
from vrstudy._util.generators import LoopGenerators
from vrstudy._util.labels import labels_of
from vrstudy._util.signals import stop_if_asked
from vrstudy.algorithms.base import loop_options
from vrstudy.algorithms.method import Designs
from vrstudy.algorithms.parts.first_population import as_individual
from vrstudy.algorithms.parts.search import Population, Search, as_rows
from vrstudy.algorithms.toolbox.evaluation import calls_the_problem, is_penalty, toolbox_values
from vrstudy.algorithms.toolbox.own_tools import replaced_tools
from vrstudy.engine.arguments import Job
from vrstudy.engine.evaluator import TRIAL
from vrstudy.engine.ledger import Ledger, State
from vrstudy.engine.method_steps import Steps
from vrstudy.engine.proposal import Proposal
from vrstudy.problems.outputs import failed

Answer = Callable[[Proposal], None]


class _Overspent(BaseException):
    """Stops a loop that exceeds its budget. An `except Exception` in the loop cannot catch it."""


class LoopSteps:
    """Runs the loop. Each proposal is evaluated by `answer` if that is given, or else yielded."""

    def __init__(
        self,
        job: Job,
        ledger: Ledger,
        toolbox: base.Toolbox,
        resumable: bool,
        answer: Answer | None,
    ) -> None:
        self.job, self.ledger, self._toolbox, self._answer = job, ledger, toolbox, answer
        self._resumable = resumable
        self._direct = calls_the_problem(toolbox, job.problem)
        self._generators = LoopGenerators(job.seed)
        self._population, self.started = ledger.no_designs(), False
        self.saved = self._earlier = ledger.state(self._population, False, {})

        # A loop may also call `toolbox.evaluate` or `problem.evaluate`. It gets copies of the two
        # in which those calls count towards the budget.
        counting_toolbox, counting_problem = copy.copy(toolbox), copy.copy(job.problem)
        counting_toolbox.evaluate, counting_toolbox.map = self._evaluate_one, self._map
        counting_problem.evaluate = self._evaluate_rows  # type: ignore[method-assign]
        algorithm = job.algorithm
        self.search = Search(
            counting_problem,
            counting_toolbox,
            ledger,
            self._values_of,
            algorithm.crossover_probability,
            functools.partial(algorithm.size_in_use, job.settings["population"]),
            job.start,
            probes=algorithm.size is not None,
            replaced=replaced_tools(toolbox, job.problem, algorithm),
        )

    def population(self) -> Designs:
        self.job.settings["maximize"] = self.search.maximize  # A user's fitness weights may set it.
        return self._population if self.started else self.search.arrays(self.search.first)

    def best_so_far(self, latest: Designs) -> Designs | None:
        search, (X, F, violation) = self.search, latest
        if not search.best_so_far:
            return None
        individuals = [as_individual(design, search.toolbox) for design in X]
        if individuals:
            search.set_fitnesses(individuals, F, violation)
        return search.arrays(search.best_so_far(individuals))

    def restore(self, state: State) -> None:
        self.saved = self._earlier = dataclasses.replace(state, proposal=None)
        self.ledger.proposal = state.proposal

    def steps(self) -> Steps:
        if self._answer:
            yield from self._generations(self._answer)
        else:
            yield from _in_a_thread(self._generations)

    def _generations(self, answer: Answer) -> Iterator[None]:
        algorithm, ledger, self._complete = self.job.algorithm, self.ledger, answer
        try:
            self._generators.resume()
            for population in algorithm.loop(self.search, **loop_options(algorithm)):
                self._generators.pause()
                if len(self.job.start) and not self.search.first:
                    raise InputError(f"{algorithm.name} makes its own first population: omit start")
                self._population, self.started = self.search.arrays(population), True
                if ledger.recorder:
                    ledger.recorder.add_generation(ledger.spent, self._population)
                self._note_state()
                if ledger.spent > self._earlier.spent:
                    yield
                self._generators.resume()
        except _Overspent:
            message = f"{algorithm.name} asked for more than its {ledger.evaluations} evaluations"
            advice = "make no more than search.left children"
            if not self.started:
                raise InputError(f"{message} before it yielded a population: {advice}") from None
            message += ", and was stopped at its last whole generation"
            warnings.warn(f"{message}: {advice}", RuntimeWarning, stacklevel=2)
        finally:
            self._generators.pause()

    def _note_state(self) -> None:
        if self._resumable and self.ledger.spent >= self._earlier.spent:
            self.saved = self.ledger.state(self._population, self.started, {})

    def _values_of(self, individuals: Population) -> tuple[Floats, Floats]:
        ledger = self.ledger
        if not ledger.left:
            raise _Overspent
        self._generators.pause(briefly=True)
        X = as_rows(individuals, self.job.problem.n_var)
        proposal = ledger.new(X)
        if ledger.spent < self._earlier.spent:
            self._recall(proposal)
        else:
            if saved := ledger.open_proposal(ledger.spent):
                self._check_repeated(proposal.X, saved.X)
            ledger.open(proposal)
            if self._direct:
                self._complete(proposal)
            else:
                self._ask_the_toolbox(proposal, individuals[: len(proposal.X)])
        _, F, violation = ledger.close(proposal)
        self._note_state()
        if len(F) < len(X):
            raise _Overspent
        self._generators.resume()
        return F, violation

    def _map(self, function: Any, *items: Any) -> Any:
        if function != self._evaluate_one:
            return self._toolbox.map(function, *items)
        individuals: Population = list(*items)
        self.search.evaluate(individuals)
        return [each.fitness.values for each in individuals]

    def _evaluate_one(self, design: Any) -> tuple[float, ...]:
        if not hasattr(design, "fitness"):
            return tuple(self._evaluate_rows(design).tolist())
        return tuple(self._map(self._evaluate_one, [design])[0])

    def _evaluate_rows(self, X: Any) -> Floats:
        if not self._direct:
            raise InputError("with an evaluate of your own, a loop must call search.evaluate")
        problem = self.job.problem
        if labels_of(X[0] if type(X) is list and X else X):
            _, rows, one = problem._read(X)
        else:  # A loop works on codes.
            rows, one = problem._designs(X), np.ndim(X) == 1
        F = self._values_of(list(rows))[0]
        return F[0] if one else F

    def _recall(self, proposal: Proposal) -> None:
        assert self._earlier.record
        rows = self._earlier.record.evaluated[proposal.number :][: len(proposal.X), 1:]
        X, values = np.split(rows, [self.job.problem.n_var], axis=1)
        self._check_repeated(proposal.X, X)
        proposal.put(slice(None), values)

    def _check_repeated(self, X: Floats, saved: Floats) -> None:
        problem = self.job.problem
        rounding = 1e-9 * (problem.upper - problem.lower)  # Machines may round differently.
        if X.shape != saved.shape or (abs(X - saved) > rounding).any():
            raise InputError(
                f"{self.job.algorithm.name} does not repeat its run from the same seed, so it "
                "cannot go on from a checkpoint: give that file as start= to a new run"
            )

    def _ask_the_toolbox(self, proposal: Proposal, individuals: Population) -> None:
        problem, toolbox = self.job.problem, self._toolbox

        def evaluate() -> None:
            if proposal.n_obj is None and is_penalty(toolbox.evaluate):
                proposal.learn(problem._count_objectives())
            results = toolbox_values(individuals, toolbox, problem, proposal.n_obj)
            for row, (values, violation) in zip(range(len(individuals)), results, strict=True):
                stop_if_asked()
                miscounted = len(values) < 2 or proposal.n_obj not in (None, len(values))
                if miscounted and not failed(values):
                    wanted = proposal.n_obj or "2+"
                    raise InputError(f"evaluate gave {values}, not {wanted} objectives")
                given = [np.nan] if failed(values) else [*values, violation]
                proposal.put(slice(row, row + 1), np.array([given], float))
            # Every design failed, so none showed the number of objectives.
            if proposal.n_obj is None:
                proposal.learn(problem._count_objectives())

        self._generators.lend(evaluate, trial_is_over=proposal.number >= TRIAL)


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
