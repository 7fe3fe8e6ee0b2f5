"""How many of the four families of Basins Local-VR finds as their valleys get narrower.

`python benchmarks/valleys.py` makes the runs at the default population and budget, writes a row
for each to valleys.csv, and prints the means. Local-VR was tuned on other landscapes of this kind.
"""

from pathlib import Path

import pandas as pd
from tqdm import tqdm

import vrstudy
from vrstudy.problems.benchmarks import basins
from vrstudy.study.side_scores import coverage

VARIABLES = (10, 20, 50)
CONDITIONS = (100, 1000, 10_000)  # The built-in problem has 10.
SEEDS = range(1, 21)


def measurements():
    for n_var in VARIABLES:
        for condition in CONDITIONS:
            problem = basins.build("Basins", n_var, condition)
            for seed in tqdm(SEEDS, f"{n_var} variables, condition {condition}"):
                run = vrstudy.minimize(problem, seed=seed, record=False, progress=False)
                case = {"variables": n_var, "condition": condition, "seed": seed}
                yield case | coverage(run, problem)


if __name__ == "__main__":
    table = pd.DataFrame(measurements())
    table.round(3).to_csv(Path(__file__).with_suffix(".csv"), index=False, lineterminator="\n")
    print(table.pivot_table(["found", "covered"], "variables", "condition").round(2))
