"""How often `Run.families` counts rightly, and how long it takes. This runs for about six minutes.

Run it with `python benchmarks/families.py`. It writes families.csv beside itself, with a row for
each problem and way to run it. `true` and `found` list the count of each run, and `listed` is
`true` if components that touch count apart. No seed here was used in tuning.
"""

import os
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import family_problems as tuned
import pandas as pd
import unseen_problems as unseen
from tqdm import tqdm

import vrstudy

SEEDS = range(101, 106)
WAYS = {  # the algorithm and its evaluations; the first is `minimize` as it comes
    "default": ("Local-VR", 50_000),
    "10,000": ("Local-VR", 10_000),
    "2,000": ("Local-VR", 2000),
    "NSGA-II": ("NSGA-II", 50_000),
}
GROUPS = {
    "built in": tuned.BUILT_IN,
    "one set": tuned.ORDINARY,
    "several": tuned.OTHERS,
    "unseen, one set": unseen.ONE_SET,
    "unseen, several": unseen.SEVERAL,
}


def counts(group, name):
    warnings.simplefilter("ignore")  # Some of pymoo's problems give NaN on a bound.
    case = GROUPS[group][name]()
    listed = GROUPS[group][name](joined=False) if group == "built in" else case
    rows = []
    for way, (algorithm, evaluations) in WAYS.items():
        if algorithm == "Local-VR":
            algorithm = vrstudy.local_vr(case.slack)
        sizes = {"evaluations": evaluations, "progress": False}
        runs = [vrstudy.minimize(case.problem, algorithm, seed=seed, **sizes) for seed in SEEDS]
        ways = {"true": case.count, "listed": listed.count, "found": lambda r: len(r.families())}
        cells = {key: " ".join(str(count(run)) for run in runs) for key, count in ways.items()}
        rows.append({"group": group, "problem": name, "way": way} | cells)
    return rows


def speed():
    """The time of `families` for 2,000 designs, and that over the time of the run."""
    for name in ("twins", "twins, 28 idle", "27 waves", "spheres", "knapsack"):
        problem = (tuned.OTHERS | tuned.ORDINARY)[name]().problem
        clock = [time.perf_counter()]
        run = vrstudy.minimize(problem, seed=1, population=2000, progress=False)
        clock.append(time.perf_counter())
        run.families()
        taken = time.perf_counter() - clock[1]
        print(f"{name}: {taken:.2f} s, {taken / (clock[1] - clock[0]):.0%} of the run's time")


if __name__ == "__main__":
    cases = [(group, name) for group, problems in GROUPS.items() for name in problems]
    with ProcessPoolExecutor(2) as pool:
        parts = list(tqdm(pool.map(counts, *zip(*cases, strict=True)), total=len(cases)))
    table = pd.DataFrame([row for part in parts for row in part])
    table.to_csv(Path(__file__).with_name("families.csv"), index=False)
    each = table.assign(**{c: table[c].str.split() for c in ("true", "found")})
    each = each.explode(["true", "found"]).assign(right=lambda t: t["true"] == t["found"])
    print(each.pivot_table("right", "group", "way", sort=False, margins=True).round(2))
    speed()
