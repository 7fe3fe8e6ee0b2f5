"""The check on our rivals: their scores here, over those that were published for them."""

import numpy as np
import pandas as pd
from scipy.stats import gmean

from vrstudy._util.files import shipped
from vrstudy.algorithms.rivals.published import RIVALS
from vrstudy.problems import FAMILIES
from vrstudy.report.local_vr import three_digits
from vrstudy.report.table_formats import BOLD, Table, findings
from vrstudy.study.field_grids import published

TOLERANCE = 1.3  # A figure that is off by a larger factor, either way, needs an explanation.
CREDIT = "Published figures: Li et al. (2023a), and for CoMMEA Li et al. (2023b)."


def calibration(scores: pd.DataFrame) -> pd.DataFrame:
    """A row for each rival and problem with a published IGDX: its figures, and ours over them.

    `errors` is the difference of the two means, in standard errors. CoMMEA's paper gives only the
    means, so there we take the spread of its runs to be that of ours.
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
    labels = {"ratio": "mean IGDX", "median_ratio": "median IGDX", "igd_ratio": "mean IGD"}
    means = table.groupby(["family", "algorithm"])[list(labels)].agg(gmean)
    ratios = (
        pd.concat(
            {
                label: means[name].unstack().loc[list(FAMILIES), list(RIVALS)]
                for name, label in labels.items()
            },
            names=["figure"],
        )
        .dropna(how="all")
        .rename_axis(columns=None)
    )
    cells = ratios.map("{:.2f}".format).where(ratios.notna(), "").reset_index()
    marks = ratios.apply(is_off).map(lambda off: BOLD * off).reset_index()
    caption = (
        "Each rival's figure here over its published one, as a geometric mean over a family. Bold "
        f"is off by more than a factor of {TOLERANCE}. {CREDIT}"
    )
    return Table(caption, cells, table, marks.assign(figure="", family=""))


def outliers_table(table: pd.DataFrame) -> Table:
    off = table[is_off(table["ratio"])].sort_values("algorithm", kind="stable")
    cells = off[["algorithm", "problem"]].assign(
        **{name: off[name].map(three_digits) for name in ("here", "published")},
        ratio=off["ratio"].map("{:.2f}".format),
    )
    cells["ratio of medians"] = off["median_ratio"].map("{:.2f}".format).replace("nan", "")
    cells["standard errors"] = off["errors"].map("{:+.1f}".format).replace("+nan", "")
    caption = (
        f"The {len(off)} of {len(table)} mean IGDX that are off by more than a factor of "
        f"{TOLERANCE}. The last column is the difference of the two means in standard errors; "
        f"chance seldom gives more than 3. {CREDIT}"
    )
    return findings(caption, cells)
