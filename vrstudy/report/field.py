"""Local-VR in short runs, without each ingredient, and beside the best published results."""

from collections.abc import Collection

import numpy as np
import pandas as pd
from scipy.stats import gmean

from vrstudy.analysis.plots.style import BLUE, GREEN, ORANGE, Picture, picture, styled
from vrstudy.analysis.statistics import compare_pairs
from vrstudy.problems import FAMILIES, MULTIMODAL
from vrstudy.report.local_vr import OURS, signed_table, three_digits
from vrstudy.report.table_formats import BOLD, Table
from vrstudy.study.field_grids import ABLATED, LOCAL_SLACK, SET_ASIDE, SHORT_BUDGETS, published
from vrstudy.study.saved import Study

RIVALS = {"median": "median published", "commea": "CoMMEA"}
CREDIT = "Published figures: Li et al. (2023a, 2023b) and Lin et al. (2021)."
SLACK_NOTE = f"{OURS} has slack={LOCAL_SLACK} on the family local, and no slack elsewhere."


def beside_published(study: Study) -> pd.DataFrame:
    """A row a problem: the published IGDX, our mean, and its `ratio` to the best published.

    These use a slack on the family "local". `no_slack` is our mean without one, as by default,
    and `no_slack_ratio` its ratio. Those two are left out if the study lacks their runs.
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
    groups = {family: results[results["family"] == family] for family in FAMILIES}
    aside = results["set_aside"]
    groups |= {"all": results, "tuned on": results[~aside], "set aside": results[aside]}
    groups["all but polygon"] = results[results["family"] != "polygon"]
    caption = (
        "Mean IGDX over the best published one: geometric means. Lower is better. In brackets: "
        f"the number of problems. {SLACK_NOTE} {CREDIT}"
    )
    return Table(caption, pd.DataFrame([_summary(*group) for group in groups.items()]))


def problems_table(results: pd.DataFrame, caption: str = "Mean IGDX.") -> Table:
    shown = {"ours": OURS, "error": "standard error", "best": "best published"}
    cells = results[list(shown)].map(three_digits).rename(columns=shown)
    cells["reached by"] = results["best_algorithm"]
    cells["ratio"] = results["ratio"].map("{:.2f}".format)
    if "no_slack" in results:
        local = results["family"] == "local"
        cells["without slack"] = results["no_slack_ratio"].map("{:.2f}".format).where(local, "")
    cells.index = results.index + np.where(results["set_aside"], " *", "")
    cells = cells.reset_index(names="problem")
    marks, wins = cells.map(lambda _: ""), (results["ratio"] <= 1).to_numpy()
    marks.loc[wins, OURS] = marks.loc[~wins, "best published"] = BOLD
    caption += f" The better is bold. * Set aside before tuning. {SLACK_NOTE} {CREDIT}"
    return Table(caption, cells, results.reset_index(), marks)


@styled
def plot_ratios(results: pd.DataFrame) -> Picture:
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
        if "no_slack" in rows:  # it differs from the full squares in the family "local" alone
            ratios = rows["no_slack_ratio"].where(rows["family"] == "local")
            axes.plot(ratios, y, "s", color=GREEN, markerfacecolor="none", label="without slack")
        axes.set_yticks(y, rows.index + np.where(rows["set_aside"], " *", ""))
        axes.set(xscale="log", ylim=(len(rows) - 0.4, -0.6), title=title)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set_xlabel("mean IGDX over the best published")
        axes.grid(axis="y", color="#eeeeee")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=5)
    figure.suptitle("Left of the line beats the best published result (* set aside before tuning)")
    return figure


def short_runs_table(study: Study) -> Table:
    scores = study.side("short-runs")
    volumes = scores.pivot_table("hv", "problem", ["evaluations", "algorithm"], sort=False)
    cells = {}
    for budget in SHORT_BUDGETS:
        theirs, ours = (volumes[budget, name] for name in ("NSGA-II", OURS))
        cells[f"NSGA-II, {budget:,}"] = theirs.map("{:.3f}".format)
        cells[f"{OURS}, {budget:,}"] = ours.map("{:.3f}".format)
        cells[f"share, {budget:,}"] = (ours / theirs).map("{:.0%}".format).where(theirs > 0, "")
    caption = "Mean hypervolume at population 100, after so many evaluations."
    if len(best := scores.filter(like="best_f").columns):  # Earlier releases did not save them.
        longest = scores[scores["evaluations"] == SHORT_BUDGETS[-1]]
        for name in ("NSGA-II", OURS):
            means = longest[longest["algorithm"] == name].groupby("problem")[list(best)].mean()
            cells[f"{name}, best values"] = means.apply(_listed, axis="columns")
        caption += " The best values are the means of each objective's least, in the longer runs."
    return Table(caption, pd.DataFrame(cells, volumes.index).reset_index(), wide=True)


def _listed(values: pd.Series) -> str:
    return ", ".join(f"{value:.4g}" for value in values.dropna().round(4) + 0.0)


def field_ablation_table(study: Study) -> Table:
    multimodal = pd.concat([study.side("multimodal"), study.side("multimodal-ablation")])
    zdt4 = study.side("short-runs").query("problem == 'ZDT4' and algorithm != 'NSGA-II'")
    parts = [
        _ablated(multimodal, ABLATED, "igdx"),
        _ablated(zdt4[zdt4["evaluations"] == SHORT_BUDGETS[0]], ["ZDT4"], "hv"),
    ]
    cells = pd.concat([cells for cells, _ in parts], axis="columns").rename_axis(columns=None)
    caption = "Each ingredient switched off: mean IGDX, but on ZDT4 the hypervolume of a short run."
    return signed_table(caption, cells, pd.concat(p for _, p in parts), f"the whole {OURS}")


def _ablated(
    scores: pd.DataFrame, problems: Collection[str], indicator: str
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The means as text, and the tests against the whole algorithm."""
    scores = scores[scores["problem"].isin(problems)]
    names = scores["algorithm"].str.partition("+slack")[0]
    scores = scores.assign(algorithm=names, baseline=OURS)
    pairs = compare_pairs(scores, [indicator], intervals=False)
    means = scores.pivot_table(indicator, "algorithm", "problem", sort=False)[list(problems)]
    return means.map(three_digits), pairs.assign(column=pairs["problem"])
