"""Runs in several threads work at once, and stay repeatable or say that they are not."""

import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import SMALL, bowls, documented_method, identical

from vrstudy import Problem, make_toolbox, minimize

BOX = ([-2, -2], [2, 2])
WAYS = ["compiled", "deap", "toolbox", "method"]


def run(function, way, seed, **sizes):
    problem, options = Problem(function, *BOX), {"seed": seed, **SMALL, **sizes}
    if way == "toolbox":
        options["toolbox"] = make_toolbox(problem, "NSGA-II")
        options["toolbox"].register("evaluate", lambda x: function(np.array(x)))
    options["engine"] = "deap" if way == "deap" else "auto"
    return minimize(problem, documented_method() if way == "method" else "NSGA-II", **options)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("way", WAYS)
def test_two_runs_evaluate_at_the_same_time_and_give_what_they_give_alone(way):
    both = threading.Barrier(2, timeout=60)

    def meeting(x):
        both.wait()
        return bowls(x)

    before = random.getstate(), np.random.get_state()[1].tolist()
    with ThreadPoolExecutor(2) as pool:
        runs = list(pool.map(lambda seed: run(meeting, way, seed), [0, 1]))
    assert all(identical(runs[seed], run(bowls, way, seed)) for seed in (0, 1))
    assert (random.getstate(), np.random.get_state()[1].tolist()) == before


@pytest.mark.parametrize("way", WAYS)
def test_a_function_may_wait_for_runs_in_other_threads(way):
    def outer(x):
        inner = threading.Thread(target=lambda: found.append(run(bowls, way, 1).F), daemon=True)
        inner.start()
        inner.join(60)
        assert not inner.is_alive()
        return bowls(x)

    found, sizes = [run(bowls, way, 1).F], {"population": 4, "evaluations": 8}
    assert identical(run(outer, way, 2, **sizes), run(bowls, way, 2, **sizes))
    assert all(np.array_equal(F, found[0]) for F in found)


@pytest.mark.parametrize("way", WAYS)
def test_noisy_functions_take_turns(way, monkeypatch):
    def noisy(x):
        first = np.random.normal()
        time.sleep(0.0002)
        return first + x[0], random.random() - x[0]

    monkeypatch.setattr(
        "vrstudy._util.generators.PATIENCE_IF_NOISY", 60
    )  # however busy the machine
    with ThreadPoolExecutor(3) as pool:
        runs = list(pool.map(lambda seed: run(noisy, way, seed), range(3)))
    assert all(identical(runs[seed], run(noisy, way, seed)) for seed in range(3))


def test_noisy_functions_that_overlap_say_so(monkeypatch):
    both = threading.Barrier(2, timeout=60)

    def noisy(x):
        both.wait()
        return random.random(), x[0]

    monkeypatch.setattr("vrstudy._util.generators.PATIENCE_IF_NOISY", 0.01)
    with pytest.warns(RuntimeWarning, match="seeds will not repeat"), ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda seed: run(noisy, "compiled", seed, evaluations=12), [0, 1]))
