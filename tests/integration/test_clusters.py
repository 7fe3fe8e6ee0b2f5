"""Workers run the user's own code or are refused, and they leave no process behind."""

import contextlib
import importlib
import itertools
import json
import logging
import os
import pickle
import re
import shutil
import subprocess
import sys
import traceback
from concurrent.futures import ThreadPoolExecutor

import cloudpickle
import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster
from helpers import ROOT, started, wait_until

import vrstudy
from vrstudy import Algorithm, InputError, Problem, RunsFailed, load_runs, minimize, run_grid
from vrstudy._util.processes import portable
from vrstudy.engine.worker_code import _differs, _settings
from vrstudy.study.places import _dask_task

SIZES = {"population": 8, "evaluations": 24, "progress": False}
MODEL = "def f(x):\n    return x[0] + {0}, 1 - x[0] + x[1] + {0}\n"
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

    def write(name, source, load=True, upload_to=None):
        (tmp_path / f"{name}.py").write_text(source)
        names.add(name)
        importlib.invalidate_caches()
        if upload_to:
            upload_to.upload_file(str(tmp_path / f"{name}.py"))
        return importlib.reload(importlib.import_module(name)) if load else None

    yield write
    for name in names:
        sys.modules.pop(name, None)


def own(function, **options):
    return Problem(function, [0, 0], [1, 1], **{"name": "own", "n_obj": 2} | options)


def grid(problems, out, algorithm="NSGA-II", runs=2, **options):
    return run_grid(problems, algorithm, out, runs=runs, **SIZES, **options)


def test_a_cluster_runs_a_module_as_it_was_last_uploaded(client, write, tmp_path):
    for offset in (0, 100):
        model = write("edited", MODEL.format(offset), upload_to=client)
        (run,) = grid(own(model.f), tmp_path, runs=1, client=client)
        assert np.allclose(run.F[:, 0], run.X[:, 0] + offset)


@pytest.mark.parametrize(
    ("name", "source"),
    [
        ("at_the_top", "from at_the_top import OFFSET\ndef f(x): return x + OFFSET"),
        ("on_use", "def f(x):\n    import on_use\n    return x + on_use.OFFSET"),
    ],
)
def test_a_workers_older_copy_of_an_imported_module_is_refused(
    name, source, client, write, tmp_path
):
    write(name, "OFFSET = 0", upload_to=client)
    write(name, "OFFSET = 100")
    model = write(f"uses_{name}", source, upload_to=client)
    with pytest.raises((InputError, RunsFailed), match=f"copy of the module {name} differs"):
        grid(own(model.f, version="1"), tmp_path, runs=1, client=client)
    assert not list(tmp_path.glob("*.npz"))


def test_a_cluster_refuses_an_algorithm_that_was_changed_here_alone(client, write, tmp_path):
    selector = write("selector", SELECTOR.format(1), upload_to=client)
    selector.SIDE = -1
    with pytest.raises(InputError, match="mine refers to values that differ"):
        grid("RPH1", tmp_path, Algorithm("mine", selector.select), client=client)


def test_local_workers_never_run_an_edit_that_was_not_reloaded(write, tmp_path, capfd):
    problem = own(write("stale", MODEL.format(0)).f, version="1")
    algorithm = Algorithm("mine", write("stale_selector", SELECTOR.format(1)).select)
    write("stale", MODEL.format(100), load=False)
    write("stale_selector", SELECTOR.format(-1), load=False)
    for run in grid([problem, "RPH1"], tmp_path, algorithm, workers=2):
        alone = minimize(
            problem if run.problem == "own" else "RPH1", algorithm, seed=run.seed, **SIZES
        )
        assert np.array_equal(run.F, alone.F)
    assert capfd.readouterr().err.count("runs in this process") == 2
    with pytest.raises(InputError, match=r"other code for stale:f.*workers=1"):
        minimize(problem, "NSGA-II", workers=2, **SIZES)


def test_the_workers_of_one_run_mind_a_changed_value_but_not_a_count_of_calls(write):
    model = write("counted", "CALLS, PRICE = [], 1\ndef f(x): return CALLS.append(1) or PRICE * x")
    options = {"problem": own(model.f), "algorithm": "NSGA-II", "seed": 1, **SIZES}
    alone = minimize(**options)
    assert np.array_equal(minimize(workers=2, **options).F, alone.F)
    model.PRICE = 2
    with pytest.raises(InputError, match="gives other values in a worker"):
        minimize(workers=2, **options)


LIMITED = """
import time
LIMIT, CALLS, STARTED = 1.0, 0, time.time()
LIMITS, TABLE = {"x": 1.0}, [1.0] * 2000
def f(x):
    global CALLS
    CALLS += 1
    if x[1] > 0.8 or time.time() < STARTED:
        return float("nan")
    return x[0], 1 - x[0] + (x[0] > min(LIMIT, LIMITS["x"], TABLE[-1]))
"""


@pytest.mark.parametrize(("holder", "key"), [("LIMITS", "x"), ("TABLE", -1)])
def test_a_changed_limit_that_affects_few_designs_is_refused(holder, key, write):
    model = write("limited", LIMITED)
    getattr(model, holder)[key] = 0.9
    with pytest.raises(InputError, match="gives other values in a worker"):
        minimize(own(model.f), "NSGA-II", workers=2, **SIZES)


def test_a_change_shows_in_a_module_that_the_function_itself_imports(write):
    def function(x):
        import prices

        return prices.PRICE * x

    write("prices", "PRICE = 1").PRICE = 2
    with pytest.raises(InputError, match=r"prices\.PRICE is 2 here but 1 there"):
        minimize(own(function), "NSGA-II", workers=2, **SIZES)


def test_a_change_shows_in_a_module_that_is_imported_by_a_relative_name(tmp_path, monkeypatch):
    (folder := tmp_path / "plant").mkdir()
    (folder / "costs.py").write_text("PRICE = 1")
    (folder / "model.py").write_text(
        "def f(x):\n    from .costs import PRICE\n    return PRICE * x"
    )
    monkeypatch.syspath_prepend(tmp_path)
    importlib.import_module("plant.costs").PRICE = 2
    with pytest.raises(InputError, match=r"plant\.costs\.PRICE is 2 here but 1 there"):
        minimize(own(importlib.import_module("plant.model").f), "NSGA-II", workers=2, **SIZES)


def test_a_worker_gives_the_settings_of_a_module_that_it_has_not_used_yet(write):
    write("unused", "PRICE = 1", load=False)
    assert _settings(None, [("unused", "PRICE")]) == {("unused", "PRICE"): 1}


@pytest.mark.filterwarnings("ignore:.*evaluations gave NaN")
def test_a_changed_setting_that_no_trial_shows_is_named(client, write, tmp_path, capfd):
    model = write("narrow", LIMITED, upload_to=client)
    model.LIMIT, model.CALLS = 0.99999, 5
    named = "worker (narrow.LIMIT is 0.99999 here but 1.0 there)"
    with pytest.warns(RuntimeWarning, match=re.escape(named)):
        minimize(own(model.f), "NSGA-II", workers=2, **SIZES)
    with pytest.warns(RuntimeWarning, match=re.escape(named)):
        grid(own(model.f), tmp_path / "cluster", runs=1, client=client)
    grid(own(model.f), tmp_path / "local", workers=2)
    said = capfd.readouterr().err
    assert "own runs in this process" in said
    assert named in said


def test_a_simulator_that_fails_at_random_is_not_taken_for_another():
    calls = itertools.count()
    here, there = own(lambda x: x), own(lambda x: x + (next(calls) % 3 == 0))

    def ask(function, *arguments):
        return function(there, *arguments)

    assert not _differs(here, ask, here._trial_designs(20))
    assert _differs(own(lambda x: x + 5), ask, here._trial_designs(20))


def test_a_trial_design_that_crashes_a_worker_stops_no_run(write):
    source = "import os\nBAD = []\ndef f(x): return os._exit(1) if x[0] == {} else x + len(BAD[1:])"
    model = write("crashing", source.format(own(abs)._trial_designs(1)[0, 0]))
    model.BAD.append(1)
    with pytest.warns(RuntimeWarning, match="a trial to see whether that matters failed"):
        assert minimize(own(model.f), "NSGA-II", workers=2, seed=1, **SIZES).evaluations == 24


def test_a_simulator_may_work_on_the_cluster_alone(client, tmp_path):
    here = os.getpid()
    problem = own(lambda x: np.nan if os.getpid() == here else x)
    (run,) = grid(problem, tmp_path, runs=1, client=client)
    assert np.array_equal(run.F, run.X)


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


class Forgetful:
    price = 1

    def __getstate__(self):
        return {}

    def __call__(self, x):
        return self.price * x


def test_the_workers_of_one_run_refuse_an_object_that_pickling_changes():
    (function := Forgetful()).price = 2
    with pytest.raises(InputError, match="gives other values in a worker"):
        minimize(own(function, version="1"), "NSGA-II", workers=2, **SIZES)


def test_a_module_that_the_workers_lack_fails_its_runs_alone(client, write, tmp_path):
    workers, problem = client.run(os.getpid), own(write("absent", MODEL.format(0)).f)
    with pytest.raises(RunsFailed, match=r"(?s)2 of 4 runs.*module named 'absent'.*upload_file"):
        grid([problem, "RPH1"], tmp_path, client=client)
    assert [run.problem for run in load_runs(tmp_path)] == ["RPH1"] * 2
    assert client.run(os.getpid) == workers


@contextlib.contextmanager
def first_on_the_path(client, folder):
    client.run(lambda: sys.path.insert(0, folder))
    try:
        yield
    finally:
        client.run(lambda: sys.path.remove(folder))


def test_a_worker_of_another_release_is_refused(client, tmp_path):
    package = shutil.copytree(ROOT / "vrstudy", tmp_path / "older/vrstudy")
    source = (package / "__init__.py").read_text().replace(vrstudy.__version__, "0.0.1")
    (package / "__init__.py").write_text(source)
    with (
        first_on_the_path(client, str(package.parent)),
        pytest.raises(RunsFailed, match=r"has vrstudy 0\.0\.1"),
    ):
        grid("RPH1", tmp_path, runs=1, client=client)


def test_a_worker_with_another_library_is_named(client, tmp_path):
    (tmp_path / "deap-0.1.dist-info").mkdir()
    (tmp_path / "deap-0.1.dist-info/METADATA").write_text("Name: deap\nVersion: 0.1\n")
    with (
        first_on_the_path(client, str(tmp_path)),
        pytest.warns(RuntimeWarning, match=r"a worker has deap 0\.1 "),
    ):
        grid("RPH1", tmp_path, runs=1, client=client)


@pytest.fixture
def install(client, tmp_path, monkeypatch):
    """Installs a package here and on the workers, each with its own text in an inner module."""

    def install(here, there):
        for machine, text in (("here", here), ("there", there)):
            (folder := tmp_path / machine / "site-packages/solver").mkdir(parents=True)
            (folder / "__init__.py").write_text("from solver.core import *")
            (folder / "core.py").write_text(text)
        monkeypatch.syspath_prepend(tmp_path / "here/site-packages")
        return importlib.import_module("solver")

    with first_on_the_path(client, str(tmp_path / "there/site-packages")):
        yield install
    del sys.modules["solver"], sys.modules["solver.core"]


@pytest.mark.parametrize("use", ["function", "module", "import"])
def test_a_workers_other_copy_of_an_installed_package_is_refused(use, install, client, tmp_path):
    def imports(x):
        from solver import f

        return f(x)

    solver = install(MODEL.format(100), MODEL.format(0))
    function = {"function": solver.f, "module": lambda x: solver.f(x), "import": imports}[use]
    with pytest.raises(InputError, match=r"other values in a worker \(the package solver\)"):
        grid(own(function, version="1"), tmp_path, runs=1, client=client)
    assert not list(tmp_path.glob("*.npz"))


def test_another_copy_of_a_package_is_named_if_no_trial_shows_it(install, client, tmp_path):
    solver = install(*(MODEL.format(0) + SELECTOR.format(side) for side in (1, -1)))
    with pytest.warns(RuntimeWarning, match=r"\(the package solver\)\. Install") as caught:
        grid(own(solver.f), tmp_path, Algorithm("mine", solver.select), runs=1, client=client)
    assert [str(each.message).split()[0] for each in caught] == ["own", "mine"]


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_the_same_package_in_another_place_is_accepted(install, client, tmp_path):
    solver = install(MODEL.format(100), MODEL.format(100))
    (run,) = grid(own(solver.f), tmp_path, runs=1, client=client)
    assert run.F.min() >= 100


def test_a_worker_without_vrstudy_can_say_so(monkeypatch):
    sent = cloudpickle.dumps(_dask_task("grid"))
    for name in [name for name in sys.modules if name.split(".")[0] == "vrstudy"]:
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(ImportError, match="has no vrstudy: install"):
        pickle.loads(sent)([], [], b"")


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
    assert "its process died with exit code 3" in str(caught.value)
    assert client.run(os.getpid) == workers
    with pytest.raises(RunsFailed) as caught:
        grid(own(mesh, version="1"), tmp_path, runs=1, client=client)
    shown = "".join(traceback.format_exception(caught.value))
    assert "KeyError: 'cells'" in shown
    assert 'raise ValueError("no mesh")' in shown


def test_an_error_of_a_class_that_only_the_worker_has_keeps_its_message(write):
    solver = write("solver", "class Diverged(Exception): pass")
    sent = pickle.dumps(portable(solver.Diverged("after 3 steps")))
    write("solver", "")
    del solver.Diverged
    assert str(pickle.loads(sent)) == "Diverged: after 3 steps"


def test_a_scripts_own_line_is_named(tmp_path):
    (script := tmp_path / "script.py").write_text(
        "import vrstudy\n"
        "def simulate(x): return {}['mesh']\n"
        "problem = vrstudy.Problem(simulate, [0], [1], version='1')\n"
        "vrstudy.run_grid(problem, 'NSGA-II', 'out', runs=2, workers=2)\n"
    )
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True)
    assert f"in simulate, line 2 of {script}" in done.stderr.decode()
    assert "It was raised in a worker" in done.stderr.decode()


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


def test_a_closed_cluster_ends_its_runs_and_the_grid(client, tmp_path):
    """It closes the cluster, so it comes last."""
    exec(ENDLESS.format(folder=str(tmp_path)), names := {"__name__": "endless"})
    with ThreadPoolExecutor(1) as pool:
        outcome = pool.submit(grid, names["problem"], tmp_path / "out", client=client)
        with processes_of_runs(tmp_path, runs=2):
            client.cluster.close()
        with pytest.raises(ConnectionError, match="lost the Dask cluster"):
            outcome.result(120)
