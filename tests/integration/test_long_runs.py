"""Expensive functions: workers, and processes that are killed."""

import contextlib
import os
import random
import signal
import subprocess
import sys
import threading
import time
import traceback

import numpy as np
import pytest
from helpers import SMALL, bowls, command, contents, identical, random_run, started, wait_until

from vrstudy import InputError, Problem, load_run, load_runs, make_toolbox, minimize, run_grid

BOX = ([-2, -2], [2, 2])
pytestmark = pytest.mark.filterwarnings("ignore:.*(gave NaN|no feasible|one child at a time)")


@pytest.mark.parametrize(
    ("algorithm", "engine", "seed"),
    [
        ("Local-VR", "auto", 1),
        ("NSGA-III", "deap", 3),
        ("MOEA/D", "auto", 6),
        ("NSGA-II", "auto", 8),
    ],
)
def test_workers_give_the_result_of_one(algorithm, engine, seed):
    problem, options = random_run(seed)
    one, two = (minimize(problem, algorithm, engine=engine, workers=n, **options) for n in (1, 2))
    assert identical(one, two)
    assert one.evaluated.equals(two.evaluated)
    assert one.history.equals(two.history)


def test_workers_draw_the_noise_of_one_and_each_design_its_own():
    problem = Problem(lambda x: (np.random.random(), random.random()), *BOX)
    one, two = (
        minimize(problem, seed=1, workers=n, population=20, evaluations=300) for n in (1, 2)
    )
    assert identical(one, two)
    assert len(np.unique(one.F)) == 40


@pytest.mark.parametrize("vectorized", [False, True])
def test_the_workers_work_at_once_and_end_with_the_run(vectorized, tmp_path):
    def function(x):
        (tmp_path / str(os.getpid())).touch()
        deadline = time.monotonic() + 60
        while len(os.listdir(tmp_path)) < 2 and time.monotonic() < deadline:
            time.sleep(0.01)  # until the other one is at work too
        return x

    minimize(Problem(function, *BOX, vectorized=vectorized), workers=2, **SMALL)
    workers = set(map(int, os.listdir(tmp_path)))
    assert len(workers - {os.getpid()}) == 2
    for worker in workers if os.name == "posix" else ():
        with pytest.raises(ProcessLookupError):
            os.kill(worker, 0)


def test_an_error_in_a_worker_keeps_its_type_its_place_and_the_population():
    class SolverError(Exception):
        def __init__(self, code, log):
            super().__init__(f"exit {code}: {log}")
            self.code = code

    def simulate(x):
        if abs(x[1]) < 0.01:
            raise SolverError(3, "no mesh")
        return bowls(x)

    errors = []
    for workers in (1, 2):
        with pytest.raises(SolverError, match="exit 3: no mesh") as caught:
            minimize(Problem(simulate, *BOX), seed=1, population=12, workers=workers)
        errors.append(caught.value)
        shown = "".join(traceback.format_exception(caught.value))
        assert "in simulate" in shown
        assert "while evaluating x = " in shown
    assert errors[1].code == 3
    assert errors[0].run.evaluations > 12
    assert identical(errors[0].run, errors[1].run)


@pytest.mark.parametrize("number", [17, 100])
def test_a_worker_that_dies_names_its_design_and_leaves_the_population(number):
    deadly = minimize(Problem(bowls, *BOX), seed=1, **SMALL).evaluated.iloc[number, :2].tolist()
    problem = Problem(lambda x: os._exit(1) if x.tolist() == deadly else bowls(x), *BOX)
    with pytest.raises(RuntimeError, match="terminated") as caught:
        minimize(problem, seed=1, workers=2, **SMALL)
    assert caught.value.__notes__[:-1] == [f"while evaluating x = {deadly}"]
    assert len(caught.value.run.X) == 12


@pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals")
@pytest.mark.parametrize("stop", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_what_finished_behind_a_hung_design_is_kept(stop, tmp_path):
    source = """
import os, time, vrstudy
def function(x):
    if x[0] == 0.5 and not os.path.exists("mended"):
        time.sleep(600)
    with open("calls", "a") as log:
        log.write(".")
    return x[0], 1 - x[0]
problem, sizes = vrstudy.Problem(function, [0], [1], version=1), dict(population=40, evaluations=40)
vrstudy.minimize(problem, seed=1, start=[0.5], workers=2, checkpoint="c.npz", **sizes)
"""

    def saved():
        with contextlib.suppress(InputError):
            return load_run(tmp_path / "c.npz").evaluations

    with started(sys.executable, "-c", source, cwd=tmp_path, stderr=subprocess.DEVNULL) as process:
        wait_until(lambda: saved() == 39)
        process.send_signal(signal.Signals[stop])
        assert process.wait(60) == -signal.Signals[stop]
    (tmp_path / "mended").touch()
    subprocess.run([sys.executable, "-c", source], cwd=tmp_path, check=True, timeout=120)
    assert saved() == len((tmp_path / "calls").read_text()) == 40


def test_workers_that_cannot_help_say_so():
    lock, toolbox = threading.Lock(), make_toolbox("RPH1")
    with pytest.raises(InputError, match="cannot be sent to a worker"):
        minimize(Problem(lambda x: (lock.locked(), x[0]), *BOX), workers=2)
    with pytest.raises(InputError, match="workers must be a whole number"):
        minimize("RPH1", workers=0)
    toolbox.register("evaluate", bowls)
    with pytest.raises(InputError, match="register a parallel map"):
        minimize("RPH1", toolbox=toolbox, workers=2)
    with pytest.warns(RuntimeWarning, match="only its first population"):
        minimize("RPH1", "SMS-EMOA", workers=2, **SMALL)


MORTAL = """
import os, time, vrstudy

def function(x):
    with open("calls", "a") as log:
        log.write(".")
    if str(os.path.getsize("calls")) in os.environ.get("DIE_AT", "").split():
        os._exit(9)  # as a kill does, it lets nothing clean up
    time.sleep(float(os.environ.get("DELAY", 0)))
    return x[0] ** 2 + x[1] ** 2, (x[0] - 1) ** 2 + x[1] ** 2, 0.5 - x[0]

problem = vrstudy.Problem(function, [-2, -2], [2, 2], integer=[1], n_constraints=1)
"""


@pytest.fixture
def mortal(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mortal.py").write_text(MORTAL)
    return "mortal.py:problem"


@pytest.mark.parametrize("algorithm", ["Local-VR", "VR-SMS-EMOA"])
def test_a_run_killed_three_times_ends_as_an_unbroken_one(algorithm, mortal):
    options = {"seed": 1, "population": 12, "evaluations": 200}
    whole = minimize(mortal, algorithm, **options)
    os.remove("calls")
    options["checkpoint"] = "state.npz"
    script = f"import vrstudy; vrstudy.minimize({mortal!r}, {algorithm!r}, **{options})"
    for _ in range(3):
        done = subprocess.run(
            [sys.executable, "-c", script], env=os.environ | {"DIE_AT": "30 77 140"}
        )
        assert done.returncode == 9
    assert identical(minimize(mortal, algorithm, **options), whole)
    assert os.path.getsize("calls") < 200 + 140  # it did not begin again


def test_a_slow_generation_is_saved_part_by_part(mortal):
    options = {"seed": 1, "population": 20, "evaluations": 40, "checkpoint": "state.npz"}
    script = f"import vrstudy; vrstudy.minimize({mortal!r}, **{options})"
    subprocess.run([sys.executable, "-c", script], env=os.environ | {"DIE_AT": "5", "DELAY": "0.3"})
    assert load_run("state.npz").evaluations > 1
    assert identical(
        minimize(mortal, **options), minimize(mortal, **options | {"checkpoint": None})
    )


def test_a_grid_resumes_a_long_run_and_tidies_up(mortal, tmp_path):
    grid = {"problems": mortal, "algorithms": "NSGA-II", "runs": 1, "workers": 1, **SMALL}
    options = [f"--{name}={value}" for name, value in grid.items()]
    whole = run_grid(out="whole", **grid)
    os.remove("calls")
    slow = os.environ | {"DIE_AT": "100", "DELAY": "0.03"}
    assert command("run", *options, "--out=out", env=slow).returncode == 9
    assert command("run", *options, "--out=out").returncode == 0
    assert contents(load_runs("out")) == contents(whole)
    assert os.path.getsize("calls") < 100 + 120
    assert not (tmp_path / "out/.unfinished").exists()


def test_a_grid_begins_again_where_a_checkpoint_is_of_no_use(tmp_path, monkeypatch):
    monkeypatch.setattr("vrstudy.study.runner.PATIENCE", 0)
    monkeypatch.setattr("vrstudy.study.store.remove_checkpoint", lambda path: None)
    shift = tmp_path / "shift"
    problem = Problem(lambda x: bowls(x + float(shift.read_text())), *BOX)
    for value, damage in (("0", False), ("1", False), ("1", True)):
        shift.write_text(value)
        if damage:
            next(tmp_path.rglob("*.checkpoint")).write_text("damaged")
        (run,) = run_grid([problem], "NSGA-II", tmp_path, runs=1, workers=1, **SMALL)
        assert np.array_equal(run.F, problem.evaluate(run.X))
        next(tmp_path.glob("*.npz")).unlink()
        assert np.load(next(tmp_path.rglob("*.checkpoint")))["F"].tolist() == run.F.tolist()
