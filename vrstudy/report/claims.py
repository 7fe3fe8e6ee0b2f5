"""The paper's claims, and the verdict that our runs give on each of them."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import pandas as pd

from vrstudy.analysis.references import built_in
from vrstudy.analysis.statistics import ALPHA, compare_pairs
from vrstudy.report.figures import SHOWN
from vrstudy.report.table_formats import Table
from vrstudy.report.tables import paper_pairs
from vrstudy.report.verdicts import VERDICTS, Count, Gain, Verdict, judge_count, judge_gain

SIMILAR = 0.1  # We call two means "very similar" if they differ by at most this share.
NO_DATA = "no data"
DERIVED = " (derived)"  # This marks a number that the paper's text implies, but does not state.
OUR_SETTINGS = "ours"
# The columns of the tables of counts. Each counts one score in one of the paper's tables.
TALLIES = {
    "Table 2 Δp": (2, "obj_delta_p"),
    "Table 2 hypervolume": (2, "hv"),
    "Table 3 objective": (3, "obj_delta_p"),
    "Table 3 decision": (3, "var_delta_p"),
}
# The paper's own counts for those four columns. A question mark is a count that it leaves out.
PAPER_TALLIES = ("17 : 27 (2 : 19)", "11 : 33 (3 : 21)", "8 : 16 (? : 6)", "18 : 6 (17 : ?)")
TALLY_KEY = (
    "A cell a : b (c : d) says that VR has the better mean in a comparisons and the worse mean in "
    "b, and that it is significantly better in c and significantly worse in d."
)


class Claim(NamedTuple):
    """One statement of the paper, with the paper's number, our number and our verdict."""

    where: str
    statement: str
    paper: str
    ours: Count | Gain | None = None  # It is None if the runs that the claim needs are missing.
    verdict: Verdict | None = None


def judged(scores: pd.DataFrame) -> list[Claim]:
    """Judge every claim of the paper on the `scores` of its eight algorithms."""
    pairs = paper_pairs(scores, intervals=False)
    return [*_abstract(pairs), *_table2(pairs), *_table3(pairs), *_figures(scores)]


def _counted(
    where: str,
    statement: str,
    paper: tuple[int, int] | None,
    hits: pd.Series,
    against: pd.Series,
    cost: bool = False,
    derived: bool = False,
) -> Claim:
    """Judge a claim such as "18 of 24", which `paper` gives as (18, 24), or as None for "all".

    `hits` and `against` say for each of our cases whether it bears the claim out or shows the
    opposite. There is no verdict unless we have as many cases as the paper.
    """
    shown = "{} of {}".format(*paper) if paper else "all"
    if derived:
        shown += DERIVED
    if hits.empty or (paper and len(hits) != paper[1]):
        return Claim(where, statement, shown)
    ours = Count(int(hits.sum()), len(hits), int(against.sum()))
    verdict = judge_count(paper[0] / paper[1] if paper else 1.0, ours, cost)
    return Claim(where, statement, shown, ours, verdict)


def _abstract(pairs: pd.DataFrame) -> Iterator[Claim]:
    """The abstract has no numbers, so we judge it by the numbers in the paper's own tables."""
    decision = pairs["indicator"] == "var_delta_p"
    gains, losses = (pairs[side] & pairs["significant"] for side in ("better", "worse"))
    # All but one of VR's 18 wins in Table 3 are significant.
    statement = "VR significantly improves decision Δp"
    paper = (18 - 1, 24)
    yield _counted(
        "Abstract, Table 3", statement, paper, gains[decision], losses[decision], derived=True
    )
    # The original wins significantly 19 and 21 times in Table 2, and 6 times in Table 3.
    statement = "VR has no significant loss in objective space"
    paper = (112 - 19 - 21 - 6, 112)
    lost = losses[~decision]
    yield _counted("Abstract", statement, paper, ~lost, lost, derived=True)


def _better_mean(where: str, what: str, paper: int, cases: int, own: pd.DataFrame) -> Claim:
    """The paper admits that the original has the better mean in `paper` of the `cases`."""
    statement = f"The original has the better mean {what}"
    return _counted(where, statement, (paper, cases), own["worse_mean"], own["better_mean"], True)


def _table2(pairs: pd.DataFrame) -> Iterator[Claim]:
    own = pairs.query("table == 2")
    yield _better_mean("Table 2", "Δp", 27, 44, own.query("indicator == 'obj_delta_p'"))
    yield _better_mean("Table 2", "hypervolume", 33, 44, own.query("indicator == 'hv'"))
    clear = own["significant"]
    yield _counted(
        "Table 2", "VR and its original differ significantly", (45, 88), clear, ~clear, cost=True
    )
    near = ((own["mean"] - own["baseline_mean"]).abs() <= SIMILAR * own["baseline_mean"])[clear]
    statement = f"Means that differ significantly are still very similar (within {SIMILAR:.0%})"
    claim = _counted("Table 2", statement, None, near, ~near, derived=True)
    yield claim if len(own) == 88 else Claim(*claim[:3])


def _table3(pairs: pd.DataFrame) -> Iterator[Claim]:
    objective = pairs.query("table == 3 and indicator == 'obj_delta_p'")
    yield _better_mean("Table 3", "objective Δp", 16, 24, objective)
    decision = pairs.query("indicator == 'var_delta_p'")
    for own, paper, place in (
        (decision, (18, 24), ""),
        (decision.query("problem == 'RPH2'"), (3, 4), " on RPH2"),
    ):
        statement = f"VR has the better mean decision Δp{place}"
        yield _counted("Table 3", statement, paper, own["better_mean"], own["worse_mean"])


def _figures(scores: pd.DataFrame) -> Iterator[Claim]:
    yield _more_components(scores, 5, vr=2, original=1)
    own = scores[(scores["problem"] == "SCM1") & ~scores["algorithm"].str.contains("MOEA/D")]
    every = len(set(built_in("SCM1").pareto_components()))  # type: ignore[arg-type]
    mostly = (own["components"] == every).groupby(own["algorithm"]).mean() > 0.5
    statement = "The six algorithms other than MOEA/D's usually find all of SCM1"
    yield _counted("Figure 6", statement, (6, 6), mostly, ~mostly, derived=True)
    yield _more_components(scores, 7, vr=4, original=3)
    yield _more_components(scores, 9, vr=5, original=1)


def _more_components(scores: pd.DataFrame, figure: int, vr: int, original: int) -> Claim:
    problem, host = SHOWN[figure]
    own = scores[(scores["problem"] == problem) & scores["algorithm"].isin([host, f"VR-{host}"])]
    (pair,) = compare_pairs(own, ["components"]).itertuples()
    more = bool(pair.better and pair.significant)
    ours = Gain(pair.mean, pair.baseline_mean, more, pair.low, pair.high)
    statement = f"VR-{host} finds more components of {problem}"
    paper = f"{vr} against {original}"
    return Claim(f"Figure {figure}", statement, paper, ours, judge_gain(vr - original, ours))


def claims_table(scores: pd.DataFrame, settings: str = "") -> Table:
    """Make a table of each verdict and its reasons. The caption names `settings`, if given."""
    rows = []
    for where, statement, paper, ours, verdict in judged(scores):
        found = [NO_DATA, "", "", "", NO_DATA]
        if ours is not None and verdict is not None:
            interval = "{:.1f} to {:.1f}".format(*ours.interval()).replace("nan to nan", "")
            found = [str(ours), interval, *("yes" if it else "no" for it in verdict), str(verdict)]
        rows.append([where, statement, paper, *found])
    columns = ["where", "claim", "paper", "ours", "95% interval", "direction", "size", "verdict"]
    cells = pd.DataFrame(rows, columns=columns)
    caption = (
        "The paper's claims, judged on our runs. The columns direction and size say whether we "
        "find the paper's direction and the size of its number. For Figures 5, 7 and 9, our "
        "numbers are means over all runs, and the interval is that of their difference."
    )
    if settings:
        caption += f" Setting: {settings}."
    return Table(caption, cells, bold=cells.isin(VERDICTS))


def wins(pairs: pd.DataFrame, side: str = "better") -> tuple[int, int]:
    """Count the pairs in which VR is "better" or "worse": by its mean, and significantly."""
    return int(pairs[f"{side}_mean"].sum()), int((pairs[side] & pairs["significant"]).sum())


def tallies(pairs: pd.DataFrame) -> dict[str, str]:
    """Count VR's wins and losses for each of the `TALLIES`, in the form of `TALLY_KEY`."""
    cells = {}
    for title, (table, indicator) in TALLIES.items():
        cases = pairs[(pairs["table"] == table) & (pairs["indicator"] == indicator)]
        (better, gains), (worse, losses) = wins(cases), wins(cases, "worse")
        cells[title] = f"{better} : {worse} ({gains} : {losses})" if len(cases) else NO_DATA
    return cells


def tallies_table(pairs: pd.DataFrame | Mapping[str, pd.DataFrame]) -> Table:
    """Make a table of the paper's counts of wins and losses, with ours below them.

    `pairs` comes from `paper_pairs`. A dict of such results gives one row for each of its names.
    """
    studies = {OUR_SETTINGS: pairs} if isinstance(pairs, pd.DataFrame) else pairs
    rows = [["the paper", *PAPER_TALLIES]]
    rows += ([name, *tallies(own).values()] for name, own in studies.items())
    caption = (
        f"{TALLY_KEY} A question mark is a count that the paper does not give. We derived three of "
        "its counts for Table 3 from its text: the 8 in objective space, and the 6 and the 17 in "
        "decision space."
    )
    return Table(caption, pd.DataFrame(rows, columns=["study", *TALLIES]))


def verdict_lines(scores: pd.DataFrame) -> str:
    """State in Markdown how often VR gains in decision space and loses in objective space."""
    pairs = paper_pairs(scores, intervals=False)
    decision = pairs[pairs["indicator"] == "var_delta_p"]
    objective = pairs[pairs["indicator"] != "var_delta_p"]
    (better, gains), (_, harmed) = wins(decision), wins(decision, "worse")
    lost = objective.query("worse and significant")
    return (
        f"- In decision space, VR has the better mean Δp in {better} of {len(decision)} "
        f"comparisons. It is significantly better in {gains}, and significantly worse in "
        f"{harmed}.\n"
        f"- In objective space, VR is significantly worse in {len(lost)} of {len(objective)} "
        f"comparisons. VR-MOEA/D accounts for {(lost['baseline'] == 'MOEA/D').sum()} of those."
    )


def tally_by_host(pairs: pd.DataFrame) -> str:
    """State in Markdown how often each VR version in `pairs` is significantly better or worse."""
    return "\n".join(
        f"- {name} is significantly better in {wins(own)[1]} of {len(own)} comparisons, "
        f"and significantly worse in {wins(own, 'worse')[1]}."
        for name, own in pairs.groupby("algorithm", sort=False)
    )


def holm_line(pairs: pd.DataFrame) -> str:
    """State how many differences in `pairs` are still significant after Holm's correction."""
    strict = pairs.assign(significant=pairs["p_holm"] < ALPHA)
    gains = wins(strict[strict["indicator"] == "var_delta_p"])[1]
    losses = wins(strict[strict["indicator"] != "var_delta_p"], "worse")[1]
    return (
        f"Of {len(pairs)} tests, {pairs['significant'].sum()} are significant before the "
        f"correction, and {strict['significant'].sum()} after it. Those that remain include "
        f"{gains} gains of VR in decision space, and {losses} losses in objective space."
    )
