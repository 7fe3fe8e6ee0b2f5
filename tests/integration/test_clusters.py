"""Workers run the user's code as it is here, and they leave no process behind."""

import contextlib
import importlib
import json
import logging
import os
import random
import subprocess
import sys
import traceback
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster
from helpers import contents, started, wait_until

from vrstudy import Algorithm, InputError, Problem, RunsFailed, load_runs, minimize, run_grid

SIZES = {"population": 8, "evaluations": 24, "progress": False}
SELECTOR = "SIDE = {}\ndef select(individuals, k):\n    return individuals[::SIDE][:k]\n"


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    options |= {"local_directory": tmp_path_factory.mktemp("dask"), "silence_logs": logging.ERROR}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a module, and imports or reloads it. Dask's workers do not see its folder."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    names = set()

    def write(name, source, load=True):
        (tmp_path / f"{name}.py").write_text(source)
        names.add(name)
        importlib.invalidate_caches()
        return importlib.reload(importlib.import_module(name)) if load else None

    yield write
    for name in names:
        sys.modules.pop(name, None)


def own(function, **options):
    return Problem(function, [0, 0], [1, 1], **{"name": "own", "n_obj": 2} | options)


def grid(problems, out, algorithm="NSGA-II", runs=2, **options):
    return run_grid(problems, algorithm, out, runs=runs, **SIZES, **options)


PLANT = """
import dataclasses, functools, numba
from numpy.random import random
PRICE, WIDTH = {"tin": 1.0}, None

@functools.lru_cache
def cached(metal): return PRICE[metal]

@dataclasses.dataclass
class Part:
    factor: float = 1.0
    @functools.cached_property
    def cost(self): return self.factor * cached("tin")

@numba.njit
def compiled(x): return 1 - x

def simulate(): return WIDTH * Part().cost, compiled(WIDTH)
"""


@pytest.fixture
def changed_here(write, tmp_path):
    """Problems whose f1 is 5 x1 only by changes that their files do not have."""
    (tmp_path / "factory").mkdir()
    (tmp_path / "factory/costs.py").write_text("PRICE = 1")
    (tmp_path / "factory/model.py").write_text(
        "def f(x):\n    from .costs import PRICE\n    return PRICE * x[0], 1 - x[0]"
    )
    plant, late = write("plant", PLANT), write("late", "PRICE = 1")
    native = write(
        "native",
        "import ctypes\nONE, PRICE = ctypes.pointer(ctypes.c_int(1)), 5\n"
        "def f(x): return ONE[0] * PRICE * x[0], 1 - x[0]",
    )
    model, costs = map(importlib.import_module, ("factory.model", "factory.costs"))
    plant.PRICE["tin"] = late.PRICE = costs.PRICE = 5

    def through_a_global(x):
        plant.WIDTH = x[0]
        return plant.simulate()

    def importing(x):
        import late

        return late.PRICE * x[0], 1 - x[0]

    functions = {"global": through_a_global, "import": importing, "relative": model.f}
    yield {name: own(f, name=name) for name, f in (functions | {"native": native.f}).items()}
    for name in ("factory", "factory.model", "factory.costs"):
        del sys.modules[name]


def are_todays(runs):
    return all(np.allclose(run.F, np.c_[5 * run.X[:, 0], 1 - run.X[:, 0]]) for run in runs)


def test_workers_get_the_modules_as_they_are_here(changed_here, write, tmp_path):
    write("late", "PRICE = 100", load=False)  # an edit that was not reloaded
    assert are_todays(grid(changed_here.values(), tmp_path / "runs", workers=2))
    assert are_todays([minimize(changed_here["global"], "NSGA-II", workers=2, **SIZES)])


def test_a_cluster_needs_no_copy_of_the_modules(changed_here, client, write, tmp_path):
    native = changed_here.pop("native")  # Only this one needs its file, for the pointer.
    selector = write("selector", SELECTOR.format(1))
    selector.SIDE = -1
    algorithm, workers = Algorithm("mine", selector.select), client.run(os.getpid)
    with pytest.raises(RunsFailed, match=r"(?s)2 of 8 runs.*module named 'native'"):
        grid([native, *changed_here.values()], tmp_path / "runs", algorithm, client=client)
    runs = load_runs(tmp_path / "runs")
    assert are_todays(runs)
    here = minimize(changed_here[runs[0].problem], algorithm, seed=runs[0].seed, **SIZES)
    assert np.array_equal(runs[0].X, here.X)
    assert client.run(os.getpid) == workers


def test_a_changed_object_that_cannot_be_sent_is_refused(write):
    source = "import threading, types\nIT = types.SimpleNamespace(price=1, lock=threading.Lock())"
    model = write("locked", source + "\ndef f(x): return IT.price * x")
    model.IT.price = 2
    with pytest.raises(InputError, match=r"cannot be sent.*differs"):
        minimize(own(model.f), "NSGA-II", workers=2, **SIZES)


GUARDED = """
import enum, threading, vrstudy
Metal = enum.Enum("Metal", ["TIN", "IRON"])
class Solver:
    lock = threading.Lock()
    def __call__(self, x): return x["size"], (x["metal"] is Metal.IRON) - x["size"]
variables = {"size": vrstudy.Real(0, 1), "metal": vrstudy.Choice(list(Metal))}
problem = vrstudy.Problem(Solver(), variables=variables)
"""


def test_a_class_that_cannot_be_sent_meets_the_options_of_its_own_file(write, tmp_path):
    problem = write("guarded", GUARDED).problem
    for given in (problem, f"{tmp_path}/guarded.py:problem"):
        run = minimize(given, "NSGA-II", seed=1, workers=2, **SIZES)
        assert np.array_equal(run.F, minimize(problem, "NSGA-II", seed=1, **SIZES).F)


IMPORTED = """
import enum, pickle, numpy as np
from deap import creator
creator.create("Batch", list)
RNG = np.random.default_rng(1)

class Alloy(enum.Enum):
    STEEL = 7.8, 210
    def __init__(self, density, modulus): self.density = density

class Load: pass
class Wind(Load): pass
SAVED = pickle.dumps(Alloy.STEEL)

def f(x):
    checks = [pickle.loads(SAVED) is Alloy.STEEL, Alloy.STEEL.density == 7.8]
    return sum(creator.Batch(checks)) + len(Load.__subclasses__()), RNG.random()
"""


@pytest.mark.filterwarnings("ignore:A class named")
def test_a_module_that_is_unchanged_works_in_a_worker_as_it_does_here(write):
    table = minimize(own(write("imported", IMPORTED).f), workers=2, **SIZES).evaluated
    assert (table["f1"] == 3).all()
    assert table["f2"].is_unique


def test_each_evaluation_in_a_worker_has_noise_of_its_own(tmp_path):
    generators = np.random.default_rng(1), np.random.RandomState(1), random.Random(1)
    problem = own(lambda x: [each.random() for each in generators], n_obj=3)
    one, other = (minimize(problem, seed=1, workers=n, **SIZES).evaluated for n in (2, 3))
    assert one.equals(other)
    assert len(np.unique(one[["f1", "f2", "f3"]])) == 3 * 24
    first, second = grid(problem, tmp_path, workers=1)
    assert not np.isin(first.F, second.F).any()


def test_a_simulator_may_work_on_the_cluster_alone(client, tmp_path):
    here = os.getpid()
    problem = own(lambda x: np.nan if os.getpid() == here else x)
    (run,) = grid(problem, tmp_path, runs=1, client=client)
    assert np.array_equal(run.F, run.X)
    grid(problem, tmp_path, runs=1, client=client)  # The spot check is made there too.
    assert len(load_runs(tmp_path)) == 1


def test_a_grid_does_not_wait_for_the_keyboard_and_leaves_its_input_unread(tmp_path):
    source = (
        "import os, vrstudy\n"
        "problem = vrstudy.Problem(lambda x: x + len(os.read(0, 9)), [0, 0], [1, 1])\n"
        "for again in range(2):\n"
        f"    vrstudy.run_grid(problem, 'NSGA-II', 'out', runs=2, workers=1, **{SIZES})\n"
        "print(input())"
    )
    command = [sys.executable, "-c", source]
    done = subprocess.run(command, cwd=tmp_path, input=b"typed", capture_output=True)
    assert done.stdout.strip() == b"typed", done.stderr


@contextlib.contextmanager
def first_on_the_path(client, folder):
    client.run(lambda: sys.path.insert(0, folder))
    try:
        yield
    finally:
        client.run(lambda: sys.path.remove(folder))


def test_a_worker_with_another_library_is_named(client, tmp_path):
    (tmp_path / "deap-0.1.dist-info").mkdir()
    (tmp_path / "deap-0.1.dist-info/METADATA").write_text("Name: deap\nVersion: 0.1\n")
    with (
        first_on_the_path(client, str(tmp_path)),
        pytest.warns(RuntimeWarning, match=r"a worker has deap 0\.1 "),
    ):
        grid("RPH1", tmp_path, runs=1, client=client)


@pytest.mark.skipif(os.name != "posix", reason="uses a POSIX shell")
def test_a_simulator_may_read_its_input_and_print(client, tmp_path):
    def simulate(x):
        subprocess.run("cat; echo solved", shell=True, check=True)
        return x[0], 1 - x[0] + len(sys.stdin.read())

    (run,) = grid(own(simulate, version="1"), tmp_path, runs=1, client=client)
    assert np.allclose(run.F.sum(axis=1), 1)


def test_a_remote_error_shows_the_users_frame_and_a_crash_spares_the_worker(client, tmp_path):
    def mesh(x):
        try:
            return {}["cells"]
        except KeyError as error:
            raise ValueError("no mesh") from error

    workers, crash = client.run(os.getpid), own(lambda x: os._exit(3), name="crash", version="1")
    with pytest.raises(RunsFailed) as caught:
        grid([own(mesh, version="1"), crash], tmp_path, runs=1, client=client)
    line = mesh.__code__.co_firstlineno + 4
    assert f"in mesh, line {line} of {__file__}" in str(caught.value)
    assert "EXIT(3)" in str(caught.value)
    assert client.run(os.getpid) == workers
    with pytest.raises(RunsFailed) as caught:
        grid(own(mesh, version="1"), tmp_path, runs=1, client=client)
    shown = "".join(traceback.format_exception(caught.value))
    assert "KeyError: 'cells'" in shown
    assert 'raise ValueError("no mesh")' in shown


def test_a_scripts_own_line_is_named(tmp_path):
    (script := tmp_path / "script.py").write_text(
        "import vrstudy\n"
        "def simulate(x): return {}['mesh']\n"
        "problem = vrstudy.Problem(simulate, [0], [1], version='1')\n"
        "vrstudy.run_grid(problem, 'NSGA-II', 'out', runs=2, workers=2)\n"
    )
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True)
    assert f"in simulate, line 2 of {script}" in done.stderr.decode()


def test_data_is_sent_once_and_all_workers_share_the_runs(client, tmp_path, monkeypatch):
    from distributed.comm.tcp import TCP

    data, sent, write = np.random.default_rng(0).random(10**6), [], TCP.write

    async def counted(*arguments, **options):
        sent.append(await write(*arguments, **options))
        return sent[-1]

    def function(x):
        (tmp_path / f"{os.getppid()}.worker").touch()
        return x + data[0]

    monkeypatch.setattr(TCP, "write", counted)  # for the client and the scheduler
    assert len(grid(own(function, version="1"), tmp_path, runs=40, client=client)) == 40
    assert data.nbytes < sum(sent) < 4 * data.nbytes
    assert len(list(tmp_path.glob("*.worker"))) == 2


# Each run starts a simulator that never ends, and notes both processes in a file.
ENDLESS = """
import json, os, subprocess, sys, vrstudy
def endless(x, folder={folder!r}):
    simulator = subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(600)"])
    with open(f"{{folder}}/{{os.getpid()}}", "w") as note:
        json.dump([os.getpid(), simulator.pid], note)
    os.rename(note.name, note.name + ".json")
    simulator.wait()
problem = vrstudy.Problem(endless, [0], [1], version="1")
"""


@contextlib.contextmanager
def processes_of_runs(folder, runs):
    """Waits until so many endless runs are under way, and after the block until they are gone."""

    def alive(process):
        with contextlib.suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE

    wait_until(lambda: len(list(folder.glob("*.json"))) == runs)
    pids = [pid for note in folder.glob("*.json") for pid in json.loads(note.read_text())]
    processes = list(map(psutil.Process, pids))
    try:
        yield
        wait_until(lambda: not any(map(alive, processes)))
    finally:
        for process in filter(alive, processes):
            process.kill()


@pytest.mark.parametrize("where", ["cluster", "local"])
def test_the_runs_of_a_killed_grid_end_with_their_simulators(where, client, tmp_path):
    options = f"client={client.scheduler.address!r}" if where == "cluster" else "workers=2"
    source = ENDLESS.format(folder=str(tmp_path))
    source += f"vrstudy.run_grid(problem, 'NSGA-II', 'out', runs=2, {options})"
    with (
        started(sys.executable, "-c", source, cwd=tmp_path) as process,
        processes_of_runs(tmp_path, runs=2),
    ):
        process.kill()


def test_a_killed_grid_resumes_on_a_cluster(client, tmp_path):
    (file := tmp_path / "slow.py").write_text(
        "import time, vrstudy\n"
        "problem = vrstudy.Problem(lambda x: time.sleep(0.02) or (x[0], -x[0]), [0], [1])"
    )
    options = f"runs=8, client={client.scheduler.address!r}, **{SIZES}"
    source = f"import vrstudy; vrstudy.run_grid('{file}', 'NSGA-II', 'out', {options})"
    with started(sys.executable, "-c", source, cwd=tmp_path) as process:
        wait_until(lambda: any(tmp_path.glob("out/*.npz")))
        process.kill()
    assert len(load_runs(tmp_path / "out")) < 8
    resumed = grid(str(file), tmp_path / "out", runs=8, client=client)
    assert len(load_runs(tmp_path / "out")) == 8
    assert contents(resumed) == contents(grid(str(file), tmp_path / "whole", runs=8, workers=0))


def test_a_closed_cluster_ends_its_runs_and_the_grid(client, tmp_path):
    """It closes the cluster, so it comes last."""
    exec(ENDLESS.format(folder=str(tmp_path)), names := {"__name__": "endless"})
    with ThreadPoolExecutor(1) as pool:
        outcome = pool.submit(grid, names["problem"], tmp_path / "out", client=client)
        with processes_of_runs(tmp_path, runs=2):
            client.cluster.close()
        with pytest.raises(ConnectionError, match="lost the Dask cluster"):
            outcome.result(120)
