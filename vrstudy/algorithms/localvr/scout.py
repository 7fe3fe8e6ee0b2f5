"""A *scout* is a local search. It descends by the quasi-Newton method BFGS, on finite differences.

The differences start long, so that they pass over noise, ripples and kinks, and shrink whenever the
descent stalls. That is Kelley's implicit filtering (Iterative Methods for Optimization, 1999).

Points lie in the unit box. The search is a generator, which yields some points, the *probes*, and
is sent back their *merits*. A merit is a weighted sum of the objectives and the violation.
"""

from collections.abc import Callable, Generator
from itertools import count, pairwise
from typing import Any, TypeVar

import numpy as np

from vrstudy._util.checks import Floats

# From a quarter of the box to the floor of a narrow valley. A descent at one scale has stalled when
# its steps are shorter than the next, so the last number is only a limit.
SCALES = (0.25, 0.04, 0.007, 0.001, 0.0002)
FINEST = SCALES[-2]
LENGTHS = (0.15, 0.5, 1.0, 3.0)  # The step that BFGS expects is often too long or too short.
PATIENCE = 2  # On a valley's floor, so many steps may be short until they have shown its course.
AGREEMENT = 0.3  # Curvatures that differ by less are taken for those of one quadratic function.

Result = TypeVar("Result")
Probing = Generator[Floats, Floats, Result]


class Scout:
    """It starts at x. `snap` moves points to the nearest allowed ones, which are `grain` apart."""

    def __init__(self, x: Floats, grain: Floats, snap: Callable[[Floats], Floats]) -> None:
        self.x, self._grain, self._snap = x, grain, snap
        self._axes = np.eye(len(x))
        self._curvature = np.zeros(len(x))  # along each axis
        self.is_quadratic = False

    def search(self, first: Floats, second: Floats) -> Probing[None]:
        """Find a basin with the first weights. The second lead to another point of its front."""
        for weights, scales in ((first, SCALES), (second, SCALES[1:])):
            self.weights = weights  # Whoever evaluates the probes reads these.
            for scale, shortest in pairwise(scales):
                start = self.x
                yield from self._descend(scale, shortest)
                if self.is_quadratic and _is_short(self.x - start, FINEST):
                    break  # This is the bottom, and shorter differences would say the same.

    def _descend(self, scale: float, shortest: float) -> Probing[None]:
        """Descend at one scale, until it stalls."""
        h = np.maximum(self._snap(np.full(len(self.x), scale)), self._grain)
        gradient = yield from self._central_gradient(h)
        # The inverse Hessian starts as that of a round bowl, which the steps then reshape.
        inverse = self._axes / np.maximum(self._curvature, abs(gradient)).mean()
        for steps in count(1):
            step = yield from self._line_search(gradient, inverse, h)
            if not step.any() or (steps > PATIENCE and _is_short(step, shortest)):
                return
            before = gradient
            measure = self._forward_gradient if self.is_quadratic else self._central_gradient
            gradient = yield from measure(h)
            inverse = bfgs_update(inverse, step, gradient - before)

    def _central_gradient(self, h: Floats) -> Probing[Floats]:
        """Fit a parabola along each axis, through x and two probes. Both are inward at a bound."""
        x, n = self.x, len(self.x)
        one = np.copysign(h, 0.5 - x)
        other = np.where(abs(x - 0.5) + h <= 0.5, -one, 2 * one)
        merits = yield np.concatenate([x + self._axes * one, x + self._axes * other, [x]])
        self._merit = merits[-1]
        slope = (merits[:n] - self._merit) / one
        other_slope = (merits[n:-1] - self._merit) / other
        curvature = _finite(2 * (slope - other_slope) / (one - other))
        agrees = abs(curvature - self._curvature) <= AGREEMENT * abs(curvature)
        self._curvature = curvature
        self.is_quadratic = bool(np.count_nonzero(agrees) >= n / 2)
        return _finite(slope - curvature * one / 2)

    def _forward_gradient(self, h: Floats) -> Probing[Floats]:
        """If the curvature is known, one probe on each axis is enough."""
        one = np.copysign(h, 0.5 - self.x)
        merits = yield self.x + self._axes * one
        return _finite((merits - self._merit) / one - self._curvature * one / 2)

    def _line_search(self, gradient: Floats, inverse: Floats, h: Floats) -> Probing[Floats]:
        """Move to the best of a few probes, if that is better than x, and return the step."""
        x = self.x
        free = np.where(gradient > 0, x > 0, x < 1)  # The others press against a bound.
        newton = _finite(dot(inverse, gradient * free)) * free
        newton /= max(abs(newton).max(), 1)  # It need not be longer than the box.
        # Where the variables do not interact, the bottoms of the parabolas are a better guess.
        reach = h / SCALES[0]  # At the longest scale, that guess may lie anywhere in the box.
        bottoms = _finite(gradient / np.maximum(self._curvature, abs(gradient) / reach))
        probes = self._snap(x - np.concatenate([np.multiply.outer(LENGTHS, newton), [bottoms]]))
        merits = yield probes
        best = merits.argmin()
        if merits[best] < self._merit:
            self.x, self._merit = probes[best], merits[best]
        return self.x - x


def bfgs_update(inverse: Floats, step: Floats, change: Floats) -> Floats:
    """Correct the inverse Hessian, so that it turns the gradient's `change` into the `step`."""
    bend = dot(step, change)
    if not bend > 0:  # The merit curves downward along the step, which no bowl does.
        return inverse
    expected = dot(inverse, change)
    half = np.outer(step * (1 + dot(change, expected) / bend) / 2 - expected, step / bend)
    return inverse + half + half.T


def dot(A: Floats, b: Floats) -> Any:
    """`A @ b`, which would round differently on each kind of processor, and so change the run."""
    return np.add.reduce(A * b, axis=-1)


def _is_short(step: Floats, length: float) -> bool:
    return bool(dot(step, step) < length**2)


def _finite(values: Floats) -> Floats:
    """A failed evaluation says nothing of the slope."""
    return np.where(np.isfinite(values), values, 0)
