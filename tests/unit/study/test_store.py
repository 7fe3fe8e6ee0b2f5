import hashlib
import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from helpers import ROOT, SMALL, command, contents, same

from vrstudy import (
    InputError,
    Problem,
    RunsFailed,
    Study,
    load_runs,
    minimize,
    run_grid,
)
from vrstudy.study.grid import plan
from vrstudy.study.runner import fill
from vrstudy.study.store import add_runs

QUICK = {"runs": 3, "workers": 1, "progress": False, **SMALL}


def test_a_saved_run_is_whole_and_its_seed_repeats_it(tmp_path):
    made = run_grid("RPH1,dtlz2", ["nsga2", "VR-MOEA/D"], tmp_path, **QUICK)
    loaded = load_runs(tmp_path)
    assert contents(made) == contents(loaded)
    assert len({run.seed for run in loaded}) == 12
    for run in loaded:
        assert same(run, minimize(run.problem, run.algorithm, seed=run.seed, **SMALL))
        assert run.settings.items() >= SMALL.items()
        assert run.versions["numpy"] == np.__version__


def test_a_file_keeps_violations_and_a_mix_of_slim_and_whole_runs_and_overwrites_none(tmp_path):
    first, second, third = run_grid("RPH1", "NSGA-II", tmp_path / "made", **QUICK)
    slim, violating = replace(first, X=None), replace(second, violation=np.arange(12.0))
    add_runs(file := tmp_path / "runs.npz", [slim, violating])
    add_runs(file, [replace(second, F=second.F + 1), third])
    saved = load_runs(file)
    assert saved[0].X is None
    assert same(saved[1], second)
    assert same(saved[2], third)
    assert saved[1].violation.tolist() == list(range(12))


def test_a_seed_follows_from_the_runs_identity_as_documented():
    (cell,) = plan("RPH1", "NSGA-II", seed=7)
    digest = hashlib.sha256(b'[7, "RPH1", "NSGA-II", 3]').digest()
    assert cell.seed(3) == int.from_bytes(digest[:4])


def test_format_1_still_opens():
    runs = load_runs(ROOT / "tests/formats/1")
    expected = json.loads((ROOT / "tests/formats/1/expected.json").read_text())
    assert len(runs) == len(expected) == 5
    for run, fields in zip(runs, expected, strict=True):
        for name, value in fields.items():
            assert np.asarray(getattr(run, name)).tolist() == value
    assert plan("RPH1", "VR-MOEA/D", 2, 3, 9)[0].missing(ROOT / "tests/formats/1") == []


def test_saved_scores_notice_missing_and_new_runs(tmp_path):
    def scored(runs):
        return Study(tmp_path, runs, **SMALL).scores("RPH1", "NSGA-II")["run"].tolist()

    run_grid("RPH1", "NSGA-II", tmp_path, **QUICK)
    assert (scored(3), scored(2)) == ([1, 2, 3], [1, 2])
    with pytest.raises(InputError, match="lacks 1 of the runs"):
        scored(4)
    run_grid("RPH1", "NSGA-II", tmp_path, **QUICK | {"runs": 4})
    assert scored(4) == [1, 2, 3, 4]


def test_only_missing_runs_are_made_and_other_settings_overwrite_nothing(tmp_path):
    assert fill(plan("RPH1", "NSGA-II", 2, **SMALL), tmp_path, 1) == 2
    assert fill(plan("RPH1", "NSGA-II", 3, **SMALL), tmp_path, 1) == 1
    (first,) = tmp_path.glob("*.npz")
    before = first.read_bytes()
    for other in ({"evaluations": 121}, {"population": 11}, {"seed": 1}, {}):
        assert fill(plan("RPH1", "NSGA-II", 3, **SMALL | other), tmp_path, 1) == 3 * bool(other)
    assert first.read_bytes() == before
    assert len(load_runs(tmp_path)) == 12


@pytest.mark.slow
def test_an_edited_problem_is_run_again_and_an_unchanged_one_is_not(tmp_path):
    file = tmp_path / "mine.py"
    source = (
        "import vrstudy\nSCALE = {}\ndef helper(x): return SCALE * x[0]\n"
        "problem = vrstudy.Problem(lambda x: (helper(x), 1 - x[0]), [0], [1], name='../x')\n"
    )
    for scale, remark, made in ((1, "", 2), (1, "# a comment\n", 0), (2, "", 2)):
        file.write_text(remark + source.format(scale))
        assert fill(plan(f"{file}:problem", "NSGA-II", 2, **SMALL), tmp_path / "out", 2) == made
    assert {path.parent for path in tmp_path.rglob("*.npz")} == {tmp_path / "out"}
    assert {run.problem for run in load_runs(tmp_path / "out")} == {"../x"}


def test_two_problems_of_one_name_are_refused(tmp_path):
    twins = [Problem(lambda x: (x[0], 1), [0], [1]), Problem(lambda x: (x[0], 2), [0], [1])]
    with pytest.raises(InputError, match="two problems are named"):
        run_grid(twins, "NSGA-II", tmp_path, **QUICK)


@pytest.mark.parametrize(
    "damage",
    [lambda b: b"", lambda b: b[:-40], lambda b: b"text", lambda b: b[:200] + bytes(20) + b[220:]],
)
def test_a_damaged_file_is_named_and_left_alone(tmp_path, damage):
    run_grid("RPH1", "NSGA-II", tmp_path, **QUICK)
    (file,) = tmp_path.glob("*.npz")
    file.write_bytes(damaged := damage(file.read_bytes()))
    for attempt in (
        lambda: load_runs(tmp_path),
        lambda: run_grid("RPH1", "NSGA-II", tmp_path, **QUICK),
    ):
        with pytest.raises(InputError, match=f"{file.name} is damaged"):
            attempt()
    assert file.read_bytes() == damaged


def test_a_later_format_and_a_renamed_file_are_not_misread(tmp_path):
    np.savez(tmp_path / "later.npz", meta=json.dumps({"format": 2}))
    with pytest.raises(InputError, match="format 2"):
        load_runs(tmp_path)
    run_grid("RPH1", "NSGA-II", tmp_path, **QUICK)
    ours, other = (
        plan("RPH1", name, **SMALL)[0].file(tmp_path) for name in ("NSGA-II", "NSGA-III")
    )
    shutil.copy(ours, other)
    with pytest.raises(InputError, match="other settings"):
        run_grid("RPH1", "NSGA-III", tmp_path, **QUICK)


@pytest.mark.slow
@pytest.mark.parametrize(("workers", "dies"), [(0, False), (2, False), (1, True), (2, True)])
def test_one_failing_run_stops_no_other_and_is_named(tmp_path, workers, dies):
    def broken(x):
        import os

        return os._exit(1) if dies else 1 / 0

    problems = [Problem(broken, [0], [1]), "RPH1"]
    with pytest.raises(
        RunsFailed, match=r"1 of 2 runs failed.*\n  NSGA-II on broken, run 1 \(seed"
    ):
        run_grid(problems, "NSGA-II", tmp_path, **QUICK | {"workers": workers, "runs": 1})
    assert [run.problem for run in load_runs(tmp_path)] == ["RPH1"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("run --problems RPH4", "did you mean RPH"),
        ("run --algorithms smsemao", "did you mean SMS-EMOA"),
        ("run --evaluations 10", "cannot pay"),
        ("run --problems absent.py:problem", "there is no file"),
        ("run --problems RPH1 --out file/below", "cannot write in"),
        ("reproduce --data nowhere", "nowhere lacks 4,080 of the runs"),
    ],
)
def test_the_command_fails_in_one_line_and_leaves_nothing(tmp_path, arguments, cause):
    (tmp_path / "file").touch()
    done = command(*arguments.split(), cwd=tmp_path)
    assert done.returncode == 1
    assert cause in done.stderr
    assert done.stderr.count("\n") == 1
    assert [path.name for path in tmp_path.iterdir()] == ["file"]
