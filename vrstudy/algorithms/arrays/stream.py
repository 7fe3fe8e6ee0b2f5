"""The numbers of `random.random()`, made in bulk."""

import random

import numpy as np

from vrstudy._util.checks import Floats

BULK = 50_000


class Stream:
    """`u[at:]` is what `random.random()` would return next, after `random.seed(seed)`."""

    def __init__(self, seed: int) -> None:
        # Python and numpy share the Mersenne Twister, and make doubles from it alike.
        *key, position = random.Random(seed).getstate()[1]
        twister = np.random.MT19937()
        np.random.RandomState(twister).set_state(("MT19937", key, position))  # type: ignore[arg-type]
        self._generator = np.random.Generator(twister)
        self.u, self.at = np.empty(0), 0

    def reserve(self, count: int) -> None:
        """Have at least `count` numbers ready."""
        unused = self.u[self.at :]
        if len(unused) < count:
            if len(self.u) < 2 * count:
                self.u = np.empty(max(2 * count, BULK))
            self.u[: len(unused)], self.at = unused, 0
            self._generator.random(out=self.u[len(unused) :])

    def take(self, count: int) -> Floats:
        self.reserve(count)
        self.at += count
        return self.u[self.at - count : self.at].copy()
