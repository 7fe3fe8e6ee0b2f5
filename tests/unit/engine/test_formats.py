"""Files of each format go on, and seeded runs stay those of the release that made the files.

Each checkpoint is of `problem()` with `OPTIONS`, and was saved when its 42nd evaluation raised.
`endings.npz` has the X with which commit 0fd961c ended the same runs, unbroken. Local-VR has
been revised since, so its earlier checkpoints go on to another end.
"""

import shutil

import numpy as np
import pytest
from helpers import ROOT, documented_method, identical

from vrstudy import Optimizer, Problem, load_run, minimize
from vrstudy.algorithms import PAPER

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


@pytest.mark.slow
@pytest.mark.parametrize("asking", [False, True])
@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("algorithm", ["NSGA-II", "VR-NSGA-III", "MOEA/D", "VR-SMS-EMOA"])
def test_a_checkpoint_goes_on_within_its_generation(algorithm, version, asking, tmp_path):
    saved = FORMATS / f"checkpoint-{version}/stopped-{algorithm.replace('/', '')}.checkpoint"
    file, own = shutil.copy(saved, tmp_path), problem()
    so_far = load_run(file)
    assert so_far.evaluations == 41
    assert np.allclose(so_far.F, own.evaluate(so_far.X))
    if asking:
        optimizer = Optimizer(own, algorithm, checkpoint=file, **OPTIONS)
        while not optimizer.done:
            optimizer.tell(own.evaluate(optimizer.ask()))
    run = minimize(own, algorithm, checkpoint=file, **OPTIONS)
    assert is_the_released_ending(run)
    assert identical(load_run(file), run)


@pytest.mark.parametrize("version", [1, 2])
def test_a_checkpoint_of_an_earlier_local_vr_goes_on_at_its_own_size(version, tmp_path):
    file = shutil.copy(FORMATS / f"checkpoint-{version}/stopped-Local-VR.checkpoint", tmp_path)
    with pytest.warns(RuntimeWarning, match="an earlier design of Local-VR began"):
        run = minimize(problem(), checkpoint=file, evaluations=96)
    assert (len(run.X), run.evaluations, run.seed) == (12, 96, 3)
    assert (run.settings["first_revision"], run.settings["revision"]) == (2, 3)
    assert np.allclose(run.F, problem().evaluate(run.X))
    assert identical(load_run(file), run)


def test_a_checkpoint_with_scouts_and_an_archive_goes_on(tmp_path):
    """It was saved when the 152nd evaluation raised."""
    file = shutil.copy(FORMATS / "checkpoint-2/stopped-Local-VR-3.checkpoint", tmp_path)
    assert load_run(file).evaluations == 151
    options = {"seed": 3, "population": 20, "evaluations": 400}
    run, whole = (minimize(problem(), checkpoint=each, **options) for each in (file, None))
    assert np.allclose(run.X, whole.X, rtol=0, atol=1e-9)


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
