"""The scores that were published for the multimodal benchmark.

Their sources are the comparative study of Li, Zhang, Wang, Huang and Liang (2023a), CoMMEA's paper
(Li et al. 2023b) and MMOEA/DC's (Lin et al. 2021). The CEC 2020 competition uses another protocol,
so its scores cannot be compared with these.
"""

import pandas as pd

from vrstudy._util.files import shipped


def published() -> pd.DataFrame:
    """Each problem's protocol and published mean IGDX, with the table that each number comes from.

    `best` is the lowest mean of any algorithm in the three sources. `median` is the median over the
    15 algorithms of Li et al. (2023a). For MMF3, SYM-PART and Omni-test, it is the median over the
    six algorithms of Lin et al. (2021). `commea` is CoMMEA's mean.
    """
    return pd.read_csv(shipped("data") / "published.csv", index_col="problem")


def published_rivals() -> pd.DataFrame:
    """The published mean IGDX of the four rivals, with a row for each problem.

    Those of HREA, MMOEA/DC and MO_Ring_PSO_SCD sum up the runs that Li et al. (2023a) saved for
    their 51 problems. Our implementations differ from them in three ways:

    - On IDMP, a few runs lose a whole Pareto set, so a mean of 30 runs varies widely by chance.
    - Some published runs seem to have had other sizes. MMOEA/DC matches its means on MMF9 and MMF11
      with a population of 300 and 15,000 evaluations. HREA matches its mean on PolygonM3D2 with
      twice the population and twice the budget.
    - We cannot explain the other polygons. The study has one budget and one set of bounds for them
      in its text, and others in its scripts.
    """
    rows = pd.read_csv(shipped("data") / "published-rivals.csv")
    means = rows.pivot(index="problem", columns="algorithm", values="igdx")
    return means.join(published()["commea"].rename("CoMMEA"), how="outer")
