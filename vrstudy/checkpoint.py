"""The state of an unfinished run, in a file. See docs/saved-runs.md."""

import contextlib
import glob
import io
import json
import os
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from vrstudy._checks import Floats, InputError
from vrstudy._files import DAMAGED, check_writable, write_whole
from vrstudy.compiled.replay import STATE, Replay
from vrstudy.job import Job
from vrstudy.kernels.judging import LARGEST
from vrstudy.settings import versions

FORMAT = 1
FREE_SECONDS, SHARE = 0.1, 0.02  # saving may take so long, plus this share of the run's time


class Checkpoint:
    """One run's file. `seed` and `handed_out` are those of the saved run, if there is one."""

    def __init__(self, path: Any) -> None:
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise InputError(f"checkpoint must be the path of a file, not {path!r}")
        # In full, since a user's function may change the working directory.
        self.path = Path(os.path.realpath(Path(path).expanduser()))
        self._meta, self._state = self._read()
        self.seed: int | None = self._meta.get("run", {}).get("seed")
        self.handed_out: bool = self._meta.get("handed_out", False)
        self._began, self._cost = time.monotonic(), 0.0

    def resume(self, job: Job, check_function: bool) -> Replay:
        """The run where it was saved, or at its beginning. Any other run's file is refused."""
        if self._state:
            self._adopt_revision(job)
        names = {"problem": job.problem.name, "algorithm": job.algorithm.name, "seed": job.seed}
        self._run = json.loads(json.dumps(names | job.settings))
        if self._state:
            self._check_settings(self._meta["run"])
        self._prepare()
        replay = job.replay(self._state)
        if check_function and job.problem.version is None:
            self._check_function(job, *replay.so_far()[:3])
        return replay

    def save(self, replay: Replay, handed_out: bool = False) -> None:
        began, buffer = time.monotonic(), io.BytesIO()
        meta = {"checkpoint": FORMAT, "run": self._run, "handed_out": handed_out}
        np.savez(buffer, meta=json.dumps(meta | {"versions": versions()}), **replay.state())
        write_whole(self.path, buffer.getvalue())
        self._cost += time.monotonic() - began

    def save_if_cheap(self, replay: Replay) -> None:
        if self._cost < FREE_SECONDS + SHARE * (time.monotonic() - self._began):
            self.save(replay)

    def _read(self) -> tuple[dict[str, Any], dict[str, Any]]:
        if self.path.is_dir():
            raise InputError(f"checkpoint must be a file, but {self.path} is a folder")
        if not self.path.exists() or not self.path.stat().st_size:  # as `mkstemp` leaves it
            return {}, {}
        try:
            with np.load(io.BytesIO(self.path.read_bytes()), allow_pickle=False) as saved:
                meta = json.loads(saved["meta"].item())
                if (version := meta["checkpoint"]) == FORMAT:
                    state = {name: saved[name] for name in STATE}
                    if not len(state["X"]) == len(state["F"]) == len(state["violation"]):
                        raise ValueError("the arrays do not match")
                    return meta | {"run": dict(meta["run"])}, state
        except DAMAGED as error:
            raise InputError(
                f"{self.path} is damaged or is no checkpoint ({type(error).__name__}): "
                "move it away, or give another path"
            ) from error
        raise InputError(
            f"{self.path} has checkpoint format {version}, but this vrstudy reads {FORMAT}: upgrade"
        )

    def _adopt_revision(self, job: Job) -> None:
        """A run that an earlier design of its algorithm began goes on, and its settings say so."""
        saved, now = self._meta["run"], job.settings.get("revision", 1)
        if saved.get("revision", 1) < now and saved.get("algorithm") == job.algorithm.name:
            saved |= {"first_revision": saved.get("first_revision", saved.get("revision", 1))}
            saved |= {"revision": now}
            message = f"an earlier design of {job.algorithm.name} began the run in {self.path}"
            warnings.warn(f"{message}; today's goes on with it", RuntimeWarning, stacklevel=2)
        if "first_revision" in saved:
            job.settings["first_revision"] = saved["first_revision"]

    def _prepare(self) -> None:
        check_writable(self.path.parent)
        for leftover in self.path.parent.glob(f".{glob.escape(self.path.name)}.*.partial"):
            leftover.unlink(missing_ok=True)  # of a process that was killed while it saved

    def _check_settings(self, saved: dict[str, Any]) -> None:
        # A version that is given only now vouches for the function, as it would have before.
        saved = {"problem_version": self._run.get("problem_version")} | saved
        for name in self._run | saved:
            then, now = saved.get(name), self._run.get(name)
            if then != now:
                raise InputError(
                    f"{self.path} holds another run: its {name} is {str(then)[:60]}, not "
                    f"{str(now)[:60]}. Give the same settings to go on, or another path"
                )

    def _check_function(self, job: Job, X: Floats, F: Floats, violation: Floats) -> None:
        """Evaluate two saved designs again. A function that disagrees with itself is noisy."""
        sound = np.flatnonzero(violation < LARGEST)
        if not len(sound):
            return
        rows = np.unique(sound[[0, -1]])
        saved = np.column_stack([F, violation])
        # Single precision may round a batch of two otherwise. A violation is near 0 at a limit.
        margin = 1e-6 * np.r_[abs(F[sound]).max(axis=0), 1 + violation[sound].max()]
        again = job.problem._assess(X[rows])
        if again.shape == saved[rows].shape and (abs(again - saved[rows]) <= margin).all():
            return
        if np.array_equal(again, job.problem._assess(X[rows]), equal_nan=True):
            raise InputError(
                f"{self.path} holds a run of another function: {job.problem.name} no longer gives "
                "the saved values. Give another path or, if it is the same, give it a version="
            )


class SpareCheckpoint(Checkpoint):
    """A grid's, which nobody asked for: only a long run writes it, and it never stops a run."""

    PATIENCE = 1.0  # seconds

    def resume(self, job: Job, check_function: bool) -> Replay:
        try:
            return super().resume(job, check_function)
        except InputError:
            self._state = {}
            return job.replay()

    def save(self, replay: Replay, handed_out: bool = False) -> None:
        if time.monotonic() - self._began > self.PATIENCE:
            with contextlib.suppress(OSError):
                super().save(replay)

    def _read(self) -> tuple[dict[str, Any], dict[str, Any]]:
        try:
            return super()._read()
        except (InputError, OSError):
            return {}, {}

    def _adopt_revision(self, job: Job) -> None:
        """A grid's run must follow from its seed, so it begins again."""

    def _prepare(self) -> None:
        """The grid has checked the folder, and tidies it."""
