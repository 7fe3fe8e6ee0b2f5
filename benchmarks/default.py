"""What Local-VR, the default algorithm, costs: beside pygmo, in other shapes, and at first use.

Run it with `python benchmarks/default.py`. It takes about a minute, and prints ratios of times.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import re
import tempfile
import time

import growth
import numpy as np
import peers

import vrstudy

REPEATS, EVALUATIONS = 5, 50_000


def bowl(X):
    miss = ((X[:, 1:] - 0.3) ** 2).sum(axis=1)
    return np.c_[X[:, 0] + miss, 1 - X[:, 0] + miss]


def catalogue(design):
    miss = design["part"] % 7
    return np.c_[design["x"] + miss, 1 - design["x"] + miss]


PARTS = {"x": vrstudy.Real(0, 1), "part": vrstudy.Choice(list(range(1000)))}
SHAPES = {
    **{f"{n} variables": vrstudy.Problem(bowl, [0] * n, 1, vectorized=True) for n in (2, 50, 500)},
    "a choice of 1,000 options": vrstudy.Problem(catalogue, variables=PARTS, vectorized=True),
}


def ours(problem):
    return lambda seed: vrstudy.minimize(problem, seed=seed, record=False, progress=False)


def median_seconds(runs, repeats):
    """The runs take turns, and the first round only warms them up."""
    seconds = np.empty((repeats + 1, len(runs)))
    for seed, row in enumerate(seconds):
        for place, run in enumerate(runs):
            start = time.process_time()
            run(seed)
            row[place] = time.process_time() - start
    return np.median(seconds[1:], axis=0)


def speed():
    runs = ours(peers.PLAIN), lambda seed: peers.pygmo_run("NSGA-II", EVALUATIONS, seed, True)
    plain, pygmo = median_seconds(runs, REPEATS)
    print(f"the plain function: {plain:.2f} s, {pygmo / plain:.2f}x as fast as pygmo's NSGA-II")
    for name, problem in SHAPES.items():
        print(f"{name}: {median_seconds([ours(problem)], 1)[0] / plain:.1f}x that time")


def size():
    base, long = growth.cost("DTLZ2", "Local-VR", 200, [EVALUATIONS, 10 * EVALUATIONS])
    (wide,) = growth.cost("DTLZ2", "Local-VR", 2000, [EVALUATIONS])
    for name, (seconds, memory) in {"10x the budget": long, "10x the population": wide}.items():
        print(f"{name}: {seconds / base[0]:.1f}x the time, {memory:.0f} MB after {base[1]:.0f}")


def first_use():
    readme = (growth.HERE.parent / "README.md").read_text("utf-8")
    example = re.search("```python\n(.*?)```", readme, re.DOTALL)[1]
    with tempfile.TemporaryDirectory() as cache:
        empty, filled = (growth.python("-c", example, NUMBA_CACHE_DIR=cache)[0] for _ in range(2))
    print(f"the README's example: {empty:.1f} s with empty caches, and then {filled:.1f} s")


if __name__ == "__main__":
    speed()
    size()
    first_use()
