"""Disks without locks, folders that a group shares, and a cache that is damaged."""

import errno
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from helpers import SMALL, bowls, identical, stop_at

from vrstudy import InputError, Problem, Study, load_runs, minimize, run_grid
from vrstudy.study.store import add_runs, saving

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX locks and permissions")
HERE = {"workers": 0, "progress": False, **SMALL}


def failing_with(number):
    def fail(*_):
        raise OSError(number, os.strerror(number))

    return fail


@pytest.fixture
def no_locks(monkeypatch):
    monkeypatch.setattr("fcntl.flock", failing_with(errno.ENOSYS))


def test_writers_on_a_disk_without_locks_lose_no_run(no_locks, tmp_path):
    (run,) = run_grid("RPH1", "NSGA-II", tmp_path, runs=1, **HERE)
    (file,) = tmp_path.glob("*.npz")
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda number: add_runs(file, [replace(run, number=number)]), range(2, 21)))
    assert [run.number for run in load_runs(file)] == list(range(1, 21))


def test_a_checkpoint_works_on_a_disk_without_locks(no_locks, tmp_path):
    problem, options = Problem(bowls, [0, 0], [1, 1]), {"seed": 1, **SMALL}
    minimize(problem, checkpoint=tmp_path / "state", callback=stop_at(50), **options)
    resumed = minimize(problem, checkpoint=tmp_path / "state", **options)
    assert identical(resumed, minimize(problem, **options))
    assert os.listdir(tmp_path) == ["state"]


def test_one_members_umask_shuts_nobody_out_of_a_shared_folder(tmp_path, monkeypatch):
    monkeypatch.setattr("vrstudy.study.runner.PATIENCE", 0)
    monkeypatch.setattr("vrstudy.study.store.remove_checkpoint", lambda path: None)
    tmp_path.chmod(0o2775)
    problem, before = Problem(bowls, [0, 0], [1, 1]), os.umask(0o027)
    try:
        run_grid(problem, "NSGA-II", tmp_path, runs=1, **HERE)
        os.umask(0o077)
        run_grid(problem, "NSGA-II", tmp_path, runs=2, **HERE)
    finally:
        os.umask(before)
    modes = {path.suffix or path.name: path.stat().st_mode & 0o777 for path in tmp_path.iterdir()}
    assert modes == {".npz": 0o640, ".lock": 0o666, ".unfinished": 0o775}


def test_a_file_that_only_its_owner_may_replace_is_refused_before_any_run(tmp_path, monkeypatch):
    run_grid("RPH1", "NSGA-II", tmp_path, runs=1, **HERE)
    monkeypatch.setattr("os.rename", failing_with(errno.EPERM))  # as the sticky bit makes it
    monkeypatch.delattr("vrstudy.study.runner.minimize")
    with pytest.raises(OSError, match=r"cannot write .*RPH1.*not permitted"):
        run_grid("RPH1", "NSGA-II", tmp_path, runs=2, **HERE)


def test_a_file_that_cannot_be_written_costs_the_others_nothing(tmp_path):
    (run,) = run_grid("RPH1", "NSGA-II", tmp_path, runs=1, **HERE)
    with pytest.raises(InputError, match=r"damaged\.npz"), saving() as keep:
        (tmp_path / "damaged.npz").write_text("no archive")
        keep(tmp_path / "damaged.npz", run)
        keep(tmp_path / "sound.npz", run)
    assert identical(*load_runs(tmp_path / "sound.npz"), run)


def test_a_damaged_cache_of_scores_is_not_believed(tmp_path, monkeypatch):
    monkeypatch.setattr("platformdirs.user_cache_dir", lambda name: tmp_path / "cache")
    run_grid("RPH1", "NSGA-II", tmp_path / "runs", runs=2, **HERE)
    scores = Study(tmp_path, 2, **SMALL).scores("RPH1", "NSGA-II")
    (cached,) = tmp_path.glob("cache/scores/*")
    cached.write_bytes(cached.read_bytes()[:-40])
    assert Study(tmp_path, 2, **SMALL).scores("RPH1", "NSGA-II").equals(scores)
