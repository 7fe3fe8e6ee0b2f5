"""The verdicts on the paper's claims under each variant of the study.

A variant changes a setting, such as the budget, or a reading, which is one way to understand the
paper's description of an algorithm. "As printed" is the reading that follows its pseudocode.
"""

import pandas as pd

from vrstudy.algorithms import PLATEMO_SBX
from vrstudy.report.claims import NO_DATA, OUR_SETTINGS, Claim, judged
from vrstudy.report.table_formats import Table
from vrstudy.report.verdicts import BETTER_FOR_VR, FAILS, HOLDS
from vrstudy.study.catalogue import PLATEMO_BUDGET, PLATEMO_POPULATIONS, other_settings
from vrstudy.study.saved import Study

PRINTED = "as printed"
PLATEMO = "PlatEMO's defaults"
_PLATEMO_NAMES = {100: PLATEMO, 200: f"{PLATEMO}, population 200"}
# A saved table may be read without its notebook, so its caption has to explain this name.
PLATEMO_KEY = f"{PLATEMO} are population 100, {PLATEMO_BUDGET:,} evaluations and its crossover."
KINDEST = ("whole-front", "guarded")  # We saw in the results that these readings help VR most.


def by_setting(study: Study) -> dict[str, pd.DataFrame]:
    """Give the scores of the paper's algorithms under our setting and under PlatEMO's, by name."""
    return {OUR_SETTINGS: study.scores()} | _platemo_scores(study)


def _platemo_scores(study: Study) -> dict[str, pd.DataFrame]:
    """A user's own folder may lack these runs. The tables then leave these settings out."""
    return {
        _PLATEMO_NAMES[population]: _under_printed_names(study.side(name))
        for name, population in PLATEMO_POPULATIONS.items()
        if study.has_side(name)
    }


def _under_printed_names(scores: pd.DataFrame) -> pd.DataFrame:
    """Drop the reading from each name, because the claims speak of plain VR-NSGA-II and so on."""
    return scores.assign(
        **{column: scores[column].str.split("+").str[0] for column in ("algorithm", "baseline")}
    )


def setting_scores(study: Study) -> dict[str, pd.DataFrame]:
    """Give the scores under every setting other than ours, by the name of the setting."""
    forms = {"evaluations": "{:,} evaluations", "population": "population {}"}
    return {
        forms[setting].format(value): study.side(name)
        for name, changed in other_settings(study.population, study.evaluations).items()
        for setting, value in changed.items()
    } | _platemo_scores(study)


def reading_scores(study: Study) -> dict[str, pd.DataFrame]:
    """Give the scores of the runs that each reading changes, by the name of the reading."""
    scores = study.side("readings")
    if study.has_side(PLATEMO_SBX):
        scores = pd.concat([scores, study.side(PLATEMO_SBX)], ignore_index=True)
    readings = scores["algorithm"].str.partition("+")[2]
    return dict(iter(_under_printed_names(scores).groupby(readings, sort=False)))


def replaced(printed: pd.DataFrame, changed: pd.DataFrame) -> pd.DataFrame:
    """Replace the `printed` scores by the `changed` ones, where a problem and algorithm match."""
    old, new = (pd.MultiIndex.from_frame(s[["problem", "algorithm"]]) for s in (printed, changed))
    return pd.concat([printed[~old.isin(new)], changed], ignore_index=True)


def claims_by_reading(study: Study) -> dict[str, list[Claim]]:
    """Judge every claim under every variant, and give the claims by the name of the variant."""
    printed = study.scores()
    readings = reading_scores(study)
    readings[" and ".join(KINDEST)] = pd.concat(readings[name] for name in KINDEST)
    variants = {name: replaced(printed, changed) for name, changed in readings.items()}
    variants = {PRINTED: printed} | variants | setting_scores(study)
    return {name: judged(scores) for name, scores in variants.items()}


def verdicts_table(variants: dict[str, list[Claim]]) -> Table:
    """Make a table with a row for each claim, and a column of verdicts for each of `variants`."""
    statements = [claim[:3] for claim in next(iter(variants.values()))]
    data = pd.DataFrame(statements, columns=["where", "claim", "paper"])
    cells = data.copy()
    for name, claims in variants.items():
        data[name] = [str(claim.verdict or NO_DATA) for claim in claims]
        cells[name] = [f"{c.verdict} ({c.ours})" if c.verdict else NO_DATA for c in claims]
    caption = (
        "The verdict on each claim under each variant of the study, with our number in brackets. "
        "A claim stands where its verdict is bold, and does not hold where it is grey."
    )
    if PLATEMO in variants:
        caption += f" {PLATEMO_KEY}"
    stands = data.isin([HOLDS, BETTER_FOR_VR])
    return Table(caption, cells, data, bold=stands, grey=data == FAILS, wide=True)


def under_both(variants: dict[str, list[Claim]]) -> str:
    """List in Markdown the claims that stand under our setting, PlatEMO's, both or neither."""
    if PLATEMO not in variants:
        return f"No runs under {PLATEMO} are saved, so there is nothing to compare with."
    titles = {
        (True, True): "under both",
        (True, False): "under ours alone",
        (False, True): f"under {PLATEMO} alone",
        (False, False): "under neither",
    }
    groups: dict[str, list[str]] = {title: [] for title in titles.values()}
    for ours, theirs in zip(variants[OUR_SETTINGS], variants[PLATEMO], strict=True):
        if ours.verdict and theirs.verdict:
            title = titles[ours.verdict.size, theirs.verdict.size]
            groups[title].append(f"- {ours.statement} ({ours.where}).")
    lists = ((title, "\n".join(lines)) for title, lines in groups.items() if lines)
    return "\n\n".join(f"**Claims that stand {title}**\n\n{lines}" for title, lines in lists)


def summary(variants: dict[str, list[Claim]]) -> str:
    """Make a Markdown table that counts the `variants` under which each claim stands.

    A claim stands if it holds, or if our runs are better for VR than the paper says.
    """
    rows = []
    for claim, *others in zip(*variants.values(), strict=True):
        verdicts = [each.verdict for each in (claim, *others) if each.verdict]
        stands, total = sum(verdict.size for verdict in verdicts), len(verdicts)
        under = {total: "all", 0: "none"}.get(stands, f"{stands} of {total}")
        cells = (claim.where, claim.statement, claim.paper, claim.ours, claim.verdict, under)
        rows.append((-stands / max(total, 1), f"| {' | '.join(map(str, cells))} |"))
    head = f"| Where | Claim | Paper | Ours | Verdict | Stands under the {len(variants)} variants |"
    lines = (line for _, line in sorted(rows, key=lambda row: row[0]))
    return "\n".join([head, "|---|---|---|---|---|---|", *lines])
