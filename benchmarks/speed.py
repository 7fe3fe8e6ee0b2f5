"""`make bench`: our algorithms beside their peers, on DTLZ2 with 3 objectives and 12 variables.

One thread each, warmed up, repeated and interleaved. Times are median CPU seconds a run.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
import time
from functools import partial

import moocore
import pandas as pd
import peers
from tqdm import tqdm

import vrstudy
from vrstudy.algorithms import HOSTS, PAPER

# ours, the peer, and how many times faster ours is meant to be
TARGETS = [
    (("compiled", "NSGA-II"), ("pygmo", "NSGA-II"), 4),
    (("compiled", "NSGA-III"), ("pymoo", "NSGA-III"), 25),
    (("compiled", "MOEA/D"), ("pygmo", "MOEA/D"), 1.5),
    (("compiled", "SMS-EMOA"), ("pymoo", "SMS-EMOA"), 300),
    (("compiled", "Local-VR"), ("pymoo", "Omni-optimizer"), 25),
    (("DEAP engine", "NSGA-II"), ("stock DEAP", "NSGA-II"), 2),
    (("DEAP engine", "NSGA-III"), ("stock DEAP", "NSGA-III"), 2),
]
# These peers take minutes, so they run a share of the budget, and their time is scaled up.
SHARES = {("pymoo", "SMS-EMOA"): 0.05, ("pymoo", "MOEA/D"): 0.2}


def ours(problem, name, evaluations, seed):
    return vrstudy.minimize(problem, name, seed=seed, evaluations=evaluations, progress=False).F


def contestants():
    plain = vrstudy.Problem(peers.dtlz2, [0] * peers.N_VAR, [1] * peers.N_VAR)
    tools = {
        "compiled": (partial(ours, "DTLZ2"), (*PAPER, "Local-VR")),
        "DEAP engine": (partial(ours, plain), HOSTS[:2]),
        "stock DEAP": (peers.deap_run, HOSTS[:2]),
        "pygmo": (peers.pygmo_run, ("NSGA-II", "MOEA/D")),
        "pymoo": (peers.pymoo_run, (*HOSTS, "Omni-optimizer")),
    }
    runs = {(tool, n): partial(run, n) for tool, (run, names) in tools.items() for n in names}
    return dict(sorted(runs.items(), key=lambda item: item[0][1].removeprefix("VR-")))


def measure(evaluations, repeats):
    front, runs, rows = vrstudy.get_problem("DTLZ2").pareto_front(), contestants(), []
    for key, run in runs.items():
        run(210 if key in SHARES else 400, 0)
    for seed, key in tqdm([(seed, key) for seed in range(1, repeats + 1) for key in runs]):
        budget = max(int(evaluations * SHARES.get(key, 1)), 210)
        start = time.process_time()
        F = runs[key](budget, seed)
        seconds = (time.process_time() - start) * evaluations / budget
        rows.append((*key, seconds, vrstudy.delta_p(F[moocore.is_nondominated(F)], front), budget))
    columns = ["tool", "algorithm", "seconds", "Delta_p", "evaluations run"]
    return pd.DataFrame(rows, columns=columns).groupby(columns[:2], sort=False).median()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--evaluations", type=int, default=50_000)
    parser.add_argument("--repeats", type=int, default=5)
    results = measure(**vars(parser.parse_args()))
    print(results.reset_index().to_string(index=False, float_format="{:.5g}".format), "\n")
    seconds = results["seconds"]
    for own, peer, target in TARGETS:
        ratio = seconds[peer] / seconds[own]
        verdict = "met" if ratio >= target else "MISSED"
        print(f"{own[1]}, {own[0]}: {ratio:.1f}x {peer[0]} (target {target}x: {verdict})")
    for host in HOSTS:
        ratio = seconds["compiled", f"VR-{host}"] / seconds["compiled", host]
        verdict = "met" if ratio <= 2.5 else "MISSED"
        print(f"VR-{host}: {ratio:.2f}x the time of {host} (at most 2.5x: {verdict})")


if __name__ == "__main__":
    main()
