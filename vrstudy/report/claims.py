"""The paper's claims, and the verdict that our runs give on each of them."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd
from scipy import stats

from vrstudy._util.checks import InputError
from vrstudy.analysis.statistics import compare_pairs
from vrstudy.report.figures import SHOWN
from vrstudy.report.table_formats import Table
from vrstudy.report.tables import paper_pairs
from vrstudy.report.verdicts import PAPERS_RUNS, STANDING, WITHHELD, verdict

SIMILAR = 0.1  # We call two means "very similar" if they differ by at most this share.
COMPARISONS = 136  # Table 2 has 88, and Table 3 has 48.
DERIVED = " (derived)"  # This marks a number that the paper's text implies, but does not state.

# The three claims that make up the paper's message
WIDER = "VR has the better mean decision Δp"
GAINS = "VR significantly improves decision Δp"
NO_LOSS = "VR has no significant loss in objective space"


class Count(NamedTuple):
    """A claim such as "VR has the better mean in 18 of 24 comparisons".

    `among`, `hit` and `against` are queries on the result of `paper_pairs`. They choose the
    comparisons that the claim is about, those that bear it out, and those that show the opposite.
    """

    where: str
    claim: str
    paper: int | None  # the paper's number of hits, or None for all
    among: str
    hit: str
    against: str
    cost: bool = False  # The paper admits this as a cost of VR, so fewer hits are better for VR.
    note: str = ""


def _original_wins(table: int, score: str, indicator: str, paper: int) -> Count:
    claim = f"The original has the better mean {score}"
    among = f"table == {table} and indicator == '{indicator}'"
    return Count(f"Table {table}", claim, paper, among, "worse_mean", "better_mean", cost=True)


DECISION, FRONT = "indicator == 'var_delta_p'", "indicator != 'var_delta_p'"
GAIN, LOSS = "better and significant", "worse and significant"
# The abstract has no numbers, so we judge it by the numbers in the paper's own tables.
COUNTS = [
    # All but one of VR's 18 wins in Table 3 are significant.
    Count("Abstract, Table 3", GAINS, 18 - 1, DECISION, GAIN, LOSS, note=DERIVED),
    # The original wins significantly 19 and 21 times in Table 2, and 6 times in Table 3.
    Count(
        "Abstract",
        NO_LOSS,
        112 - 19 - 21 - 6,
        FRONT,
        f"not ({LOSS})",
        LOSS,
        note=DERIVED,
    ),
    _original_wins(2, "Δp", "obj_delta_p", 27),
    _original_wins(2, "hypervolume", "hv", 33),
    Count(
        "Table 2",
        "VR and its original differ significantly",
        45,
        "table == 2",
        "significant",
        "not significant",
        cost=True,
    ),
    Count(
        "Table 2",
        f"Means that differ significantly are still very similar (within {SIMILAR:.0%})",
        None,
        "table == 2 and significant",
        "similar",
        "not similar",
        note=DERIVED,
    ),
    _original_wins(3, "objective Δp", "obj_delta_p", 16),
    Count("Table 3", WIDER, 18, DECISION, "better_mean", "worse_mean"),
    Count(
        "Table 3",
        f"{WIDER} on RPH2",
        3,
        f"{DECISION} and problem == 'RPH2'",
        "better_mean",
        "worse_mean",
    ),
]
# This one is about each algorithm's median number of components, of which SCM1 has four.
ALL_OF_SCM1 = Count(
    "Figure 6",
    "The six algorithms other than MOEA/D's usually find all of SCM1",
    6,
    "problem == 'SCM1' and not algorithm.str.contains('MOEA/D')",
    "components == 4",
    "components < 4",
    note=DERIVED,
)
# The components that VR and the original find in the paper's figures
COMPONENTS = {5: (2, 1), 7: (4, 3), 9: (5, 1)}

# The columns of the tables of counts, each with its comparisons and with the paper's own counts
TALLIES = {
    "Table 2 Δp": ("table == 2 and indicator == 'obj_delta_p'", "17 : 27 (2 : 19)"),
    "Table 2 hypervolume": ("indicator == 'hv'", "11 : 33 (3 : 21)"),
    "Table 3 objective": ("table == 3 and indicator == 'obj_delta_p'", "8 : 16 (? : 6)"),
    "Table 3 decision": (DECISION, "18 : 6 (17 : ?)"),
}


class Judged(NamedTuple):
    """One claim, with the paper's number, ours, our 95% interval and the verdict."""

    where: str
    claim: str
    paper: str
    ours: str
    interval: str
    verdict: str


def judged(scores: pd.DataFrame) -> pd.DataFrame:
    """Judge every claim on the `scores` of the paper's eight algorithms on all its problems.

    The result has a row for each claim, and the fields of `Judged` as its columns.
    """
    pairs = paper_pairs(scores, intervals=False)
    if len(pairs) != COMPARISONS:
        raise InputError(f"the claims need all {COMPARISONS} comparisons, not {len(pairs)}")
    pairs["similar"] = (
        abs(pairs["mean"] - pairs["baseline_mean"]) <= SIMILAR * pairs["baseline_mean"]
    )
    found = scores.groupby(["problem", "algorithm"])["components"]
    enough = found.size().min() >= PAPERS_RUNS
    rows = [_counted(count, pairs, enough) for count in COUNTS]
    rows += (_more_components(figure, scores, enough) for figure in COMPONENTS)
    rows.insert(-2, _counted(ALL_OF_SCM1, found.median().reset_index(), enough))  # after Figure 5
    return pd.DataFrame(rows)


def _counted(count: Count, table: pd.DataFrame, enough_runs: bool) -> Judged:
    """Judge a count, by Clopper and Pearson's exact interval for the number of hits."""
    own = table.query(count.among)
    cases, hits = len(own), len(own.query(count.hit))
    shares = stats.binomtest(hits, max(cases, 1)).proportion_ci()
    low, high = shares.low * cases, shares.high * cases
    direction = hits > len(own.query(count.against))
    rests_on_test = "significant" in count.among + count.hit
    return Judged(
        count.where,
        count.claim,
        (f"{count.paper} of {cases}" if count.paper else "all") + count.note,
        f"{hits} of {cases}",
        f"{low:.1f} to {high:.1f}",
        WITHHELD
        if rests_on_test and not enough_runs
        else verdict(direction, count.paper or cases, low, high, count.cost),
    )


def _more_components(figure: int, scores: pd.DataFrame, enough_runs: bool) -> Judged:
    """Judge the gain in one of the paper's figures, by the bootstrap interval of our mean gain."""
    (problem, host), (vr, original) = SHOWN[figure], COMPONENTS[figure]
    own = scores.query(f"problem == '{problem}' and algorithm in ('{host}', 'VR-{host}')")
    (pair,) = compare_pairs(own, ["components"]).itertuples()
    # The paper's gain is a whole number, so it may lie half a component outside our interval.
    found = verdict(
        pair.better and pair.significant, vr - original, pair.low - 0.5, pair.high + 0.5
    )
    return Judged(
        f"Figure {figure}",
        f"VR-{host} finds more components of {problem}",
        f"{vr} against {original}",
        f"{pair.mean:.1f} against {pair.baseline_mean:.1f}",
        f"{pair.low:.1f} to {pair.high:.1f}".replace("nan to nan", ""),  # One run has no interval.
        found if enough_runs else WITHHELD,
    )


def claims_table(scores: pd.DataFrame, settings: str = "ours") -> Table:
    """Make a table of each verdict and its reasons. The caption names the `settings`."""
    cells = judged(scores).rename(columns={"interval": "95% interval"})
    caption = (
        "The paper's claims, with the confidence interval around each of our numbers. A claim "
        "stands where its verdict is bold. For Figures 5, 7 and 9, our numbers are means over all "
        f"runs, and the interval is that of their difference. Setting: {settings}."
    )
    return Table(caption, cells, bold=cells.isin(STANDING))


def wins(pairs: pd.DataFrame, side: str = "better") -> tuple[int, int]:
    """Count the pairs in which VR is "better" or "worse": by its mean, and significantly."""
    return int(pairs[f"{side}_mean"].sum()), int((pairs[side] & pairs["significant"]).sum())


def gains_and_losses(pairs: pd.DataFrame) -> tuple[int, int]:
    """Count VR's significant gains in decision space, and its significant losses on the front."""
    return len(pairs.query(f"{DECISION} and {GAIN}")), len(pairs.query(f"{FRONT} and {LOSS}"))


def tallies_table(pairs: Mapping[str, pd.DataFrame], paper: bool = True) -> Table:
    """Count VR's wins and losses, in a row for each named result of `paper_pairs`.

    The paper's own counts stand in the first row, unless `paper` is False.
    """
    caption = (
        "A cell a : b (c : d) says that VR has the better mean in a comparisons and the worse mean "
        "in b, and that it is significantly better in c and significantly worse in d."
    )
    if paper:
        caption += (
            " A question mark is a count that the paper does not give. We derived three of its "
            "counts for Table 3 from its text: the 8 in objective space, and the 6 and the 17 in "
            "decision space."
        )
    columns = {}
    for title, (among, papers_own) in TALLIES.items():
        columns[title] = {"the paper": papers_own} if paper else {}
        for name, own in pairs.items():
            cases = own.query(among)
            (better, gains), (worse, losses) = wins(cases), wins(cases, "worse")
            columns[title][name] = f"{better} : {worse} ({gains} : {losses})"
    return Table(caption, pd.DataFrame(columns).rename_axis("study"))


def tally_by_host(pairs: pd.DataFrame) -> str:
    """State in Markdown how often each VR version in `pairs` is significantly better or worse."""
    return "\n".join(
        f"- {name} is significantly better in {wins(own)[1]} of {len(own)} comparisons, "
        f"and worse in {wins(own, 'worse')[1]}."
        for name, own in pairs.groupby("algorithm", sort=False)
    )


def answer(scores: pd.DataFrame) -> str:
    """Say in Markdown whether the paper holds, by the three claims that make up its message."""
    claims = judged(scores).set_index("claim").loc[[WIDER, GAINS, NO_LOSS]]
    replies = dict.fromkeys(STANDING, "Yes") | {WITHHELD: "The runs are too few to tell"}
    wider, certain, cheap = (replies.get(each, "No") for each in claims["verdict"])
    overall = wider if wider == certain == cheap else "In part"
    if certain == replies[WITHHELD]:
        overall = f"That takes {PAPERS_RUNS} runs to answer, as many as the paper made"
    gains, losses = gains_and_losses(paper_pairs(scores, intervals=False))
    return (
        f"**{overall}.**\n\n"
        f"- **Does VR widen the choice of designs as often as the paper says? {wider}.** It covers "
        f"the Pareto set better on average in {claims['ours'][WIDER]} comparisons. The paper "
        "has 18.\n"
        f"- **Is that gain as certain as the paper says? {certain}.** It is significant in {gains} "
        "of the 24 comparisons. The paper's text implies 17.\n"
        f"- **Is the cost as small as the paper says? {cheap}.** VR makes the Pareto front "
        f"significantly worse in {losses} of 112 comparisons. The paper's own tables have 46."
    )
