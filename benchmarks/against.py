"""Time and memory against another commit, without and with the record. Part of `make bench`.

Two processes, one for each side, make the same runs in turn. A time is the best of its repeats.
Alone: python benchmarks/against.py COMMIT
"""

import contextlib
import os
import subprocess
import sys
import tempfile

import growth
import numpy as np

PROBLEMS = {
    "built-in": "DTLZ2",
    "plain": f"{growth.HERE / 'peers.py'}:PLAIN",
    "vectorised": f"{growth.HERE / 'peers.py'}:VECTORISED",
}
# It reads a run's arguments from each line of its input, and prints the run's CPU seconds.
SERVER = """
import functools, inspect, sys, time, vrstudy
problem = functools.cache(vrstudy.get_problem)
knows_record = "record" in inspect.signature(vrstudy.minimize).parameters
for line in sys.stdin:
    name, algorithm, evaluations, record = line.strip().split("|")
    options = {"record": record == "True"} if knows_record else {}
    loaded, start = problem(name), time.process_time()
    vrstudy.minimize(loaded, algorithm, seed=1, evaluations=evaluations, **options)
    print(time.process_time() - start, flush=True)
"""


def server(package):
    variables = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": package}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen(
        [sys.executable, "-P", "-W", "ignore", "-c", SERVER], env=variables, **pipes
    )


def seconds(process, *arguments):
    print(*arguments, sep="|", file=process.stdin, flush=True)
    return float(process.stdout.readline())


def compare(commit, names, evaluations, repeats):
    archive = subprocess.check_output(["git", "archive", commit, "vrstudy"], cwd=growth.HERE.parent)
    with contextlib.ExitStack() as stack:
        other = stack.enter_context(tempfile.TemporaryDirectory())
        subprocess.run(["tar", "-x", "-C", other], input=archive, check=True)
        packages = other, str(growth.HERE.parent)
        then, now = (stack.enter_context(server(package)) for package in packages)
        sides = [(then, False), (now, False), (now, True)]
        for kind, problem in PROBLEMS.items():
            for name in names:
                rounds = [
                    [seconds(side, problem, name, evaluations, record) for side, record in sides]
                    for _ in range(2 * repeats + 1)  # The first may have to compile.
                ]
                before, bare, recorded = np.min(rounds[1:], axis=0)
                print(
                    f"{name}, {kind}: {bare / before:.2f}x the time of {commit}, "
                    f"and {recorded / before:.2f}x with the record",
                    flush=True,
                )
        for name in names:
            old, new = (
                growth.cost("DTLZ2", name, 200, [evaluations], PYTHONPATH=package)[0, 1]
                for package in packages
            )
            print(f"{name}, built-in: {new / old:.2f}x the memory of {commit}")


if __name__ == "__main__":
    from vrstudy.algorithms import PAPER

    compare(sys.argv[1], sys.argv[2:] or (*PAPER, "Local-VR"), 50_000, 5)
