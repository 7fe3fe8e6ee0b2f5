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

# Gaussian noise lies more than their range beyond 40 trials about twice in 100,000 times.
MOST_TRIALS = 40
FEWEST_TRIALS = 8  # So many equal values show that a function has no noise of its own.
_LARGEST = np.finfo(float).max
Assess = Callable[[Floats], Floats]  # gives the objectives and the violation of one design


def difference(problem: Problem, sample: Floats) -> str | None:
    """Say what shows that a sample of feasible designs is of another problem, if anything does."""
    no_blur = np.zeros(sample.shape[1])
    mismatch = first_mismatch(problem, sample, lambda x: problem._assess(x[None])[0], no_blur)
    if mismatch is None:
        return None
    row, now = mismatch
    x, saved = np.split(sample[row, :-1], [problem.n_var])
    if now[-1] > 0:
        return f"its constraints forbid their design {problem._shown(x)}"
    return f"it does not give their objectives, such as {saved.tolist()}"


def changed_rows(now: list[Floats], saved: Floats) -> list[int]:
    """The rows of objectives and violation that differ by more than rounding. Noise counts too."""
    return [
        i
        for i, margin in enumerate(_rounding(saved))
        if not _explain([_as_recorded(now[i])], _as_recorded(saved[i]), margin)
    ]


def first_mismatch(
    problem: Problem, sample: Floats, assess: Assess, blur: Floats
) -> tuple[int, Floats] | None:
    """Find a row whose values `assess` does not give. Return its position, and what it gives.

    The sample must be finite. `blur` is how far each of its columns may have been rounded, so a
    design stands for a small box. Each further trial takes a random corner of it, and new noise.
    """
    X, saved = np.split(sample, [problem.n_var], axis=1)
    steps, blur_of_values = np.split(blur, [problem.n_var])
    shifts = steps * np.random.default_rng(0).choice([-1, 1], (MOST_TRIALS, problem.n_var))
    shifts[0] = 0
    noise = Noise("check")
    for row, margin in enumerate(blur_of_values + _rounding(saved)):
        trials: list[Floats] = []
        for seed, x in enumerate((X[row] + shifts).clip(problem.lower, problem.upper)):
            with borrowed_generators(seed), noise.seeded(seed):
                trials.append(_as_recorded(assess(x)))
            if _explain(trials, saved[row], margin):
                break
            # Noise that comes in steps, or seldom, may leave the first values equal.
            steady = not noise.noisy and len(set(map(tuple, trials))) == 1
            if len(trials) == (FEWEST_TRIALS if steady else MOST_TRIALS):
                return row, trials[0]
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
    """The objectives and the violation as a run records them, or [0] if the design failed."""
    if len(values) == 1 or not np.isfinite(values[:-1]).all():
        return np.zeros(1)
    return np.fmin(values, _LARGEST)  # A violation may be NaN or infinite.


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


def _explain(trials: list[Floats], saved: Floats, margin: Floats) -> bool:
    """Whether the saved values lie among those of the trials, or at most their range beyond.

    A trial that failed has one value, so it can explain only another failure.
    """
    alike = np.array([values for values in trials if len(values) == len(saved)])
    if not len(alike):
        return False
    nearest = saved.clip(alike.min(axis=0), alike.max(axis=0))
    return bool((abs(nearest - saved) <= margin + np.ptp(alike, axis=0)).all())
