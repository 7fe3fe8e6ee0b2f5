"""Takes a `Method` through a run. The method proposes designs, and accepts their values."""

import copy
import functools
from collections.abc import Callable, Generator
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, InputError
from vrstudy._util.generators import OwnGenerators, seed_globals
from vrstudy.algorithms.arrays import ARRAY_FORMS
from vrstudy.algorithms.arrays.steady_state import SteadyState
from vrstudy.algorithms.base import OwnMethod
from vrstudy.algorithms.localvr.search import LocalVR
from vrstudy.algorithms.method import Designs, Method, Situation, joined
from vrstudy.engine.arguments import Job
from vrstudy.engine.ledger import Ledger
from vrstudy.engine.proposal import Proposal
from vrstudy.problems.designs import checked_width
from vrstudy.problems.variables import Variables

# A step is a proposal, which must be complete before the next step, or None after a generation.
Steps = Generator[Proposal | None, None, None]


class MethodSteps:
    """Runs the method. If `fused`, MOEA/D and SMS-EMOA call the compiled problem themselves."""

    def __init__(self, job: Job, ledger: Ledger, fused: bool) -> None:
        self.job, self.ledger, self._fused = job, ledger, fused
        # A user's code is checked, and ours is not.
        self._own = isinstance(job.algorithm, OwnMethod)
        self.method: Method = (
            copy.deepcopy(job.algorithm.method)
            if isinstance(job.algorithm, OwnMethod)
            else ARRAY_FORMS[job.algorithm.select](job.problem, job.algorithm, job.seed)
        )
        self.situation = self.method._situation = Situation(
            Variables.of_settings(job.settings),  # The method may change this copy.
            np.random.default_rng(job.seed),
            ledger.evaluations,
            job.start.X,
            size=0,
            places=job.settings.get("places", 0),
        )
        self._variables = job.problem._variables
        self._maximizes = bool(np.any(job.problem.maximize))
        # A user's method may change its arrays in `propose`, so we copy its result before that.
        self._accepted = ledger.no_designs()
        self._catch_up()

    @property
    def started(self) -> bool:
        """Whether the first population is complete."""
        return self.situation.spent >= self.situation.first

    def population(self) -> Designs:
        """The population, with the function's own signs in F. The method may change it later."""
        if self._own or not self.situation.spent:
            return self._accepted
        return self._signed((self.method.X, self.method.F, self.method.violation))

    def result(self, latest: Designs) -> Designs:
        """What the run returns if it stops now. The `latest` designs are not accepted yet."""
        if not self.started:
            return joined(self.population(), latest) if self.situation.spent else latest
        if isinstance(self.method, LocalVR):
            return self._signed(self.method.best_so_far(self._signed(latest))[:3])
        return self.population()

    def steps(self) -> Steps:
        while self.ledger.left:
            generation = self._generation()
            yield (proposal := self._proposal())
            self._accept(proposal)
            if self.started and (self._generation() > generation or not self.ledger.left):
                yield None

    def _proposal(self) -> Proposal:
        ledger, situation, method = self.ledger, self.situation, self.method
        if not self.started:
            probing = ledger.n_obj is None and self.job.algorithm.size is not None
            count = 1 if probing else situation.first - ledger.spent
            X = self._designs(method.first_designs, count)
            given = situation.start[ledger.spent :][:count]
            if len(X) != count:
                raise InputError(f"first_designs gave {len(X)} designs, not count = {count}")
            X[: len(given)] = given
            return ledger.open(ledger.new(X))
        if not (isinstance(method, SteadyState) and method.takes_turns):
            count = min(situation.size, ledger.left)
            return ledger.open(ledger.new(self._designs(method.propose, count)))
        proposal = ledger.new(np.full((situation.size - situation.born, len(method.lower)), np.nan))
        fused = self._fused and not ledger.replays
        proposal.turns = method.begin_turns(proposal.X, proposal.values, self._sign, fused)
        if fused:  # This is the fast path: one compiled step breeds and evaluates every child.
            next(proposal.turns, None)
            proposal.turns, proposal.known[:] = iter(()), True
        return ledger.open(proposal)

    def _accept(self, proposal: Proposal) -> None:
        designs, method = self.ledger.close(proposal), self.method
        self._catch_up()
        if isinstance(method, SteadyState) and proposal.turns is not None:
            method.end_turns()  # It has taken in each child already.
        elif not self._own:
            method.accept(*self._signed(designs))
        else:
            for name, empty in zip(("X", "F", "violation"), self.ledger.no_designs(), strict=True):
                if not hasattr(method, name):
                    setattr(method, name, empty)
            self._call("accept", method.accept, *map(np.copy, self._signed(designs)))
            self._accepted = self._signed(self._checked(self._call("result", method.result)))

    def _signed(self, designs: Designs) -> Designs:
        """Negate the maximised objectives, on the way to the method or back from it."""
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

    def _designs(self, propose: Callable[[int], Floats], count: int) -> Floats:
        if not self._own:
            return propose(count)
        variables, what = self._variables, f"what {self.job.algorithm.name} proposed"
        X = checked_width(self._call("propose", propose, count), variables, what)
        return variables.nearest_allowed(X)

    @functools.cached_property
    def _generators(self) -> OwnGenerators:
        return OwnGenerators(self.job.seed)

    def _call(self, step: str, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call a user's method, with generators that follow from the seed and the step."""
        seed, spent = self.job.seed, self.ledger.spent
        self.situation.rng = np.random.default_rng([seed, spent, *step.encode()])
        try:
            self._generators.resume()
            seed_globals(f"{seed} {spent} {step}")
            return function(*arguments)
        finally:
            self._generators.pause()

    def _checked(self, result: Any) -> Designs:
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
