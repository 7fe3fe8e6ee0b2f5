"""Saves an unfinished run in a file, and resumes it. Several processes may share the file."""

import contextlib
import dataclasses
import json
import secrets
import time
import warnings
from typing import Any

from vrstudy._util.archives import meta_of
from vrstudy._util.checks import InputError
from vrstudy._util.files import (
    check_writable,
    copy_access,
    file_path,
    locked,
    remove_partial_files,
    write_whole,
)
from vrstudy.algorithms.base import OwnMethod
from vrstudy.engine import checkpoint_file
from vrstudy.engine import checkpoint_match as match
from vrstudy.engine.algorithm_code import algorithm_code, exact_fingerprint
from vrstudy.engine.arguments import Job
from vrstudy.engine.ledger import State
from vrstudy.engine.settings import versions
from vrstudy.engine.state_copies import as_json

# All saves together may take FREE_SECONDS, plus this SHARE of the run's time.
FREE_SECONDS, SHARE = 0.1, 0.02


class Overtaken(InputError):
    """Another run or process has saved the checkpoint since this one read it."""


class Checkpoint:
    """The checkpoint file of one run.

    `seed` and `population` are those of the saved run, or None for a new file. `handed_out` says
    whether `Optimizer.ask` has already given the waiting designs to the user.
    """

    def __init__(self, path: Any) -> None:
        self.path = file_path(path, "checkpoint")
        self._saved = self._read()
        self._meta = dict(self._saved.meta) if self._saved else {}
        self.seed: int | None = self._meta.get("run", {}).get("seed")
        self.population: int | None = self._meta.get("run", {}).get("population")
        self.handed_out: bool = self._meta.get("handed_out", False)
        self._token = self._meta.get("token")  # Each save writes a new random token.
        self._began, self._cost, self._written = time.monotonic(), 0.0, object()

    def resume(self, job: Job, calls_function: bool) -> State | None:
        """Return the saved state, or None for a new file. The file of another run is refused."""
        saved, self._saved, self._job = self._saved, None, job
        if saved:
            self._adopt_revision(job)
        names = {"problem": job.problem.name, "algorithm": job.algorithm.name, "seed": job.seed}
        run = json.loads(json.dumps(names | job.settings | self._algorithm_code(job)))
        run["constraint_functions"] = len(job.problem.constraints)
        earlier, self._meta = self._meta, {"run": run, "code": self._meta.get("code", {})}
        checked = match.needs_check(job.problem)
        if calls_function and checked:
            self._meta["code"] = match.code_of(job.problem)
        self._prepare()
        if not saved:
            return None
        then, now = earlier.get("code", {}), self._meta["code"]
        if cause := match.other_setting(earlier["run"], run):
            self._refuse(f"another run: {cause}. Give the same settings to go on")
        own = now if calls_function else None
        if checked and (cause := match.other_values(job, saved.state, then, own)):
            advice = f"If {job.problem.name} is the same problem, give it a version="
            self._refuse(f"designs of another function: {cause}. {advice}")
        if earlier["run"] == run and match.unchanged(then, now):
            self._written = _progress(saved.state)
        return saved.state

    @property
    def overtaken(self) -> bool:
        there = meta_of(self.path)
        return bool(there) and there.get("token") != self._token

    def save(self, state: State, handed_out: bool = False, last: bool = False) -> None:
        """Save the state if it has changed. If another process saved first, raise `Overtaken`."""
        changed = _progress(state) != self._written or handed_out > self.handed_out
        if last and (changed or self._cost) and (values := self._meta["code"].get("values")):
            # A function that logs or counts its calls has a new fingerprint by now, although it is
            # the same function. Both fingerprints are saved, so that either one matches.
            values[1:], changed = match.code_of(self._job.problem)["values"], True
        if not changed:
            return
        began, token = time.monotonic(), secrets.token_hex(8)
        meta = self._meta | {"handed_out": handed_out, "token": token, "versions": versions()}
        content = checkpoint_file.packed(meta, self._savable(state))
        with locked(self.path):
            if self.overtaken:
                raise Overtaken(
                    f"another run or process has saved {self.path} meanwhile, and goes on with it: "
                    "stop one of them, or give each a checkpoint of its own"
                )
            if not self._cost:  # Once is enough, and the folder may be large.
                remove_partial_files(self.path)
            try:
                write_whole(self.path, content)
            finally:  # Ctrl-C may come just after the file was replaced.
                self._token = token if meta_of(self.path).get("token") == token else self._token
        self._written, self.handed_out = _progress(state), handed_out
        self._cost += time.monotonic() - began

    @property
    def is_due(self) -> bool:
        return self._cost < FREE_SECONDS + SHARE * (time.monotonic() - self._began)

    def _read(self) -> checkpoint_file.Saved | None:
        if self.path.is_dir():
            raise InputError(f"checkpoint must be a file, but {self.path} is a folder")
        empty = not self.path.exists() or not self.path.stat().st_size  # as `mkstemp` leaves it
        return None if empty else checkpoint_file.read(self.path)

    def _prepare(self) -> None:
        check_writable(self.path.parent)

    def _algorithm_code(self, job: Job) -> dict[str, str]:
        code = algorithm_code(job.algorithm)
        if code.doubt:
            raise InputError(f"a checkpoint cannot tell whether {code.doubt}")
        return {"algorithm_code": code.digest} if code.digest else {}

    def _savable(self, state: State) -> State:
        """Leave out the attributes that a file cannot hold, if the method has not changed them."""
        algorithm = self._job.algorithm
        if not isinstance(algorithm, OwnMethod):
            return state
        kept, built = dict(state.algorithm), vars(algorithm.method)
        for name, value in list(kept.items()):
            try:
                as_json(value, {})
            except TypeError as error:
                if name not in built or exact_fingerprint(value) != exact_fingerprint(built[name]):
                    raise InputError(
                        f"a checkpoint cannot save {algorithm.name}, whose {name} holds {error}: "
                        "keep its state in arrays and numbers, or define state() and restore()"
                    ) from None
                del kept[name]
        return dataclasses.replace(state, algorithm=kept)

    def _adopt_revision(self, job: Job) -> None:
        """Continue a run that an older revision of the algorithm began. The settings note that."""
        saved, now = self._meta["run"], job.settings.get("revision", 1)
        if saved.get("revision", 1) < now and saved.get("algorithm") == job.algorithm.name:
            saved |= {"first_revision": saved.get("first_revision", saved.get("revision", 1))}
            saved |= {"revision": now}
            message = f"an earlier design of {job.algorithm.name} began the run in {self.path}"
            warnings.warn(f"{message}; this release continues it", RuntimeWarning, stacklevel=2)
        if "first_revision" in saved:
            job.settings["first_revision"] = saved["first_revision"]

    def _refuse(self, what: str) -> None:
        raise InputError(
            f"{self.path} holds {what}. To begin a new run from its designs, as for a larger "
            "budget, give this file as start= and another as checkpoint="
        )


class SpareCheckpoint(Checkpoint):
    """The checkpoint that a grid keeps for each run without being asked to.

    Only a long run writes it, and a fault in it never stops the run.
    """

    PATIENCE = 1.0  # A run saves nothing until it has taken this many seconds.

    def resume(self, job: Job, calls_function: bool) -> State | None:
        try:
            return super().resume(job, calls_function)
        except InputError:
            return None

    def save(self, state: State, handed_out: bool = False, last: bool = False) -> None:
        if time.monotonic() - self._began > self.PATIENCE:
            with contextlib.suppress(OSError, InputError):
                if not (folder := self.path.parent).is_dir():
                    folder.mkdir(exist_ok=True)
                    copy_access(folder.parent, folder)  # A group may share the grid's folder.
                super().save(state, last=last)

    @property
    def is_due(self) -> bool:
        return time.monotonic() - self._began > self.PATIENCE and super().is_due

    @property
    def overtaken(self) -> bool:
        """Two grids that share a folder make identical runs, so either may overwrite the file."""
        return False

    def _read(self) -> checkpoint_file.Saved | None:
        try:
            return super()._read()
        except (InputError, OSError):
            return None

    def _algorithm_code(self, job: Job) -> dict[str, str]:
        """The file's name already depends on the algorithm's code, so there is nothing to check."""
        return {}

    def _adopt_revision(self, job: Job) -> None:
        """A grid's run must be repeatable from its seed, so a run of an old revision restarts."""

    def _prepare(self) -> None:
        """The grid has already checked that its folder can be written."""


def _progress(state: State) -> tuple[int, int, bool]:
    return state.spent, int(state.proposal.known.sum()) if state.proposal else 0, state.started
