"""A smooth surface through the values of one objective, by kriging (a Gaussian process).

It is a quadratic *trend* plus a bump around each point. The values decide how much the trend
counts, how much is noise, and which *warp* makes them smoothest: the likeliest combination wins.
"""

import itertools

import numpy as np
import scipy  # It loads `special` on first use, so a run without a model starts sooner.

from vrstudy._util.checks import Floats
from vrstudy.algorithms.localvr.algebra import cholesky, product, substitute

REACH = 0.7  # A bump is about as wide as the cloud of points, whose radius is 1.
TRENDS = (0.01, 100.0)  # Either the bumps or the trend explain most of the values.
NOISES = (1e-8, 1e-4)  # The surface passes through the values, or only near them.
LOOSE = 10  # It may miss a poor value by more, since only the good ones have to be right.
ROUND = 0.2  # This share of each direction's weight is fixed, so that none vanishes.
# Box-Cox warps, as a unit and a power: none, two logarithms, a root, and a square for a cone.
WARPS = np.array([(1, 1), (1, 0), (0.05, 0), (0.1, 0.5), (0.1, 2)])


class Surface:
    """It is fitted twice. The first fit shows how to stretch the space to make valleys round."""

    def __init__(self, points: Floats, values: Floats) -> None:
        self._centre, self._least = points.mean(axis=0), values.min()
        above = values - self._least
        self._unit = max(np.median(above) or above.max(), 1e-9 * above.max()) or 1
        self._y, self._misfit = above / self._unit, np.inf
        axes = np.eye(points.shape[1])
        self._fit(points, axes)
        uphill = unit_rows(self.gradients(points))
        metric = product(uphill.T, uphill) * len(axes) / len(points) + ROUND * axes
        self._fit(points, cholesky(metric, axes)[0].T)

    def __call__(self, points: Floats) -> Floats:
        return self._least + self._unit * self._warp[0] * self._at(points)[0]

    def gradients(self, points: Floats) -> Floats:
        unwarped, Z, inner, r = self._at(points)
        bumps = self._heights * (1 + r) * np.exp(-r) / (3 * REACH**2)
        trend = self._heights * self._trend
        slopes = product(bumps + trend * (1 + 2 * inner), self._Z)
        slopes += Z * (2 * product(trend[None], self._Z**2) - bumps.sum(axis=1, keepdims=True))
        unit, power = self._warp
        unwarp = self._unit * unit * (1 + unwarped) ** (1 - power)  # its derivative
        return product(slopes, self._stretch.T) * unwarp[:, None]

    def _fit(self, points: Floats, stretch: Floats) -> None:
        """Try each weight of the trend and of the noise, with every warp. Keep what fits better."""
        Z = product(points - self._centre, stretch)
        radius = np.sqrt(np.square(Z).sum(axis=1).mean()) or 1
        Z /= radius
        bumps, trends, *_ = _covariances(Z, Z)
        units, powers = WARPS.T
        y = self._y[:, None] / units
        steepness = ((powers - 1) * np.log1p(y) - np.log(units)).sum(axis=0)
        looseness = np.diag(1 + LOOSE * np.minimum(self._y, LOOSE) ** 2)
        for trend, noise in itertools.product(TRENDS, NOISES):
            R, W = cholesky(
                bumps + trend * trends + noise * looseness, scipy.special.boxcox1p(y, powers)
            )
            # A misfit is minus the logarithm of the likelihood.
            misfits = len(y) / 2 * np.log(np.square(W).sum(axis=0) + 1e-300) - steepness
            misfits += np.log(R.diagonal()).sum()
            if misfits[best := misfits.argmin()] < self._misfit:
                self._misfit, self._warp = misfits[best], WARPS[best]
                self._Z, self._stretch = Z, stretch / radius
                self._trend, self._heights = trend, substitute(R, W[:, best])

    def _at(self, points: Floats) -> tuple[Floats, ...]:
        """Return the values in the warp's unit, and then what their gradients need."""
        Z = product(points - self._centre, self._stretch)
        bumps, trends, inner, r = _covariances(Z, self._Z)
        warped = ((bumps + self._trend * trends) * self._heights).sum(axis=1)
        unit, power = self._warp
        ends = [-0.99, 2 * self._y.max() / unit]  # No warp reaches below -1.
        limits = scipy.special.boxcox1p(ends, power)
        return scipy.special.inv_boxcox1p(warped.clip(*limits), power), Z, inner, r


def _covariances(Z: Floats, others: Floats) -> tuple[Floats, ...]:
    """For each pair: the two covariances, the inner product, and the distance r in reaches."""
    inner = product(Z, others.T)
    squares = np.square(Z).sum(axis=1, keepdims=True) + np.square(others).sum(axis=1) - 2 * inner
    r = np.sqrt(abs(squares)) / REACH
    bumps = 1 + (1 + r + r * r / 3) * np.exp(-r)  # Matérn 5/2
    trends = 1 + inner + inner * inner + product(Z**2, others.T**2)  # It favours terms like x².
    return bumps, trends, inner, r


def unit_rows(vectors: Floats) -> Floats:
    return vectors / (np.sqrt(np.square(vectors).sum(axis=1, keepdims=True)) + 1e-300)
