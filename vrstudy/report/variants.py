"""The whole study again under each other reading and setting, and each claim's verdict there."""

import pandas as pd

from vrstudy.algorithms import PLATEMO_SBX
from vrstudy.report.claims import NO_DATA, Claim, judged
from vrstudy.report.table_formats import BOLD, GREY, Table
from vrstudy.report.verdicts import BETTER_FOR_VR, FAILS, HOLDS
from vrstudy.study.saved import Study, other_settings

PRINTED = "as printed"
KINDEST = ("whole-front", "guarded")  # the readings that help VR most: picked from the results


def setting_scores(study: Study) -> dict[str, pd.DataFrame]:
    forms = {"evaluations": "{:,} evaluations", "population": "population {}"}
    return {
        forms[setting].format(value): study.side(name)
        for name, changed in other_settings(study.population, study.evaluations).items()
        for setting, value in changed.items()
    }


def reading_scores(study: Study) -> dict[str, pd.DataFrame]:
    """For each reading, the runs that it changes, under the names of the printed algorithms."""
    studies = ["readings", *[PLATEMO_SBX] * study.has_side(PLATEMO_SBX)]
    scores = pd.concat(map(study.side, studies), ignore_index=True)
    names = scores["algorithm"].str.partition("+")
    scores = scores.assign(
        algorithm=names[0], baseline=scores["baseline"].str.removesuffix(f"+{PLATEMO_SBX}")
    )
    return dict(iter(scores.groupby(names[2], sort=False)))


def replaced(printed: pd.DataFrame, changed: pd.DataFrame) -> pd.DataFrame:
    """The `printed` scores, with the `changed` ones wherever they cover a problem and algorithm."""
    old, new = (pd.MultiIndex.from_frame(s[["problem", "algorithm"]]) for s in (printed, changed))
    return pd.concat([printed[~old.isin(new)], changed], ignore_index=True)


def claims_by_reading(study: Study) -> dict[str, list[Claim]]:
    """Each variant changes one guess, and leaves the rest as printed."""
    printed, readings = study.scores(), reading_scores(study)
    readings[" and ".join(KINDEST)] = pd.concat(readings[name] for name in KINDEST)
    variants = {name: replaced(printed, changed) for name, changed in readings.items()}
    variants = {PRINTED: printed} | variants | setting_scores(study)
    return {name: judged(scores) for name, scores in variants.items()}


def verdicts_table(variants: dict[str, list[Claim]]) -> Table:
    rows = {
        "where": [claim.where for claim in variants[PRINTED]],
        "claim": [claim.statement for claim in variants[PRINTED]],
        "paper": [claim.paper for claim in variants[PRINTED]],
    }
    verdicts = {name: [str(c.verdict or NO_DATA) for c in own] for name, own in variants.items()}
    counts = {
        name: [f"{c.verdict} ({c.ours})" if c.verdict else NO_DATA for c in own]
        for name, own in variants.items()
    }
    data, cells = (pd.DataFrame(rows | each) for each in (verdicts, counts))
    marks = data.map(lambda cell: {HOLDS: BOLD, BETTER_FOR_VR: BOLD, FAILS: GREY}.get(cell, ""))
    caption = "The verdict on each claim under each reading and setting, with our figure."
    return Table(caption, cells, data, marks, wide=True)


def summary(variants: dict[str, list[Claim]]) -> str:
    """The README's table: what stands under all the variants, under some and under none.

    A claim stands if it holds, or if our runs are better for VR than it concedes.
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
