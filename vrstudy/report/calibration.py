"""Checks our implementations of the rival algorithms against their published scores."""

import numpy as np
import pandas as pd
from scipy.stats import gmean

from vrstudy._util.files import shipped
from vrstudy.algorithms.rivals.published import RIVALS
from vrstudy.problems import FAMILIES
from vrstudy.report.table_formats import Table, findings, formatted, three_digits

TOLERANCE = 1.3  # A score that is off by a larger factor, either way, needs an explanation.
CREDIT = "The published scores are from Li et al. (2023a), and CoMMEA's from Li et al. (2023b)."


def published() -> pd.DataFrame:
    """Each problem's protocol and published IGDX, with the sources. See docs/multimodal.md."""
    return pd.read_csv(shipped("data") / "published.csv", index_col="problem")


def calibration(scores: pd.DataFrame) -> pd.DataFrame:
    """Divide the rivals' `scores`, from `rivals.protocol_scores`, by their published scores.

    The result has a row for each rival and problem with a published IGDX. Its column `errors` is
    the difference of the two means, in standard errors. CoMMEA's paper gives no standard
    deviations, so we assume that they equal those of our runs.
    """
    theirs = pd.read_csv(shipped("data") / "published-rivals.csv")
    commea = published()["commea"].dropna().rename("igdx").reset_index()
    theirs = pd.concat([theirs, commea.assign(algorithm="CoMMEA", runs=30)])
    theirs = theirs.set_index(["problem", "algorithm"])
    groups = scores.groupby(["problem", "algorithm"], sort=False)
    ours = groups["igdx"].agg(["mean", "median", "std", "size"]).assign(igd=groups["igd"].mean())
    ours, theirs = ours.align(theirs, join="inner", axis="index")
    spread = theirs["igdx_std"].fillna(ours["std"])
    error = np.hypot(ours["std"] / ours["size"] ** 0.5, spread / theirs["runs"] ** 0.5)
    table = pd.DataFrame({"here": ours["mean"], "published": theirs["igdx"]}).assign(
        ratio=ours["mean"] / theirs["igdx"],
        median_ratio=ours["median"] / theirs["igdx_median"],
        igd_ratio=ours["igd"] / theirs["igd"],
        errors=(ours["mean"] - theirs["igdx"]) / error,
    )
    family = {name: family for family, names in FAMILIES.items() for name in names}
    table = table.reset_index()
    return table.assign(family=table["problem"].map(family))


def is_off(ratios: pd.Series) -> pd.Series:
    return (ratios > TOLERANCE) | (ratios < 1 / TOLERANCE)


def calibration_table(table: pd.DataFrame) -> Table:
    """Average the ratios that `calibration` gives over each family of problems."""
    labels = {"ratio": "mean IGDX", "median_ratio": "median IGDX", "igd_ratio": "mean IGD"}
    means = table.groupby(["family", "algorithm"])[list(labels)].agg(gmean)
    blocks = {
        label: means[name].unstack().loc[list(FAMILIES), list(RIVALS)]
        for name, label in labels.items()
    }
    ratios = pd.concat(blocks, names=["figure"]).dropna(how="all")
    caption = (
        "Each rival's score in our runs divided by its published score, as a geometric mean over "
        f"a group of problems. A bold ratio is off by more than a factor of {TOLERANCE}. {CREDIT}"
    )
    return Table(caption, formatted(ratios, "{:.2f}"), table, bold=ratios.apply(is_off))


def outliers_table(table: pd.DataFrame) -> Table:
    """List the rows of `calibration` whose mean IGDX is far from the published one."""
    off = table[is_off(table["ratio"])].sort_values("algorithm", kind="stable")
    cells = off[["algorithm", "problem"]].join(off[["here", "published"]].map(three_digits))
    cells["ratio"] = formatted(off["ratio"], "{:.2f}")
    cells["ratio of medians"] = formatted(off["median_ratio"], "{:.2f}")
    cells["standard errors"] = formatted(off["errors"], "{:+.1f}")
    caption = (
        f"In these {len(off)} of {len(table)} cases, a rival's mean IGDX here differs from the "
        f"published one by more than a factor of {TOLERANCE}. The last column is the difference of "
        f"the two means in standard errors. Chance alone seldom gives more than 3. {CREDIT}"
    )
    return findings(caption, cells)
