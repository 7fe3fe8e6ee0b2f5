"""Whether a problem still gives the values that were saved, found out by evaluating it.

A sample is a matrix with a row for each design: its variables, its objectives and its violation.
"""

import numpy as np

from vrstudy._checks import Floats
from vrstudy._metrics import box_widths
from vrstudy.evaluation.noise import borrowed_generators
from vrstudy.kernels.judging import LARGEST
from vrstudy.problems import Problem
from vrstudy.record import Record, designs

WITNESSES = 16
REPEATS = 8  # of one design, to measure a function's noise


def sample_of(run: Record) -> Floats:
    return np.column_stack([designs(run), run.F, run.violation])


def witnesses(first: Record) -> Floats:
    """A few designs of a first population, the infeasible ones first.

    A final population is feasible and near the front, so it cannot show a loosened constraint.
    """
    sample, sound = sample_of(first), first.violation == 0
    infeasible = spread(sample[~sound], WITNESSES)
    return np.vstack([infeasible, spread(sample[sound], WITNESSES - len(infeasible))])


def spread(sample: Floats, count: int) -> Floats:
    """Up to `count` rows, each as far as can be from the middle and from those before it."""
    if not len(sample):
        return sample
    points = np.where(abs(sample) < LARGEST, sample, 0) / 4
    points /= box_widths(points.min(axis=0), points.max(axis=0))
    gaps, chosen = abs(points - points.mean(axis=0)).sum(axis=1) + 1e-9, list[int]()
    while len(chosen) < count and gaps.max() > 0:
        chosen.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, abs(points - points[chosen[-1]]).sum(axis=1))
    return sample[chosen]


def values_at(problem: Problem, x: Floats, repeat: int = 0) -> Floats:
    """Its objectives and violation, as a run records them. One infinity, if it failed."""
    with borrowed_generators(repeat):
        return _as_recorded(problem._assess(x[None])[0])


def _as_recorded(values: Floats) -> Floats:
    if not np.isfinite(values[:-1] if len(values) > 1 else values).all():
        return np.array([np.inf])
    return np.r_[values[:-1], values[-1] if values[-1] < LARGEST else LARGEST]


def compared(problem: Problem, sample: Floats) -> str:
    """The verdict: "same", "different" or, if its own noise explains what differs, "noisy"."""
    X, saved = sample[:, : problem.n_var], sample[:, problem.n_var :]
    noisy = False
    for x, then, rounding in zip(X, map(_as_recorded, saved), _rounding(saved), strict=True):
        now = values_at(problem, x)
        if _within(now, then, rounding):
            continue
        repeats = [now, values_at(problem, x, 1)]
        if np.array_equal(now, repeats[1]) and not noisy:
            return "different"
        repeats += [values_at(problem, x, i) for i in range(2, REPEATS)]
        alike = [each for each in repeats if each.shape == then.shape]
        if not alike or not _within(alike[0], then, rounding + 5 * _range(alike)):
            return "different"
        noisy = True
    return "noisy" if noisy else "same"


def _rounding(saved: Floats) -> Floats:
    """How much another machine, or a batch of another size, may change each value."""
    size = np.where(abs(saved) < LARGEST, abs(saved), 0)
    with np.errstate(over="ignore"):
        single = (size.astype(np.float32) == size).all() and (size % 2**-8).any()
    last_digits = (1e-6 if single else 1e-12) * np.maximum(size, np.sort(size, 0)[len(size) // 2])
    return last_digits + 1e-8 * np.minimum(size, np.ptp(size, axis=0))  # a solver may lose more


def _within(now: Floats, then: Floats, margin: Floats) -> bool:
    return now.shape == then.shape and (len(now) == 1 or bool((abs(now - then) <= margin).all()))


def _range(repeats: list[Floats]) -> Floats:
    return np.ptp(np.nan_to_num(repeats) / 8, axis=0) * 8
