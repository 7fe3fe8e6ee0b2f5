"""Our rules for judging a claim of the paper. We set them with our results in view.

We ask two questions. The direction is the same if our runs point the same way as the paper's. The
size is the same if the paper's number lies within our 95% interval. It never counts against the
paper if VR does better than it says, whether by a larger gain or by a smaller cost.
"""

from typing import NamedTuple

from scipy import stats

HOLDS, BETTER_FOR_VR, DIRECTION_ONLY, FAILS = VERDICTS = (
    "holds",
    "better for VR",
    "direction only",
    "does not hold",
)


class Verdict(NamedTuple):
    """Whether our runs have the direction of a claim, and whether they have its size.

    A claim stands if `size` is true. That can happen without the direction only where the paper
    admits a cost of VR and we do not find that cost.
    """

    direction: bool
    size: bool

    def __str__(self) -> str:
        if self.direction:
            return HOLDS if self.size else DIRECTION_ONLY
        return BETTER_FOR_VR if self.size else FAILS


class Count(NamedTuple):
    """Of so many `cases`, `hits` bear a statement out, and `against` show the opposite."""

    hits: int
    cases: int
    against: int

    def __str__(self) -> str:
        return f"{self.hits} of {self.cases}"

    def interval(self) -> tuple[float, float]:
        """Give Clopper and Pearson's exact 95% interval for the number of hits."""
        low, high = stats.binomtest(self.hits, self.cases).proportion_ci()
        return low * self.cases, high * self.cases


class Gain(NamedTuple):
    """How many components VR and its original find on average, and the interval of the gain."""

    vr: float
    original: float
    significantly_more: bool
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.vr:.1f} against {self.original:.1f}"

    def interval(self) -> tuple[float, float]:
        return self.low, self.high


def judge_count(paper_share: float, ours: Count, cost: bool) -> Verdict:
    """Judge a count. `cost` says that it counts cases against VR, so that fewer is better."""
    low, high = ours.interval()
    claimed = paper_share * ours.cases
    direction = ours.hits > ours.against
    return Verdict(direction, claimed >= low if cost else direction and claimed <= high)


def judge_gain(paper_gain: int, ours: Gain) -> Verdict:
    """Judge a gain in components. The paper's is a whole number, so we round our interval too."""
    most = max(ours.vr - ours.original, ours.high)  # With a single run, `high` is NaN.
    return Verdict(ours.significantly_more, ours.significantly_more and paper_gain <= most + 0.5)
