"""Checks that a problem still gives the values that were saved, by evaluating it again.

Scores and result files use this check. A *sample* is a matrix with a row for each saved design: its
variables, its objectives and its violation. A difference counts only if neither rounding nor the
function's own noise can explain it.
"""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from vrstudy._util.checks import Floats
from vrstudy._util.design_distances import box_widths
from vrstudy._util.generators import Noise, borrowed_generators
from vrstudy.problems.problem import Problem

REPEATS = 8  # A design is evaluated so many times to measure the function's noise.
MOST_REPEATS = 40  # This is the limit if a function draws random numbers, but repeats its value.
NOISE_MARGIN = 5  # Gaussian noise exceeds so many ranges of the repeats about twice in 100,000.
CORNERS = 6  # A rounded design stands for a box, and so many pairs of opposite corners are tried.
ROUNDING_MARGIN = 1.5  # The corners' range is widened by this, as a few corners miss the extremes.
MOST_DOUBTS = 6  # Each doubtful row costs REPEATS evaluations, and more would show the same noise.
_LARGEST = np.finfo(float).max
Assess = Callable[[Floats], Floats]  # gives the objectives and the violation of one design


class Doubt(NamedTuple):
    """A row of a sample whose values differ by more than rounding."""

    row: int
    noise: bool  # whether the function differs from itself by as much
    in_objectives: bool


def difference(problem: Problem, sample: Floats) -> str | None:
    """Say what shows that the sample is of another problem, if anything does."""
    for doubt in itertools.islice(doubts(problem, sample), MOST_DOUBTS):
        x, saved = np.split(sample[doubt.row], [problem.n_var])
        if doubt.in_objectives and not doubt.noise:
            return f"it does not give their objectives, such as {_shown(saved[:-1])}"
        if not doubt.noise:
            verb = "give another violation for" if saved[-1] else "forbid"
            design = problem._shown(x) if problem._declared else _shown(x)
            return f"its constraints {verb} their design {design}"
    return None


def changed_rows(now: list[Floats], saved: Floats) -> list[int]:
    """The rows of objectives and violation that differ by more than rounding. Noise counts too."""
    rows = enumerate(zip(now, saved, _rounding(saved), strict=True))
    return [
        i for i, (a, b, margin) in rows if not _within(_as_recorded(a), _as_recorded(b), margin)
    ]


def doubts(
    problem: Problem,
    sample: Floats,
    assess: Assess | None = None,
    blur: Floats | None = None,
) -> Iterator[Doubt]:
    """The rows in doubt. `blur` is how far each number of the sample may have been rounded."""
    blur, noisy, draws = np.zeros_like(sample) if blur is None else blur, False, Noise("check")
    X, saved = np.split(sample, [problem.n_var], axis=1)
    steps, margins = blur[:, : problem.n_var], blur[:, problem.n_var :] + _rounding(saved)
    for row, (x, then, margin) in enumerate(zip(X, map(_as_recorded, saved), margins, strict=True)):
        now = _values_at(problem, x, 0, assess)
        if _within(now, then, margin):
            continue
        repeats = [now, _values_at(problem, x, 1, assess, draws)]
        # Noise that comes in steps, or seldom, may leave several values equal.
        while draws.noisy and len(repeats) < MOST_REPEATS and np.array_equal(now, repeats[-1]):
            repeats.append(_values_at(problem, x, len(repeats), assess, draws))
        if noisy or not np.array_equal(now, repeats[-1]):
            repeats += [_values_at(problem, x, i, assess) for i in range(len(repeats), REPEATS)]
        nearby = [
            _values_at(problem, y, 0, assess) for y in _rounding_alike(problem, x, steps[row])
        ]
        repeats, nearby = ([v for v in it if len(v) == len(then)] for it in (repeats, nearby))
        explained = NOISE_MARGIN * _range(repeats) + ROUNDING_MARGIN * _range(repeats[:1] + nearby)
        noise = bool(repeats) and _within(repeats[0], then, margin + explained)
        noisy = noisy or noise
        yield Doubt(row, noise, not _within(now[:-1], then[:-1], margin[:-1]))


def _values_at(
    problem: Problem,
    x: Floats,
    repeat: int = 0,
    assess: Assess | None = None,
    noise: Noise | None = None,
) -> Floats:
    """Return the objectives and violation of x as a run records them, or [inf] if it failed."""
    with borrowed_generators(repeat), (noise or Noise("check")).seeded(repeat):
        return _as_recorded(assess(x) if assess else problem._assess(x[None])[0])


def spread(sample: Floats, count: int) -> Floats:
    """Up to `count` rows, each as far as can be from the middle and from those before it."""
    if not len(sample):
        return sample
    points = np.where(abs(sample) < _LARGEST, sample, 0) / 4
    points /= box_widths(points.min(axis=0), points.max(axis=0))
    gaps, chosen = abs(points - points.mean(axis=0)).sum(axis=1) + 1e-9, list[int]()
    while len(chosen) < count and gaps.max() > 0:
        chosen.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, abs(points - points[chosen[-1]]).sum(axis=1))
    return sample[chosen]


def _as_recorded(values: Floats) -> Floats:
    if not np.isfinite(values[:-1] if len(values) > 1 else values).all():
        return np.array([np.inf])
    return np.r_[values[:-1], values[-1] if values[-1] < _LARGEST else _LARGEST]


def _rounding(saved: Floats) -> Floats:
    """How much another machine, or a batch of another size, may change each value."""
    if not len(saved):
        return saved
    size = np.where(abs(saved) < _LARGEST, abs(saved), 0)
    with np.errstate(over="ignore"):
        single = (size.astype(np.float32) == size).all() and (size % 2**-8).any()
    usual = np.maximum(size, np.sort(size, 0)[len(size) // 2])
    lost = 1e-6 * np.minimum(usual, np.ptp(size, axis=0))  # as by a solver, or a step in float32
    usual[:, -1] = usual[:, -1].clip(min=1)  # At a limit, a violation is all rounding.
    return (1e-6 if single else 1e-12) * usual + lost


def _within(now: Floats, then: Floats, margin: Floats) -> bool:
    if now.shape != then.shape:
        return False
    return np.array_equal(now, then) or bool((abs(now - then) <= margin).all())


def _rounding_alike(problem: Problem, x: Floats, steps: Floats) -> Floats:
    """Designs that a file would show with the same digits as x. There are none if x is exact."""
    signs = np.random.default_rng(0).choice([-1, 1], (CORNERS * bool(steps.any()), len(x)))
    return (x + np.r_[signs, -signs] * steps).clip(problem.lower, problem.upper)


def _range(repeats: list[Floats]) -> Floats | float:
    return np.ptp(np.nan_to_num(repeats) / 8, axis=0) * 8 if repeats else 0.0


def _shown(values: Floats) -> list[float]:
    return [float(f"{value:.6g}") for value in values]
