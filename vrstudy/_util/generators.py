"""The global generators `random` and `np.random`, from which DEAP and noisy functions draw.

All threads share them, so runs take turns with them. A turn may be the call of a user's function,
which can take hours, or itself wait for a run in another thread. So nobody waits for such a turn
for long: the waiting run then goes on without the generators. That is harmless unless a function
draws from them meanwhile, and then there is a warning.
"""

import contextlib
import random
import threading
import warnings
from collections.abc import Callable, Iterator
from math import inf
from time import monotonic
from typing import Any, ClassVar, TypeVar

import numpy as np

Result = TypeVar("Result")
States = tuple[Any, Any]  # of `random`, and of `np.random`

# The seconds for which others wait for a call: long enough for any quick function if it may draw
# noise, and hardly at all once it is known not to.
PATIENCE_IF_NOISY, PATIENCE_IF_QUIET = 0.5, 0.005


class _Shared:
    turn = threading.RLock()
    deadline = inf  # when others stop waiting for the current turn
    intrusions = 0  # how often a run has gone on without a turn
    changing = threading.RLock()  # It is never held while a user's function runs.
    resident: "LoopGenerators | None" = None  # the loop whose numpy state is in place
    borrowers: ClassVar[list[list[Any]]] = []  # Each is a thread, and the states that it found.


def _states() -> States:
    return random.getstate(), np.random.get_state()


def _set_states(states: States) -> None:
    random.setstate(states[0])
    np.random.set_state(states[1])


def _seed(seed: int) -> None:
    random.seed(seed)
    np.random.seed(seed % 2**32)


@contextlib.contextmanager
def borrowed_generators(seed: int) -> Iterator[None]:
    """Seed both for a run, and hand them back unchanged when no other thread's run needs them."""
    borrowers, thread = _Shared.borrowers, threading.get_ident()
    with _Shared.changing:
        _put_aside()
        entry: list[Any] = [thread, _states()]
        borrowers.append(entry)
        if all(other == thread for other, _ in borrowers):
            _seed(seed)
    try:
        yield
    finally:
        with _Shared.changing:
            place = next(i for i, each in enumerate(borrowers) if each is entry)
            del borrowers[place]
            _put_aside()
            if all(other == thread for other, _ in borrowers):
                _set_states(entry[1])
            elif place == 0:  # Whoever is last hands back what the first one found.
                borrowers[0][1] = entry[1]


def _wait_for_turn(patience: float) -> float | None:
    """The deadline to put back when the turn ends, or None if there was no turn to be had."""
    while not _Shared.turn.acquire(timeout=PATIENCE_IF_QUIET):
        if monotonic() > _Shared.deadline:
            _Shared.intrusions += 1
            return None
    outer, _Shared.deadline = _Shared.deadline, monotonic() + patience
    return outer


def _end_turn(outer: float | None) -> None:
    if outer is not None:
        _Shared.deadline = outer
        _Shared.turn.release()


class Lender:
    """Lends the generators to a user's function for one call, and notes whether it draws."""

    def __init__(self) -> None:
        self.noisy: bool | None = None  # unknown before the first call

    def seeded(self, label: str, function: Callable[[], Result]) -> Result:
        def seed() -> None:
            random.seed(label)
            np.random.seed(random.getrandbits(32))

        # The next numbers are much quicker to compare than the states.
        return self.call(seed, function, lambda: (random.random(), np.random.random()))

    def call(
        self, prepare: Callable[[], None], function: Callable[[], Result], look: Callable[[], Any]
    ) -> Result:
        """Call `function` after `prepare`. The result of `look` changes if numbers were drawn."""
        turn = _wait_for_turn(PATIENCE_IF_QUIET if self.noisy is False else PATIENCE_IF_NOISY)
        if turn is None:
            return function()
        try:
            with _Shared.changing:
                _put_aside()
                prepare()
                untouched, intrusions = look(), _Shared.intrusions
                prepare()
            result = function()
            with _Shared.changing:
                drew = look() != untouched
        finally:
            _end_turn(turn)
        self.noisy = bool(self.noisy or drew)
        if drew and intrusions != _Shared.intrusions:
            warnings.warn(
                "runs in several threads drew from `random` or `np.random` at the same time, so "
                "their seeds will not repeat them: use processes, or a generator of your own",
                RuntimeWarning,
                stacklevel=2,
            )
        return result


class LoopGenerators:
    """A DEAP loop's own states of both generators, which draws during its pauses do not move."""

    def __init__(self, seed: int) -> None:
        self.python = random.Random(seed).getstate()
        self.numpy: Any = np.random.RandomState(seed % 2**32).get_state()
        self._outer: States | None = None  # what it found, while it runs
        self._lender = Lender()
        self._lent: Any = None  # the state of `random` that `lend` goes on from

    def resume(self) -> None:
        self._turn = _wait_for_turn(inf)
        _Shared.changing.acquire()
        if self._turn is None or _Shared.resident is not self:
            _put_aside()
        self._outer = random.getstate(), np.random.get_state() if self._turn is None else None
        random.setstate(self.python)
        if _Shared.resident is not self:
            np.random.set_state(self.numpy)
        _Shared.resident = self

    def pause(self, briefly: bool = False) -> None:
        """Hand the generators back. If `briefly`, leave numpy's state, which is slow to copy."""
        outer, self._outer = self._outer, None
        if outer is None:  # It is paused already.
            return
        self.python = random.getstate()
        random.setstate(outer[0])
        if outer[1] or not briefly:
            _put_aside()
        if outer[1]:
            np.random.set_state(outer[1])
        _Shared.changing.release()
        _end_turn(self._turn)

    def lend(self, function: Callable[[], None], trial_is_over: bool) -> None:
        """Call a toolbox's `evaluate`. It shares the loop's `np.random`, but not its `random`."""
        if trial_is_over and self._lender.noisy is False:
            function()
            return

        def prepare() -> None:
            _set_states((self._lent or random.Random(hash(self.python[1])).getstate(), self.numpy))

        def look() -> Any:
            self._lent, self.numpy = _states()
            return self._lent, self.numpy[1].tobytes(), self.numpy[2:]

        self._lender.call(prepare, function, look)


def _put_aside() -> None:
    """Save the numpy state that a loop has left in place, before anything else changes it."""
    if loop := _Shared.resident:
        loop.numpy, _Shared.resident = np.random.get_state(), None
