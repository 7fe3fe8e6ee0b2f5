"""The global generators `random` and `np.random`, from which DEAP and noisy functions draw.

All threads share them, so runs take turns. A turn may be the call of a user's function, which can
take hours, or itself wait for a run in another thread. So nobody waits for long. The waiting run
then goes on out of turn, which is harmless unless a function draws meanwhile.
"""

import contextlib
import random
import threading
import warnings
from collections.abc import Iterator, Sequence
from math import inf
from time import monotonic
from typing import Any

import numpy as np

# The seconds for which others wait for a function: long enough for any quick one if it may draw
# noise, and hardly at all once it is known not to.
PATIENCE_IF_NOISY, PATIENCE_IF_QUIET = 0.5, 0.005


class _Shared:
    turn = threading.RLock()
    deadline = inf  # when others stop waiting for the current turn
    overlaps = 0  # how often a run has gone on out of turn
    changing = threading.RLock()  # It guards the states, and is never held during an evaluation.


_borrowers: list[int] = []  # the thread of each run that is under way
_callers_states: list[Any] = []  # as each of them found the generators, the first one first


def _take_turn(patience: float) -> float | None:
    """Return the deadline to put back when the turn ends, or None if no turn was to be had."""
    while not _Shared.turn.acquire(timeout=PATIENCE_IF_QUIET):
        if monotonic() > _Shared.deadline:
            _Shared.overlaps += 1
            return None
    outer, _Shared.deadline = _Shared.deadline, monotonic() + patience
    return outer


def _end_turn(outer: float | None) -> None:
    if outer is not None:
        _Shared.deadline = outer
        _Shared.turn.release()


def seed_globals(label: str) -> None:
    random.seed(label)
    np.random.seed(random.getrandbits(32))


@contextlib.contextmanager
def borrowed_generators(seed: int) -> Iterator[None]:
    """Seed both for a run, and hand them back unchanged when no other thread's run needs them."""
    thread = threading.get_ident()
    with _Shared.changing:
        _borrowers.append(thread)
        _callers_states.append((random.getstate(), np.random.get_state()))
        if set(_borrowers) == {thread}:
            random.seed(seed)
            np.random.seed(seed % 2**32)
    try:
        yield
    finally:
        with _Shared.changing:
            _borrowers.remove(thread)
            python, numpy = _callers_states.pop()
            if set(_borrowers) <= {thread}:
                random.setstate(python)
                np.random.set_state(numpy)


class OwnGenerators:
    """An algorithm's own states of both. They are in place from `resume` until `pause`."""

    def __init__(self, seed: int) -> None:
        self._python = random.Random(seed).getstate()
        self._numpy: Any = np.random.MT19937()
        np.random.RandomState(self._numpy).seed(seed % 2**32)
        self._running = False

    def resume(self) -> None:
        self._turn = _take_turn(inf)
        _Shared.changing.acquire()
        self._swap()

    def pause(self) -> None:
        if self._running:
            self._swap()
            _Shared.changing.release()
            _end_turn(self._turn)

    def _swap(self) -> None:
        python, numpy = random.getstate(), np.random.mtrand.get_bit_generator()
        random.setstate(self._python)
        np.random.mtrand.set_bit_generator(self._numpy)
        self._python, self._numpy, self._running = python, numpy, not self._running


class Noise:
    """Makes a function's noise follow from the run's `seed` and the number of the evaluation.

    `others` are further generators to seed. `noisy` says whether the function has drawn from any.
    """

    def __init__(self, seed: object, others: Sequence[Any] = ()) -> None:
        self._seed, self._others = seed, others
        self.noisy: bool | None = None  # unknown before the first call

    @contextlib.contextmanager
    def seeded(self, number: int) -> Iterator[None]:
        turn = _take_turn(PATIENCE_IF_QUIET if self.noisy is False else PATIENCE_IF_NOISY)
        if turn is None:
            yield
            return
        try:
            with _Shared.changing:
                self._seed_all(number)
                untouched, overlaps = self._next_numbers(), _Shared.overlaps
                self._seed_all(number)
            yield
            with _Shared.changing:
                drew = self._next_numbers() != untouched
        finally:
            _end_turn(turn)
        self.noisy = self.noisy or drew
        if drew and overlaps != _Shared.overlaps:
            warnings.warn(
                "runs in several threads drew from `random` or `np.random` at the same time, so "
                "their seeds will not repeat them: use processes, or a generator of your own",
                RuntimeWarning,
                stacklevel=2,
            )

    def _seed_all(self, number: int) -> None:
        seed_globals(f"{self._seed} {number}")
        for place, other in enumerate(self._others):
            seed = random.Random(f"{self._seed} {number} {place}").getrandbits(32)
            if isinstance(other, np.random.Generator):
                other.bit_generator.state = type(other.bit_generator)(seed).state
            else:
                other.seed(seed)

    def _next_numbers(self) -> list[float]:
        """These are much quicker to compare than the states."""
        return [each.random() for each in (random, np.random, *self._others)]
