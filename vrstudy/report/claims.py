"""The paper's claims, each judged from the scores by a rule that was fixed in advance."""

from collections.abc import Iterator

import pandas as pd

from vrstudy.algorithms import PAPER
from vrstudy.problems import get_problem
from vrstudy.report.figures import SHOWN
from vrstudy.report.saved import median_position
from vrstudy.report.statistics import ALPHA
from vrstudy.report.table import BOLD, Table
from vrstudy.report.tables import paper_pairs

HOLDS, PARTLY, FAILS = VERDICTS = ("holds", "partly", "does not hold")
Claim = tuple[str, str, str, str, str]  # where, what, the paper's value, ours, the verdict


def judge_counts(paper: tuple[int, ...], ours: tuple[int, ...], cases: int) -> str:
    """Holds if every count is within a tenth of the cases; partly, within a quarter."""
    gap = max(abs(a - b) for a, b in zip(paper, ours, strict=True))
    return HOLDS if gap <= cases / 10 else PARTLY if gap <= cases / 4 else FAILS


def judge_general(true: int, cases: int) -> str:
    """Holds if it is true in nine cases of ten; partly, in more than half."""
    return HOLDS if true >= 0.9 * cases else PARTLY if true > cases / 2 else FAILS


def judge_figure(paper: tuple[int, ...], ours: tuple[int, ...]) -> str:
    """Partly if VR finds more components; holds if both counts are also within 1."""
    close = all(abs(a - b) <= 1 for a, b in zip(paper, ours, strict=True))
    return FAILS if ours[1] <= ours[0] else HOLDS if close else PARTLY


def claims_table(scores: pd.DataFrame) -> Table:
    pairs = paper_pairs(scores)
    rows = [*_abstract(pairs), *_tallies(pairs), *_figures(scores)]
    cells = pd.DataFrame(rows, columns=["where", "claim", "paper", "ours", "verdict"])
    marks = cells.map(lambda cell: BOLD * (cell in VERDICTS))
    caption = "The paper's claims, against our runs. In brackets: how many are significant."
    return Table(caption, cells, marks=marks)


def wins(pairs: pd.DataFrame, side: str = "better") -> tuple[int, int]:
    """In how many pairs VR is "better" or "worse", and in how many of them significantly."""
    return int(pairs[side].sum()), int((pairs[side] & pairs["significant"]).sum())


def verdict_lines(scores: pd.DataFrame) -> str:
    """The findings in three lines of Markdown. The README quotes them."""
    pairs, verdicts = paper_pairs(scores), claims_table(scores).cells["verdict"].tolist()
    decision = pairs[pairs["indicator"] == "var_delta_p"]
    objective = pairs[pairs["indicator"] != "var_delta_p"]
    (better, clearly), (_, harmed) = wins(decision), wins(decision, "worse")
    lost, by_moead = (
        wins(each, "worse")[1] for each in (objective, objective.query("baseline == 'MOEA/D'"))
    )
    counts = [verdicts.count(verdict) for verdict in VERDICTS]
    return (
        f"- Claims that hold: {counts[0]} of {len(verdicts)}. Partly: {counts[1]}. "
        f"Not at all: {counts[2]}.\n"
        f"- VR has the better decision-space Δp in {better} of {len(decision)} pairs, "
        f"significantly in {clearly}; it is significantly worse in {harmed}.\n"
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


def _general(where: str, claim: str, true: pd.Series) -> Claim:
    count, cases = int(true.sum()), len(true)
    return where, claim, "in general", f"{count} of {cases}", judge_general(count, cases)


def _abstract(pairs: pd.DataFrame) -> Iterator[Claim]:
    in_decision_space = pairs["indicator"] == "var_delta_p"
    gains = (pairs["better"] & pairs["significant"])[in_decision_space]
    losses = (pairs["worse"] & pairs["significant"])[~in_decision_space]
    yield _general(
        "Abstract", "VR greatly improves diversity (significantly better decision Δp)", gains
    )
    yield _general("Abstract", "VR costs no significant quality in objective space", ~losses)


def _tallies(pairs: pd.DataFrame) -> Iterator[Claim]:
    def tally(table: int, indicator: str, side: str, paper: tuple[int, int], claim: str) -> Claim:
        cases = pairs[(pairs["table"] == table) & (pairs["indicator"] == indicator)]
        cases = cases[cases["problem"] == "RPH2"] if "RPH2" in claim else cases
        ours = wins(cases, side)
        shown = (f"{count} of {len(cases)} ({clear})" for count, clear in (paper, ours))
        return (
            f"Table {table}",
            claim,
            next(shown),
            next(shown),
            judge_counts(paper, ours, len(cases)),
        )

    yield tally(2, "obj_delta_p", "worse", (27, 19), "The original has the better Δp")
    yield tally(2, "obj_delta_p", "better", (17, 2), "VR has the better Δp")
    yield tally(2, "hv", "worse", (33, 21), "The original has the better hypervolume")
    yield tally(2, "hv", "better", (11, 3), "VR has the better hypervolume")
    standard = pairs[pairs["table"] == 2]
    clear, cases = standard[standard["significant"]], len(standard)
    verdict = judge_counts((45,), (len(clear),), cases)
    yield "Table 2", "Differences are significant", "45 of 88", f"{len(clear)} of {cases}", verdict
    similar = (clear["mean"] - clear["baseline_mean"]).abs() <= 0.1 * clear["baseline_mean"]
    yield _general("Table 2", "Even then the means are very similar (within 10%)", similar)
    yield tally(3, "obj_delta_p", "worse", (16, 6), "The original has the better objective Δp")
    yield tally(3, "var_delta_p", "better", (18, 17), "VR has the better decision Δp")
    yield tally(3, "var_delta_p", "better", (3, 1), "VR has the better decision Δp on RPH2")


def _figures(scores: pd.DataFrame) -> Iterator[Claim]:
    def components(problem: str, algorithm: str) -> int:
        own = scores[(scores["problem"] == problem) & (scores["algorithm"] == algorithm)]
        return int(own["components"].iloc[median_position(own)])

    def figure(number: int, paper: tuple[int, int]) -> Claim:
        problem, host = SHOWN[number]
        ours = components(problem, host), components(problem, f"VR-{host}")
        claim = f"VR-{host} finds more components of {problem}"
        shown = (f"{vr} against {original}" for original, vr in (paper, ours))
        return f"Figure {number}", claim, next(shown), next(shown), judge_figure(paper, ours)

    every = len(set(get_problem("SCM1").pareto_components()))  # type: ignore[arg-type]
    as_claimed = pd.Series((components("SCM1", a) == every) != ("MOEA/D" in a) for a in PAPER)
    yield figure(5, (1, 2))
    yield _general("Figure 6", "All but the MOEA/D pair find all of SCM1's components", as_claimed)
    yield figure(7, (3, 4))
    yield figure(9, (1, 5))
