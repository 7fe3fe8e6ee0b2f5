"""Scales a run's designs and objectives, and measures how far each lies behind the front."""

import dataclasses
import functools

import numpy as np
from scipy.spatial.distance import cdist

from vrstudy._util.checks import Floats, Indices, Mask
from vrstudy._util.design_distances import farthest_first
from vrstudy.analysis.families.scale import scale_of
from vrstudy.analysis.result import Result, designs, variables_of

GOOD = 0.02  # A design is good if it lies at most this share of the front's extent behind it.
DIGITS = 9  # Rounding removes what a change of units does to the last digits.
FAR = 1e6  # A scaled value beyond this is as bad as any other.
# This many evaluations and front points are enough evidence, and take a tenth of a second.
MOST_EVALUATIONS, MOST_OF_FRONT = 20_000, 300
MOST_NUMBERS = 2_000_000  # If designs have hundreds of variables, fewer evaluations are used.
BLOCK = 100_000  # This many numbers fit in the processor's cache.


@dataclasses.dataclass(frozen=True)
class Cloud:
    """Designs `X` scaled to a box of width 1, and minimised `F` scaled to a front of extent 1.

    `behind` is the lag of each design. For each ordered integer variable, `steps` holds the
    distance between two successive values, and for other variables it holds 0. `options` marks the
    columns that only say which option of a choice is taken.
    """

    X: Floats
    F: Floats
    behind: Floats
    steps: Floats
    options: Mask

    def __len__(self) -> int:
        return len(self.X)

    def __getitem__(self, rows: Indices | Mask | slice) -> "Cloud":
        return Cloud(self.X[rows], self.F[rows], self.behind[rows], self.steps, self.options)

    def joined(self, other: "Cloud") -> "Cloud":
        X, F = np.r_[self.X, other.X], np.r_[self.F, other.F]
        return Cloud(X, F, np.r_[self.behind, other.behind], self.steps, self.options)

    @property
    def good(self) -> Mask:
        return self.behind <= GOOD

    def gaps_to(self, other: "Cloud") -> Floats:
        """The distances between designs. One step of an integer, as from 3 to 4, counts as 0."""
        smooth = self.steps == 0
        squares = cdist(self.X[:, smooth], other.X[:, smooth], "sqeuclidean")
        for i in np.flatnonzero(self.steps):
            squares += (abs(self.X[:, i, None] - other.X[:, i]) - self.steps[i]).clip(0) ** 2
        return np.sqrt(squares).round(DIGITS - 2)

    @functools.cached_property
    def gaps(self) -> Floats:
        return self.gaps_to(self)

    def length(self, group: Mask) -> float:
        """The longest distance within a group."""
        return float(self.gaps[group][:, group].max())

    @functools.cached_property
    def differences(self) -> Floats:
        """The distances in objective space, after each design is moved forward by its lag."""
        trade_offs = self.F - self.behind[:, None]
        return cdist(trade_offs, trade_offs)


def combined(*labels: Floats | Indices) -> Indices:
    """Merge several labellings. Two designs share a label only if they do so in all of them."""
    return np.unique(np.array(labels), axis=1, return_inverse=True)[1].ravel()


def spread_out(points: Floats, count: int, apart: Floats, least: float = 0) -> Indices:
    """Pick rows by `farthest_first`. Rounding lets equal distances tie, whatever the units."""

    def distances_from(row: int) -> Floats:
        return cdist(points[[row]], points)[0].round(DIGITS - 2)

    return farthest_first(apart.round(DIGITS - 2), distances_from, count, least)


def thinned(points: Floats, count: int) -> Indices:
    """Return the rows of at most `count` points that are spread evenly over all the points."""
    if len(points) <= count:
        return np.arange(len(points))
    return spread_out(points, count, np.full(len(points), np.inf))


def clouds(run: Result) -> tuple[Cloud, Cloud]:
    """Return a cloud of the population, and one of the recorded evaluations, which may be empty."""
    variables, scale = variables_of(run), scale_of(run)
    columns = variables.coordinate_counts
    # A variable with only two values is treated like a choice without order.
    options = variables.unordered | (variables.whole & (variables.widths == 1))
    steps = np.repeat((variables.whole & ~options) / variables.widths, columns)

    def scaled(F: Floats) -> Floats:
        # Infeasible designs may have no values, and the squares of penalties would overflow.
        return np.nan_to_num(scale.shares(F), nan=FAR).clip(-FAR, FAR).round(DIGITS)

    def cloud(codes: Floats, F: Floats, violation: Floats, front: Floats) -> Cloud:
        X, F = variables.coordinates(codes).round(DIGITS), scaled(F)
        behind = np.full(len(F), np.inf)
        if len(front):
            behind[violation == 0] = lag(F[violation == 0], front)
        return Cloud(X, F, behind, steps, np.repeat(options, columns))

    front = scaled(run.F[run.optimal])
    population = cloud(designs(run), run.F, run.violation, front)
    if run._record is None or not len(run._record.evaluated) or not len(front):
        return population, population[:0]
    most = min(MOST_EVALUATIONS, MOST_NUMBERS // len(steps) + 1)
    record = run._record.evaluated[:: len(run._record.evaluated) // most + 1]
    outline = np.r_[front[:: len(front) // MOST_OF_FRONT + 1], front[front.argmin(axis=0)]]
    codes, F = np.split(record[:, 1:-1], [len(columns)], axis=1)
    evaluated = cloud(codes, F, record[:, -1], outline)
    return population, evaluated[~_only_seems_good(evaluated, outline)]


def _only_seems_good(cloud: Cloud, front: Floats) -> Mask:
    """Mark designs whose lag is small only because the front is very steep or flat beside them.

    On an evenly sloped front, the share of the front that dominates a design is about twice the
    design's lag. We mark a design if that share is more than four times its lag.
    """
    front, suspect = np.unique(front, axis=0), cloud.good
    beaters = (excess(cloud.F[suspect], front)[0] >= 0).sum(axis=1)
    suspect[suspect] = (beaters - 1) / len(front) > GOOD + 4 * cloud.behind[suspect]
    return suspect


def excess(F: Floats, others: Floats) -> tuple[Floats, Floats]:
    """For each row of F and of `others`, the least and greatest difference over the objectives."""
    least, most = np.empty((2, len(F), len(others)))
    columns, step = others.T.copy()[:, None], BLOCK // (others.size + 1) + 1
    for rows in (slice(start, start + step) for start in range(0, len(F), step)):
        worse = F[rows].T[:, :, None] - columns
        least[rows], most[rows] = worse.min(axis=0), worse.max(axis=0)
    return least, most


def lag(F: Floats, front: Floats) -> Floats:
    """How much each row must improve in all objectives to match the front. 0 if non-dominated."""
    parts = (excess(part, front) for part in np.array_split(F, len(F) * len(front) // BLOCK + 1))
    return np.concatenate([most.min(1).clip(0) * (least >= 0).any(1) for least, most in parts])
