"""What several test files share."""

import contextlib
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from deap import base, creator
from hypothesis import strategies as st

from vrstudy import Problem, minimize
from vrstudy.algorithms import PAPER, REGISTRY

ROOT = Path(__file__).parents[1]
NINE = (*PAPER, "Local-VR")
READINGS = [f"{name}+{each}" for name, algorithm in REGISTRY.items() for each in algorithm.readings]
READINGS += [f"{name}+platemo-sbx" for name in PAPER]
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


def identical(a, b):
    """`same`, to the last bit, for runs that may hold NaN."""
    arrays = [(run.X.tobytes(), run.F.tobytes(), run.violation.tobytes()) for run in (a, b)]
    return arrays[0] == arrays[1] and a.evaluations == b.evaluations


def bowls(x):
    return x[0] ** 2 + x[1] ** 2, (x[0] - 1) ** 2 + x[1] ** 2


def resumed_after(failure, calls, *arguments, **options):
    """Repeat `minimize` until it ends. Each failure's run must count the evaluations in `calls`."""
    while True:
        try:
            return minimize(*arguments, **options)
        except failure as error:
            assert error.run.evaluations == sum(calls)


def stop_at(spent):
    def callback(run):
        if run.evaluations >= spent:
            raise StopIteration

    return callback


def finished(optimizer, simulate=lambda X: [bowls(x) for x in X]):
    while not optimizer.done:
        optimizer.tell(simulate(optimizer.ask()))
    return optimizer.result()


def documented_method():
    """The differential evolution of docs/deap.md, as it is printed there."""
    page = (ROOT / "docs/deap.md").read_text("utf-8")
    exec(page[page.index("# de.py") :].partition("```")[0], names := {"__name__": "de"})
    return names["DE"]


def recording(function, calls):
    def recorded(x):
        calls.append(x.copy())
        return function(x)

    return recorded


def random_run(seed):
    """The arguments of `minimize` for a problem with a random mix of all that users bring."""
    random = np.random.default_rng(seed)
    n_var, n_obj, inside, outside = (int(random.integers(*n)) for n in ((1, 7), (2, 5), (3,), (3,)))
    lower = random.integers(-4, 2, n_var)
    upper = lower + random.choice([0, 1, 3, 40], n_var, p=[0.15, 0.25, 0.4, 0.2])
    integer = random.random(n_var) < random.choice([0, 0.5, 1])
    centres, weights = random.random((n_obj, n_var)), random.random((4, n_var)) / n_var
    limits = random.choice([-0.1, 0.1, 0.25, 0.5], 4, p=[0.1, 0.3, 0.3, 0.3])
    failure, failing = random.choice([np.nan, np.inf, -np.inf]), random.choice([0, 0.3, 0.9])
    digits, vectorized = random.choice([1, 12]), random.random() < 0.4  # one digit makes many ties

    def shares(x):
        return (x - lower) / np.maximum(upper - lower, 1)

    def limit(x, rows):
        g = (weights[rows] * shares(x)).sum(axis=1) - limits[rows]
        return np.where(failing and shares(x)[-1] > 0.9, np.nan, g)

    def function(x):
        f = ((shares(x) - centres) ** 2).sum(axis=1).round(digits)
        f[-1] = failure if shares(x)[0] < failing else f[-1]
        return np.r_[f, limit(x, slice(inside))]

    functions = [function, *(lambda x, i=i: limit(x, [2 + i]) for i in range(outside))]
    if vectorized:
        functions = [lambda X, f=f: np.array([f(x) for x in X]) for f in functions]
    problem = Problem(
        functions[0],
        lower,
        upper,
        functions[1:],
        vectorized,
        integer=integer,
        n_constraints=inside,
        maximize=(random.random(n_obj) < 0.4).tolist() if seed % 3 else bool(seed % 2),
    )
    population, known = int(random.integers(2, 26)), random.choice([0, 0, 0, 1, 10, 30])
    start = random.integers(lower, upper + 1, (known, n_var)) if known else None
    sizes = {"population": population, "evaluations": int(random.integers(30, 260))}
    return problem, {"seed": seed, "start": start, **sizes}


def assert_obeys_a_random_problem(algorithm, seed):
    """Its budget, box, integers, values and start. Gives the run."""
    problem, options = random_run(seed)
    problem.function = recording(function := problem.function, calls := [])
    run = minimize(problem, algorithm, **options)
    seen, problem.function = np.vstack(calls), function
    assert len(seen) == run.evaluations == options["evaluations"]
    assert ((problem.lower <= seen) & (seen <= problem.upper)).all()
    assert not (seen[:, problem.integer] % 1).any()
    assert np.array_equal(run.F, problem.evaluate(run.X), equal_nan=True)
    if options["start"] is not None:
        assert np.array_equal(seen[: len(options["start"])], options["start"])
    return run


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


def as_in_a_terminal():
    """Tests in the background, or under nohup, would pass on that these signals are ignored."""
    for number in (signal.SIGINT, signal.SIGHUP, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL)


@contextlib.contextmanager
def started(*arguments, **options):
    options["preexec_fn"] = as_in_a_terminal if os.name == "posix" else None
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


def chromium():
    """A headless browser, for a `with` block."""
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    flags = "headless disable-gpu disable-background-networking disable-component-update"
    for flag in [*flags.split(), "window-size=1300,1100", *["no-sandbox"] * (os.getuid() == 0)]:
        options.add_argument(f"--{flag}")
    return webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver")))
