"""What several test files share."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from deap import base, creator
from hypothesis import strategies as st

from vrstudy.algorithms import PAPER

ROOT = Path(__file__).parents[1]
NINE = (*PAPER, "Local-VR")
VRSTUDY = (sys.executable, "-m", "vrstudy")
SMALL = {"population": 12, "evaluations": 120}


def command(*arguments, **options):
    return subprocess.run(
        [*VRSTUDY, *map(str, arguments)], capture_output=True, text=True, timeout=400, **options
    )


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)


def same(a, b):
    return np.array_equal(a.X, b.X) and np.array_equal(a.F, b.F)


def contents(runs):
    return {
        (r.problem, r.algorithm, r.number): (r.seed, r.X.tobytes(), r.F.tobytes()) for r in runs
    }


def individual_class(weights, container=list, **extra):
    name = f"T{len(vars(creator))}"
    creator.create(f"{name}Fitness", base.Fitness, weights=tuple(weights))
    creator.create(name, container, fitness=getattr(creator, f"{name}Fitness"), **extra)
    return getattr(creator, name)


def individuals(X, F, weights=None, container=list, **extra):
    kind = individual_class(weights or [-1.0] * len(F[0]), container, **extra)
    members = [kind(x) for x in np.asarray(X).tolist()]
    for member, f in zip(members, np.asarray(F).tolist(), strict=True):
        member.fitness.values = f
    return members


def positions(chosen, members):
    places = {id(member): i for i, member in enumerate(members)}
    return [places[id(member)] for member in chosen]


@st.composite
def populations(draw, most=70, ties=True):
    """X, F and a k. F is a cloud, a front, or on a coarse grid with ties and duplicates."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    size, n_obj, n_var = (int(random.integers(*span)) for span in ((1, most), (2, 6), (1, 14)))
    X, F = random.normal(size=(size, n_var)), random.random((size, n_obj))
    shape = draw(st.sampled_from(["cloud", "front", "grid"][: 2 + ties]))
    if shape == "front":
        F /= np.linalg.norm(F, axis=1, keepdims=True)
    if shape == "grid":
        F = np.round(4 * F) - 2
    return X, F, int(random.integers(1, size + 1))


def with_our_python():
    """The environment of a user who has activated this Python."""
    return os.environ | {
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    }


@contextlib.contextmanager
def started(*arguments, **options):
    process = subprocess.Popen(list(map(str, arguments)), start_new_session=True, **options)
    try:
        yield process
    finally:
        process.terminate()  # a server may have children of its own to stop
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(10)
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return str(probe.getsockname()[1])
