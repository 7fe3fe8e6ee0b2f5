import json
import os
import random
import shutil

import numpy as np
import pytest
from deap import base
from helpers import (
    NINE,
    READINGS,
    ROOT,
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

from vrstudy import InputError, Optimizer, Problem, minimize, run_grid
from vrstudy.engine.checkpoint import Checkpoint
from vrstudy.kernels import nsga2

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
        patch.setattr("vrstudy.engine.evaluator.PAUSE_EVERY", -1)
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
        assert (
            minimize(problem, algorithm, callback=stop_at(stop), **options).evaluations < stop + 40
        )
        run = minimize(problem, algorithm, **options)
        assert identical(run, minimize(problem, algorithm, **options | {"checkpoint": None}))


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


def test_a_finished_run_returns_after_a_check_of_two_designs(file):
    calls = []
    problem = Problem(recording(bowls, calls), *BOX)
    first, again = (minimize(problem, checkpoint=str(file), **SMALL) for _ in range(2))
    assert identical(first, again)
    assert (len(calls), again.seed) == (122, first.seed)
    assert os.listdir(file.parent) == [file.name]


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
        ({"function": lambda x: bowls(x + 1e-4)}, {}, "another function"),
        ({"function": lambda x: (*bowls(x), 0)}, {}, "another function"),
        ({"constraints": lambda x: 1}, {}, "another function"),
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


def test_a_version_stands_in_for_the_check_of_the_function(file):
    calls = []

    def run(version):
        problem = Problem(recording(bowls, calls), *BOX, version=version)
        return minimize(problem, seed=1, checkpoint=file, **SMALL)

    assert identical(run(None), run(3))
    assert len(calls) == 120
    with pytest.raises(InputError, match="problem_version is 3, not 4"):
        run(4)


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
    np.savez(file, meta=json.dumps({"checkpoint": 3}))
    with pytest.raises(InputError, match=r"format 3.*upgrade"):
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
        ({"toolbox": base.Toolbox()}, "needs the compiled engine"),
        ({"engine": "deap"}, "needs the compiled engine"),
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


def test_a_checkpoint_of_format_1_goes_on(file):
    shutil.copy(ROOT / "tests/formats/checkpoint-1/state.checkpoint", file)
    optimizer = Optimizer(Problem(None, *BOX, n_obj=2), "VR-NSGA-II", checkpoint=file, **SMALL)
    assert (optimizer.result().evaluations, optimizer.result().seed) == (36, 5)
    assert np.allclose(optimizer.result().F, [bowls(x) for x in optimizer.result().X])
    assert np.array_equal(optimizer.ask(), np.load(file)["asked"])
    while not optimizer.done:
        optimizer.tell([bowls(x) for x in optimizer.ask()])
    assert optimizer.result().evaluations == 120


def test_a_run_that_an_earlier_local_vr_began_goes_on_and_says_so(file):
    shutil.copy(ROOT / "tests/formats/checkpoint-1/local-vr.checkpoint", file)
    problem, saved = Problem(None, *BOX, n_obj=2), dict(np.load(file))
    with pytest.warns(RuntimeWarning, match="an earlier design of Local-VR began"):
        optimizer = Optimizer(problem, checkpoint=file, **SMALL)
    assert np.array_equal(optimizer.result().X, saved["X"])
    assert np.array_equal(optimizer.ask(), saved["asked"])
    while not optimizer.done:
        optimizer.tell([bowls(x) for x in optimizer.ask()])
        optimizer = Optimizer(problem, checkpoint=file, **SMALL)
    run = optimizer.result()
    assert (run.evaluations, run.settings["first_revision"], run.settings["revision"]) == (
        120,
        1,
        3,
    )


def line(x):
    return x[0] + x[1] ** 2, 1 - x[0] + x[1] ** 2


def edited(kind, edit, folder):
    """A problem that the edit changes for only one design: the one with x[0] = edit."""
    held = {"edit": edit}
    (folder / "edit").write_text(repr(edit))
    functions = {
        "new constraint": (line, *[lambda x: float(x[0] == held["edit"])] * (edit != 9)),
        "constraint in a file": (
            line,
            lambda x: float(x[0] == float((folder / "edit").read_text())),
        ),
        "constant": (lambda x: np.add(line(x), x[0] == edit),),
        "value in a dict": (lambda x: np.add(line(x), x[0] == held["edit"]),),
        "returned constraint": (lambda x: (*line(x), float(x[0] == held["edit"])),),
    }[kind]
    return Problem(
        functions[0], *BOX, functions[1:], n_constraints=int("returned" in kind), name="p"
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "kind",
    [
        "new constraint",
        "constraint in a file",
        "constant",
        "value in a dict",
        "returned constraint",
    ],
)
def test_an_edit_that_touches_one_design_is_refused(kind, seed, file):
    options = {"seed": seed, "checkpoint": file, "population": 30, "evaluations": 600}
    run = minimize(edited(kind, 9, file.parent), callback=stop_at(150), **options)
    middle = float(np.sort(run.X[:, 0])[15])
    with pytest.raises(InputError, match="another function"):
        minimize(edited(kind, middle, file.parent), **options)
    if kind in ("new constraint", "constraint in a file"):
        with pytest.raises(InputError, match="another function"):
            Optimizer(edited(kind, middle, file.parent), **options)
    assert minimize(edited(kind, 9, file.parent), **options).evaluations == 600


def test_a_version_does_not_vouch_for_a_further_constraint(file):
    minimize(Problem(bowls, *BOX, version=1), seed=1, checkpoint=file, **SMALL)
    with pytest.raises(InputError, match=r"0 constraint function\(s\), not 1"):
        minimize(Problem(bowls, *BOX, lambda x: x[0], version=1), seed=1, checkpoint=file, **SMALL)


def test_a_crash_can_be_mended_and_the_run_goes_on(file, capsys):
    def crashing(x):
        return bowls(x) if abs(x[1]) > 0.05 else 1 / 0

    options = {"seed": 1, "checkpoint": file, **SMALL}
    with pytest.raises(ZeroDivisionError):
        minimize(Problem(crashing, *BOX, name="bowls"), **options)
    run = minimize(Problem(bowls, *BOX), **options)
    assert identical(run, minimize(Problem(bowls, *BOX), seed=1, **SMALL))
    assert "may have changed" in capsys.readouterr().err
    minimize(Problem(bowls, *BOX), **options)
    assert not capsys.readouterr().err


def test_a_noisy_function_is_judged_by_its_noise_and_its_code(file):
    def noisy(shift, scale=0.1):
        held = [shift]
        return Problem(lambda x: np.random.normal(bowls(x), scale) + held[0], *BOX)

    options = {"seed": 1, "checkpoint": file, **SMALL}
    minimize(noisy(0), callback=stop_at(60), **options)
    for other, cause in ((noisy(5), "their objectives"), (noisy(0, 0.11), "noise hides")):
        with pytest.raises(InputError, match=cause):
            minimize(other, **options)
    assert minimize(noisy(0), **options).evaluations == 120


@pytest.mark.parametrize("seed", range(5))
def test_noise_that_comes_in_steps_is_no_edit(seed, file):
    problem = Problem(lambda x: np.add(bowls(x), np.random.poisson(0.3, 2)), *BOX)
    minimize(problem, seed=seed, checkpoint=file, callback=stop_at(60), **SMALL)
    assert minimize(problem, checkpoint=file, **SMALL).evaluations == 120
