"""The verdicts on the paper's claims under each variant of the study.

A variant changes a setting, such as the budget, or a reading, which is one way to understand the
paper's description of an algorithm. The variant "ours" changes nothing. Its algorithms follow the
paper's text except in two steps, where they follow PlatEMO: see `TO_THE_LETTER`.
"""

import pandas as pd

from vrstudy.algorithms import PLATEMO_SBX
from vrstudy.report.claims import judged
from vrstudy.report.table_formats import Table
from vrstudy.report.verdicts import STANDING
from vrstudy.study.catalogue import other_settings
from vrstudy.study.saved import Study

PLATEMO = "PlatEMO's defaults"
_PLATEMO_STUDIES = {
    "platemo-defaults": PLATEMO,
    "platemo-defaults-200": f"{PLATEMO}, population 200",
}
TO_THE_LETTER = ("every-pick", "generational")  # These follow Section 3.4 and Algorithm A4.
KINDEST = ("whole-front", "guarded")  # We saw in the results that these readings help VR most.


def by_setting(study: Study) -> dict[str, pd.DataFrame]:
    """Give the scores of the paper's algorithms under our setting and under PlatEMO's, by name.

    A user's own folder may lack the runs under PlatEMO's settings. These are then left out.
    """
    return {"ours": study.scores()} | {
        name: _under_plain_names(study.side(side))
        for side, name in _PLATEMO_STUDIES.items()
        if study.has_side(side)
    }


def _under_plain_names(scores: pd.DataFrame) -> pd.DataFrame:
    """Drop the reading from each name, because the claims speak of plain VR-NSGA-II and so on."""
    return scores.replace(r"\+.*", "", regex=True)


def setting_scores(study: Study) -> dict[str, pd.DataFrame]:
    """Give the scores of `by_setting`, and those with another budget or another population."""
    forms = {"evaluations": "{:,} evaluations", "population": "population {}"}
    return by_setting(study) | {
        forms[setting].format(value): study.side(side)
        for side, changed in other_settings(study.population, study.evaluations).items()
        for setting, value in changed.items()
    }


def reading_scores(study: Study) -> dict[str, pd.DataFrame]:
    """Give the scores of the runs that each reading changes, by the name of the reading."""
    scores = study.side("readings")
    if study.has_side(PLATEMO_SBX):
        scores = pd.concat([scores, study.side(PLATEMO_SBX)], ignore_index=True)
    readings = scores["algorithm"].str.partition("+")[2]
    return dict(iter(_under_plain_names(scores).groupby(readings, sort=False)))


def replaced(ours: pd.DataFrame, *changes: pd.DataFrame) -> pd.DataFrame:
    """Replace the scores in `ours` by the changed ones of the same problem, algorithm and run."""
    return pd.concat([*changes, ours]).drop_duplicates(["problem", "algorithm", "run"])


def claims_by_reading(study: Study) -> dict[str, pd.DataFrame]:
    """Judge every claim under every variant, and give the results by the name of the variant."""
    variants, readings = setting_scores(study), reading_scores(study)
    for names in (*([name] for name in readings), TO_THE_LETTER, KINDEST):
        if readings.keys() >= set(names):  # The saved study of an earlier release lacks one.
            changes = (readings[name] for name in names)
            variants[" and ".join(names)] = replaced(variants["ours"], *changes)
    return {name: judged(scores) for name, scores in variants.items()}


def verdicts_table(variants: dict[str, pd.DataFrame]) -> Table:
    """Make a table with a row for each claim, and a column of verdicts for each of `variants`."""
    data = next(iter(variants.values()))[["where", "claim", "paper"]].copy()
    cells = data.copy()
    for name, own in variants.items():
        data[name] = own["verdict"]
        cells[name] = own["verdict"] + " (" + own["ours"] + ")"
    caption = (
        "The verdict on each claim under each variant of the study, with our number in brackets. "
        f"A claim stands where its verdict is bold. {PLATEMO} are a population of 100, 10,000 "
        "evaluations and its crossover."
    )
    return Table(caption, cells, data, bold=data.isin(STANDING), wide=True)
