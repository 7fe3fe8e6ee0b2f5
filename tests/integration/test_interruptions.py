"""A grid gives the same runs wherever it runs, and whatever happens to it on the way."""

import contextlib
import json
import os
import signal
import subprocess
import sys

import pytest
from distributed import Client
from helpers import VRSTUDY, bowls, command, contents, started, wait_until

from vrstudy import Problem, load_runs, minimize, run_grid

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals and limits")

GRID = {
    "problems": "RPH1,WFG4",
    "algorithms": "VR-NSGA-II,VR-MOEA/D",
    "runs": 12,
    "population": 20,
    "evaluations": 10_000,
}
OPTIONS = [f"--{name}={value}" for name, value in GRID.items()]


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    return contents(run_grid(out=tmp_path_factory.mktemp("serial"), workers=1, **GRID))


def saving(folder):
    return lambda: any(folder.glob("*.npz"))


def finishes(folder, serial, workers=1):
    """What is saved is sound, and the same command makes only the rest."""
    saved = contents(load_runs(folder))
    assert saved.items() < serial.items()
    done = command("run", *OPTIONS, "--out", folder, f"--workers={workers}")
    assert f"{len(serial) - len(saved)} of them are new" in done.stdout
    assert "Warning" not in done.stderr
    return contents(load_runs(folder)) == serial


# By name, since Windows has to collect this file and lacks some of the signals
@pytest.mark.parametrize(("stop", "workers"), [("SIGINT", 1), ("SIGINT", 2), ("SIGKILL", 2)])
def test_a_stopped_grid_resumes(tmp_path, serial, stop, workers):
    arguments = (*VRSTUDY, "run", *OPTIONS, "--out", tmp_path, f"--workers={workers}")
    with started(*arguments, stderr=subprocess.PIPE) as process:
        wait_until(saving(tmp_path))
        os.killpg(process.pid, signal.Signals[stop])
        assert b"Traceback" not in process.communicate(timeout=60)[1]
        assert process.returncode != 0
    assert finishes(tmp_path, serial, workers)


@pytest.mark.parametrize(("stop", "workers"), [("SIGTERM", 0), ("SIGTERM", 1), ("SIGHUP", 0)])
def test_a_terminated_grid_saves_every_run_that_has_finished(tmp_path, stop, workers):
    source = """
import pathlib, time, vrstudy
quick = vrstudy.Problem(lambda x: (x[0], -x[0]), [0], [1], name="quick", version=1)
def endless(x):
    time.sleep(0.3)
    pathlib.Path("began").touch()
    time.sleep(1000)
slow = vrstudy.Problem(endless, [0], [1], version=1)
vrstudy.run_grid([quick, slow], "NSGA-II", ".", runs=5, population=8, evaluations=16, workers={})
"""
    script = (sys.executable, "-c", source.format(workers))
    with started(*script, cwd=tmp_path) as process:
        wait_until((tmp_path / "began").exists)
        process.send_signal(signal.Signals[stop])
        assert process.wait(60) == -signal.Signals[stop]
    assert len(load_runs(tmp_path)) == 5


def test_a_kill_in_the_middle_of_a_write_damages_nothing(tmp_path, serial):
    run_grid(out=tmp_path, workers=1, **GRID | {"runs": 2})
    script = "import os; os.fsync = lambda _: os._exit(9); from vrstudy.cli import main; main()"
    done = subprocess.run(
        [sys.executable, "-c", script, "run", *OPTIONS, "--out", tmp_path, "--workers=1"]
    )
    assert done.returncode == 9
    assert len(load_runs(tmp_path)) == 8
    assert finishes(tmp_path, serial)
    assert not list(tmp_path.glob(".*.partial"))


def test_a_full_disk_loses_no_saved_run(tmp_path, serial):
    import resource

    run_grid(out=tmp_path, workers=1, **GRID | {"runs": 2})

    def no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    done = command("run", *OPTIONS, "--out", tmp_path, "--workers=1", preexec_fn=no_room)
    assert done.returncode == 1
    assert "error: " in done.stderr.splitlines()[-1]
    assert "cannot write" in done.stderr.splitlines()[-1]
    assert len(load_runs(tmp_path)) == 8
    assert finishes(tmp_path, serial)


def test_two_commands_share_a_folder(tmp_path, serial):
    arguments = (*VRSTUDY, "run", *OPTIONS, "--out", tmp_path, "--workers=1")
    with started(*arguments) as one, started(*arguments, "--runs=8") as other:
        assert (one.wait(), other.wait()) == (0, 0)
    assert contents(load_runs(tmp_path)) == serial


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two workers on loopback, each worker in a folder of its own."""
    dask, note = (sys.executable, "-m", "dask"), tmp_path / "scheduler.json"
    local = ("--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0")
    with contextlib.ExitStack() as stack:
        stack.enter_context(
            started(*dask, "scheduler", *local, "--port=0", "--scheduler-file", note)
        )
        wait_until(lambda: note.exists() and note.read_text().endswith("}"))
        address, workers = json.loads(note.read_text())["address"], []
        for name in "ab":
            (tmp_path / name).mkdir()
            worker = (*dask, "worker", address, *local, "--no-nanny", "--nthreads=2")
            workers.append(stack.enter_context(started(*worker, cwd=tmp_path / name)))
        client = stack.enter_context(Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=120)
        yield address, client, workers


def test_a_cluster_that_loses_a_worker_gives_the_same_runs(tmp_path, serial, cluster):
    (address, client, workers), out = cluster, tmp_path / "out"
    with started(*VRSTUDY, "run", *OPTIONS, "--out", out, "--scheduler", address) as process:
        wait_until(saving(out))
        workers[0].kill()
        assert len(load_runs(out)) < len(serial)
        assert process.wait(timeout=200) == 0
    assert contents(load_runs(out)) == serial
    assert not list((tmp_path / "b").rglob("*.npz"))

    # A client from Python, and a problem whose file the workers cannot import
    source = "import vrstudy\nproblem = vrstudy.Problem(lambda x: (x[0], -x[0]), [0], [1])"
    (tmp_path / "mine.py").write_text(source)
    grid = (f"{tmp_path}/mine.py:problem", "NSGA-II,Local-VR")
    sizes = {"runs": 4, "population": 10, "evaluations": 500}
    remote = run_grid(*grid, tmp_path / "remote", client=client, **sizes)
    assert contents(remote) == contents(run_grid(*grid, tmp_path / "local", workers=1, **sizes))
    assert client.status == "running"


@pytest.mark.parametrize("workers", [0, 1])
def test_finished_runs_are_saved_while_a_slow_one_runs(tmp_path, workers):
    source = f"""
import time, vrstudy
slow = vrstudy.Problem(lambda x: time.sleep(1000), [0], [1], version=1)
sizes = dict(runs=20, population=8, evaluations=16)
vrstudy.run_grid(["RPH1", slow], "NSGA-II", ".", workers={workers}, **sizes)
"""
    with started(sys.executable, "-c", source, cwd=tmp_path):
        wait_until(lambda: saving(tmp_path)() and len(load_runs(tmp_path)) == 20)


class Dying:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)


def caught():
    with contextlib.suppress(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)


def disguised():
    try:
        signal.raise_signal(signal.SIGINT)
    except KeyboardInterrupt:
        raise SystemError("as numba does") from None


@pytest.fixture
def terminal():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("call", [5, 150])  # while noise is seeded, and after that
@pytest.mark.parametrize("press", [Dying, caught, disguised])
def test_ctrl_c_stops_a_run_and_a_grid_whatever_becomes_of_it(press, call, terminal, tmp_path):
    def function(x):
        calls.append(x)
        if len(calls) == call:
            press()
            return -1, -1
        return bowls(x)

    problem, sizes = (
        Problem(function, [0, 0], [1, 1], version=1),
        {"population": 12, "evaluations": 300},
    )
    calls = []
    with pytest.raises(KeyboardInterrupt) as stop:
        minimize(problem, **sizes)
    assert len(calls) == call == stop.value.run.evaluations + 1
    calls = []
    with pytest.raises(KeyboardInterrupt):
        run_grid([problem], "NSGA-II", tmp_path, runs=3, workers=0, **sizes)
    assert len(calls) == call
    assert minimize(problem, **sizes).evaluations == 300  # The next run knows nothing of it.


def test_ctrl_c_at_any_moment_is_a_keyboard_interrupt_and_no_crash():
    source = """
import _thread, os, random, signal, threading, vrstudy
signal.signal(signal.SIGINT, signal.default_int_handler)
random.seed(1)
for name in ("VR-NSGA-II", "VR-MOEA/D", "Local-VR"):
    vrstudy.minimize("RPH1", name, population=8, evaluations=80)
    for _ in range(100):
        timer = threading.Timer(random.random() / 100, os.kill, (os.getpid(), signal.SIGINT))
        start = lambda run: run.evaluations == 8 and _thread.start_new_thread(timer.run, ())
        try:
            vrstudy.minimize("RPH1", name, population=8, evaluations=10**9, callback=start)
        except KeyboardInterrupt:
            pass
"""
    with started(sys.executable, "-c", source, stderr=subprocess.PIPE) as process:
        assert b"Traceback" not in process.communicate(timeout=300)[1]
        assert process.returncode == 0


def test_ctrl_c_does_not_reach_a_worker_that_is_still_starting():
    source = """
import os, signal
from vrstudy.engine.pool import Pool
signal.signal(signal.SIGINT, lambda *_: None)
with Pool(2) as pool:
    outcomes = pool.outcomes(abs, [[-1], [-2]], idle=lambda: os.killpg(0, signal.SIGINT))
    assert sorted(outcomes) == [(0, 1), (1, 2)]
"""
    with started(sys.executable, "-c", source, stderr=subprocess.PIPE) as process:
        assert (process.communicate(timeout=60)[1], process.returncode) == (b"", 0)
