"""SCM1 (Schütze et al. 2013): spend f1 on five parts so that the chance f2 of a failure is low.

Parts 3-5 are alike and have diminishing returns, so they get equal shares. Parts 1 and 2 only
repay a large sum, so none, one or both of them are funded: four curves in all.
"""

import functools
from math import exp

import numpy as np

from vrstudy._util.checks import Floats
from vrstudy._util.jit import kernel
from vrstudy.problems.benchmarks.benchmark import REFERENCE_POINTS, Benchmark, bisect

UPPER = 40.0
INFLECTION = 20 * 0.6**0.4  # beyond it, parts 1 and 2 have diminishing returns too


@kernel
def _scm1(x: Floats, f: Floats) -> None:
    survival = 1.0
    for i in range(5):
        survival *= 1 - 0.01 * exp(-((x[i] / 20) ** 2.5) if i < 2 else -x[i] / 15)
    f[0], f[1] = x.sum(), 1 - survival


def _w_first(x: Floats) -> Floats:
    return 0.01 * np.exp(-((x / 20) ** 2.5))


def _w_rest(x: Floats) -> Floats:
    return 0.01 * np.exp(-x / 15)


def _best_split(total: Floats, funded: int) -> Floats:
    """The best design for each f1 = `total` that funds `funded` of parts 1 and 2."""

    def rest(share: Floats) -> Floats:
        return (total - funded * share) / 3

    def excess_return(share: Floats) -> Floats:
        """Zero where one more unit raises log(1 - f2) equally, wherever it is spent."""
        first, other = _w_first(share), _w_rest(rest(share))
        return other / (1 - other) / 15 - first / (1 - first) * (share / 20) ** 1.5 / 8

    share = np.zeros_like(total)
    if funded:
        most = np.minimum(total / funded, UPPER)
        least = np.minimum(np.maximum((total - 3 * UPPER) / funded, INFLECTION), most)
        share = bisect(excess_return, least, most)
    X = np.column_stack([share, share * (funded == 2), *[rest(share)] * 3])
    return np.clip(X, 0, UPPER)


@functools.cache
def _optima() -> tuple[Floats, list[Floats]]:
    total = np.linspace(0, 5 * UPPER, REFERENCE_POINTS)
    X = np.array([_best_split(total, funded) for funded in range(3)])
    failure = 1 - (1 - _w_first(X[..., :2])).prod(axis=2) * (1 - _w_rest(X[..., 2])) ** 3
    best = failure.argmin(axis=0)
    none, one, both = (X[funded, best == funded] for funded in range(3))
    return np.column_stack([total, failure.min(axis=0)]), [none, one, one[:, [1, 0, 2, 3, 4]], both]


def build(name: str) -> Benchmark:
    return Benchmark(
        name, _scm1, [0] * 5, UPPER, 2, lambda: _optima()[0], lambda: _optima()[1], radius=2.0
    )
