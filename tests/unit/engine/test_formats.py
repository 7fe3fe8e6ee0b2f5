"""Files of each format go on, and seeded runs stay those of the release that made the files.

A "stopped" checkpoint is of `problem()` with `OPTIONS`, and was saved when its 42nd evaluation
raised. `endings.npz` has the X with which commit 0fd961c ended the same runs, unbroken. Local-VR
has been revised since, so its earlier checkpoints go on to another end.
"""

import shutil
import warnings

import numpy as np
import pytest
from helpers import ROOT, bowls, documented_method, finished, identical, recording

from vrstudy import InputError, Optimizer, Problem, load_run, minimize
from vrstudy.algorithms import PAPER
from vrstudy.algorithms.localvr import REVISION

FORMATS = ROOT / "tests/formats"
OPTIONS = {"seed": 3, "population": 12, "evaluations": 96}


def function(x):
    return x[0] * x[0] + x[1], x[0] - x[1] * x[2] * x[2]


def problem():
    limit, more = (lambda x: 0.5 - x[0] - x[2]), {"maximize": [False, True], "integer": [1]}
    return Problem(function, [-2, 0, -2], [2, 3, 2], limit, **more)


def is_the_released_ending(run):
    """Another machine may round the last digits otherwise."""
    ending = np.load(FORMATS / "checkpoint-1/endings.npz")[run.algorithm]
    return np.allclose(run.X, ending, rtol=0, atol=1e-9)


@pytest.mark.parametrize("engine", ["compiled", "deap"])
@pytest.mark.parametrize("algorithm", PAPER)
def test_a_seeded_run_is_that_of_the_release(algorithm, engine):
    assert is_the_released_ending(minimize(problem(), algorithm, engine=engine, **OPTIONS))


@pytest.mark.parametrize("asking", [False, True])
@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(
    "algorithm", ["NSGA-II", "VR-NSGA-III", "MOEA/D", "VR-SMS-EMOA", "Local-VR"]
)
def test_a_checkpoint_goes_on_with_every_value_that_it_holds(algorithm, version, asking, tmp_path):
    saved = FORMATS / f"checkpoint-{version}/stopped-{algorithm.replace('/', '')}.checkpoint"
    file, own, calls = shutil.copy(saved, tmp_path), problem(), []
    so_far = load_run(file)
    assert so_far.evaluations == 41
    assert np.allclose(so_far.F, own.evaluate(so_far.X))
    own.function, own.version = recording(function, calls), "1"
    with warnings.catch_warnings(record=True, action="always") as caught:
        if asking:
            finished(Optimizer(own, algorithm, checkpoint=file, evaluations=96), own.evaluate)
        run = minimize(own, algorithm, checkpoint=file, evaluations=96)
    assert (len(calls), run.evaluations, len(run.X), run.seed) == (96 - 41, 96, 12, 3)
    assert np.allclose(run.F, own.evaluate(run.X))
    assert identical(load_run(file), run)
    repeats = version == 2 and algorithm != "Local-VR"  # Format 1 has no record to repeat it from.
    assert any("cannot repeat" in str(each.message) for each in caught) != repeats
    assert not repeats or is_the_released_ending(run)
    assert run.settings.get("first_revision") == (2 if algorithm == "Local-VR" else None)
    if version == 2:
        assert run.evaluated.iloc[:41, :-1].equals(so_far.evaluated.iloc[:, :-1])


@pytest.mark.filterwarnings("ignore:.*cannot repeat")
@pytest.mark.parametrize("version", [1, 2])
def test_the_spot_check_decides_for_a_checkpoint_without_a_hash(version, tmp_path):
    file = shutil.copy(FORMATS / f"checkpoint-{version}/stopped-NSGA-II.checkpoint", tmp_path)
    edited = problem()
    edited.function = lambda x: np.add(function(x), 1e-3)
    with pytest.raises(InputError, match="gives other values"):
        minimize(edited, "NSGA-II", checkpoint=file, **OPTIONS)
    assert minimize(problem(), "NSGA-II", checkpoint=file, **OPTIONS).evaluations == 96


UNKNOWN = Problem(None, [-2, -2], [2, 2], n_obj=2)


@pytest.mark.filterwarnings("ignore:.*cannot repeat")
@pytest.mark.parametrize(
    ("name", "own", "algorithm", "budget"),
    [
        ("checkpoint-1/state", UNKNOWN, "VR-NSGA-II", 120),
        ("checkpoint-1/local-vr", UNKNOWN, "Local-VR", 120),
        ("checkpoint-2/waiting", problem(), "NSGA-II", 96),
        ("checkpoint-2/waiting-without-record", problem(), "NSGA-II", 96),
        ("checkpoint-3/waiting", problem(), "NSGA-II", 96),
    ],
)
def test_an_optimizer_takes_the_values_that_it_was_waiting_for(
    name, own, algorithm, budget, tmp_path
):
    def reopened():
        return Optimizer(own, algorithm, checkpoint=file, evaluations=budget)

    def simulate(X):
        told.extend(X)
        return own.evaluate(X) if own.function else [bowls(x) for x in X]

    file, told = shutil.copy(FORMATS / f"{name}.checkpoint", tmp_path), []
    so_far, arrays = load_run(file), dict(np.load(file))
    if "waiting" in arrays:
        own.version, waiting = "1", arrays["waiting"]  # Its hash is of one version of Python.
    else:
        waiting = arrays["asked"][~arrays["known"] if "known" in arrays else slice(None)]
    assert np.allclose(np.sort(reopened().result().X, 0), np.sort(so_far.X, 0))
    reopened().tell(simulate(waiting), waiting)
    while not reopened().done:
        values = simulate(reopened().ask())
        reopened().tell(values)
    run = reopened().result()
    assert so_far.evaluations + len(told) == run.evaluations == budget
    assert not name.endswith("waiting") or is_the_released_ending(run)


def test_a_checkpoint_of_revision_3_goes_on_from_its_designs(tmp_path):
    """It was saved when the 152nd evaluation raised."""
    file = shutil.copy(FORMATS / "checkpoint-2/stopped-Local-VR-3.checkpoint", tmp_path)
    so_far, own, calls = load_run(file), problem(), []
    assert (so_far.evaluations, so_far.settings["revision"]) == (151, 3)
    own.function, own.version = recording(function, calls), "1"
    with pytest.warns(RuntimeWarning, match="cannot repeat"):
        run = minimize(own, checkpoint=file, seed=3, population=20, evaluations=400)
    assert (len(calls), run.evaluations, len(run.X)) == (400 - 151, 400, 20)
    assert (run.settings["first_revision"], run.settings["revision"]) == (3, REVISION)
    assert run.evaluated.iloc[:151, :-1].equals(so_far.evaluated.iloc[:, :-1])
    assert set(map(tuple, run.X)) & set(map(tuple, so_far.X)) - set(map(tuple, calls))
    assert run.F[:, 0].min() <= so_far.F[:, 0].min() and run.F[:, 1].max() >= so_far.F[:, 1].max()
    assert identical(load_run(file), run)


@pytest.mark.parametrize("name", ["Local-VR+no-kick", "Local-VR+platemo-sbx"])
def test_a_checkpoint_of_a_switch_that_is_gone_opens_whole(name):
    run = load_run(FORMATS / f"retired-switches/stopped-{name}.checkpoint")
    assert (run.algorithm, len(run.X), len(run.evaluated), len(run.history)) == (name, 12, 41, 4)
    assert np.allclose(run.F, problem().evaluate(run.X))
    assert np.allclose(run.evaluated[["f1", "f2"]], problem().evaluate(run.evaluated))


def test_a_users_method_goes_on_from_format_2(tmp_path):
    method, file = (
        documented_method()(),
        shutil.copy(FORMATS / "checkpoint-2/stopped-DE.checkpoint", tmp_path),
    )
    method.version = 1
    run, whole = (minimize(problem(), method, checkpoint=each, **OPTIONS) for each in (file, None))
    assert np.allclose(run.evaluated.astype(float), whole.evaluated.astype(float))


def test_a_saved_run_opens_with_its_record():
    run = load_run(FORMATS / "with-record/run.npz")
    table = run.evaluated
    assert (len(table), len(run.history), run.settings["integer"]) == (96, 8, [1])
    assert np.allclose(table[["f1", "f2"]], problem().evaluate(table))
    assert is_the_released_ending(run)
