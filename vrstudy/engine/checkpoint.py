"""Saves an unfinished run in a file, and hands it back if the same run is asked for again."""

import contextlib
import json
import secrets
from time import monotonic
from typing import Any

from deap import base

from vrstudy._util.archives import meta_of
from vrstudy._util.checks import InputError
from vrstudy._util.files import check_writable, file_path, locked, write_whole
from vrstudy.engine import checkpoint_file, identity
from vrstudy.engine.arguments import Job
from vrstudy.engine.checkpoint_file import Saved
from vrstudy.engine.driver import Driver
from vrstudy.engine.user_code import digest

# All saves together may take FREE_SECONDS, plus this SHARE of the run's time.
FREE_SECONDS, SHARE = 0.1, 0.02
# A version may be added later, and older formats lack the other two.
_MAY_BE_NEW = ("problem_version", "algorithm_version", "constraint_functions", "parameters")
_REVISIONS = {"revision", "first_revision"}


class Checkpoint:
    """The checkpoint file of one run. Several processes may share it, if they hold its `lock`."""

    def __init__(self, path: Any) -> None:
        self.path = file_path(path, "checkpoint")
        if self.path.is_dir():
            raise InputError(f"checkpoint must be a file, but {self.path} is a folder")
        self._began, self._cost = monotonic(), 0.0
        self._asked: dict[str, Any] = {}  # the settings and hashes of the run that is asked for
        self._meta, self._saved = self._read()

    def reopened(self) -> "Checkpoint":
        """The file as another process has saved it. The code is not hashed again."""
        newer = Checkpoint(self.path)
        newer._asked = self._asked
        return newer

    def setting(self, name: str, given: Any) -> Any:
        """The setting that was given, or else that of the saved run, or else None."""
        return self._meta.get("run", {}).get(name) if given is None else given

    def population(self, given: Any) -> Any:
        """As `setting`, but a population that the saved run did not name stays unnamed."""
        return given if self.setting("places", None) else self.setting("population", given)

    @property
    def lock(self) -> contextlib.AbstractContextManager[object]:
        return locked(self.path.with_name(f".{self.path.name}.lock"))

    @property
    def handed_out(self) -> bool:
        """Whether `Optimizer.ask` has given the waiting designs to the user."""
        return bool(self._meta.get("handed_out"))

    @property
    def overtaken(self) -> bool:
        """Whether another process has saved since. Each save writes a new random token."""
        return meta_of(self.path).get("token") not in (None, self._meta.get("token"))

    @property
    def is_due(self) -> bool:
        return self._cost < FREE_SECONDS + SHARE * (monotonic() - self._began)

    def resume(
        self,
        job: Job,
        evaluates: bool,
        tools: base.Toolbox | None = None,
        evaluating: base.Toolbox | None = None,
    ) -> Saved | None:
        """Return the saved run, or None for a new file. The file of another run is refused.

        Unless the run `evaluates` its designs itself, it has only constraints to check. `tools` are
        those that the user gave, and `evaluating` is the toolbox that evaluates, if one does.
        """
        problem, saved, self._saved = job.problem, self._saved, None
        checked = problem.version is None and (tools is not None or not problem._built_in)
        run = {"problem": problem.name, "algorithm": job.algorithm.name, "seed": job.seed}
        run |= json.loads(json.dumps(job.settings))
        run["constraint_functions"] = len(problem.constraints)
        # The code is hashed before its first call, which may change a count or a cache.
        code = self._asked.get("code") or self._code(job, checked, evaluates, tools)
        self._asked = {"run": run, "code": code}
        if saved is None:
            return None
        if cause := _other_setting(self._meta["run"], run):
            self._refuse(f"another run: {cause}. Give the same settings to go on")
        self._compare_code(job)
        if checked and len(saved.run.F):
            rows = identity.witnesses(identity.evaluations_of(saved.run), [saved.run])
            if evaluates:
                cause = identity.spot_check(problem, rows, evaluating)
            else:
                cause = identity.constraints_check(problem, rows)
            if cause:
                self._refuse_edit(problem.name, f"{cause}, because of a file or of noise")
        then = saved.run.settings
        revised = then.get("revision") != run.get("revision")
        if revised or "first_revision" in then:
            job.settings["first_revision"] = then.get("first_revision", then.get("revision", 1))
        return saved._replace(log=None) if revised else saved

    def save(self, driver: Driver, handed_out: bool = False) -> None:
        """Save the run if it has changed. The caller must hold the lock."""
        ledger, began = driver.ledger, monotonic()
        code = self._meta.get("code", {}) | self._asked["code"]
        meta = self._asked | {
            "code": code,
            "progress": [ledger.count, ledger.spent],
            "handed_out": handed_out,
        }
        if ledger.replays or meta.items() <= self._meta.items():
            return
        meta["token"] = secrets.token_hex(8)
        saved = driver.saved()
        if not self._cost:  # The first call may have loaded compiled code, which no later one does.
            began = monotonic()
        content = checkpoint_file.packed(meta, saved)
        try:
            write_whole(self.path, content)
        finally:  # Ctrl-C may come just after the file was replaced.
            if meta_of(self.path).get("token") == meta["token"]:
                self._meta = meta
        self._cost += monotonic() - began

    def save_alone(self, driver: Driver) -> None:
        """Save a run that does not share its file."""
        with self.lock:
            if self.overtaken:
                raise InputError(
                    f"another run or process has saved {self.path} meanwhile, and goes on with it: "
                    "stop one of them, or give each a checkpoint of its own"
                )
            self.save(driver)

    def _read(self) -> tuple[dict[str, Any], Saved | None]:
        check_writable(self.path.parent)
        empty = not self.path.exists() or not self.path.stat().st_size  # as `mkstemp` leaves it
        return ({}, None) if empty else checkpoint_file.read(self.path)

    def _code(self, job: Job, checked: bool, evaluates: bool, tools: Any) -> dict[str, Any]:
        code = {"algorithm": identity.algorithm_code(job.algorithm)}
        if checked:
            code["constraints"] = digest(job.problem.constraints)
        if evaluates and job.problem.version is None:
            code["function"] = identity.function_code(job.problem, tools) if checked else "built in"
        return code

    def _compare_code(self, job: Job) -> None:
        then, now = self._meta["code"], self._asked["code"]
        owners = dict.fromkeys(("function", "constraints"), job.problem.name)
        if job.algorithm.version is None or "algorithm_version" in self._meta["run"]:
            owners["algorithm"] = job.algorithm.name  # Otherwise its new version vouches for it.
        for part, owner in owners.items():
            if then.get(part) and now.get(part) and then[part] != now[part]:
                cause = "its code has changed, or a value that it uses, if only a count or a cache"
                self._refuse_edit(owner, cause)

    def _refuse_edit(self, name: str, cause: str) -> None:
        advice = "If its results are still the same, give it a version= to go on"
        self._refuse(f"another run, of an earlier {name}: {cause}. {advice}")

    def _refuse(self, what: str) -> None:
        raise InputError(
            f"{self.path} holds {what}. To begin a new run, as for a larger budget, choose another "
            "checkpoint. Give this file as known= to keep its values, or as start= to evaluate anew"
        )


def _other_setting(saved: dict[str, Any], asked: dict[str, Any]) -> str | None:
    saved = {name: asked.get(name) for name in _MAY_BE_NEW} | saved
    # The variables are compared before the bounds, since they make for a clearer message.
    for name in ("problem", "variable_names", "variables", *asked, *saved):
        then, now = saved.get(name), asked.get(name)
        if then != now and name not in _REVISIONS:
            if name == "variables" and then and now:
                variables = zip(asked["variable_names"], then, now, strict=False)
                name, then, now = next((it, old, new) for it, old, new in variables if old != new)
            return f"its {name} is {str(then)[:150]}, not {str(now)[:150]}"
    return None
