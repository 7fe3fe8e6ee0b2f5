"""Scales a run's designs and objectives, and measures how far each lies behind the front."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from vrstudy._util.checks import Floats, Indices, Mask
from vrstudy._util.design_distances import farthest_first
from vrstudy.analysis.families.scale import PENALTY, scale_of
from vrstudy.analysis.result import Result, sample_of, variables_of

GOOD = 0.02  # A design is good if it lies at most this share of the front's extent behind it.
DIGITS = 9  # Rounding removes what a change of units does to the last digits.
FAR = 1e6  # A scaled value beyond this is as bad as any other.
# This many evaluations and front points are enough evidence, and take a tenth of a second.
MOST_EVALUATIONS, MOST_OF_FRONT = 20_000, 300
MOST_NUMBERS = 2_000_000  # If designs have hundreds of variables, fewer evaluations are used.
BLOCK = 100_000  # This many numbers fit in the processor's cache.


@dataclass(frozen=True)
class Cloud:
    """Designs `X` scaled to a box of width 1, and minimised `F` scaled to a front of extent 1.

    `behind` is the lag of each design, which is infinite if it is infeasible or has a penalty. For
    each ordered integer variable, `steps` holds the distance between two successive values, and for
    other variables it holds 0. `options` marks the columns that only say which option of a choice
    is taken.
    """

    X: Floats
    F: Floats
    behind: Floats
    steps: Floats
    options: Mask
    has_equalities: bool

    def __len__(self) -> int:
        return len(self.X)

    def __getitem__(self, rows: Indices | Mask | slice) -> "Cloud":
        return replace(self, X=self.X[rows], F=self.F[rows], behind=self.behind[rows])

    def joined(self, other: "Cloud") -> "Cloud":
        X, F = np.r_[self.X, other.X], np.r_[self.F, other.F]
        return replace(self, X=X, F=F, behind=np.r_[self.behind, other.behind])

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

    @cached_property
    def gaps(self) -> Floats:
        return self.gaps_to(self)

    def length(self, group: Mask) -> float:
        """The longest distance within a group."""
        return self.gaps[group][:, group].max()

    @cached_property
    def differences(self) -> Floats:
        """The distances in objective space, after each design is moved forward by its lag."""
        trade_offs = self.F - self.behind[:, None]
        return cdist(trade_offs, trade_offs)


def combined(*labels: Floats | Indices) -> Indices:
    """Merge several labellings. Two designs share a label only if they do so in all of them."""
    return np.unique(labels, axis=1, return_inverse=True)[1].ravel()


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

    def cloud(sample: Floats, front: Floats) -> Cloud:
        codes, F = np.hsplit(sample[:, :-1], [len(columns)])
        X, F = variables.coordinates(codes).round(DIGITS), scaled(F)
        behind = np.full(len(F), np.inf)
        sound = (sample[:, -1] == 0) & (F.max(axis=1) <= PENALTY)
        if len(front):
            behind[sound] = lag(F[sound], front)
        has_equalities = "equality_tolerance" in run.settings
        return Cloud(X, F, behind, steps, options.repeat(columns), has_equalities)

    front = scaled(run.F[run.optimal])
    front = front[front.max(axis=1) <= PENALTY]
    population = cloud(sample_of(run), front)
    if not (run._record and len(run._record.evaluated) and len(front)):
        return population, population[:0]
    most = min(MOST_EVALUATIONS, MOST_NUMBERS // len(steps) + 1)
    outline = np.r_[front[:: len(front) // MOST_OF_FRONT + 1], front[front.argmin(axis=0)]]
    # The latest evaluations are the best, and hold Local-VR's checks.
    return population, cloud(run._record.evaluated[-most:, 1:], outline)


def without_effect(cloud: Cloud, counts: list[int]) -> Mask:
    """Mark the variables that make no difference to good designs.

    The evidence is the pairs of designs that differ in one variable alone. Each variable has
    `counts` columns, which stand or fall together.
    """
    # A design's hash is a sum with a term for each variable, so it is easy to leave one out.
    factors = np.random.default_rng(0).integers(2**62, size=len(cloud.steps))
    terms = np.rint(cloud.X * 10**DIGITS).astype(np.int64) * factors
    values = np.c_[cloud.F, cloud.behind]  # The lag shows a change of feasibility.
    found = ~cloud.options
    whole = terms.sum(axis=1)
    for own in np.split(np.arange(len(found)), np.cumsum(counts)[:-1]):
        hashes = whole - terms[:, own].sum(axis=1)
        order = hashes.argsort()
        pairs = np.array([order[:-1], order[1:]])
        a, b = pairs[:, (np.diff(hashes[order]) == 0) & cloud.good[pairs].any(axis=0)]
        X = cloud.X[:, own]
        is_tested = abs(X[a] - X[b]).sum() > 1 / 2  # of the variable's range
        found[own] &= is_tested and np.allclose(values[a], values[b], atol=1 / FAR)
    return found


def excess(F: Floats, others: Floats) -> tuple[Floats, Floats]:
    """For each row of F and of `others`, the least and greatest difference over the objectives."""
    worse = F.T.copy()[:, :, None] - others.T.copy()[:, None]  # Contiguous copies are quicker.
    return worse.min(axis=0), worse.max(axis=0)


def lag(F: Floats, front: Floats) -> Floats:
    """How much each row must improve in all objectives to match the front. 0 if non-dominated."""
    parts = (excess(part, front) for part in np.array_split(F, len(F) * front.size // BLOCK + 1))
    return np.concatenate([most.min(1).clip(0) * (least >= 0).any(1) for least, most in parts])
