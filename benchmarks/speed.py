"""`make bench`: our algorithms beside their peers, on DTLZ2 with 3 objectives and 12 variables.

The problem is the tool's own ("built-in"), or a user's function, "vectorised" or "plain". One
thread each, warmed up, repeated and interleaved. Times are median CPU seconds a run.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
import time
from functools import partial

import against
import growth
import moocore
import numpy as np
import pandas as pd
import peers
from tqdm import tqdm

import vrstudy
from vrstudy.algorithms import HOSTS, PAPER

NINE = (*PAPER, "Local-VR")
GENERATIONAL = [name for name in NINE if "NSGA" in name or name == "Local-VR"]
# our tool, the peer, the problem, the algorithm, and how many times faster ours is meant to be
TARGETS = [
    ("vrstudy", "pygmo", "built-in", "NSGA-II", 4),
    ("vrstudy", "pymoo", "built-in", "NSGA-III", 25),
    ("vrstudy", "pygmo", "built-in", "MOEA/D", 1.5),
    ("vrstudy", "pymoo", "built-in", "SMS-EMOA", 300),
    ("vrstudy", "pymoo", "built-in", "Local-VR", 25),
    ("vrstudy", "pymoors", "vectorised", "NSGA-II", 3),
    ("vrstudy", "pygmo", "plain", "NSGA-II", 1.8),
    ("vrstudy", "pygmo", "plain", "MOEA/D", 1),
    ("DEAP engine", "stock DEAP", "plain", "NSGA-II", 2),
    ("DEAP engine", "stock DEAP", "plain", "NSGA-III", 2),
]
DEFAULT_TARGET = 1.2  # Our default algorithm is meant to beat pygmo's NSGA-II by this factor.
# the problem, the algorithms, and the most that (their time - the function's) / built-in may be
OVERHEADS = [("vectorised", GENERATIONAL, 1.3), ("plain", PAPER[-2:], 2)]
# These take minutes, so they run a share of the budget, and their time is scaled up.
SHARES = {("pymoo", "built-in", "SMS-EMOA"): 0.05, ("pymoo", "built-in", "MOEA/D"): 0.2}
# The others are quick, so their times are the noisiest. They run three times as often.
SLOW = ("pymoo", "stock DEAP", "DEAP engine")


def ours(problem, name, evaluations, seed, engine="auto"):
    options = {"seed": seed, "evaluations": evaluations, "engine": engine, "progress": False}
    options["record"] = False  # as in the other tools; `--against` shows what it costs
    return vrstudy.minimize(problem, name, **options).F


def alone(vectorised, name, evaluations, seed):
    """The function, called as a generational algorithm would."""
    X = np.random.default_rng(seed).random((200, peers.N_VAR))
    function, arguments = (peers.dtlz2_vectorised, [X]) if vectorised else (peers.dtlz2, list(X))
    for _ in range(evaluations // 200):
        for x in arguments:
            function(x)


def pymoos(name, evaluations, seed):
    return peers.pymoo_run("Omni-optimizer" if name == "Local-VR" else name, evaluations, seed)


def contestants():
    tools = {
        ("vrstudy", "built-in"): (partial(ours, "DTLZ2"), NINE),
        ("vrstudy", "vectorised"): (partial(ours, peers.VECTORISED), NINE),
        ("vrstudy", "plain"): (partial(ours, peers.PLAIN), NINE),
        ("function", "vectorised"): (partial(alone, True), ["alone"]),
        ("function", "plain"): (partial(alone, False), ["alone"]),
        ("pymoors", "vectorised"): (peers.pymoors_run, ["NSGA-II"]),
        ("pygmo", "built-in"): (peers.pygmo_run, ("NSGA-II", "MOEA/D")),
        ("pygmo", "plain"): (partial(peers.pygmo_run, plain=True), ("NSGA-II", "MOEA/D")),
        ("DEAP engine", "plain"): (partial(ours, peers.PLAIN, engine="deap"), HOSTS[:2]),
        ("stock DEAP", "plain"): (peers.deap_run, HOSTS[:2]),
        ("pymoo", "built-in"): (pymoos, (*HOSTS, "Local-VR")),
    }
    runs = {(*key, n): partial(run, n) for key, (run, names) in tools.items() for n in names}
    return dict(sorted(runs.items(), key=lambda item: item[0][2].removeprefix("VR-")))


def measure(evaluations, repeats):
    front, runs, rows = vrstudy.get_problem("DTLZ2").pareto_front(), contestants(), []
    for key, run in runs.items():
        run(210 if key in SHARES else 400, 0)
    rounds = [(seed, key) for seed in range(1, 3 * repeats + 1) for key in runs]
    for seed, key in tqdm([(s, key) for s, key in rounds if s % 3 == 1 or key[0] not in SLOW]):
        budget = max(int(evaluations * SHARES.get(key, 1)), 210)
        start = time.process_time()
        F = runs[key](budget, seed)
        seconds = (time.process_time() - start) * evaluations / budget
        score = np.nan if F is None else vrstudy.delta_p(F[moocore.is_nondominated(F)], front)
        rows.append((*key, seconds, score, budget))
    columns = ["tool", "problem", "algorithm", "seconds", "Delta_p", "evaluations run"]
    return pd.DataFrame(rows, columns=columns).groupby(columns[:3], sort=False).median()


def verdict(met):
    return "met" if met else "MISSED"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--evaluations", type=int, default=50_000)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--against", metavar="COMMIT", help="compare our runs with that commit's")
    options = parser.parse_args()
    results = measure(options.evaluations, options.repeats)
    print(results.reset_index().to_string(index=False, float_format="{:.5g}".format))
    print("For Local-VR, pymoo runs its Omni-optimizer.\n")
    seconds = results["seconds"].to_dict()
    for own, peer, problem, name, least in TARGETS:
        ratio = seconds[peer, problem, name] / seconds[own, problem, name]
        target = f"at least {least}x: {verdict(ratio >= least)}"
        print(f"{name}, {problem}, {own}: {ratio:.2f}x as fast as {peer} ({target})")
    ratio = seconds["pygmo", "plain", "NSGA-II"] / seconds["vrstudy", "plain", "Local-VR"]
    target = f"at least {DEFAULT_TARGET}x: {verdict(ratio >= DEFAULT_TARGET)}"
    print(f"Local-VR, plain, vrstudy: {ratio:.2f}x as fast as pygmo's NSGA-II ({target})")
    for problem, names, most in OVERHEADS:
        for name in names:
            own = seconds["vrstudy", problem, name] - seconds["function", problem, "alone"]
            ratio = own / seconds["vrstudy", "built-in", name]
            target = f"at most {most}x: {verdict(ratio <= most)}"
            print(
                f"{name}, {problem}: {ratio:.2f}x its built-in time, plus the function's ({target})"
            )
    for host in HOSTS:
        ratio = seconds["vrstudy", "built-in", f"VR-{host}"] / seconds["vrstudy", "built-in", host]
        print(f"VR-{host}: {ratio:.2f}x the time of {host} (at most 2.5x: {verdict(ratio <= 2.5)})")
    growth.longer(NINE, options.evaluations, min(options.repeats, 3))
    if options.against:
        against.compare(options.against, NINE, options.evaluations, options.repeats)


if __name__ == "__main__":
    main()
