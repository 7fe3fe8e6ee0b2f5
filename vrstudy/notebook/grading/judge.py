"""Judges the recorded answers with the installed checks, each in a process of its own."""

import builtins
import contextlib
import multiprocessing
import os
import pickle
import sys
import threading
import time
from pathlib import Path
from typing import Any

from vrstudy.algorithms import HOSTS
from vrstudy.algorithms.selectors import selVRNSGA2
from vrstudy.engine.minimize import minimize
from vrstudy.notebook.grading.watching import MEMORY_GB, POLL_SECONDS, ProcessTree, Trouble
from vrstudy.notebook.lab import CHECKS, check
from vrstudy.problems import TYPE_III
from vrstudy.rate import averaged_distance

# The grader itself never loads an answer, so a fork of it is as clean as a new Python, and is
# ready at once. Forking is safe on Linux only.
START_METHOD = "fork" if sys.platform == "linux" else "spawn"
VERSIONS_AT_ONCE = 3  # of one answer, so that versions which loop leave the processor to the rest


def warm_up() -> None:
    """Compile and cache what the lab needs, so that the first student does not pay for it."""
    import matplotlib.font_manager  # noqa: F401 (its first import lists the machine's fonts)

    minimize("RPH1", "VR-NSGA-II", seed=0, population=20, evaluations=100, progress=False)
    CHECKS[4](selVRNSGA2)
    CHECKS[8](averaged_distance)
    for problem in TYPE_III:
        for host in HOSTS:
            CHECKS[7]((problem, host))


def judge(scratch: Path, deadline: float) -> tuple[set[int], list[Trouble]]:
    """Return the exercises with a right version, and what kept others from being checked."""
    waiting = _versions(scratch)
    passed: set[int] = set()
    troubles = {} if waiting else {0: Trouble("ok", "it defines none of the answers")}
    trials: list[Trial] = []
    try:
        while (waiting or trials) and time.monotonic() < deadline:
            # The checks run side by side, so that an answer which loops holds up no other.
            for exercise, file in list(waiting):
                if sum(trial.exercise == exercise for trial in trials) < VERSIONS_AT_ONCE:
                    waiting.remove((exercise, file))
                    trials.append(Trial(exercise, file, scratch))
            time.sleep(POLL_SECONDS)
            for trial in trials:
                outcome = trial.outcome()
                if isinstance(outcome, Trouble):
                    troubles.setdefault(trial.exercise, outcome)
                elif outcome:
                    passed.add(trial.exercise)
                if outcome is not None or trial.exercise in passed:
                    trial.end()
            trials = [trial for trial in trials if not trial.ended]
            waiting = [(exercise, file) for exercise, file in waiting if exercise not in passed]
    finally:
        for trial in trials:
            trial.end()
    for exercise in [trial.exercise for trial in trials] + [exercise for exercise, _ in waiting]:
        troubles[exercise] = Trouble("timeout", f"exercise {exercise} timed out in its check")
    return passed, [troubles[exercise] for exercise in sorted(troubles.keys() - passed)]


def _versions(scratch: Path) -> list[tuple[int, Path]]:
    """List every recorded version of every answer, the newest first."""
    files = sorted(scratch.glob("*/answers/*/*.pickle"), key=lambda file: file.name, reverse=True)
    return [(int(file.parent.name), file) for file in files]


class Trial:
    """The process that checks one version of an answer."""

    def __init__(self, exercise: int, file: Path, scratch: Path) -> None:
        context: Any = multiprocessing.get_context(START_METHOD)
        self.exercise = exercise
        self.ended = False
        self.receiver, sender = context.Pipe(duplex=False)
        self.process = context.Process(target=_try, args=(exercise, file, sender))
        with sender, contextlib.chdir(scratch):  # a new Python imports from where it starts
            self.process.start()
        self.processes = ProcessTree(self.process.pid)

    def outcome(self) -> bool | Trouble | None:
        """Say whether the answer is right, or why it could not be checked. None means: wait."""
        name = f"exercise {self.exercise}"
        alive = self.process.is_alive()
        with contextlib.suppress(EOFError, OSError):
            if self.receiver.poll():
                message = self.receiver.recv_bytes().decode()
                cause = Trouble("error", f"{name} could not be taken out of the kernel: {message}")
                return {"right": True, "wrong": False}.get(message, cause)
        if self.processes.take_too_much_memory():
            return Trouble("crashed", f"{name} took over {MEMORY_GB} GB of memory in its check")
        return None if alive else Trouble("crashed", f"{name} crashed its check")

    def end(self) -> None:
        self.processes.kill()
        self.process.join()
        self.receiver.close()
        self.ended = True


def _try(exercise: int, file: Path, sender: Any) -> None:
    threading.Thread(target=_follow_the_grader, daemon=True).start()
    folder, import_path, packed = pickle.loads(file.read_bytes())
    _act_as_the_kernel(folder, import_path)
    try:
        _, answer = pickle.loads(packed)
    except Exception as error:
        answer = f"{type(error).__name__}: {error}"
    if isinstance(answer, str):  # the cause, in place of the variables
        sender.send_bytes(ascii(answer)[1:-1][:100].encode())
    else:
        sender.send_bytes(b"right" if check(exercise, answer) else b"wrong")


def _follow_the_grader() -> None:
    """End this process when the grader ends, even if the answer is in an endless loop."""
    multiprocessing.parent_process().join()  # type: ignore[union-attr]
    os._exit(1)


def _act_as_the_kernel(folder: str, import_path: list[str]) -> None:
    """An answer may print, plot, call `display`, and read or import its notebook's files."""
    sys.stdout = sys.stderr = open(os.devnull, "w", encoding="utf-8")  # noqa: SIM115
    for descriptor in (1, 2):
        os.dup2(sys.stdout.fileno(), descriptor)
    vars(builtins)["display"] = lambda *things, **options: None
    import matplotlib

    matplotlib.use("agg")
    sys.path += import_path  # at the end, so that the checks get the installed libraries
    with contextlib.suppress(OSError):
        os.chdir(folder)
