"""Our rules for judging a claim. They are not the paper's; we set them with our results in view.

The direction reproduces if our runs point the same way as the paper's. The size reproduces if the
paper's figure lies within our 95% interval. VR doing better than the paper says never counts
against the paper: not a larger gain, and not a smaller cost.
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
    """Only a conceded cost can have its size without its direction: we do not find that cost."""

    direction: bool
    size: bool

    def __str__(self) -> str:
        if self.direction:
            return HOLDS if self.size else DIRECTION_ONLY
        return BETTER_FOR_VR if self.size else FAILS


class Count(NamedTuple):
    """Of so many `cases`, how many bear a statement out, and how many show the opposite."""

    hits: int
    cases: int
    against: int

    def __str__(self) -> str:
        return f"{self.hits} of {self.cases}"

    def interval(self) -> tuple[float, float]:
        """Clopper and Pearson's exact 95% interval, in cases."""
        low, high = stats.binomtest(self.hits, self.cases).proportion_ci()
        return low * self.cases, high * self.cases


class Gain(NamedTuple):
    """The mean components of VR and its original, and what the runs say of their difference."""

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
    """`cost` marks a count that the paper concedes: there, a smaller one is better for VR."""
    low, high = ours.interval()
    claimed, direction = paper_share * ours.cases, ours.hits > ours.against
    return Verdict(direction, claimed >= low if cost else direction and claimed <= high)


def judge_gain(paper_gain: int, ours: Gain) -> Verdict:
    """A figure shows one run, whose gain is a whole number. So our interval is rounded too."""
    most = max(ours.vr - ours.original, ours.high)  # a single run has no interval
    return Verdict(ours.significantly_more, ours.significantly_more and paper_gain <= most + 0.5)
