"""How time and memory grow with the population and the workers; and start-up times."""

import argparse
import tempfile

from growth import RUNS, cost, python

from vrstudy.algorithms import PAPER


def wider(name, evaluations, large):
    (base,), (wide,) = (cost("DTLZ2", name, size, [evaluations]) for size in (200, large))
    print(f"{name:12} population {large}: {wide[0] / base[0]:4.1f}x the time, {wide[1]:.0f} MB")


def start_up(name):
    print(f"import vrstudy: {python('-c', 'import vrstudy')[0]:.2f} s")
    print(f"vrstudy --help: {python('-m', 'vrstudy', '--help')[0]:.2f} s")
    with tempfile.TemporaryDirectory() as cache:
        for state in ("empty", "filled"):
            seconds = python("-c", RUNS, "DTLZ2", name, 200, 50_000, NUMBA_CACHE_DIR=cache)[0]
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
        wider(name, options.evaluations, options.large)
    start_up("VR-SMS-EMOA" if "VR-SMS-EMOA" in names else names[0])  # the slowest to compile
    workers(options.runs, options.evaluations)
