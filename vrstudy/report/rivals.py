"""Local-VR against its four rivals, which are the leading algorithms for multimodal problems."""

import numpy as np
import pandas as pd
from scipy.stats import gmean

from vrstudy.algorithms.rivals.published import RIVALS
from vrstudy.analysis.scores import ALL_LABELS, LARGER_IS_BETTER
from vrstudy.analysis.statistics import ALPHA
from vrstudy.problems import FAMILIES, MULTIMODAL, TURNED, TURNED_SUFFIX, get_problem
from vrstudy.report.comparison import compare_all
from vrstudy.report.local_vr import OURS
from vrstudy.report.table_formats import Table, findings, three_digits
from vrstudy.study.catalogue import CALIBRATED, LOCAL_SLACK, WITH_SLACK
from vrstudy.study.saved import Study
from vrstudy.study.side_scores import unpacked_curves

SLACK = f"slack={LOCAL_SLACK}"


def protocol_scores(study: Study) -> pd.DataFrame:
    """Give the saved scores of Local-VR and its rivals on the 55 problems and the turned ones.

    Each row also has its problem's `population` and `evaluations`. With those, `compare_all` can
    check that a new algorithm was run at the same sizes.
    """
    parts = [study.side(name) for name in ("rivals", "rivals-polygon", "rivals-turned")]
    scores = pd.concat(parts, ignore_index=True)
    sizes = {name: get_problem(name)._protocol for name in scores["problem"].unique()}  # type: ignore[attr-defined]
    return scores.join(pd.DataFrame(sizes, ["population", "evaluations"]).T, on="problem")


def protocol_curves(study: Study) -> pd.DataFrame:
    """Give the saved IGDX curves of the first ten runs, in the form of `score_curves`."""
    return unpacked_curves(study.side("rivals-curves"))


def basin_scores(study: Study) -> pd.DataFrame:
    """Give the saved scores on Basins, with each size named as a problem of its own."""
    scores = study.side("rivals-basins")
    sizes = zip(scores["n_var"], scores["evaluations"], strict=True)
    return scores.assign(
        problem=[f"Basins, {n_var} variables, {spent:,}" for n_var, spent in sizes]
    )


def five(
    scores: pd.DataFrame, problems: tuple[str, ...] = MULTIMODAL, slack: bool = False
) -> pd.DataFrame:
    """Select the `scores` of Local-VR and its four rivals on `problems`, in the problems' order.

    If `slack` is true, Local-VR's rows on the family "local" are those of its runs with a slack.
    All of its rows are then named Local-VR+slack.
    """
    scores = pd.concat(scores[scores["problem"] == name] for name in problems)
    if not slack:
        return scores[scores["algorithm"] != WITH_SLACK]
    replaced = (scores["algorithm"] == OURS) & scores["problem"].isin(FAMILIES["local"])
    names = dict.fromkeys((OURS, WITH_SLACK), f"{OURS}+slack")
    return scores[~replaced].replace({"algorithm": names})


def _against_each(scores: pd.DataFrame, indicator: str) -> pd.DataFrame:
    """Say for each problem whether Local-VR wins or loses against each rival, and the best one.

    `ratio` is Local-VR's mean divided by the best rival's, and `rank` is its place among the five.
    """
    (name,) = set(scores["algorithm"]) - set(RIVALS)
    data = compare_all(scores, indicator, against=name).data
    assert data is not None
    data = data.set_index("problem").replace({"outcome": {"better": "loss", "worse": "win"}})
    is_rival = data["algorithm"].isin(RIVALS)
    ours, rivals = data[~is_rival], data[is_rival]
    best = rivals.sort_values("rank", kind="stable").groupby("problem").head(1).loc[ours.index]
    table = rivals.pivot(columns="algorithm", values="outcome").loc[ours.index, list(RIVALS)]
    table["best rival"], table["reached by"] = best["outcome"], best["algorithm"]
    means = {"ours": ours["mean"], "theirs": best["mean"], "rank": ours["rank"]}
    return table.assign(**means, ratio=ours["mean"] / best["mean"])


def summary_table(scores: pd.DataFrame, basins: pd.DataFrame, indicator: str) -> Table:
    """Count Local-VR's wins and losses by `indicator` against each rival, in groups of problems.

    `scores` comes from `protocol_scores`, and `basins` from `basin_scores`.
    """
    everything = pd.concat([five(scores, MULTIMODAL + TURNED), basins])
    default = _against_each(everything, indicator)
    slack = _against_each(five(scores, MULTIMODAL, slack=True), indicator)
    groups = {family: default.loc[list(names)] for family, names in FAMILIES.items()}
    groups |= {
        f"local, {SLACK}": slack.loc[list(FAMILIES["local"])],
        "all": default.loc[list(MULTIMODAL)],
        f"all, {SLACK} on local": slack,
        "all but polygon": default.loc[CALIBRATED],
        f"all but polygon, {SLACK} on local": slack.loc[CALIBRATED],
        "turned": default.loc[list(TURNED)],
        "Basins": default.loc[basins["problem"].unique()],
    }
    cells = pd.DataFrame(
        {"problems": f"{name} ({len(own)})"}
        | {rival: _tally(own[rival]) for rival in (*RIVALS, "best rival")}
        | {"ratio": _ratio(own["ratio"]), "mean rank": f"{own['rank'].mean():.1f}"}
        for name, own in groups.items()
    )
    caption = (
        f"{OURS}'s significant wins : losses by {ALL_LABELS[indicator]} (rank-sum test, p < "
        f"{ALPHA}). The best rival is the one with the best mean on each problem. The ratio is "
        f"{OURS}'s mean divided by that rival's, as a geometric mean over the problems, and "
        f"{'above' if indicator in LARGER_IS_BETTER else 'below'} 1 is better. The mean rank is "
        f"{OURS}'s place among the five algorithms. It has no slack unless the row says so."
    )
    return Table(caption, cells)


def _tally(outcomes: pd.Series) -> str:
    return f"{(outcomes == 'win').sum()} : {(outcomes == 'loss').sum()}"


def _ratio(ratios: pd.Series) -> str:
    """Give the geometric mean as text. It is empty if a score is 0, as a hypervolume can be."""
    return f"{gmean(ratios):.2f}" if np.isfinite(ratios).all() and ratios.min() > 0 else ""


def losses_table(scores: pd.DataFrame) -> Table:
    """List the problems on which a rival has a significantly better IGDX, despite the slack."""
    results = _against_each(five(scores, MULTIMODAL + TURNED, slack=True), "igdx")
    ahead = (results[list(RIVALS)] == "loss").sum(axis="columns")
    lost = results.assign(ahead=ahead)[ahead > 0].sort_values("ratio", ascending=False)
    cells = {
        OURS: lost["ours"].map(three_digits),
        "best rival": lost["theirs"].map(three_digits),
        "reached by": lost["reached by"],
        "ratio": lost["ratio"].map("{:.2f}".format),
        "rivals ahead": lost["ahead"],
    }
    caption = (
        f"Mean IGDX on each problem where a rival is significantly better than {OURS}. Smaller is "
        f"better. {OURS} has {SLACK} on the group local."
    )
    return findings(caption, pd.DataFrame(cells).reset_index())


def turning_table(scores: pd.DataFrame) -> Table:
    """Make a table of how many times worse each algorithm's IGDX gets when a problem is turned."""
    means = scores.pivot_table("igdx", "problem", "algorithm")[[*RIVALS, OURS]]
    originals = [name.removesuffix(TURNED_SUFFIX) for name in TURNED]
    factors = means.loc[list(TURNED)].set_axis(originals) / means.loc[originals]
    factors.loc["geometric mean"] = gmean(factors)
    factors = factors.rename_axis("problem")
    caption = (
        "Mean IGDX on the turned problem divided by that on the original problem. Above 1, turning "
        "makes the algorithm worse. Factors of 2 or more are bold."
    )
    return Table(caption, factors.map("{:.1f}".format), bold=factors >= 2, footer=1)
