"""Takes a `Method` through a run. The method proposes designs, and accepts their values."""

import copy
import dataclasses
from collections.abc import Callable, Generator
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, InputError
from vrstudy._util.generators import Lender
from vrstudy.algorithms.arrays import ARRAY_FORMS
from vrstudy.algorithms.arrays.evolution import Evolution
from vrstudy.algorithms.arrays.steady_state import SteadyState
from vrstudy.algorithms.base import OwnMethod
from vrstudy.algorithms.method import Designs, Method, Situation
from vrstudy.engine.arguments import Job
from vrstudy.engine.ledger import Ledger, State
from vrstudy.engine.proposal import Proposal
from vrstudy.engine.state_copies import copied
from vrstudy.problems.designs import checked_width
from vrstudy.problems.variables import Variables

# A step is a proposal, which must be complete before the next step, or None after a generation.
Steps = Generator[Proposal | None, None, None]


class LiveObject:
    """A placeholder for state that cannot be copied. It is an error only if the run resumes."""


class MethodSteps:
    """Runs the method. If `resumable`, `saved` holds the latest state to resume from.

    If `fused`, the compiled loop of MOEA/D or SMS-EMOA calls the compiled problem directly.
    """

    def __init__(self, job: Job, ledger: Ledger, resumable: bool, fused: bool) -> None:
        self.job, self.ledger, self._resumable, self._fused = job, ledger, resumable, fused
        problem, algorithm = job.problem, job.algorithm
        self.own = isinstance(algorithm, OwnMethod)  # A user's code is checked, and ours is not.
        self.method: Method = (
            copy.deepcopy(algorithm.method)
            if isinstance(algorithm, OwnMethod)
            else ARRAY_FORMS[algorithm.select](problem, algorithm, job.seed)
        )
        self._variables = problem._variables
        self.situation = self.method._situation = Situation(
            Variables.of_settings(job.settings),  # The method may change this copy.
            np.random.default_rng(job.seed),
            ledger.evaluations,
            job.start,
            size=0,
        )
        self._lender, self._maximizes = Lender(), bool(np.any(problem.maximize))
        # A user's method may change its arrays in `propose`, so we copy its result before that.
        self._accepted = ledger.no_designs()
        self._catch_up()
        self.saved = self._state()

    @property
    def started(self) -> bool:
        return self.situation.spent >= self.situation.first

    def population(self) -> Designs:
        """The population, with the function's own signs in F. The method may change it later."""
        if self.own or not self.situation.spent:
            return self._accepted
        return self._as_given((self.method.X, self.method.F, self.method.violation))

    def best_so_far(self, latest: Designs) -> Designs | None:
        if not isinstance(self.method, Evolution):
            return None
        best = self.method.best_so_far(self._as_given(latest))  # Negating twice changes nothing.
        return best and self._as_given(best)

    def restore(self, state: State) -> None:
        ledger, self.saved = self.ledger, dataclasses.replace(state, proposal=None)
        if any(isinstance(value, LiveObject) for value in state.algorithm.values()):
            raise InputError(f"{self.job.algorithm.name} cannot go on: its state cannot be copied")
        ledger.spent, ledger.failures, ledger.proposal = state.spent, state.failures, state.proposal
        ledger.n_obj = state.population[1].shape[1] or ledger.n_obj
        self._accepted = state.population
        self._catch_up()
        self.method.restore(copied(state.algorithm))

    def steps(self) -> Steps:
        ledger, situation = self.ledger, self.situation
        while ledger.left:
            generation = self._generation()
            proposal = self._proposal()
            if not proposal.answered:
                yield proposal
            self._accept(proposal)
            ended = self.started and (self._generation() > generation or not ledger.left)
            if ended and ledger.recorder:
                ledger.recorder.add_generation(situation.spent, self.population())
            if self._resumable:
                self.saved = self._state()
            if ended:
                yield None

    def _accept(self, proposal: Proposal) -> None:
        (X, F, violation), method = self.ledger.close(proposal), self.method
        self._catch_up()
        if isinstance(method, SteadyState) and proposal.turns is not None:
            method.end_turns()  # It has taken in each child already.
        elif not self.own:
            method.accept(X, F * self._sign if self._maximizes else F, violation)
        else:
            for name, empty in zip(("X", "F", "violation"), self.ledger.no_designs(), strict=True):
                if not hasattr(method, name):
                    setattr(method, name, empty)
            self._seeded("accept", lambda: method.accept(X.copy(), F * self._sign, violation))
            self._accepted = self._as_given(self._seeded("result", self._checked_result))

    def _as_given(self, designs: Designs) -> Designs:
        X, F, violation = designs
        return X, F * self._sign if self._maximizes else F, violation

    def _generation(self) -> int:
        """The number of the generation, which is `size` evaluations in any number of proposals."""
        run = self.situation
        return (run.spent - run.first) // run.size if self.started else -1

    def _catch_up(self) -> None:
        """Update the situation. Its size may change once the number of objectives is known."""
        job, n_obj = self.job, self.ledger.n_obj
        if not self.situation.size or len(self._sign) != (n_obj or 0):
            self.situation.size = job.algorithm.size_in_use(job.settings["population"], n_obj)
            self._sign: Floats = np.where(job.problem.maximize, -1.0, np.ones(n_obj or 0))
        self.situation.spent = self.ledger.spent

    def _proposal(self) -> Proposal:
        ledger, situation, method = self.ledger, self.situation, self.method
        if not self.started:
            probing = ledger.n_obj is None and self.job.algorithm.size is not None
            count = 1 if probing else situation.first - ledger.spent
            X = self._designs(method.first_designs, count)
            given = self.job.start[ledger.spent :][:count]
            if len(X) != count:
                raise InputError(f"first_designs gave {len(X)} designs, not count = {count}")
            X[: len(given)] = given
            return ledger.open(ledger.new(X))
        if not (isinstance(method, SteadyState) and method.takes_turns):
            count = min(situation.size, ledger.left)
            return ledger.open(ledger.new(self._designs(method.propose, count)))
        proposal = ledger.new(np.full((situation.size - situation.born, len(method.lower)), np.nan))
        fused = self._fused and not ledger.open_proposal(ledger.spent)
        proposal.turns = method.begin_turns(proposal.X, proposal.values, self._sign, fused)
        if fused:
            next(proposal.turns, None)
            proposal.known[:], proposal.answered = True, True
        return ledger.open(proposal)

    def _designs(self, propose: Callable[[int], Floats], count: int) -> Floats:
        if not self.own:
            return propose(count)
        variables, what = self._variables, f"what {self.job.algorithm.name} proposed"
        X = checked_width(self._seeded("propose", lambda: propose(count)), variables, what)
        return variables.round(X).clip(variables.lower, variables.upper)

    def _seeded(self, step: str, call: Callable[[], Any]) -> Any:
        """Call a user's method with freshly seeded generators, so that none has to be saved."""
        self.situation.rng = np.random.default_rng(
            [self.job.seed, self.ledger.spent, *step.encode()]
        )
        return self._lender.seeded(f"{self.job.seed} {self.ledger.spent} {step}", call)

    def _checked_result(self) -> Designs:
        result = self.method.result()
        try:
            X, F, violation = (np.array(part, float) for part in result)
            shapes = [(len(X), self.job.problem.n_var), (len(X), self.ledger.n_obj), (len(X),)]
            if len(X) and [X.shape, F.shape, violation.shape] == shapes:
                return X, F, violation
        except (TypeError, ValueError):
            pass
        raise InputError(
            f"the result of {self.job.algorithm.name} must be X, F and violation, with a row for "
            "each of one or more designs: set those attributes in accept, or define result()"
        )

    def _state(self) -> State:
        state = self.method.state() if self._resumable else {}
        try:
            state = copied(state) if self.own else state
        except (TypeError, copy.Error):
            state = {"state": LiveObject()}
        return self.ledger.state(self.population(), self.started, state)
