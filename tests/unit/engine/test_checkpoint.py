import json
import os
import random

import numpy as np
import pytest
from deap import tools
from helpers import (
    NINE,
    READINGS,
    SMALL,
    bowls,
    identical,
    random_run,
    recording,
    resumed_after,
    stop_at,
)
from hypothesis import given, settings
from hypothesis import strategies as st

from vrstudy import (
    Algorithm,
    InputError,
    Optimizer,
    Problem,
    load_run,
    make_toolbox,
    minimize,
    run_grid,
)
from vrstudy.algorithms import nsga2
from vrstudy.engine.checkpoint import Checkpoint

BOX = ([-2, -2], [2, 2])
pytestmark = pytest.mark.filterwarnings("ignore:.*(evaluations gave NaN|no feasible design)")


@pytest.fixture
def file(tmp_path):
    return tmp_path / "state [1].npz"


@pytest.mark.slow
@settings(max_examples=45)
@given(st.sampled_from([*NINE * 2, *READINGS]), st.integers(0, 2**32))
def test_a_run_that_fails_anywhere_goes_on_and_repeats_no_evaluation(tmp_path_factory, name, seed):
    problem, options = random_run(seed)
    whole, function, calls = minimize(problem, name, **options), problem.function, []
    failures = {1 + seed % 7, *random.Random(seed).sample(range(8, 60), 3)}

    def failing(x):
        calls.append(len(np.atleast_2d(x)))
        if len(calls) in failures:
            calls[-1] = 0
            raise KeyboardInterrupt
        return function(x)

    problem.function, problem.version = failing, "1"
    file = tmp_path_factory.mktemp("run") / "state.npz"
    run = resumed_after(KeyboardInterrupt, calls, problem, name, checkpoint=file, **options)
    assert identical(run, whole)
    assert sum(calls) == options["evaluations"]


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["Local-VR", "NSGA-II", "NSGA-III", "MOEA/D", "SMS-EMOA"])
def test_a_save_after_any_evaluation_leads_to_the_same_end(algorithm, file, monkeypatch):
    problem, saves = Problem(bowls, *BOX, lambda x: 1 - x[0]), []
    sizes = {"seed": 1, "population": 6, "evaluations": 33, "checkpoint": file}
    with monkeypatch.context() as patch:
        patch.setattr("vrstudy.engine.evaluator.WAKE_EVERY", -1)
        patch.setattr(
            "vrstudy.engine.checkpoint.write_whole", lambda _, content: saves.append(content)
        )
        patch.setattr(Checkpoint, "is_due", True)
        whole = minimize(problem, algorithm, **sizes)
    assert len(saves) > 33
    for content in saves:
        file.write_bytes(content)
        assert identical(minimize(problem, algorithm, **sizes), whole)


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", NINE)
def test_a_built_in_or_noisy_run_that_was_stopped_goes_on(algorithm, tmp_path):
    noisy = Problem(lambda x: (x[0] + np.random.normal(), random.random() - x[0]), [0], [1])
    sizes = {"seed": 1, "population": 40, "evaluations": 6000}  # more than one bulk of numbers
    for i, problem in enumerate(["WFG4", noisy]):
        options = sizes | {"checkpoint": tmp_path / str(i), "evaluations": 600 if i else 6000}
        stop = options["evaluations"] * 0.8
        if algorithm == "Local-VR" and not i:  # The short, noisy run has the model.
            options["algorithm"] = "Local-VR+no-model"
        options.setdefault("algorithm", algorithm)
        assert minimize(problem, callback=stop_at(stop), **options).evaluations < stop + 40
        run = minimize(problem, **options)
        assert identical(run, minimize(problem, **options | {"checkpoint": None}))


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["Local-VR", "VR-NSGA-III", "VR-MOEA/D", "VR-SMS-EMOA"])
def test_each_ask_and_tell_may_be_a_new_optimizers(algorithm, file):
    problem = Problem(None, *BOX, lambda x: 1 - x[0], n_obj=2)

    def reopened():
        return Optimizer(problem, algorithm, population=8, evaluations=40, checkpoint=file)

    while not reopened().done:
        F = [bowls(x) for x in reopened().ask()]
        reopened().tell(F)
        with pytest.raises(InputError, match="told twice"):
            reopened().tell(F)
    run, problem.function = reopened().result(), bowls
    assert identical(run, minimize(problem, algorithm, seed=run.seed, population=8, evaluations=40))


def test_minimize_takes_over_from_an_optimizer(file):
    optimizer = Optimizer("RPH1", "SMS-EMOA", seed=1, checkpoint=file, **SMALL)
    for _ in range(5):
        optimizer.tell(optimizer._job.problem.evaluate(optimizer.ask()))
    run = minimize("RPH1", "SMS-EMOA", checkpoint=file, **SMALL)
    assert identical(run, minimize("RPH1", "SMS-EMOA", seed=1, **SMALL))


@pytest.mark.parametrize(
    ("problem", "options", "cause"),
    [
        ({}, {"seed": 2}, "its seed is 1, not 2"),
        ({}, {"algorithm": "NSGA-II"}, "its algorithm"),
        ({}, {"population": 13}, "its population"),
        ({}, {"evaluations": 240}, "its evaluations"),
        ({}, {"start": [0, 0]}, "its start"),
        ({"upper": [2, 3]}, {}, "its upper"),
        ({"integer": [0]}, {}, "its integer"),
        ({"maximize": True}, {}, "its maximize"),
        ({"name": "other"}, {}, "its problem"),
        ({"function": lambda x: bowls(x + 1e-4)}, {}, "version="),
        ({"function": lambda x: (*bowls(x), 0)}, {}, "version="),
        ({"constraints": lambda x: 1}, {}, "its constraint_functions"),
    ],
)
def test_another_runs_file_is_refused_and_left_alone(problem, options, cause, file):
    own = {"function": bowls, "lower": BOX[0], "upper": BOX[1], "name": "mine"}
    asked = {"seed": 1, "checkpoint": file, **SMALL}
    minimize(Problem(**own), callback=stop_at(60), **asked)
    before = file.read_bytes()
    with pytest.raises(InputError, match=cause):
        minimize(Problem(**own | problem), **asked | options)
    assert file.read_bytes() == before


def test_a_file_that_is_no_checkpoint_is_refused_and_left_alone(file, tmp_path):
    minimize("RPH1", checkpoint=file, **SMALL)
    sound, saved = file.read_bytes(), dict(np.load(file, allow_pickle=False))
    run_grid("RPH1", "NSGA-II", tmp_path / "runs", runs=1, workers=1, **SMALL)
    flipped = sound[:900] + bytes([sound[900] ^ 1]) + sound[901:]
    np.save(tmp_path / "array.npy", np.ones(3))
    others = [next(tmp_path.glob(name)).read_bytes() for name in ("runs/*.npz", "array.npy")]
    for content in (b"my notes", sound[:-30], flipped, *others):
        file.write_bytes(content)
        with pytest.raises(InputError, match="damaged or is no checkpoint"):
            minimize("RPH1", checkpoint=file, **SMALL)
        assert file.read_bytes() == content

    np.savez(file, **saved | {"X": saved["X"][:3]})
    with pytest.raises(InputError, match="damaged"):
        minimize("RPH1", checkpoint=file, **SMALL)
    np.savez(file, meta=json.dumps({"checkpoint": 4}))
    with pytest.raises(InputError, match=r"format 4.*upgrade"):
        minimize("RPH1", checkpoint=file, **SMALL)
    file.write_bytes(b"")  # a temporary file, fresh from the system
    assert minimize("RPH1", checkpoint=file, **SMALL).evaluations == 120


def test_a_checkpoint_that_cannot_work_is_refused_before_any_evaluation(file):
    calls = []
    problem = Problem(recording(bowls, calls), *BOX)
    file.write_text("a file")
    for options, cause in [
        ({"checkpoint": file.parent}, "is a folder"),
        ({"checkpoint": file / "state.npz"}, "cannot write"),
        ({"checkpoint": True}, "path of a file"),
    ]:
        with pytest.raises(InputError, match=cause):
            minimize(problem, **{"checkpoint": file.with_name("new.npz")} | options)
    assert not calls


def test_ctrl_c_inside_the_engine_leaves_the_last_sound_state(file, monkeypatch):
    survivors, calls = nsga2.survivors, []

    def interrupted(*arguments):
        calls.append(1)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return survivors(*arguments)

    monkeypatch.setattr(nsga2, "survivors", interrupted)
    with pytest.raises(KeyboardInterrupt):
        minimize("RPH1", "NSGA-II", seed=1, checkpoint=file, **SMALL)
    run = minimize("RPH1", "NSGA-II", checkpoint=file, **SMALL)
    assert identical(run, minimize("RPH1", "NSGA-II", seed=1, **SMALL))


def test_a_tell_that_cannot_be_saved_can_be_repeated(file, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    optimizer = Optimizer(Problem(bowls, *BOX), seed=1, checkpoint=file, **SMALL)
    while not optimizer.done:
        F = [bowls(x) for x in optimizer.ask()]
        with monkeypatch.context() as patch, pytest.raises(OSError, match="cannot write"):
            patch.setattr(os, "fsync", full)
            optimizer.tell(F)
        optimizer.tell(F)
    assert identical(optimizer.result(), minimize(Problem(bowls, *BOX), seed=1, **SMALL))


def test_a_function_that_changes_folder_does_not_move_the_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "work").mkdir()
    problem = Problem(lambda x: os.chdir(tmp_path / "work") or bowls(x), *BOX)
    minimize(problem, checkpoint="state.npz", **SMALL)
    assert [path.parent for path in tmp_path.rglob("*.npz")] == [tmp_path]


@pytest.mark.parametrize("algorithm", ["Local-VR", "NSGA-II", "MOEA/D"])
@pytest.mark.parametrize("own_evaluate", [False, True])
def test_a_toolbox_goes_on_and_repeats_no_evaluation(algorithm, own_evaluate, file):
    def noisy(x):
        calls.append(len(calls) != failure)
        return tuple(np.add(bowls(x), random.random() / 10)) if calls[-1] else 1 / 0

    problem = Problem(bowls if own_evaluate else noisy, *BOX, version=1)
    toolbox = make_toolbox(problem, algorithm)
    toolbox.register("mate", tools.cxBlend, alpha=0.5)
    if own_evaluate:
        toolbox.register("evaluate", noisy)
    options = {"toolbox": toolbox, "seed": 1, **SMALL}
    calls, failure = [], None
    whole = minimize(problem, **options)
    calls, failure = [], 65
    assert identical(
        resumed_after(ZeroDivisionError, calls, problem, checkpoint=file, **options), whole
    )
    assert sum(calls) == 120


def test_a_checkpoint_of_many_variables_holds_the_values_and_few_designs(file):
    problem = Problem(
        lambda X: X[:, :2] + X.mean(axis=1)[:, None], [0] * 300, [1] * 300, vectorized=True
    )
    options = {"algorithm": "NSGA-II", "seed": 1, "population": 50, "evaluations": 10_000}
    stopped = minimize(problem, checkpoint=file, callback=stop_at(9000), **options)
    assert file.stat().st_size < 9000 * 300 * 8 / 4
    assert identical(load_run(file), stopped)
    run, whole = (minimize(problem, checkpoint=each, **options) for each in (file, None))
    assert identical(run, whole)
    assert run.evaluated.equals(whole.evaluated)


def test_a_callback_sees_each_generation_once_however_often_the_run_stops(file):
    def callback(run):
        seen.append(run.evaluations)
        if len(seen) % 3 == 0:
            raise StopIteration

    seen = []
    for _ in range(5):
        minimize("RPH1", "MOEA/D", seed=1, checkpoint=file, callback=callback, **SMALL)
    assert seen == list(range(12, 121, 12))


FICKLE = Algorithm("Fickle", lambda members, k: random.SystemRandom().sample(members, k), version=1)


def test_a_run_that_cannot_be_repeated_goes_on_from_its_values(file):
    def failing(x):
        calls.append(len(calls) not in (5, 41, 100))
        return bowls(x) if calls[-1] else 1 / 0

    calls, problem = [], Problem(failing, *BOX, version=1)
    with pytest.warns(RuntimeWarning, match="cannot repeat"):
        run = resumed_after(ZeroDivisionError, calls, problem, FICKLE, checkpoint=file, **SMALL)
    table = run.evaluated
    assert list(table.index) == list(range(sum(calls))) == list(range(120))
    assert np.allclose(table[["f1", "f2"]], [bowls(x) for x in table[["x1", "x2"]].to_numpy()])
    assert np.allclose(run.F, [bowls(x) for x in run.X])
    with pytest.warns(RuntimeWarning, match="cannot repeat"):
        assert identical(minimize(problem, FICKLE, checkpoint=file, **SMALL), run)


@pytest.mark.filterwarnings("ignore:Fickle cannot repeat")
def test_designs_that_were_handed_out_still_wait_if_the_run_cannot_be_repeated(file):
    def reopened():
        return Optimizer(Problem(None, *BOX, n_obj=2), FICKLE, checkpoint=file, **SMALL)

    told = []
    while not reopened().done:
        X = reopened().ask()[::-2]
        reopened().tell([bowls(x) for x in X], designs=X)
        told += X.tolist()
    assert sorted(reopened().result().evaluated[["x1", "x2"]].to_numpy().tolist()) == sorted(told)
    assert len(told) == 120
