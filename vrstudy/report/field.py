"""Local-VR on other people's problems: in short runs, and without each ingredient."""

import pandas as pd

from vrstudy.analysis.statistics import compare_pairs
from vrstudy.report.local_vr import OURS, means, signed_table
from vrstudy.report.table_formats import Table, formatted, three_digits
from vrstudy.study.catalogue import ABLATED, SHORT_BUDGETS
from vrstudy.study.saved import Study


def short_runs_table(study: Study) -> Table:
    """Compare Local-VR's hypervolume with NSGA-II's in short runs on pymoo's problems."""
    scores = study.side("short-runs")
    volumes = scores.pivot_table("hv", "problem", ["evaluations", "algorithm"], sort=False)
    cells = {}
    for budget in SHORT_BUDGETS:
        theirs, ours = (volumes[budget, name] for name in ("NSGA-II", OURS))
        cells[f"NSGA-II, {budget:,}"] = theirs.map("{:.3f}".format)
        cells[f"{OURS}, {budget:,}"] = ours.map("{:.3f}".format)
        cells[f"share, {budget:,}"] = formatted(ours / theirs.where(theirs > 0), "{:.0%}")
    caption = (
        "Mean hypervolume with a population of 100, after the number of evaluations that a column "
        f"names. Larger is better, and the share is {OURS}'s divided by NSGA-II's."
    )
    best = list(scores.filter(like="best_f").columns)
    if best:  # A study that was saved without these columns must still open.
        longest = scores[scores["evaluations"] == SHORT_BUDGETS[-1]]
        for name in ("NSGA-II", OURS):
            minima = longest[longest["algorithm"] == name].groupby("problem")[best].mean()
            cells[f"{name}, best values"] = minima.apply(_listed, axis="columns")
        caption += " The best values are each objective's mean minimum in the longer runs."
    return Table(caption, pd.DataFrame(cells, volumes.index), wide=True)


def _listed(values: pd.Series) -> str:
    rounded = values.dropna().round(4) + 0.0  # Adding zero turns -0.0 into 0.0.
    return ", ".join(f"{value:.4g}" for value in rounded)


def field_ablation_table(study: Study) -> Table:
    """Make a table of Local-VR without each ingredient, on four multimodal problems and ZDT4."""
    multimodal = pd.concat([study.side("multimodal"), study.side("multimodal-ablation")])
    short = study.side("short-runs")
    short = short[(short["evaluations"] == SHORT_BUDGETS[0]) & (short["algorithm"] != "NSGA-II")]
    cells, pairs = [], []
    for scores, problems, indicator in ((multimodal, ABLATED, "igdx"), (short, ["ZDT4"], "hv")):
        own = scores[scores["problem"].isin(problems)]
        own = own.assign(algorithm=own["algorithm"].str.partition("+slack")[0], baseline=OURS)
        cells.append(means(own, indicator)[list(problems)].map(three_digits))
        pairs.append(compare_pairs(own, [indicator], intervals=False))
    caption = (
        f"{OURS} with one ingredient switched off in each row. The cells hold the mean IGDX, where "
        "smaller is better. ZDT4 has the hypervolume of a short run, where larger is better."
    )
    tests = pd.concat(pairs).rename(columns={"problem": "column"})
    return signed_table(caption, pd.concat(cells, axis=1), tests, f"that of the complete {OURS}")
