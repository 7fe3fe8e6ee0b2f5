"""Local-VR beside the best published results, in short runs, and without each ingredient."""

import numpy as np
import pandas as pd
from scipy.stats import gmean

from vrstudy.analysis.plots.style import BLUE, GREEN, ORANGE, Picture, picture, styled
from vrstudy.analysis.statistics import compare_pairs
from vrstudy.problems import FAMILIES, MULTIMODAL
from vrstudy.report.local_vr import OURS, means, signed_table, three_digits
from vrstudy.report.table_formats import Table
from vrstudy.report.tables import with_bold
from vrstudy.study.field_grids import ABLATED, LOCAL_SLACK, SET_ASIDE, SHORT_BUDGETS, published
from vrstudy.study.saved import Study

RIVALS = {"median": "median published", "commea": "CoMMEA"}
CREDIT = "The published scores are from Li et al. (2023a, 2023b) and Lin et al. (2021)."
SLACK_NOTE = f"{OURS} has slack={LOCAL_SLACK} on the group local, and no slack elsewhere."


def beside_published(study: Study) -> pd.DataFrame:
    """Set Local-VR's mean IGDX beside the published scores, with one row for each problem.

    `ours` is Local-VR's mean, with a slack on the family "local", and `ratio` divides it by the
    best published score. `no_slack` and `no_slack_ratio` are the same for the default of no slack.
    Those two columns are left out if the study lacks their runs.
    """
    ours = study.side("multimodal").groupby("problem")["igdx"]
    results = published().loc[list(MULTIMODAL)].assign(ours=ours.mean(), error=ours.sem())
    results["family"] = [family for family, names in FAMILIES.items() for _ in names]
    results["set_aside"] = results.index.isin(SET_ASIDE)
    results["ratio"] = results["ours"] / results["best"]
    if study.has_side("multimodal-no-slack"):
        local = study.side("multimodal-no-slack").groupby("problem")["igdx"].mean()
        results["no_slack"] = results["ours"].mask(results["family"] == "local", local)
        results["no_slack_ratio"] = results["no_slack"] / results["best"]
    return results


def _summary(name: str, results: pd.DataFrame) -> dict[str, str]:
    row = {"problems": f"{name} ({len(results)})"}
    for column, label in (RIVALS | {"ours": OURS}).items():
        ratios = (results[column] / results["best"]).dropna()
        partial = f" ({len(ratios)})" * (len(ratios) < len(results))
        row[label] = f"{gmean(ratios):.2f}{partial}" if len(ratios) else ""
    row["at or below the best"] = str((results["ratio"] <= 1).sum())
    if "no_slack" in results:
        row["without slack"] = f"{gmean(results['no_slack_ratio']):.2f}"
        row["at or below, without slack"] = str((results["no_slack_ratio"] <= 1).sum())
    return row


def families_table(results: pd.DataFrame) -> Table:
    """Sum up the `results` of `beside_published` for each family of problems."""
    groups = {family: results[results["family"] == family] for family in FAMILIES}
    aside = results["set_aside"]
    groups |= {"all": results, "tuned on": results[~aside], "set aside": results[aside]}
    groups["all but polygon"] = results[results["family"] != "polygon"]
    caption = (
        "Mean IGDX divided by the best published one, as a geometric mean over each group. Smaller "
        f"is better. The number of problems is in brackets. {SLACK_NOTE} {CREDIT}"
    )
    return Table(caption, pd.DataFrame([_summary(*group) for group in groups.items()]))


def problems_table(results: pd.DataFrame, caption: str = "Mean IGDX.") -> Table:
    """Make a table of the `results` of `beside_published`, with one row for each problem."""
    shown = {"ours": OURS, "error": "standard error", "best": "best published"}
    cells = results[list(shown)].map(three_digits).rename(columns=shown)
    cells["reached by"] = results["best_algorithm"]
    cells["ratio"] = results["ratio"].map("{:.2f}".format)
    if "no_slack" in results:
        local = results["family"] == "local"
        cells["without slack"] = results["no_slack_ratio"].map("{:.2f}".format).where(local, "")
    wins = results["ratio"] <= 1
    bold = pd.DataFrame({OURS: wins, "best published": ~wins})
    caption += (
        " The better score is bold. A star marks a problem that was set aside before tuning. "
        f"{SLACK_NOTE} {CREDIT}"
    )
    return with_bold(caption, cells.set_axis(_starred(results)), bold, data=results.reset_index())


def _starred(results: pd.DataFrame) -> pd.Index:
    return pd.Index(results.index + np.where(results["set_aside"], " *", ""), name="problem")


@styled
def plot_ratios(results: pd.DataFrame) -> Picture:
    """Draw the ratio to the best published score for each problem in `beside_published`."""
    figure = picture(7.2, 6.0)
    columns = {
        "global, then idmp": ("global", "idmp"),
        f"local (slack={LOCAL_SLACK}), then polygon": ("local", "polygon"),
    }
    for place, (title, families) in enumerate(columns.items(), start=121):
        rows = results[results["family"].isin(families)]
        axes, y = figure.add_subplot(place), np.arange(len(rows))
        axes.axvline(1, color="black", linewidth=0.8, label="best published")
        axes.axhline(len(FAMILIES[families[0]]) - 0.5, color="grey", linewidth=0.5)
        looks = {"median": (BLUE, "|"), "commea": (ORANGE, "x"), "ours": (GREEN, "s")}
        for column, (colour, marker) in looks.items():
            label, ratios = RIVALS.get(column, OURS), rows[column] / rows["best"]
            axes.plot(ratios, y, marker, color=colour, markeredgewidth=1.1, label=label)
        if "no_slack" in rows:  # The slack makes a difference only in the family "local".
            ratios = rows["no_slack_ratio"].where(rows["family"] == "local")
            axes.plot(ratios, y, "s", color=GREEN, markerfacecolor="none", label="without slack")
        axes.set_yticks(y, _starred(rows))
        axes.set(xscale="log", ylim=(len(rows) - 0.4, -0.6), title=title)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set_xlabel("mean IGDX / best published")
        axes.grid(axis="y", color="#eeeeee")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=5)
    figure.suptitle("Left of the line beats the best published result (* set aside before tuning)")
    return figure


def short_runs_table(study: Study) -> Table:
    """Compare Local-VR's hypervolume with NSGA-II's in short runs on pymoo's problems."""
    scores = study.side("short-runs")
    volumes = scores.pivot_table("hv", "problem", ["evaluations", "algorithm"], sort=False)
    cells = {}
    for budget in SHORT_BUDGETS:
        theirs, ours = (volumes[budget, name] for name in ("NSGA-II", OURS))
        cells[f"NSGA-II, {budget:,}"] = theirs.map("{:.3f}".format)
        cells[f"{OURS}, {budget:,}"] = ours.map("{:.3f}".format)
        cells[f"share, {budget:,}"] = (ours / theirs).map("{:.0%}".format).where(theirs > 0, "")
    caption = (
        "Mean hypervolume with a population of 100, after the number of evaluations that a column "
        f"names. Larger is better, and the share is {OURS}'s divided by NSGA-II's."
    )
    if len(
        best := scores.filter(like="best_f").columns
    ):  # Scores saved by early releases lack these.
        longest = scores[scores["evaluations"] == SHORT_BUDGETS[-1]]
        for name in ("NSGA-II", OURS):
            minima = longest[longest["algorithm"] == name].groupby("problem")[list(best)].mean()
            cells[f"{name}, best values"] = minima.apply(_listed, axis="columns")
        caption += " The best values are each objective's mean minimum in the longer runs."
    return Table(caption, pd.DataFrame(cells, volumes.index).reset_index(), wide=True)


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
