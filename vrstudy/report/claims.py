"""The paper's claims, one statement each, and what our runs say to them."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import pandas as pd

from vrstudy.analysis.references import built_in
from vrstudy.analysis.statistics import ALPHA, compare_pairs
from vrstudy.report.figures import SHOWN
from vrstudy.report.table_formats import BOLD, Table
from vrstudy.report.tables import paper_pairs
from vrstudy.report.verdicts import VERDICTS, Count, Gain, Verdict, judge_count, judge_gain

SIMILAR = 0.1  # our reading of "very similar" means: within this share of the original's
NO_DATA = "no data"
DERIVED = " (derived)"  # follows a figure that the paper's text implies, but does not state
OUR_SETTINGS = "ours"
TALLIES = {
    "Table 2 Δp": (2, "obj_delta_p"),
    "Table 2 hypervolume": (2, "hv"),
    "Table 3 objective": (3, "obj_delta_p"),
    "Table 3 decision": (3, "var_delta_p"),
}
# The same four as the paper's text gives them. It leaves two counts out.
PAPER_TALLIES = ("17 : 27 (2 : 19)", "11 : 33 (3 : 21)", "8 : 16 (? : 6)", "18 : 6 (17 : ?)")
TALLY_KEY = (
    "Pairs in which VR has the better mean : the worse. "
    "In brackets, by the ranks: significantly better : significantly worse."
)


class Claim(NamedTuple):
    where: str
    statement: str
    paper: str
    ours: Count | Gain | None = None  # None if the runs that it needs are missing
    verdict: Verdict | None = None


def judged(scores: pd.DataFrame) -> list[Claim]:
    """Every claim, judged on the scores of the paper's eight algorithms."""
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
    """`paper` is its count and its cases. None stands for "all", where the text has no count."""
    shown = ("{} of {}".format(*paper) if paper else "all") + DERIVED * derived
    if hits.empty or (paper and len(hits) != paper[1]):
        return Claim(where, statement, shown)
    ours = Count(int(hits.sum()), len(hits), int(against.sum()))
    verdict = judge_count(paper[0] / paper[1] if paper else 1.0, ours, cost)
    return Claim(where, statement, shown, ours, verdict)


def _abstract(pairs: pd.DataFrame) -> Iterator[Claim]:
    """The abstract has no numbers, so its yardstick is what the paper's own tables show."""
    decision = pairs["indicator"] == "var_delta_p"
    gains, losses = (pairs[side] & pairs["significant"] for side in ("better", "worse"))
    # All but one of VR's 18 wins in Table 3 are significant.
    statement, paper = "VR significantly improves decision Δp", (18 - 1, 24)
    yield _counted(
        "Abstract, Table 3", statement, paper, gains[decision], losses[decision], derived=True
    )
    # The original wins significantly 19 and 21 times in Table 2, and 6 times in Table 3.
    statement, paper = "VR has no significant loss in objective space", (112 - 19 - 21 - 6, 112)
    lost = losses[~decision]
    yield _counted("Abstract", statement, paper, ~lost, lost, derived=True)


def _better_mean(where: str, what: str, paper: int, cases: int, own: pd.DataFrame) -> Claim:
    """The paper concedes that the original has the better mean in `paper` of the `cases`."""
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
    statement, paper = f"VR-{host} finds more components of {problem}", f"{vr} against {original}"
    return Claim(f"Figure {figure}", statement, paper, ours, judge_gain(vr - original, ours))


def claims_table(scores: pd.DataFrame, settings: str = "") -> Table:
    """Each verdict with its reasons. The caption names the `settings`, if they are given."""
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
        "The paper's claims against our runs, by our rules: does the direction reproduce, and "
        "does the size? For Figures 5, 7 and 9, ours are the means of all runs, and the interval "
        "is that of their difference."
    ) + f" Settings: {settings}." * bool(settings)
    return Table(caption, cells, marks=cells.map(lambda cell: BOLD * (cell in VERDICTS)))


def wins(pairs: pd.DataFrame, side: str = "better") -> tuple[int, int]:
    """In how many pairs VR's mean is "better" or "worse", and in how many VR significantly is."""
    return int(pairs[f"{side}_mean"].sum()), int((pairs[side] & pairs["significant"]).sum())


def tallies(pairs: pd.DataFrame) -> dict[str, str]:
    cells = {}
    for title, (table, indicator) in TALLIES.items():
        cases = pairs[(pairs["table"] == table) & (pairs["indicator"] == indicator)]
        (better, gains), (worse, losses) = wins(cases), wins(cases, "worse")
        cells[title] = f"{better} : {worse} ({gains} : {losses})" if len(cases) else NO_DATA
    return cells


def tallies_table(pairs: pd.DataFrame | Mapping[str, pd.DataFrame]) -> Table:
    """The paper's counts above those of one study's pairs, or of several studies by name."""
    studies = {OUR_SETTINGS: pairs} if isinstance(pairs, pd.DataFrame) else pairs
    rows = [["the paper", *PAPER_TALLIES]]
    rows += ([name, *tallies(own).values()] for name, own in studies.items())
    caption = (
        f"{TALLY_KEY} We derived three of the paper's counts for Table 3: VR's 8 wins in objective "
        "space, and its 6 losses and 17 significant wins in decision space."
    )
    return Table(caption, pd.DataFrame(rows, columns=["study", *TALLIES]))


def verdict_lines(scores: pd.DataFrame) -> str:
    """The main counts, in Markdown."""
    pairs = paper_pairs(scores, intervals=False)
    decision = pairs[pairs["indicator"] == "var_delta_p"]
    objective = pairs[pairs["indicator"] != "var_delta_p"]
    (better, gains), (_, harmed) = wins(decision), wins(decision, "worse")
    lost, by_moead = (
        wins(each, "worse")[1] for each in (objective, objective.query("baseline == 'MOEA/D'"))
    )
    return (
        f"- VR has the better mean decision-space Δp in {better} of {len(decision)} pairs. "
        f"It is significantly better in {gains}, and significantly worse in {harmed}.\n"
        f"- In objective space VR is significantly worse in {lost} of {len(objective)} "
        f"comparisons; {by_moead} of these are VR-MOEA/D's."
    )


def tally_by_host(pairs: pd.DataFrame) -> str:
    return "\n".join(
        f"- {name} is significantly better in {wins(own)[1]} of {len(own)} comparisons, "
        f"and significantly worse in {wins(own, 'worse')[1]}."
        for name, own in pairs.groupby("algorithm", sort=False)
    )


def holm_line(pairs: pd.DataFrame) -> str:
    strict = pairs.assign(significant=pairs["p_holm"] < ALPHA)
    gains = wins(strict[strict["indicator"] == "var_delta_p"])[1]
    losses = wins(strict[strict["indicator"] != "var_delta_p"], "worse")[1]
    return (
        f"Of {len(pairs)} tests, {pairs['significant'].sum()} are significant alone, and "
        f"{strict['significant'].sum()} after the correction. These include {gains} gains of VR in "
        f"decision space, and {losses} losses in objective space."
    )
