"""Local-VR against the field's four leading algorithms, on runs made here."""

import numpy as np
import pandas as pd
from scipy.stats import gmean

from vrstudy.algorithms.rivals.published import RIVALS
from vrstudy.analysis.scores import ALL_LABELS, LARGER_IS_BETTER
from vrstudy.analysis.statistics import ALPHA
from vrstudy.problems import FAMILIES, MULTIMODAL, TURNED, TURNED_SUFFIX, get_problem
from vrstudy.report.comparison import compare_all
from vrstudy.report.local_vr import OURS, three_digits
from vrstudy.report.table_formats import BOLD, Table, findings
from vrstudy.study.field_grids import LOCAL_SLACK, SET_ASIDE
from vrstudy.study.rivals import WITH_SLACK, unpacked_curves
from vrstudy.study.saved import Study

SLACK = f"slack={LOCAL_SLACK}"


def protocol_scores(study: Study) -> pd.DataFrame:
    """The saved scores of Local-VR and its rivals on the 55 problems, and on the turned ones.

    They have the `evaluations` and `population` by which `compare_all` checks a newcomer's.
    """
    parts = [study.side(name) for name in ("rivals", "rivals-polygon", "rivals-turned")]
    scores = pd.concat(parts, ignore_index=True)
    sizes = {name: get_problem(name)._protocol for name in scores["problem"].unique()}  # type: ignore[attr-defined]
    return scores.join(pd.DataFrame(sizes, ["population", "evaluations"]).T, on="problem")


def protocol_curves(study: Study) -> pd.DataFrame:
    """The IGDX of the first ten runs along the way, as from `score_curves`."""
    return unpacked_curves(study.side("rivals-curves"))


def basin_scores(study: Study) -> pd.DataFrame:
    """Each size of Basins counts as a problem of its own."""
    scores = study.side("rivals-basins")
    sizes = zip(scores["n_var"], scores["evaluations"], strict=True)
    return scores.assign(
        problem=[f"Basins, {n_var} variables, {spent:,}" for n_var, spent in sizes]
    )


def five(
    scores: pd.DataFrame, problems: tuple[str, ...] = MULTIMODAL, slack: bool = False
) -> pd.DataFrame:
    """The rows of the four rivals and Local-VR on `problems`, in that order.

    With `slack`, it has one on the family local and none elsewhere, and is named Local-VR+slack.
    """
    scores = pd.concat(scores[scores["problem"] == name] for name in problems)
    if not slack:
        return scores[scores["algorithm"] != WITH_SLACK]
    replaced = (scores["algorithm"] == OURS) & scores["problem"].isin(FAMILIES["local"])
    names = dict.fromkeys((OURS, WITH_SLACK), f"{OURS}+slack")
    return scores[~replaced].replace({"algorithm": names})


def _against_each(scores: pd.DataFrame, indicator: str) -> pd.DataFrame:
    """A row a problem: the outcome for Local-VR against each rival, and against the best one.

    `ratio` is Local-VR's mean over that of the best rival, and `rank` its place among the five.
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
    everything = pd.concat([five(scores, MULTIMODAL + TURNED), basins])
    default = _against_each(everything, indicator)
    slack = _against_each(five(scores, MULTIMODAL, slack=True), indicator)
    groups = {family: default.loc[list(names)] for family, names in FAMILIES.items()}
    groups |= {
        f"local, {SLACK}": slack.loc[list(FAMILIES["local"])],
        "all": default.loc[list(MULTIMODAL)],
        f"all, {SLACK} on local": slack,
        "set aside": default.loc[list(SET_ASIDE)],
        f"set aside, {SLACK} on local": slack.loc[list(SET_ASIDE)],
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
        f"{OURS}'s wins : losses by {ALL_LABELS[indicator]}, where the rank-sum test gives p < "
        f"{ALPHA}. The best rival is the one with the best mean, problem by problem. The ratio is "
        f"{OURS}'s mean over that rival's, as a geometric mean; "
        f"{'above' if indicator in LARGER_IS_BETTER else 'below'} 1 is better. The rank is "
        f"{OURS}'s among the five. It has no slack unless the row says so."
    )
    return Table(caption, cells)


def _tally(outcomes: pd.Series) -> str:
    return f"{(outcomes == 'win').sum()} : {(outcomes == 'loss').sum()}"


def _ratio(ratios: pd.Series) -> str:
    """There is none if a mean is 0, as a hypervolume can be."""
    return f"{gmean(ratios):.2f}" if np.isfinite(ratios).all() and ratios.min() > 0 else ""


def losses_table(scores: pd.DataFrame) -> Table:
    """Where a rival is significantly better by IGDX, even though Local-VR has its slack."""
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
        f"Mean IGDX where at least one rival is significantly better than {OURS}, which has "
        f"{SLACK} on the family local."
    )
    return findings(caption, pd.DataFrame(cells).reset_index())


def turning_table(scores: pd.DataFrame) -> Table:
    means = scores.pivot_table("igdx", "problem", "algorithm")[[*RIVALS, OURS]]
    originals = [name.removesuffix(TURNED_SUFFIX) for name in TURNED]
    factors = means.loc[list(TURNED)].set_axis(originals) / means.loc[originals]
    factors.loc["geometric mean"] = gmean(factors)
    cells = factors.map("{:.1f}".format).rename_axis(columns=None).reset_index(names="problem")
    marks = (factors >= 2).map(lambda large: BOLD * large).reset_index(names="problem")
    caption = "Mean IGDX after turning over that before. Factors of 2 or more are bold."
    return Table(caption, cells, marks=marks.assign(problem=""), footer=1)
