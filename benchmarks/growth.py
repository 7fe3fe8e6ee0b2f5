"""Time and peak memory at ten times the budget. Part of `make bench`.

Each measurement is the best of a few fresh processes. It needs Linux, for the peak memory.
"""

import io
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

HERE = Path(__file__).absolute().parent
# Arguments: the problem, the algorithm, the population, and any number of budgets
RUNS = """
import re, sys, time, vrstudy
problem, name, population, *budgets = sys.argv[1:]
problem = vrstudy.get_problem(problem)
bare = {"record": False} if hasattr(vrstudy, "load_run") else {}  # Earlier commits keep none.
vrstudy.minimize(problem, name, population=10, evaluations=200)
for evaluations in budgets:
    start = time.process_time()
    vrstudy.minimize(problem, name, seed=1, population=population, evaluations=evaluations, **bare)
    seconds = time.process_time() - start
    # Not getrusage, whose peak starts at that of the parent process
    print(seconds, int(re.search("VmHWM:(.*)kB", open("/proc/self/status").read())[1]) / 1024)
"""


def python(*arguments, **variables):
    """The wall time and the output of a new interpreter."""
    start, environment = time.perf_counter(), os.environ | {"OPENBLAS_NUM_THREADS": "1"} | variables
    command = [sys.executable, "-P", *map(str, arguments)]  # -P: not the package in this folder
    done = subprocess.run(command, capture_output=True, text=True, check=True, env=environment)
    return time.perf_counter() - start, done.stdout


def cost(problem, name, population, budgets, **variables):
    """For each budget in turn, the seconds and the megabytes."""
    output = python("-c", RUNS, problem, name, population, *budgets, **variables)[1]
    return np.loadtxt(io.StringIO(output), ndmin=2)


def longer(names, evaluations, repeats):
    plain = [(f"{HERE / 'peers.py'}:PLAIN", name) for name in ("NSGA-II", "MOEA/D")]
    for problem, name in [("DTLZ2", name) for name in names] + plain:
        budgets = [evaluations, 10 * evaluations]
        base, long = np.min([cost(problem, name, 200, budgets) for _ in range(repeats)], axis=0)
        print(
            f"{name}, {'built-in' if problem == 'DTLZ2' else 'plain'}, 10x the evaluations: "
            f"{long[0] / base[0]:.1f}x the time, {long[1] / base[1]:.2f}x the {base[1]:.0f} MB"
        )
