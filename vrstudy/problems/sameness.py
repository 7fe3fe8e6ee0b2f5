"""Checks that a problem still gives the values that were saved, by evaluating it again.

Scores and result files use this check. A *sample* is a matrix with a row for each saved design: its
variables, its objectives and its violation. A difference counts only if neither rounding nor the
function's own noise can explain it.
"""

from collections.abc import Callable

import numpy as np

from vrstudy._util.checks import Floats
from vrstudy._util.design_distances import box_widths, farthest_first
from vrstudy._util.generators import Noise, borrowed_generators
from vrstudy.problems.problem import Problem

REPEATS = 8  # A design is evaluated so many times to measure the function's noise.
MOST_REPEATS = 40  # This is the limit if a function draws random numbers, but repeats its value.
NOISE_MARGIN = 5  # Gaussian noise exceeds so many ranges of the repeats about twice in 100,000.
CORNERS = 6  # A rounded design stands for a box, and so many pairs of opposite corners are tried.
ROUNDING_MARGIN = 1.5  # The corners' range is widened by this, as a few corners miss the extremes.
_LARGEST = np.finfo(float).max
Assess = Callable[[Floats], Floats]  # gives the objectives and the violation of one design


def difference(problem: Problem, sample: Floats) -> str | None:
    """Say what shows that a sample of feasible designs is of another problem, if anything does."""
    no_blur = np.zeros(sample.shape[1])
    mismatch = first_mismatch(problem, sample, lambda x: problem._assess(x[None])[0], no_blur)
    if mismatch is None:
        return None
    row, now = mismatch
    x, saved = np.split(sample[row], [problem.n_var])
    if 0 < now[-1] < np.inf:
        return f"its constraints forbid their design {problem._shown(x)}"
    return f"it does not give their objectives, such as {saved[:-1].tolist()}"


def changed_rows(now: list[Floats], saved: Floats) -> list[int]:
    """The rows of objectives and violation that differ by more than rounding. Noise counts too."""
    rows = enumerate(zip(now, saved, _rounding(saved), strict=True))
    return [
        i for i, (a, b, margin) in rows if not _within(_as_recorded(a), _as_recorded(b), margin)
    ]


def first_mismatch(
    problem: Problem, sample: Floats, assess: Assess, blur: Floats
) -> tuple[int, Floats] | None:
    """Find a row whose values `assess` does not give. Return its position, and what it gives.

    The sample must be finite. `blur` is how far each of its columns may have been rounded.
    """
    X, saved = np.split(sample, [problem.n_var], axis=1)
    steps, blur_of_values = np.split(blur, [problem.n_var])
    noise = Noise("check")

    def values_at(x: Floats, repeat: int = 0) -> Floats:
        with borrowed_generators(repeat), noise.seeded(repeat):
            return _as_recorded(assess(x))

    for row, margin in enumerate(blur_of_values + _rounding(saved)):
        x, then = X[row], saved[row]
        now = values_at(x)
        if _within(now, then, margin):
            continue
        repeats = [now] + [values_at(x, repeat) for repeat in range(1, REPEATS)]
        # Noise that comes in steps, or seldom, may leave all those values equal.
        while noise.noisy and len(repeats) < MOST_REPEATS and np.array_equal(now, repeats[-1]):
            repeats.append(values_at(x, len(repeats)))
        # A failed evaluation has no values to compare.
        repeats = [each for each in repeats if len(each) == len(then)]
        if not repeats:
            return row, now
        nearby = map(values_at, _rounding_alike(problem, x, steps))
        rounded = [repeats[0]] + [each for each in nearby if len(each) == len(then)]
        margin += NOISE_MARGIN * np.ptp(repeats, axis=0) + ROUNDING_MARGIN * np.ptp(rounded, axis=0)
        if not _within(repeats[0], then, margin):
            return row, now
    return None


def spread(sample: Floats, count: int) -> Floats:
    """Up to `count` rows, each as far as can be from the middle and from those before it."""
    if not len(sample):
        return sample
    points = np.where(abs(sample) < _LARGEST, sample, 0) / 4
    points /= box_widths(points.min(axis=0), points.max(axis=0))
    apart = abs(points - points.mean(axis=0)).sum(axis=1) + 1e-9  # A lone row is picked too.
    chosen = farthest_first(apart, lambda row: abs(points - points[row]).sum(axis=1), count)
    return sample[chosen]


def _as_recorded(values: Floats) -> Floats:
    """The objectives and the violation as a run records them, or [inf] if the design failed."""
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
