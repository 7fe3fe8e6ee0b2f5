"""How time and memory grow with the budget, the population and the workers; and start-up times.

Each measurement is a fresh process. It needs Linux, for the peak memory.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time

from vrstudy.algorithms import PAPER

ONE_RUN = """
import resource, sys, time, vrstudy
name, population, evaluations = sys.argv[1:]
vrstudy.minimize("DTLZ2", name, population=10, evaluations=100)
start = time.process_time()
vrstudy.minimize("DTLZ2", name, seed=1, population=population, evaluations=evaluations)
print(time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
"""


def python(*arguments, **variables):
    """The wall time and the output of a new interpreter."""
    start, environment = time.perf_counter(), os.environ | {"OPENBLAS_NUM_THREADS": "1"} | variables
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=True, env=environment)
    return time.perf_counter() - start, done.stdout


def growth(name, evaluations, large):
    sizes = ((200, evaluations), (200, 10 * evaluations), (large, evaluations))
    base, longer, wider = (
        [float(word) for word in python("-c", ONE_RUN, name, *size)[1].split()] for size in sizes
    )
    print(
        f"{name:12} 10x evaluations: {longer[0] / base[0]:4.1f}x the time, "
        f"{longer[1] / base[1]:.2f}x the memory. Population {large}: "
        f"{wider[0] / base[0]:4.1f}x the time, {wider[1]:.0f} MB"
    )


def start_up(name):
    print(f"import vrstudy: {python('-c', 'import vrstudy')[0]:.2f} s")
    print(f"vrstudy --help: {python('-m', 'vrstudy', '--help')[0]:.2f} s")
    with tempfile.TemporaryDirectory() as cache:
        for state in ("empty", "filled"):
            seconds = python("-c", ONE_RUN, name, 200, 50_000, NUMBA_CACHE_DIR=cache)[0]
            print(f"a whole process with one run of {name}, cache {state}: {seconds:.1f} s")


def workers(runs, evaluations):
    grid = ("--problems=DTLZ2,WFG4,RPH1", f"--runs={runs}", f"--evaluations={evaluations}")
    seconds = []
    for count in (1, 2):
        with tempfile.TemporaryDirectory() as out:
            seconds.append(
                python("-m", "vrstudy", "run", *grid, "--out", out, "--workers", count)[0]
            )
    print(f"two workers: {seconds[0] / seconds[1]:.2f}x one ({seconds[0]:.0f} s on one)")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--algorithms", default=",".join([*PAPER, "Local-VR"]))
    parser.add_argument("--evaluations", type=int, default=50_000)
    parser.add_argument("--large", type=int, default=2000, help="the large population")
    parser.add_argument("--runs", type=int, default=30, help="of the grid that the workers share")
    options = parser.parse_args()
    names = options.algorithms.split(",")
    for name in names:
        growth(name, options.evaluations, options.large)
    start_up("VR-SMS-EMOA" if "VR-SMS-EMOA" in names else names[0])  # the slowest to compile
    workers(options.runs, options.evaluations)
