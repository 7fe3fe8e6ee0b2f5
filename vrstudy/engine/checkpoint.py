"""Saves an unfinished run in a file, and hands it back if the same run is asked for again."""

import json
import secrets
from pathlib import Path
from time import monotonic
from typing import Any

from vrstudy._util.archives import meta_of
from vrstudy._util.checks import InputError
from vrstudy._util.files import check_writable, file_path, locked, write_whole
from vrstudy.engine import checkpoint_file, identity
from vrstudy.engine.driver import Driver
from vrstudy.engine.job import Job, restarted
from vrstudy.engine.user_code import digest

# All saves together may take FREE_SECONDS, plus this SHARE of the run's time.
FREE_SECONDS, SHARE = 0.1, 0.02
# A version may be added later, and older formats lack the other two.
_MAY_BE_NEW = ("problem_version", "algorithm_version", "constraint_functions", "parameters")


def open_checkpoint(given: Any, population: Any) -> tuple["Checkpoint | None", Any]:
    """Return the `Checkpoint` or None, and the population, which by default is the saved run's."""
    if given is None or isinstance(given, Checkpoint):
        return given, population
    path = file_path(given, "checkpoint")
    check_writable(path.parent)
    saved = meta_of(path).get("run", {})
    if population is None and "places" not in saved:  # With `places`, it named no population.
        population = saved.get("population")
    return Checkpoint(path), population


class Checkpoint:
    """The checkpoint file of one run. Several processes may share it, if they hold its `lock`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._began, self._cost = monotonic(), 0.0
        self.meta: dict[str, Any] = {}  # as this process last read or wrote it
        self._code: dict[str, Any] = {}  # the hashes of the user's code

    def lock(self) -> Any:
        return locked(self.path.with_name(f".{self.path.name}.lock"))

    @property
    def overtaken(self) -> bool:
        """Whether another process has saved since. Each save writes a new random token."""
        return meta_of(self.path).get("token") not in (None, self.meta.get("token"))

    @property
    def is_due(self) -> bool:
        return self._cost < FREE_SECONDS + SHARE * (monotonic() - self._began)

    def resume(self, job: Job, evaluates: bool, tools: Any = None, evaluating: Any = None) -> Job:
        """Return the job with what the file holds of it. The file of another run is refused.

        Unless the run `evaluates` its designs itself, it has only constraints to check. `tools` are
        those that the user gave, and `evaluating` is the toolbox that evaluates, if one does.
        """
        problem = job.problem
        checked = problem.version is None and (tools is not None or not problem._built_in)
        # The code is hashed once, before its first call, which may change a count or a cache.
        self._code = self._code or self._hashes(job, checked, evaluates, tools)
        if not self.path.exists() or not self.path.stat().st_size:  # as `mkstemp` leaves it
            return self._asking(job)

        meta, saved = checkpoint_file.read(self.path)
        seed = meta["run"]["seed"] if job.seed_was_drawn else job.seed
        job = self._asking(job._replace(seed=seed, **saved))
        self._compare_settings(meta["run"])
        self._compare_code(meta, job)
        if checked and len(job.so_far.F):
            sample = identity.sample([job.so_far])
            if evaluates:
                cause = identity.spot_check(problem, sample, evaluating)
            else:
                cause = identity.constraints_check(problem, sample)
            if cause:
                self._refuse_edit(problem.name, f"{cause}, because of a file or of noise")

        self.meta, then = meta, job.so_far.settings
        revised = then.get("revision") != job.settings.get("revision")
        if revised or "first_revision" in then:
            job.settings["first_revision"] = then.get("first_revision", then.get("revision", 1))
        return restarted(job) if revised or job.log is None else job

    def save(self, driver: Driver, handed_out: bool = False) -> None:
        """Save the run if it has changed. The caller must hold the lock."""
        ledger, began = driver.ledger, monotonic()
        meta = {
            "run": self._asked,
            "code": self.meta.get("code", {}) | self._code,
            "progress": [ledger.count, ledger.spent],
            "handed_out": handed_out,
        }
        if ledger.replays or meta.items() <= self.meta.items():
            return
        meta["token"] = secrets.token_hex(8)
        job = driver.saved()
        if not self._cost:  # The first call may have loaded compiled code, which no later one does.
            began = monotonic()
        try:
            write_whole(self.path, checkpoint_file.packed(meta, job))
        finally:  # Ctrl-C may come just after the file was replaced.
            if meta_of(self.path).get("token") == meta["token"]:
                self.meta = meta
        self._cost += monotonic() - began

    def save_alone(self, driver: Driver) -> None:
        """Save a run that does not share its file."""
        with self.lock():
            if self.overtaken:
                raise InputError(
                    f"another run or process has saved {self.path} meanwhile, and goes on with it: "
                    "stop one of them, or give each a checkpoint of its own"
                )
            self.save(driver)

    def _asking(self, job: Job) -> Job:
        """Note the names and settings of the job, in the form that they have in the file."""
        names = {"problem": job.problem.name, "algorithm": job.algorithm.name, "seed": job.seed}
        count = {"constraint_functions": len(job.problem.constraints)}
        self._asked = json.loads(json.dumps(names | job.settings | count))
        return job

    def _hashes(self, job: Job, checked: bool, evaluates: bool, tools: Any) -> dict[str, Any]:
        code = {"algorithm": identity.algorithm_code(job.algorithm)}
        if checked:
            code["constraints"] = digest(job.problem.constraints)
        if evaluates and job.problem.version is None:
            code["function"] = identity.function_code(job.problem, tools) if checked else "built in"
        return code

    def _compare_settings(self, saved: dict[str, Any]) -> None:
        asked = self._asked
        saved = {name: asked.get(name) for name in _MAY_BE_NEW} | saved
        # The variables are compared before the bounds, since they make for a clearer message.
        for name in ("problem", "variable_names", "variables", *asked, *saved):
            then, now = saved.get(name), asked.get(name)
            if then != now and name not in ("revision", "first_revision"):
                if name == "variables" and then and now:
                    variables = zip(asked["variable_names"], then, now, strict=False)
                    name, then, now = next(each for each in variables if each[1] != each[2])
                cause = f"its {name} is {then!s:.150}, not {now!s:.150}"
                self._refuse(f"another run: {cause}. Give the same settings to go on")

    def _compare_code(self, meta: dict[str, Any], job: Job) -> None:
        then = dict(meta["code"])
        if job.algorithm.version is not None and "algorithm_version" not in meta["run"]:
            then["algorithm"] = None  # Its new version vouches for it.
        for part, now in self._code.items():
            if now and then.get(part) not in (None, now):
                cause = "its code has changed, or a value that it uses, if only a count or a cache"
                self._refuse_edit(
                    (job.algorithm if part == "algorithm" else job.problem).name, cause
                )

    def _refuse_edit(self, name: str, cause: str) -> None:
        self._refuse(
            f"another run, of an earlier {name}: {cause}. If its results are still the same, give "
            "it a version= to go on"
        )

    def _refuse(self, what: str) -> None:
        raise InputError(
            f"{self.path} holds {what}. To begin a new run, as for a larger budget, choose another "
            "checkpoint. Give this file as known= to keep its values, or as start= to evaluate anew"
        )
